"""What is shown follows from the data and the statements, whatever their order, and no statement is lost."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from simdash.preparing.steps.derive_and_keep import Derive, Keep
from simdash.preparing.steps.joining import Join
from simdash.roles.reading import Level, Use
from simdash.workflow.choices import Choices
from simdash.workflow.generated_code import summary_code
from simdash.workflow.pipeline import advance
from simdash.workflow.saved_views import as_json, parse_saved
from simdash.workflow.sources import Source
from tests.readings import quietly


def long_table():
    rng = np.random.default_rng(0)
    levels = {"n": [40, 160], "rho": [0, 0.5], "rep": range(40), "method": ["ols", "ridge"]}
    data = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    rows = len(data)
    return data.assign(
        est=rng.normal(1, 0.2, rows),
        se=rng.normal(0.2, 0.01, rows),
        proper=rng.random(rows) < 0.9,
        fit=rng.gamma(9, size=rows),
    )


def wide_table():
    wide = long_table().pivot(index=["n", "rho", "rep"], columns="method", values=["est", "se"])
    wide = wide.set_axis(map("_".join, wide.columns), axis="columns").reset_index()
    return wide.assign(**long_table().query("method == 'ols'")[["proper", "fit"]].reset_index(drop=True))


TABLES = {"long": long_table, "wide": wide_table}
STEPS = [
    Keep("n == 40"),
    Keep("rep < 30"),
    Derive("half", "fit / 2"),
    Join("costs", pd.DataFrame({"n": [40, 160], "cost": [1, 4]}), "typed"),
]


def answering(state):
    (doubt,) = (each for each in state.doubts if "proper" in each.columns)
    return state.asked.with_answer(doubt, doubt.answers[1])


def adding(step, state):
    return state.asked.with_step(step, state.prepared.guessed)


# No two of these speak of the same thing.
EDITS = [
    answering,
    *(partial(adding, step) for step in STEPS),
    lambda state: state.asked.with_options(true=1.0),
    lambda state: state.asked.with_options(level=0.9),
    lambda state: state.asked.with_options(reference="ridge"),
    lambda state: state.asked.with_options(missing="replicate"),
    lambda state: state.asked.with_uses([Use("fit", "extras")]),
    lambda state: state.asked.with_uses([Use("rho", "by")]),
    lambda state: state.asked.with_layout("replicates"),
    lambda state: state.asked.with_view(title="Figure 1", criteria=("mean",)),
    lambda state: state.asked.with_filter("n", (40,)),
]


def after(state, *edits):
    for edit in edits:
        state = advance(edit(state), state)
        assert not state.problem
    return state


def opened(layout):
    return advance(Choices(Source.given(TABLES[layout]())))


def assert_same(one, other):
    pd.testing.assert_frame_equal(*(each.results.tidy(list(each.results.criteria)) for each in (one, other)))
    assert (one.view, one.doubts, one.results.provisional) == (other.view, other.doubts, other.results.provisional)


def some_edits(rng):
    return [EDITS[at] for at in rng.choice(len(EDITS), rng.integers(2, 8), replace=False)]


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("seed", range(12))
def test_the_same_statements_give_the_same_results_in_any_order(layout, seed):
    rng, start = np.random.default_rng(seed), opened(layout)
    edits = some_edits(rng)
    state = after(start, *edits)
    assert_same(state, after(start, *(edits[at] for at in rng.permutation(len(edits)))))
    assert_same(state, advance(state.asked))


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("seed", range(12))
def test_adding_and_removing_a_step_changes_nothing(layout, seed):
    rng, start = np.random.default_rng(seed), opened(layout)
    edits = some_edits(rng)
    step = [Keep("n == 160"), Keep("rho > 0"), Derive("twice", "2 * fit"), Derive("n", "1")][seed % 4]
    edits = [edit for edit in edits if getattr(edit, "args", ())[:1] not in [(STEPS[0],), (STEPS[3],)]]
    at = rng.integers(len(edits) + 1)
    state = start
    for edit in (*edits[:at], partial(adding, step), *edits[at:]):
        state = advance(edit(state), state)
    assert_same(after(state, lambda own: own.asked.without_step(step)), after(start, *edits))


@pytest.mark.parametrize("layout", TABLES)
@pytest.mark.parametrize("seed", range(6))
def test_the_saved_view_and_the_code_give_the_same_results_and_questions(layout, seed):
    state = after(opened(layout), *some_edits(np.random.default_rng(seed)))
    restored = advance(parse_saved(as_json(state.to_save), "view").on(state.asked.source))
    assert_same(restored, state)
    assert (restored.asked.answers, restored.asked.stated) == (state.asked.answers, state.asked.stated)
    code = summary_code(state).replace('"costs"', repr({"n": [40, 160], "cost": [1, 4]}))
    quietly(exec, code, made := {"data": TABLES[layout]()})
    pd.testing.assert_frame_equal(made["summary"].tidy(), state.results.tidy(list(state.results.criteria)))
    assert [each.asked for each in made["summary"].open_questions] == [each.asked for each in state.doubts]


def test_an_answer_is_taken_back_alone():
    start = opened("long")
    others = [EDITS[5], EDITS[-1], EDITS[-2]]
    state = after(start, answering, *others)
    assert state.roles["converged"] == "proper"
    assert_same(after(state, lambda own: own.asked.without_answer(own.asked.answers[0])), after(start, *others))


def test_a_statement_about_a_column_that_has_gone_is_set_aside_with_a_word_and_comes_back():
    step = Derive("s", "2 * se")
    stated = after(opened("long"), partial(adding, step), lambda state: state.asked.with_uses([Use("s", "se")]))
    without = after(stated, lambda state: state.asked.without_step(step))
    assert (without.roles["se"], "the column 's'" in without.warnings[0]) == ("se", True)
    assert_same(after(without, partial(adding, step)), stated)


def test_a_change_to_a_wide_column_keeps_the_true_value():
    state = after(
        opened("wide"), EDITS[5], lambda own: own.asked.with_uses([Use("est_ridge", "estimate", Level(None, "R"))])
    )
    assert (state.roles["true"], state.results.cells["method"].labels) == (1.0, ["ols", "R"])
    assert state.results.tidy(["coverage"])["value"].notna().all()


def test_a_view_keeps_its_reading_where_the_guessing_has_changed():
    state = opened("long")
    saved = json.loads(as_json(state.to_save))
    saved["record"]["reading"] |= {"method": "rho", "by": ["n", "method"]}
    restored = advance(parse_saved(json.dumps(saved), "view").on(state.asked.source))
    assert (restored.roles["method"], restored.roles["by"]) == ("rho", ["n", "method"])


def test_a_view_does_not_pool_a_factor_that_a_rerun_adds():
    saved = parse_saved(as_json(opened("long").to_save), "view")
    rerun = pd.concat([long_table().assign(skew=skew, est=lambda rows: rows["est"] + rows["skew"]) for skew in (0, 2)])
    assert advance(saved.on(Source.given(rerun))).roles["by"] == ["n", "rho", "skew"]


def test_no_answer_in_a_view_can_name_a_file():
    state = after(opened("long"), answering)
    answered = replace(
        state.asked.answers[0], answer=replace(state.asked.answers[0].answer, keywords={"join": "x.csv"})
    )
    with pytest.raises(ValueError, match="damaged"):
        parse_saved(as_json(replace(state.asked, answers=(answered,))), "view")
