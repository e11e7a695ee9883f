"""One style reaches every sentence and list, and the page's editor sets it."""

import html
import json
import re
from dataclasses import replace

import pandas as pd
import panel as pn
import pytest

import simdash
from simdash.cli import main
from simdash.dashboard.gestures import Gestures
from simdash.dashboard.style_editor.section import StyleSection
from simdash.dashboard.tabs.contents import TABS
from simdash.export.pins import Pin
from simdash.plots.method_looks import looks_of
from tests.dashboard.user import User, label_of
from tests.readings import quietly
from tests.studies import ALL_ROLES, study
from tests.untidy_studies import untidy

#: The file's names all start with "old". Of the criteria, the labels that no sentence uses as plain words.
LEAK = re.compile(
    r"\bold[a-z]|\$[^$\s]+\$|Coverage|Empirical SE|empirical SE|Rejection rate|Type I error is too|\bBias\b"
)


def leaks(text):
    return [text[max(found.start() - 40, 0) : found.end() + 30] for found in LEAK.finditer(text)][:4]


@pytest.fixture(scope="module")
def styled():
    data = next(
        each for each in map(untidy, range(1, 400, 4)) if each.has_failures and each.data.term.nunique() > 1
    ).data
    data = data[(data.inert == 1) & (data.draw == 0) & (data.rep < 100) & ~((data.method == "C") & (data.n == 20))]
    columns = ["n", "rho", "dist", "method", "term"]
    data = data.assign(**{name: "old" + data[name].str.lower() for name in columns[2:]})
    data = data.drop(columns=["inert", "draw"]).rename(columns={name: f"old{name}" for name in columns})
    roles = {"estimate": "est", "se": "se", "true": "true", "replicate": "rep", "estimand": "oldterm"}
    summary = quietly(simdash.summarize, data, **roles, method="oldmethod", by=["oldn", "oldrho", "olddist"])
    names = {f"old{name}": rf"<i>$\tau_{at}$" for at, name in enumerate(columns)}
    names |= {key: rf"Q{at} $\beta_{{s}}$" for at, key in enumerate(summary.criteria)}
    levels = {
        name: {level: rf"N{at} $\mu^{at}$" for at, level in enumerate(sorted(set(data[name]), reverse=True))}
        for name in ("olddist", "oldmethod", "oldterm")
    }
    return summary.styled(names=names, levels=levels, percent=True, decimals={"bias": 5})


def said_by(summary):
    overview = summary.overview(most=None)
    words = [repr(summary.design), repr(overview), overview._repr_html_(), summary._repr_html_()]
    words += [*overview.verdicts["reason"], *overview.verdicts["criterion"], *overview.findings["region"]]
    return "\n".join([*words, *summary.checks()["message"]])


def shown_by(user):
    words = [user.text]
    for part in user.in_sight():
        words += [label_of(part) or "", *map(str, getattr(part, "options", ()) if label_of(part) else ())]
        words += part.chips if isinstance(part, Gestures) else []
    if user.state.choices.tab != "data":
        words += [table.to_csv() for table in user.tables if "rep" not in table]
    return "\n".join(words)


def test_every_sentence_follows_the_style(styled):
    said = said_by(styled)
    assert not leaks(said) and "<i>τ" in said and "βₛ" in said and "q0" not in said
    assert "&lt;i&gt;" in styled._repr_html_() and re.search(r"\d\.\d{5}\b", said) and "92.5% to 97.5%" in said
    assert list(styled.overview().verdicts["oldmethod"].unique()) == ["oldc", "oldb", "olda"]
    assert not leaks(said_by(styled.aggregate("oldrho")))
    assert not leaks(said_by(styled.familywise("holm")))
    terms = " ".join([*styled.anova("bias")["term"], *styled.regress("bias")["term"]])
    assert "old" not in terms and "N1" in terms and "N0" not in terms


@pytest.mark.slow
def test_every_tab_and_the_report_follow_the_style(styled):
    user = User(simdash.explore(styled)).unfold()
    for section in user.dashboard._sidebar.sections:
        for each in (section, *getattr(section, "sections", ())):
            each.card.collapsed = isinstance(each, StyleSection) or each.title in ("Data", "Prepare and analyse")
    user.set("Keep <i>τ₂", ["N0 μ⁰", "N1 μ¹"])
    user.set("Keep <i>τ₃", ["N0 μ⁰", "N1 μ¹"])
    found = {}
    for title in (tab.title for tab in TABS.values()):
        user.tab(title)
        assert not user.error
        found[title] = leaks(shown_by(user))
    user.tab("Plot")
    user.dashboard._tabs["plot"].pane._on_click(user.scene.targets[0][:1])
    assert user.state.detail, user.error
    found["drill-down"] = leaks(shown_by(user))
    report = user.download("Download the report").decode().partition("<h2>Provenance")[0]
    for criterion in user.state.results.criteria.values():  # a definition is in the usual terms
        report = report.replace(criterion.meaning, "")
    found["report"] = leaks(html.unescape(re.sub(r"(?s)<(script|style)>.*?</\1>|<[^>]*>", "", report)))
    assert not {place: own for place, own in found.items() if own}


def test_the_command_line_and_load_follow_saved_settings(styled, tmp_path, capsys, monkeypatch):
    dashboard = simdash.explore(styled)
    (view := tmp_path / "view.json").write_text(json.dumps(dashboard.settings))
    dashboard._session.state.data.to_csv(data := tmp_path / "run.csv", index=False)
    assert said_by(quietly(simdash.load, data, settings=view)) == said_by(styled)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    main(["summarize", str(data), "--settings", str(view)])
    printed = "".join(capsys.readouterr())
    assert "N0 μ⁰" in printed and not leaks(printed)


@pytest.fixture
def user():
    return User(simdash.explore(study(), **ALL_ROLES)).unfold()


def legend(user):
    return [key.label for key in user.scene.legends[0].keys]


def test_the_editor_renames_moves_colours_and_goes_back(user):
    user.set("Call B", r"$\beta$")
    assert legend(user) == ["A", r"$\beta$", "C"]
    user.set("Place of C", "1")
    user.set("Pick the colour of A", "#123456")
    assert legend(user) == ["C", "A", r"$\beta$"] and user.widget("Colour of A").value == "#123456"
    style = user.state.choices.style
    for label, typed, named in [
        ("Colour of B", "blurple", "blurple"),
        ("Call A", "C", "“C”"),
        ("Call A", r"$\input{x}$", r"\input"),
        ("Call it", "n", "“n”"),
        ("Its name", "RMSE", "RMSE"),
        ("Decimals", "1.5", "1.5"),
    ]:
        user.set(label, typed)
        assert named in user.error and user.state.choices.style == style and user.widget(label).value != typed
    user.press("Back to the default style")
    assert legend(user) == ["A", "B", "C"] and user.widget("Colour of A").value != "#123456"
    user.dashboard._session.travel(-1)
    assert user.state.choices.style == style


def test_a_name_in_an_earlier_view_can_be_edited(user):
    settings = user.dashboard.settings | {"view": {"levels": [["method", [["A", "Ay"], ["B", "Bee"]]]]}}
    user.upload(**{"view.json": json.dumps(settings).encode()})
    assert legend(user) == ["Ay", "Bee", "C"] and user.widget("Call B").value == "Bee"
    user.dashboard._session.edit(lambda choices: replace(choices, pinned=(Pin(choices.view),)))
    user.set("Call B", "Be")
    assert legend(user) == ["Ay", "Be", "C"] and not user.state.choices.pinned[0].view.levels


def test_the_page_of_an_average_follows_the_style(styled):
    user = User(simdash.explore(styled.aggregate("oldrho")))
    assert re.search(r"averaged over <i>\s*τ", user.text) and not leaks(shown_by(user))


def test_methods_keep_their_colours_in_a_rerun(user):
    def colors():
        return {key: look.color for key, look in looks_of(user.state.results.cells, ["method"]).items()}

    data = study()
    user.upload(**{"other.csv": data.assign(method="x" + data.method).to_csv(index=False).encode()})
    assert not user.state.choices.style.color_order
    user.upload(**{"run.csv": data[data.method != "A"].to_csv(index=False).encode()})
    before = colors()
    user.upload(**{"rerun.csv": data.to_csv(index=False).encode()})
    assert len(before) == 2 and before.items() < colors().items()


def test_a_family_gets_shades_of_one_hue():
    data = pd.concat([study(seed=seed).assign(variant=variant) for seed, variant in enumerate("xy")])
    user = User(simdash.explore(data, **ALL_ROLES | {"method": ["method", "variant"]})).unfold()
    user.set("Colour of A, y", "#0000ff")
    user.set("Colours for", "Each method, in shades")
    user.set("Colour of A", "red")
    user.set("Colours for", "Each method")
    first, second = (bytes.fromhex(user.widget(f"Colour of A, {variant}").value[1:]) for variant in "xy")
    assert first == bytes([255, 0, 0]) != second and second[0] > max(second[1:])


def test_a_download_of_one_page_says_so():
    data = pd.concat([study().assign(site=site) for site in range(15)])
    user = User(simdash.explore(data, **ALL_ROLES | {"by": [*ALL_ROLES["by"], "site"]})).unfold()
    user.set("Plot", "Forest")
    assert user.scene.pages > 1 and "only page" not in user.text
    user.set("Figure format", "EPS")
    assert f"only page 1 of {user.scene.pages}" in user.text


def test_a_zoom_limits_only_its_own_panel(user):
    user.set("Show", "Bias")
    user.set("and beside it", ["Coverage"])
    user.set("Rates in percent", True)
    tab, panels = user.dashboard._tabs["plot"], len(user.scene.placed)
    *place, _ = next(each for each in user.scene.placed if each[2].item == 1)
    tab._gesture({"kind": "zoom", "at": place, "x": [0, 1], "y": [0.5, 1]})
    assert len(user.scene.placed) == panels and user.widget("Limits for").value == "Coverage"
    user.set("Values from", "80")
    assert {panel.item: (panel.y.limits or [None])[0] for *_, panel in user.scene.placed} == {0: None, 1: 0.8}
    (chip,) = tab.gestures.chips
    assert chip.startswith("Coverage: values from 80% to")
    tab._gesture({"kind": "chip", "words": chip})
    assert not user.state.view.limits_of


def test_the_options_of_a_figure_are_shown_where_they_apply(user):
    user.set("Show", "Bias")
    assert user.widget("Lines between points") and not (user.widget("Points on boxes") or user.widget("Rates as"))
    user.set("Plot", "Box")
    user.set("Points on boxes", "Outliers")
    user.set("Tag in the corner", "A")
    assert user.state.view.points == "outliers" and user.scene.placed[0][2].tag == "A"
    user.set("Figure format", "TIFF")
    assert user.download("Download the figure")[:2] in (b"II", b"MM") and "only page" not in user.text
    assert not any(isinstance(part, pn.widgets.ColorPicker) for part in User(simdash.explore()).in_sight())
