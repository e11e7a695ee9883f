"""Names every private name that we use of another library, so that a new release shows which have gone."""

import asyncio
import importlib
import pkgutil
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document

import simdash
from simdash import SimdashWarning, private_names
from simdash.dashboard.fields import Text
from simdash.dashboard.update_delivery import deliver_every_update
from simdash.notebook import display, kernel
from simdash.private_names import Need
from simdash.private_names import panel as of_panel
from tests.dashboard.user import User

MODULES = [
    importlib.import_module(each.name)
    for each in pkgutil.iter_modules(private_names.__path__, f"{private_names.__name__}.")
]
NEEDS = {
    name: need for module in MODULES for need in vars(module).values() if isinstance(need, Need) for name in need.names
}
HAS_KERNEL = "application/vnd.holoviews_exec.v0+json"


@pytest.mark.parametrize("name", NEEDS)
def test_this_release_has(name):
    assert name not in NEEDS[name].missing(), NEEDS[name].loss


def test_every_library_has_its_names_here():
    libraries = {name.partition(":")[0].partition(".")[0] for name in NEEDS}
    assert libraries == {module.__name__.rpartition(".")[2] for module in MODULES} >= {"panel", "param"}


@pytest.fixture
def drop(monkeypatch):
    """Deletes a name, from every class that has it. Gives the context in which its warning must come."""

    def delete(name):
        module, _, path = name.partition(":")
        *holders, last = path.split(".")
        holder = pkgutil.resolve_name(f"{module}:{'.'.join(holders)}")
        for each in (holder, *(holder if isinstance(holder, type) else type(holder)).__mro__):
            if last in getattr(each, "__dict__", ()) and hasattr(holder, last):
                monkeypatch.delattr(each, last)
        assert NEEDS[name].missing() == [name]
        return pytest.warns(SimdashWarning, match=f"lacks {path}. {NEEDS[name].loss[:12]}")

    return delete


@pytest.fixture
def in_notebook(monkeypatch):
    """Enough of a kernel to make outputs. Panel's own state is left as it is."""
    monkeypatch.setattr(kernel, "shell", SimpleNamespace)
    monkeypatch.setattr(kernel, "current_run", lambda: None)
    monkeypatch.setattr(display, "prepare", lambda: None)
    monkeypatch.setattr(display, "_connect", lambda: None)


def explored():
    return simdash.explore(simdash.example("welch", replicates=20), true="mean_diff")


def answers(dashboard):
    user = User(dashboard)
    user.set("Show", "Coverage")
    return user.scene.caption.startswith("Coverage")


@pytest.mark.parametrize(
    "name", ["panel:state._extensions", "panel.custom:JSComponent._handle_msg", "panel.pane:HTML._update"]
)
def test_the_dashboard_answers_without(name, drop):
    with drop(name):
        assert answers(explored())


def test_without_the_queue_of_updates_nothing_is_patched(drop):
    before = pn.io.document._dispatch_msgs
    with drop("panel.io.document:_WRITE_BLOCK"):
        deliver_every_update.__wrapped__()
    assert pn.io.document._dispatch_msgs is before


def test_without_messages_to_the_browser_those_from_it_still_arrive(drop):
    user = User(explored())
    with drop("panel.custom:JSComponent._send_msg"):
        user.upload(**{"mine.csv": simdash.example("welch", replicates=9).to_csv(index=False).encode()})
    assert "9 replicates" in user.scene.caption


def test_without_the_hook_of_downloads_a_file_is_still_made(drop):
    with drop("panel.widgets:FileDownload._sync_data"):
        button = of_panel.OptionalDownload(filename="a.txt", callback=lambda: asyncio.sleep(0, "content"))
    assert asyncio.run(button.callback()) == "content"


def test_without_a_way_to_send_only_text_panel_updates_it(monkeypatch):
    with monkeypatch.context() as renamed:  # Panel itself still needs the method, under whatever name
        renamed.setattr(of_panel, "TEXT_UPDATES", Need(("panel.pane:HTML._renamed",), "Lost."))
        with pytest.warns(SimdashWarning, match="Lost"):
            text = Text()
    model = text.widget.get_root(Document())
    text.show("Later")
    assert "Later" in model.text


def test_without_panels_output_a_notebook_shows_the_still(drop, in_notebook):
    dashboard = explored()
    plot = dashboard.summary.plot()
    assert HAS_KERNEL in plot._repr_mimebundle_()[0]
    with drop("panel:Column._render_mimebundle"):
        outputs = [each._repr_mimebundle_()[0] for each in (dashboard, plot)]
    assert [set(each) for each in outputs] == 2 * [{"image/png", "text/plain"}]


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("panel:extension._detect_comms", of_panel.detect_editor),
        ("panel:extension._process_comm_msg", of_panel.open_comms),
        ("panel.viewable:Viewable._preprocessing_hooks", lambda: of_panel.on_rendering(print)),
    ],
)
def test_a_step_of_connecting_to_a_notebook_is_passed_over_without(name, step, drop):
    before = pn.config.comms, pn.state._comm_manager
    with drop(name):
        step()
    assert (pn.config.comms, pn.state._comm_manager) == before


def test_without_params_flag_only_the_attributes_for_python_are_lost(drop):
    dashboard = explored()
    with drop("param:Parameterized._param__private.initialized"):
        assert dashboard.summary is None
        assert answers(dashboard)
