"""A seeded walk over every control in sight raises nothing and never shows a stale plot."""

import logging
import os
import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
import panel as pn
import pytest

import simdash
from simdash.analysis.filtering import describe_filters
from simdash.common.levels import plain
from simdash.guessing.profile.table import Table
from simdash.plots.drawing import draw
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.kinds import KINDS
from simdash.workflow.gestures import chips
from simdash.workflow.pipeline import advance
from simdash.workflow.saved_views import as_json, parse_saved
from tests.dashboard.user import PYTHON, User, label_of

#: More steps, and another seed, for a longer walk than CI has time for.
STEPS, SEED = int(os.environ.get("SIMDASH_WALK_STEPS", 200)), os.environ.get("SIMDASH_WALK_SEED", "")
#: Long with failures and estimands, wide, summarised, and scores alone.
OWN = ["parity/studies/failures.csv", "inputs/reading/wide_truth.csv", "inputs/reading/power_table.csv"]
OWN += ["inputs/measures/fdp_and_power.csv"]
CSV = ["alpha", "frailty", "misim", "nlp", "relhaz", "tt", "welch"]
# Those that hold another study than the CSV files do, or one in another layout.
OTHERS = ["Pearson_Poisson_results.rds", "check.dta", "cluster_RCT_simulation.rds", "estimates.dta", "res.dta"]
OTHERS += ["Tipton_Pusto.rda"]
OTHERS += ["simcheck.dta", "skewed_t_simulation.rds", "simlongESTPM_longE_longM.dta", "simlongESTPM_wideE_wideM.dta"]
TYPED = ["", "0", "0.5", "0.9", "2", "-1", "1e9", "nan", "x", "0.01, 0.05", "<b>$$"]
# Another data set would end the walk on this file, and a bootstrap of every criterion would only slow it.
AVOIDED = {"Or try an example", "Use the pasted text", "Read it again", "Resamples", "Encoding", "Decimal mark"}


def gesture(user, rng):
    """A drag around a mark, or a click on a strip, a legend entry or a chip."""
    *at, panel = rng.choice(user.scene.placed)
    points, gestures = panel.layer("points"), [{"kind": kind, "at": at} for kind in ("col", "row", "panel")]
    if len(points["y"]) and 0 < (up := panel.y.share(rng.choice(points["y"]))) < 1:
        gestures += 2 * [{"kind": "zoom", "at": at, "x": [0, 1], "y": [max(up - 0.2, 0), min(up + 0.2, 1)]}]
    gestures += [{"kind": "chip", "words": words} for words in chips(user.state)]
    return rng.choice([*gestures, {"kind": "series", "at": [rng.randrange(2), rng.randrange(3)], "alone": False}])


def agrees_with_itself(user):
    """The controls, the chips, the caption and the marks all describe the view."""
    state, scene = user.state, user.scene
    view, shown = state.view, user.dashboard._tabs["plot"].gestures.chips
    assert user.widget("Plot").value == KINDS[view.kind].label
    for words in map(state.maths.as_text, describe_filters(state.results.cells, view.where)):
        assert words in shown and words in state.maths.as_text(scene.caption)
    is_narrowed = view.hypothesis != "any" or view.versus != "none" or view.scale_by is not None or view.limits
    assert not is_narrowed or len(shown) > len(describe_filters(state.results.cells, view.where))
    if KINDS[view.kind].needs is None:
        assert set(scene.table["criterion"]) == set(view.criteria)
        assert user.widget("Show").value == state.maths.as_text(state.results.criteria[view.criteria[0]].label)
        for name, levels in view.where:
            assert set(scene.table.get(name, pd.Series([])).dropna().map(plain)) <= set(levels)
        marks = [(panel, panel.layer(layer)) for *_, panel in scene.placed for layer in ("points", "boxes")]
        in_sight = any((abs(panel.y.share(own.get("y", own.get("y0"))) - 0.5) <= 0.5).any() for panel, own in marks)
        is_explained = any(
            words in scene.caption for words in ("leave out", "undefined", "cannot", "Not drawn", "Page")
        )
        assert in_sight or is_explained


def step(user, rng):
    widgets = [part for part in user.in_sight() if isinstance(part, pn.widgets.Widget) and not part.disabled]
    widgets = [
        each
        for each in widgets
        if label_of(each) not in AVOIDED
        and not isinstance(each, pn.widgets.Tabulator | pn.widgets.FileDownload | pn.widgets.TextAreaInput)
    ]
    favoured = [each for each in widgets if label_of(each) in ("Plot", "Show", "")]
    widget = rng.choice(favoured if favoured and rng.random() < 0.3 else widgets)
    if (
        rng.random() < 0.06
        and user.scene
        and user.scene.targets
        and user.dashboard._session.state.choices.tab == "plot"
    ):
        user.dashboard._tabs["plot"].pane._on_click(rng.choice(user.scene.targets))
    elif rng.random() < 0.15 and user.scene and user.state.choices.tab == "plot" and not user.state.problem:
        user.dashboard._tabs["plot"].gestures.receive(made := gesture(user, rng))
        return made
    elif isinstance(widget, pn.widgets.Button):
        widget.clicks += 1
    elif isinstance(widget, pn.widgets.TextInput):
        widget.value = rng.choice(TYPED)
    elif isinstance(widget, pn.widgets.ColorPicker):
        widget.value = f"#{rng.randrange(16**6):06x}"
    elif isinstance(widget.value, list):
        flipped = rng.sample(list(widget.options), min(len(widget.options), 1))
        widget.value = [each for each in [*widget.value, *flipped] if (each in widget.value) != (each in flipped)]
    else:
        widget.value = rng.choice(
            [each for each in widget.options if each not in (*getattr(widget, "disabled_options", ()), "Bootstrap")]
        )
    return label_of(widget)


@pytest.mark.slow
@pytest.mark.parametrize("name", OWN)
def test_on_our_own_files(caplog, name):
    walk(Path(__file__).parents[1] / name, STEPS, caplog)


@pytest.mark.parametrize("name", [*(f"csv/{name}.csv" for name in CSV), *(f"files/{name}" for name in OTHERS)])
def test_on_the_reference_files(reference, caplog, name):
    """A shorter walk each, since the controls are the same."""
    walk(reference / name, STEPS // 10, caplog)


def walk(path, steps, caplog):
    user, rng, trail = User(simdash.explore(path)).unfold().open_map(), random.Random(path.name + SEED), []
    session, grid = user.dashboard._session, LiveGrid(lambda figure: None)
    opening, stuck = session.state.asked, 0
    for _ in range(steps):
        trail.append(step(user, rng))
        faults = [record for record in caplog.records if record.levelno >= logging.ERROR]
        assert not faults, trail[-6:]
        state = session.state
        assert not PYTHON.search(" ".join([session.error, state.problem, *state.warnings])), trail[-6:]
        if state.problem:
            assert state.problem in user.text
            assert user.scene is None or "last choices that worked" in user.text
        elif state.choices.tab == "plot":
            assert user.scene is state.content
            agrees_with_itself(user)
            if rng.random() < 0.15:
                grid.show(user.scene)
                # From the saved view and the table alone, sharing nothing that the page has computed.
                saved = parse_saved(as_json(state.to_save), "view").on(state.choices.source)
                table = Table(state.loaded.data, state.table.parts, state.table.spent)
                opened = replace(state.opened, first_table=Table(state.as_read.data), table=table)
                fresh = advance(saved, type(state)(saved, saved, opened))
                again = draw(fresh.results, fresh.view, session.room if not state.detail else None)
                assert again.table.equals(user.scene.table), trail[-6:]
        stuck = stuck + 1 if state.problem else 0
        if stuck > 2:
            session.restore(session.sound.asked if session.sound else opening)
