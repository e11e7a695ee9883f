from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simdash
from simdash import SimdashError, SimdashWarning, prepare
from simdash.guessing.decisions.label_parts import plain_splits, proposed_split
from simdash.guessing.profile.table import Table
from tests.readings import quietly


def split(labels, pattern):
    return prepare(pd.DataFrame({"label": labels}), split={"label": pattern}).drop(columns="label").to_dict("list")


def test_parts_are_typed_and_end_where_a_number_follows():
    found = split(["runs/ridge_new_n40_r-0.5.csv", "runs/ols_n160_r1e-3.csv"], "{method}_n{n}_r{rho}.csv")
    assert found == {"method": ["ridge_new", "ols"], "n": [40, 160], "rho": [-0.5, 0.001]}
    assert split(["a/01.(x)", "b/1.(y)"], "{}/{code}.({})") == {"code": ["01", "1"]}


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("{method}_n{n}", "does not fit 1 label of 'label', out of 2: 'iv'"),
        ("{a}{b}", "touch"),
        ("{a}_{a}", "twice"),
        ("plain", "names in braces"),
        ("{a}" + "_{}" * 29 + "!", "does not fit"),
    ],
)
def test_a_pattern_that_does_not_do(pattern, cause):
    with pytest.raises(SimdashError, match=cause):
        split(["ols" + "_" * 200 + "n20", "iv"], pattern)


def test_a_part_never_overwrites_another_column():
    data = pd.DataFrame({"label": ["n20", "n80"], "n": [20, 80]})
    assert_frame_equal(prepare(data, split={"label": "n{n}"}), data)
    with pytest.raises(SimdashError, match="'n' already"):
        prepare(data.assign(n=[20, 50]), split={"label": "n{n}"})


def labels_table(column, labels, **others):
    return Table(pd.DataFrame({column: labels, **others}).loc[lambda d: d.index.repeat(5)].reset_index(drop=True))


@pytest.mark.parametrize(
    ("template", "pattern"),
    [
        ("{m}_n{n}.csv", "{method}_n{n}.csv"),
        ("sim/{m}/n_{n}_rho_{r}.rds", "sim/{method}/n_{n}_rho_{rho}.rds"),
        ("out-n={n}-fit={m}.csv.gz", "out-n={n}-fit={fit}.csv.gz"),
        ("N{n}rho{r}.RData", "N{N}rho{rho}.RData"),
        ("n{n}_{j}.csv", "n{n}_{job}.csv"),
        ("job{j}.csv", None),
        ("results_{j}.csv", None),
        ("{n}_{r}.csv", None),
    ],
)
@pytest.mark.parametrize("methods", [("ols", "lad"), ("ols", "ridge_cv")])
def test_the_pattern_of_file_names_is_proposed_where_it_is_plain(template, pattern, methods):
    names = {
        template.format(m=m, n=n, r=r, j=j) for m in methods for n in (20, 80) for r in (-0.5, 0.25) for j in (1, 2, 3)
    }
    found = [each.pattern for each in plain_splits(labels_table("source_file", sorted(names)))]
    assert found == [pattern] * bool(pattern)


def test_what_a_column_holds_already_and_the_tuning_of_methods_are_not_split():
    files = ["ols_n20.csv", "ols_n80.csv", "lad_n20.csv", "lad_n80.csv"]
    assert plain_splits(labels_table("source_file", files, size=[20, 80] * 2))[0].pattern == "{method}_n{}.csv"
    tuned = labels_table("method", ["MI_m5", "MI_m20", "PMM_m5", "PMM_m20"])
    assert not plain_splits(tuned)
    assert proposed_split(tuned, "method").pattern == "{method}_m{m}"


def test_a_part_is_a_factor_whatever_its_name(study):
    packed = study.assign(label=study["method"] + "_" + study["n"].astype(str)).drop(columns=["method", "n", "rep"])
    summary = quietly(simdash.load, packed.sample(frac=1, random_state=1), split={"label": "{method}_{seconds}"})
    assert summary.tidy("mean")["replicates"].tolist() == [50] * 4


def test_a_join_matches_levels_however_they_are_stored(study):
    data = study.assign(rho=np.where(study["n"] == 20, 0.1 + 0.2, 0.5), n=pd.Categorical(study["n"].astype(str)))
    truth = pd.DataFrame({"n": [50, 20, 20, 99], "rho": [0.5, 0.3, 0.3, 0.3], "true": [2.0, 1.0, 1.0, 9.0]})
    joined = prepare(data.set_axis(data.index[::-1]), join=truth)
    assert joined["true"].tolist() == np.where(study["n"] == 20, 1, 2).tolist()
    assert prepare(study, join={"true": [0.5]})["true"].tolist() == [0.5] * len(study)


def test_a_join_neither_loses_nor_multiplies_rows(study):
    with pytest.warns(SimdashWarning, match="no match in the given table for 100 rows, such as those with n = 50"):
        assert prepare(study, join={"n": [20], "true": [0.5]})["true"].isna().sum() == 100
    for table, cause in [
        ({"n": [20, 20], "true": [1, 2]}, "several rows with n = 20.*multiply"),
        ({"n": [1, 2], "true": [1, 2]}, "No row .* matches"),
        ({"N": [20, 50], "true": [1, 2]}, "no column in common"),
        ({"n": [20, 50]}, "nothing to join"),
    ]:
        with pytest.raises(SimdashError, match=cause):
            prepare(study, join=table)


def test_what_a_formula_loses_or_cannot_find_is_said(study):
    study.loc[:2, "est"] = np.nan
    for steps, warning in [
        ({"keep": "est < 100"}, "3 rows could not be tested"),
        ({"keep": "method != 'cox'"}, "No row has 'cox'"),
        ({"derive": {"x": "log(est * (rep - 1))"}}, r"missing or infinite in \d+ rows"),
    ]:
        with pytest.warns(SimdashWarning, match=warning):
            prepare(study, **steps)
    with pytest.raises(SimdashError, match="none would be kept"):
        prepare(study, keep="n > 100")


STEPS = {
    "split": {"label": "{arm}_k{k}"},
    "join": {"k": ["1", "x"], "true": [0.5, 0.25]},
    "derive": {"error": "est - true", "est": "2 * est", "half": "cut(rep, 10)"},
    "keep": "rep <= 20 and method != 'Cox'",
}


@pytest.fixture
def labelled(study):
    return study.assign(label=np.where(study["n"] == 20, "a_k1", "b_kx"))


def test_steps_run_in_order_and_leave_their_input_alone(labelled):
    before = labelled.copy()
    done = prepare(labelled, **STEPS)
    kept = labelled.query("rep <= 20 and method != 'Cox'")
    assert done["error"].tolist() == (kept["est"] - np.where(kept["n"] == 20, 0.5, 0.25)).tolist()
    assert done["est"].tolist() == (2 * kept["est"]).tolist()
    copy = prepare(labelled, derive={"x": "est"})
    copy.loc[0, ["x", "se"]] = 9
    assert_frame_equal(labelled, before)


def test_dask_gives_the_same_although_each_part_sees_only_some_labels(labelled):
    spread = dd.from_pandas(labelled, npartitions=4)
    done = prepare(spread, **STEPS).compute().reset_index(drop=True)
    assert done.to_dict("list") == prepare(labelled, **STEPS).to_dict("list")
    roles = {"estimate": "est", "true": "true", "by": "k", "method": "method", "guess": False}
    on_dask, in_memory = (quietly(simdash.load, data, **STEPS, **roles) for data in (spread, labelled))
    assert_frame_equal(on_dask.tidy("bias"), in_memory.tidy("bias"), check_dtype=False)  # Dask has its own type of text
    assert "Kept 40 of 200 rows" in " ".join(on_dask.notes)


def test_what_changed_the_numbers_is_in_the_caption(labelled):
    caption = quietly(simdash.load, labelled, **STEPS).plot("mean").caption
    assert "ept 40 of 200 rows" in caption and "est was replaced by 2 * est" in caption


def test_the_options_of_a_question_carry_the_steps():
    doubtful = Path(__file__).parents[1] / "inputs/r/deferred_text_and_dates.rds"
    question = quietly(simdash.load, doubtful, derive={"one": "1"}).open_questions[0]
    assert all(option["derive"] == {"one": "1"} for option in question.options)
