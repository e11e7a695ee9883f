"""A Panel object as the output of a cell: a still image, which gives way to the object where that can work."""

import json
import uuid
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.settings import settings as bokeh_settings

from simdash.notebook import kernel
from simdash.notebook.scripts import loader, own_code, script_tag
from simdash.notebook.still import Still
from simdash.notebook.styles import DARK, LIGHT, inline_style_sheets
from simdash.private_names import panel as private

#: Marks a layout whose style sheets come with it, in whatever notebook output it stands.
TAG = "simdash"
#: Marks the root of an output that is made here, and not by Panel for an app of the user's.
_OWN_OUTPUT = "simdash-output"
_SCRIPT = '<script type="application/javascript">'
_INLINE = "import panel; panel.extension(inline=True)"
_NEEDS_KERNEL = "This is a still image of the first view. Run the cell to use the controls."
_ADVICE = {
    "missing": "The output that held the scripts is gone. Restart the kernel and run this cell again.",
    "server": f"The Jupyter server cannot supply the scripts. Run {_INLINE}, then this cell again.",
    "version": "Another version of Bokeh is in this page. Clear all outputs, reload, and run this cell again.",
}
Bundle = tuple[dict[str, Any], dict[str, Any]]


def prepare() -> None:
    """In a notebook, see that this cell loads our scripts, which an app of the user's may need later.

    They go into an output of ours if the cell has one, since Quarto takes each further output for a subfigure.
    """
    if (shell := kernel.shell()) is None:
        return
    _connect()

    def after_the_cell(result: Any) -> None:
        shell.events.unregister("post_run_cell", after_the_cell)
        if not kernel.is_colab():  # where no other output could use them
            _publish_scripts()

    shell.events.register("post_run_cell", after_the_cell)


def output(parts: list[Any], draw_still: Callable[[], Still | None], needs_kernel: bool) -> Bundle | None:
    """What `_repr_mimebundle_` returns for these Panel objects, one above the other. Outside a notebook, None."""
    if kernel.shell() is None:
        return None
    _connect()
    view = pn.Column(*parts, sizing_mode="stretch_width", styles=LIGHT, tags=[TAG, _OWN_OUTPUT], margin=0)
    if needs_kernel and pn.config.comms in private.WIDGET_COMMS:
        return _as_widget(view, draw_still)
    # HoloViews would add an empty output for what callbacks print, which Quarto takes for a subfigure.
    with nullcontext() if needs_kernel else pn.config.set(console_output="disable"):
        rendered = private.cell_output(view)
    still = draw_still()
    if rendered is None:
        return (still.data if still else {}), {}
    data, metadata = rendered
    place, _, code = data["text/html"].partition(_SCRIPT)
    # Panel's script raises if the cell is run again while it draws.
    code = code.removesuffix("</script>").replace("if (id_el.children.length", "if (id_el?.children.length")
    # With `embed`, Panel has put all that the kernel would answer into the output.
    is_live = needs_kernel and not pn.config.embed
    is_ready = f"reachesKernel({json.dumps(_root_id(metadata))})" if is_live else "true"
    shown = _still_until(is_ready, code, still, is_live, place)
    return data | shown, metadata


def _root_id(metadata: dict[str, Any]) -> str:
    (about_root,) = metadata.values()
    return about_root["id"]


def _as_widget(view: Any, draw_still: Callable[[], Still | None]) -> Bundle:
    """VS Code lets only widgets talk to the kernel. It shows nothing else of their output, so the rest goes before."""
    from jupyter_bokeh.widgets import BokehModel

    root = view.get_root(Document())
    # Combining would drop all but the last of a component's messages while the kernel is busy.
    widget = BokehModel(root, combine_events=False).add_class("simdash-widget")
    kernel.shell().display_pub.publish(_still_until(f"isDrawn({json.dumps(root.id)})", "", draw_still(), True))
    return widget._repr_mimebundle_() | {"text/plain": ""}, {}


def _still_until(is_ready: str, draw: str, still: Still | None, needs_kernel: bool, place: str = "") -> dict[str, Any]:
    """Shows the still until the scripts are there and `is_ready` holds, then runs `draw`. Both are JavaScript."""
    name = f"simdash-{uuid.uuid4().hex}"
    note = "If nothing appears here, run this cell again." if still is None else _NEEDS_KERNEL if needs_kernel else ""
    wait = f"replaceStill({json.dumps(name)}, {json.dumps(_ADVICE)}, () => {is_ready}, () => {{ {draw} }})"
    html = (
        f'{DARK}<div id="{name}" class="simdash-still">{still.tag if still else ""}'
        f'<div class="simdash-advice">{note}</div></div>'
        + (f'<div class="simdash-output">{place}</div>' if place else "")
        + loader()
        + script_tag(f"(() => {{ {own_code('waiting.js')}\n{wait} }})()")
    )
    return {"text/html": html, "text/plain": note} | (still.data if still else {})


@cache
def _connect() -> None:
    """The kernel's side of `panel.extension`, without its settings and its scripts."""
    private.detect_editor()
    private.open_comms()
    private.on_rendering(_make_self_contained)
    bokeh_settings.simple_ids.set_value(False)  # those of an earlier kernel may still be in the page


def _make_self_contained(view: Any, root: Any) -> None:
    """Whatever output holds a layout of ours gets its style sheets and its scripts."""
    models = root.references()
    is_served = root.document is not None and root.document.session_context is not None
    if is_served or not any(TAG in model.tags for model in models):
        return
    by_root = vars(view).setdefault("_simdash_styles", {})
    if root.id not in by_root and _OWN_OUTPUT not in root.tags:
        _publish_scripts()
    inline_style_sheets(models, by_root.setdefault(root.id, {}))


def _publish_scripts() -> None:
    if kernel.current_run() and (html := loader()):
        # With an empty text, a format that has no HTML prints nothing, rather than that it cannot display this.
        kernel.shell().display_pub.publish({"text/html": html, "text/plain": ""})
