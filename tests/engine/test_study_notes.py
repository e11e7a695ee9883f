"""What a study says of its rows: what it assumed, dropped and refused, and why a criterion is undefined."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash import SimdashError
from simdash.engine.notes import Notes
from simdash.engine.pairing import BY_ORDER_NOTE
from simdash.engine.settings import Settings
from simdash.engine.study import Study

NAN, INF = np.nan, np.inf
ESTIMATES = [1.0, 2.0, 4.0, 8.0]


def study(options=None, **columns):
    """A study whose columns are named by their roles."""
    return Study(pd.DataFrame(columns), Settings.of(**{role: role for role in columns} | (options or {})))


def said(results, words):
    return [note for note in results.own_notes if words in note]


@pytest.mark.parametrize(("estimate", "spread", "limits", "p_value"), list(product([0, 1], repeat=4))[1:])
def test_degrees_of_freedom_are_used_only_where_something_is_built_from_the_se(estimate, spread, limits, p_value):
    given = {"estimate": estimate, "se": spread, "lower": limits, "p_value": p_value}
    results = study(df=[5, 5, NAN, -1], **{role: [0.1, 0.2, 0.3, 0.4] for role in given if given[role]})
    is_used = (estimate, spread, limits, p_value) in [(1, 1, 0, 0), (1, 1, 1, 0), (1, 1, 0, 1)]
    assert results.score("failure_rate").value[0] == (0.25 if is_used else 0)
    assert len(said(results, "'df' is not used")) == (not is_used)
    assert len(said(results, "'df' is empty in 1 row, which use the normal")) == is_used


def test_each_undefined_cell_is_given_one_reason():
    results = study({"true": 0}, by=list("aabbccdd"), estimate=[NAN, NAN, 1, NAN, 2, 2, 1, 3])
    opening = f"{results.criteria['standardized_bias'].label} is undefined in 1 of 4 cells: "
    reasons = [
        "no row has what it needs",
        "one replicate is too few",
        results.criteria["standardized_bias"].undefined_when,
    ]
    assert results.remarks("standardized_bias")[:3] == [f"{opening}{reason}." for reason in reasons]
    assert results.remarks("bias") == [
        "Bias is undefined in 1 of 4 cells: no row has what it needs.",
        "Bias has no MCSE in 1 of 4 cells: too few replicates, or too few that differ.",
    ]


def test_a_true_value_of_zero_is_the_reason_even_for_one_replicate():
    (remark,) = study({"true": 0}, estimate=[1.0]).remarks("relative_bias")
    assert "true value" in remark and "too few" not in remark


def test_open_intervals_are_the_reason_for_no_width():
    (remark,) = study(lower=[0, 1], upper=[INF, INF]).remarks("width")
    assert remark.endswith("the intervals are one-sided, or there are none.")


def test_only_a_criterion_that_uses_the_reference_names_it():
    results = study(
        {"reference": "B"},
        by=[1] * 8 + [2] * 4,
        method=list("AAAABBBBAAAA"),
        estimate=[*ESTIMATES, 3, 1, 9, 4, *ESTIMATES],
    )
    first, second = results.remarks("relative_precision")
    assert first == "The reference method is B."
    assert second.endswith("1 of 3 cells: no replicate can be paired with the reference method.")
    assert results.remarks("mean") == []


def test_undefined_resamples_are_noted_only_where_the_others_give_an_mcse():
    options = {"true": 0, "mcse": "bootstrap", "resamples": 500}
    results = study(options, estimate=[1.0, 2.0, 3.0, 4.0])
    assert "in some resamples" in results.remarks("standardized_bias")[-1]
    assert results.remarks("bias") == []
    (remark,) = study(options, estimate=[1.0, 2.0]).remarks("standardized_bias")
    assert "has no MCSE" in remark


def test_notes_on_pairing_come_only_where_they_apply():
    both = "A comparison of two methods uses only the replicates that both have."
    paired = {"method": list("AABB"), "replicate": [1, 2, 1, 2]}
    assert study(estimate=ESTIMATES, **paired).notes([]) == study(estimate=ESTIMATES, by=list("AABB")).notes([]) == []
    assert study(estimate=ESTIMATES, method=list("AABB")).notes([]) == [BY_ORDER_NOTE]
    assert both in study(estimate=[1, 2, 3, NAN], **paired).notes([])
    assert both in study(estimate=ESTIMATES, method=list("AAAB"), replicate=[1, 2, 3, 1]).notes([])


def test_gaps_in_the_design_are_counted():
    results = study(by=["a", "a", "b", None, None, None, None], method=list("ABAAAAA"), estimate=range(7))
    assert list(results.own_notes) == [
        "Column 'by' is empty in 4 rows, which form a level of their own.",
        "Cells have 1 to 4 rows. A replicate that has no row does not count as a failure.",
        "2 of 6 combinations of method and scenario have no rows.",
    ]


@pytest.mark.parametrize(
    ("levels", "repeats", "step", "is_refused"),
    [(51, 1, 0.5, True), (50, 1, 0.5, False), (51, 1, 1.0, False), (51, 2, 0.5, False)],
)
def test_a_measurement_is_refused_as_a_factor(levels, repeats, step, is_refused):
    columns = {"by": np.repeat(np.arange(levels) * step, repeats), "estimate": 1.0}
    if is_refused:
        with pytest.raises(SimdashError, match="51 different values in 51 rows"):
            study(**columns)
    else:
        assert len(study(**columns).cells) == levels


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"level": [0.9, 0.9, 1, 1]}, {}, "between 0 and 1 in every row, and has 1 where by = b."),
        ({"level": [0.9, 0, 0.9, 0.9]}, {}, "between 0 and 1 in every row, and has 0 where by = a."),
        ({"level": [0.9, 0.9, 0.9, 0.8999]}, {}, "varies within a cell where by = b."),
        ({"null": [0, 0, NAN, 0]}, {}, "a null value in every row, and has none where by = b."),
        (
            {"upper": [1, 1, 0, 1]},
            {"scale": "log"},
            "'upper' must hold ratios, which are positive. It has 0 where by = b.",
        ),
        ({"lower": [0, -0.5, 1, 1]}, {"scale": "log"}, "It has -0.5 where by = a."),
        ({"estimand": list("xxyy")}, {"true": {"x": 1}}, "No true value is given for the estimand 'y'."),
        ({"replicate": [1, 2, 7, 7]}, {}, "7 occurs more than once where by = b."),
        ({"replicate": [1, 2, NAN, 7]}, {}, "'replicate' is empty in 1 row."),
    ],
)
def test_a_faulty_row_is_refused_with_its_place(columns, options, message):
    with pytest.raises(SimdashError, match=re.escape(message)):
        study(options, by=list("aabb"), estimate=ESTIMATES, **columns)


def test_the_log_scale_allows_an_open_lower_end_and_anything_from_a_failed_fit():
    results = study({"scale": "log", "true": 2}, estimate=[2, 8, -1], lower=[0, 3, -1], converged=[1, 1, 0])
    assert (results.score("bias").value[0], results.score("coverage").value[0]) == pytest.approx((np.log(2), 0.5))
    assert said(results, "1 of 3 fits did not converge")


def test_a_result_that_a_method_never_gives_is_no_failure_but_a_late_one_is():
    results = study(method=list("AABBCC"), estimate=[1, 2, 1, 2, NAN, NAN], variance=[NAN, 1, NAN, NAN, NAN, NAN])
    assert results.score("failure_rate").value.tolist() == [0.5, 0, 1]
    (note,) = said(results, "No row has")
    assert "variance for method = B" in note
    assert study(method=list("AABB"), estimate=ESTIMATES, se=NAN).score("failure_rate").value.tolist() == [1, 1]


@pytest.mark.parametrize(("mcse", "variances"), [("auto", [0.5, 8]), ("rsimsum", [18, 8]), ("simhelpers", [18, 8])])
def test_a_varying_true_value_is_taken_out_of_the_spread_unless_a_convention_keeps_it(mcse, variances):
    results = study({"mcse": mcse}, by=list("aabb"), estimate=[1, 7, 1, 5], true=[0, 5, 2, 2], se=1.0)
    np.testing.assert_allclose(results.score("variance_ratio").value, 1 / np.array(variances))
    (note,) = said(results, "The true value varies within 1 cell.")
    assert (f"As in {mcse}" in note) == (mcse != "auto")


@pytest.mark.parametrize(
    ("roles", "options", "sentence"),
    [
        ("estimate se", {"level": 0.9}, "The 90% intervals are the estimate ± the normal quantile × SE."),
        ("estimate se df level", {}, "The intervals are the estimate ± the t quantile × SE."),
        ("estimate se level", {}, "Each cell's confidence level is its 'level'."),
        ("estimate se", {}, "A test rejects where |estimate − 0| is at least the normal quantile × SE."),
        ("estimate se", {"alternative": "less", "null": 2}, "where −(estimate − 2) is at least the one-sided normal"),
        ("estimate se", {"scale": "log"}, "where |log(estimate / 1)| is at least"),
        ("lower", {"alternative": "greater"}, "A test rejects where the 95% interval lies above 0; alpha is not used."),
        ("upper", {}, "With one limit the intervals are one-sided"),
        (
            "p_value",
            {"alternative": "greater"},
            "true value is at most 0. The p-values are taken as one-sided already.",
        ),
        ("upper", {"alternative": "less"}, "true value is at least 0."),
    ],
)
def test_the_notes_say_how_intervals_and_tests_are_made(roles, options, sentence):
    assert said(study(options, **{role: [0.5, 0.5] for role in roles.split()}), sentence)


def test_given_limits_and_p_values_need_no_note_but_infinite_limits_are_counted():
    columns = {"estimate": 1.0, "se": 1.0, "p_value": 0.5}
    assert list(study(lower=[-1, -1], upper=3, **columns).own_notes) == []
    assert said(study(lower=[-INF, -1, -1], upper=[3, INF, 3], **columns), "2 of 3 intervals (66.7%) are infinite")


@pytest.mark.parametrize(
    ("leaning", "options", "notes", "warnings"),
    [
        (10, {"true": 1}, 1, 1),
        (8, {"true": 2}, 1, 0),
        (7, {}, 0, 0),
        (10, {"null": 1}, 0, 0),
        (10, {"scale": "log"}, 0, 0),
    ],
)
def test_limits_that_lean_like_a_ratios_question_the_default_null(leaning, options, notes, warnings):
    results = study(options, estimate=3.0, lower=1.5, upper=np.where(np.arange(10) < leaning, 6, 4.5))
    assert (len(said(results, "For ratios")), len(results.own_notes.warnings)) == (notes, warnings)


def test_flags_that_contradict_their_rows_are_counted():
    assert study({"true": 0}, lower=[-1, -1, 1, 1, NAN], upper=2, covered=[1, 0, 0, 0, 1]).own_notes.warnings == [
        "The flag 'covered' contradicts the limits in 1 of 4 rows. The flag is used."
    ]
    assert study(p_value=[0.01, 0.05, 0.5], rejected=[1, 1, 0]).own_notes.warnings == [
        "The flag 'rejected' contradicts the p-value at alpha = 0.05 in 1 of 3 rows. The flag is used."
    ]
    assert study(lower=[-1, 1], upper=2, rejected=[0, 1]).own_notes.warnings == []


@pytest.mark.parametrize("unit", [1, 1e-15])
def test_winsorizing_counts_what_it_clips_in_any_unit(unit):
    estimate, se = unit * np.array([[-50, 1, 2, 3, 50], [1, 1.1, 1.2, 1.3, 9]])
    results = study({"winsorize": 1}, estimate=estimate, se=se)
    assert said(results, "changed 2 estimates, 1 variance and 1 width.")


@pytest.mark.parametrize(
    ("rule", "means", "outcome"),
    [
        ("criterion", [2, 20], "Each criterion uses the rows that have what it needs."),
        ("pair", [1.5, 10], "They are left out of every criterion."),
        ("replicate", [1, 10], "Their replicates are left out for all methods: 4 rows in all."),
        ("fallback", [2, 14], "1 took the results of the reference method, A. For 2 it had no sound result either"),
    ],
)
def test_each_rule_for_failures_says_what_it_did(rule, means, outcome):
    results = study(
        {"missing": rule}, method=list("AAABBB"), estimate=[1, 2, 3, 10, 20, 30], se=[1, 1, NAN, 1, -1, INF]
    )
    assert results.score("mean").value.tolist() == pytest.approx(means)
    assert said(results, f"3 of 6 rows failed. {outcome}")


def test_counts_add_up_over_the_parts_of_a_study():
    whole, part = Notes(["Plain."]), Notes(["Plain."])
    for notes, count in ((whole, 2), (part, 3)):
        notes.tally(lambda n: f"{n} lost.", count, is_warning=notes is whole, topic="loss", brief="Some are lost.")
        notes.tally(lambda n: f"{n} odd." if n else "", 0, topic="loss")
    whole.absorb(part)
    assert (list(whole), whole.warnings, whole.on(["loss"])) == (["Plain.", "5 lost."], ["5 lost."], ["Some are lost."])


@pytest.mark.parametrize(
    ("robust", "unit"), [(True, "interquartile ranges from the median"), (False, "SDs from the mean")]
)
@pytest.mark.parametrize(("option", "noun"), [("drop_above", "estimate"), ("drop_se_above", "standard error")])
def test_dropped_outliers_are_counted_with_the_rule_that_found_them(robust, unit, option, noun):
    values = [1, 2, 3, 4, 5, 6, 7, 900]
    results = study({option: 2, "robust": robust}, estimate=values, se=values)
    assert said(results, f"Dropped 1 {noun} more than 2 {unit} of the cell.")
    assert f"{noun.capitalize()}s more than 2 {unit} of the cell are dropped." in results.cautions(["mean"])
    assert results.score("failure_rate").value[0] == 1 / 8
    assert results.score("mean").value[0] == (4 if noun == "estimate" else 116)


def test_rounding_noise_is_not_counted_as_winsorized():
    data = pd.DataFrame({"e": np.random.default_rng(0).normal(size=1000), "s": 1.0})
    assert "0 variances and 0 widths" in " ".join(simdash.summarize(data, estimate="e", se="s", winsorize=1.5).notes)


@pytest.mark.parametrize(
    ("limits", "alternative", "alpha"),
    [
        ({"lower": -1, "upper": ESTIMATES}, "two-sided", 0.1),
        ({"lower": -1, "upper": ESTIMATES}, "less", 0.05),
        ({"upper": ESTIMATES}, "less", 0.1),
        ({"lower": ESTIMATES}, "greater", 0.1),
    ],
)
def test_alpha_is_halved_only_where_a_test_uses_one_of_two_limits(limits, alternative, alpha):
    results = study({"level": 0.9, "alternative": alternative}, **limits)
    assert results.criteria["rejection_rate"].target == pytest.approx(alpha)


@pytest.mark.parametrize("unit", [1, 1e-20])
def test_ses_are_judged_by_the_errors_in_any_unit_whether_or_not_the_true_value_varies(unit):
    errors, true = np.tile(ESTIMATES, 2), np.array([0, 0, 0, 0, 5, 1, 9, 2])
    results = study(by=np.repeat([1, 2], 4), estimate=unit * (true + errors), se=unit * 3, true=unit * true)
    np.testing.assert_allclose(results.score("model_se_error").value, 100 * (3 / np.std(ESTIMATES, ddof=1) - 1))
