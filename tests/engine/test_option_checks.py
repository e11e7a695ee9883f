"""Options, targets and the values of columns are brought into one form, or refused."""

import re

import numpy as np
import pandas as pd
import pytest

from simdash import SimdashError, summarize
from simdash.engine.column_numbers import digest_of, extra_kind, extra_numbers, flag_numbers, result_numbers
from simdash.engine.failed_rows import outlying
from simdash.engine.groups import Groups
from simdash.engine.notes import Notes
from simdash.engine.settings import Settings
from simdash.engine.targets import AT_LEAST, AT_MOST, EXACTLY, aim_of, normal_target

NAN = np.nan
WALD = {"estimate": "e", "se": "s"}


@pytest.mark.parametrize(
    ("name", "given", "kept", "refused"),
    [
        ("level", 0.001, 0.001, [0, 1, True]),
        ("mc_level", 0.999, 0.999, [0, 1, "x"]),
        ("alpha", [0.1, 0.01, 0.1], (0.1, 0.01), [0, 1, []]),
        ("quantiles", [0.9, 0.1, 0.9], (0.9, 0.1), [0, 1]),
        ("null", -3, -3.0, [np.inf, NAN]),
        ("resamples", 2, 2, [1, 2.5]),
        ("seed", 0, 0, [-1, True]),
        ("robust", np.False_, False, [0, "no"]),
        ("drop_above", 0.5, 0.5, [0]),
        ("drop_se_above", 0.5, 0.5, [0]),
        ("winsorize", 0, 0.0, [False, -0.5]),
        ("winsorize", 0.5, 0.5, [True]),
        ("winsorize", np.inf, None, []),
        ("trim", 0, 0.0, [0.5, -0.1]),
        ("trim", 0.49, 0.49, []),
        ("alternative", "two.sided", "two-sided", ["both"]),
        ("scale", None, "identity", ["logit"]),
        ("true", 2, 2.0, [[1, 2], np.inf]),
        ("lower", ["a"], "a", [["a", "b"]]),
        ("converged_value", np.int64(0), 0, [[0, 1]]),
        ("custom", {"size": len}, (("size", len),), [len, {"size": 1}, {"": len}, {1: len}]),
    ],
)
def test_an_option_is_kept_within_its_range_and_refused_beyond_it(name, given, kept, refused):
    settings = Settings.of(**WALD, **{name: given})
    assert getattr(settings, name) == kept
    assert Settings.of(**settings.keywords()) == settings
    for value in refused:
        with pytest.raises(SimdashError):
            Settings.of(**WALD, **{name: value})


def test_an_option_left_out_has_the_default_of_summarize_and_needs_no_keyword():
    given = summarize(pd.DataFrame({"e": [1.0, 2, 4], "s": 1.0}), **WALD)._results.settings
    assert given == Settings.of(**WALD)
    assert given.keywords() == WALD


@pytest.mark.parametrize(
    ("given", "conflict", "message"),
    [
        (WALD, {"variance": "v"}, "not both"),
        (WALD | {"by": "n"}, {"method": "n"}, "as a factor and as method"),
        (WALD, {"lower": "e"}, "as estimate and as lower"),
        (WALD, {"true": {"x": 1}}, "needs the estimand column"),
        (WALD | {"method": "m", "reference": "A"}, {"method": ["m", "k"]}, "one level for each"),
        (WALD | {"method": "m", "missing": "fallback"}, {"method": ()}, "needs a method column"),
        ({"lower": "a"}, {"alpha": [0.1, 0.2]}, "Several alphas"),
        ({"rejected": "r"}, {"alpha": [0.1, 0.2]}, "only one alpha"),
        ({"lower": "a", "alternative": "greater"}, {"alternative": "less"}, "needs the upper limit"),
        ({"upper": "b", "alternative": "less"}, {"alternative": "greater"}, "needs the lower limit"),
        (WALD | {"scale": "log", "null": 0.5}, {"null": 0}, "null value is a ratio"),
        (WALD | {"scale": "log", "estimand": "t", "true": {"x": None}}, {"true": {"x": -1}}, "true value is a ratio"),
        ({"extras": "x", "p_value": "p", "quantiles": 0.5}, {"extras": ()}, "Quantiles need"),
        ({"se": "s", "drop_se_above": 3}, {"drop_above": 3}, "needs an estimate"),
        ({"estimate": "e", "drop_above": 3}, {"drop_se_above": 3}, "needs a standard error"),
    ],
)
def test_options_at_odds_with_each_other_are_refused(given, conflict, message):
    Settings.of(**given)
    with pytest.raises(SimdashError, match=message):
        Settings.of(**given | conflict)


@pytest.mark.parametrize(
    ("written", "target", "side"),
    [
        (" High", "high", EXACTLY),
        (2, 2, EXACTLY),
        ("== −1.5", -1.5, EXACTLY),
        ("≤.1", 0.1, AT_MOST),
        ("> 1e2", 100, AT_LEAST),
    ],
)
def test_a_target_is_read_in_any_spelling(written, target, side):
    assert aim_of(normal_target("x", written), 0.05) == {"target": target, "side": side}


@pytest.mark.parametrize("written", [True, np.inf, "1e999", "best", [1]])
def test_what_is_no_target_is_refused(written):
    with pytest.raises(SimdashError, match="must be high, low"):
        normal_target("x", written)


def test_a_bound_on_a_p_value_counts_only_if_it_decides_every_alpha():
    notes, alphas = Notes(), (0.01, 0.05)
    p = result_numbers(pd.Series(["<0.01", "≤ 0.009", ">0.05", "≥.5", "0.03", "oops"], name="p"), notes, alphas)
    assert ((p < 0.01).tolist(), (p >= 0.05).tolist()) == ([1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0])
    bounds, text = notes
    assert "'<0.01' in 4 rows" in bounds and "'oops' in 1 row" in text and notes.warnings == [text]
    for undecided in ("<=0.01", "<0.05", ">0.01"):
        with pytest.raises(SimdashError, match=re.escape(f"{undecided!r}, which may lie on either side")):
            result_numbers(pd.Series([undecided, "0.5"], name="p"), Notes(), alphas)


@pytest.mark.parametrize(
    ("values", "success", "expected"),
    [
        (["Yes", " n", "T", "false", None, "y", "NO", "true", "f"], None, [1, 0, 1, 0, NAN, 1, 0, 1, 0]),
        ([0, 1, 52, NAN], 0, [1, 0, 0, NAN]),
        (["OK", "singular", None], "ok", [1, 0, NAN]),
        ([True, False], "no", [0, 1]),
    ],
)
def test_a_flag_is_read_as_yes_no_or_a_gap(values, success, expected):
    np.testing.assert_array_equal(flag_numbers(pd.Series(values), success), expected)


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([0, 1, NAN], "flag", [0, 1, NAN]),
        ([0, 2, np.inf], "number", [0, 2, NAN]),
        (["2", "oops"], "number", [2, NAN]),
        (["2", "oops", "worse", None], "text", [1, 1, 1, 0]),
        (["yes", "no", None], "answer", [1, 0, NAN]),
        (["yes", "maybe"], "text", [1, 1]),
        (pd.to_timedelta([1, 2], "min"), "number", [60, 120]),
    ],
)
def test_an_extra_column_is_averaged_by_its_kind(values, kind, expected):
    column = pd.Series(values, name="x")
    assert extra_kind(column, is_score=False) == kind
    np.testing.assert_array_equal(extra_numbers(column, kind, Notes()), expected)


def test_the_digest_follows_names_values_and_order_but_not_types():
    table = pd.DataFrame({"x": [1, 2, 2], "m": list("aab")})
    assert digest_of(table.astype({"x": float, "m": "category"})) == digest_of(table)
    changed = [
        table.rename(columns={"x": "y"}),
        table.assign(x=[2, 1, 2]),
        table.assign(m=list("abb")),
        table.assign(m=list("aac")),
    ]
    assert len({digest_of(each) for each in (table, *changed)}) == 5


@pytest.mark.parametrize(
    ("values", "robust", "scales"),
    [
        ([1, 2, 4, 7, 24], True, (24 - 4) / (7 - 2)),
        ([1, 2, 4, 6, 10, NAN, 29], True, (29 - 5) / (10 - 2)),
        ([1, 1, 1, 9], False, (9 - 3) / 4),
    ],
)
def test_an_outlier_lies_more_than_so_many_scales_from_the_centre(values, robust, scales):
    values, groups = np.array(values, dtype=float), Groups(np.array([len(values)]))
    assert not outlying(values, groups, scales, robust).any()
    assert np.flatnonzero(outlying(values, groups, 0.999 * scales, robust)).tolist() == [len(values) - 1]
