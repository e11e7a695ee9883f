"""What speaks against the roles of the columns of results, and against leaving a role empty."""

import numpy as np
import pytest
from scipy.special import ndtr

from simdash.guessing.profile.table import Table
from simdash.guessing.evidence.objection import DOUBT, GROUNDS, HINT, RULED_OUT, STRONG
from simdash.guessing.evidence.result_roles import contradictions, result_objections
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import fits, noise, table_of, weight_of

FITS = fits(1000, true=0.5)
EST, SE, LOWER, UPPER = (FITS[name].to_numpy() for name in ("est", "se", "lower", "upper"))
Z, OTHER = noise(1000), noise(1000, 2)
LIMITS = {"lower": "lower", "upper": "upper"}


def long(**roles):
    return Reading("long", {}, roles)


def test_nothing_speaks_against_the_right_roles():
    reading = long(estimate="est", se="se", p_value="p", true="true", **LIMITS)
    assert list(result_objections(Table(FITS), reading)) == []


@pytest.mark.parametrize(
    ("values", "roles", "weight", "words"),
    [
        (np.where(np.arange(1000) < 501, -1, SE), {"se": "x"}, RULED_OUT, "mostly negative"),
        (np.where(np.arange(1000) < 500, 2, FITS["p"]), {"p_value": "x"}, 0, ""),
        (np.nan, {"se": "x"}, 0, ""),
        (100 * SE, {"se": "x", "estimate": None}, 0, ""),
        ((EST - 0.5) ** 2, {"se": "x"}, RULED_OUT, "squared error"),
        (abs(EST - 0.5), {"variance": "x"}, RULED_OUT, "absolute error"),
        (SE**2, {"se": "x"}, GROUNDS, "size of the estimates' variance"),
        (SE, {"variance": "x"}, GROUNDS, "size of the estimates' standard error"),
        (SE**2, {"variance": "x"}, 0, ""),
        (7 * SE, {"se": "x"}, 0, ""),
        (10 * SE, {"se": "x"}, GROUNDS, "misses the spread"),
        (np.where(OTHER > -1, 40, 1) * SE, {"se": "x"}, 0, ""),
        (np.where(OTHER > -1, 20, 1) * SE, {"se": "x"}, GROUNDS, "misses the spread"),
        (np.where(OTHER > -1, 40, 0) * SE, {"se": "x"}, GROUNDS, "misses the spread"),
        (np.where(OTHER > -1, 1600, 1) * SE**2, {"variance": "x"}, GROUNDS, "misses the spread"),
        (LOWER, {"lower": "upper", "upper": "x"}, RULED_OUT, "mostly above"),
        (LOWER, {"estimate": None, **LIMITS}, 0, ""),
        (EST + 1, {"estimate": "x", **LIMITS}, STRONG, "within 'lower' and 'upper' in only 0%"),
        (EST + (np.arange(1000) < 500), {"estimate": "x", **LIMITS}, 0, ""),
        (UPPER, {"lower": "x"}, STRONG, "within 'x' in"),
        (LOWER, {"upper": "x"}, STRONG, "within 'x' in"),
        (0, {"true": "est"}, RULED_OUT, "both the estimate and the true value"),
        (np.exp(0.5), {"true": "x"}, GROUNDS, "centre on the logarithm"),
    ],
)
def test_values_that_belie_their_role_are_objected_to(values, roles, weight, words):
    found = list(contradictions(Table(FITS.assign(x=values)), long(**{"estimate": "est"} | roles)))
    assert (len(found), weight_of(found, words)) == (bool(weight), weight)


@pytest.mark.parametrize(
    ("roles", "weight"), [({}, GROUNDS), (LIMITS, 0), ({"p_value": "p"}, 0), ({"p_value": "q"}, GROUNDS)]
)
def test_an_se_that_the_limits_or_tests_were_made_with_stands_however_badly_it_does(roles, weight):
    se = 12 * np.exp(0.7 * OTHER)
    table = table_of(est=Z, se=se, lower=Z - 2 * se, upper=Z + 2 * se, p=2 * ndtr(-abs(Z / se)), q=2 * ndtr(-abs(Z)))
    assert weight_of(contradictions(table, long(estimate="est", se="se", **roles)), "") == weight


@pytest.mark.parametrize(
    ("estimate", "se", "roles", "weight", "on_log_scale"),
    [
        ("est", "se", {}, GROUNDS, DOUBT),
        ("hr", "se", {}, STRONG, 0),
        ("est", "log_se", {}, STRONG, 0),
        ("est", "se", LIMITS, STRONG, 0),
        ("est", "se", {"true": "true_or"}, STRONG, 0),
    ],
)
def test_an_se_of_the_logarithm_is_sure_only_with_a_name_or_limits_that_show_it(
    estimate, se, roles, weight, on_log_scale
):
    table = table_of(**{estimate: np.exp(EST), se: SE}, lower=np.exp(LOWER), upper=np.exp(UPPER), true_or=np.exp(0.5))
    (found,) = contradictions(table, long(estimate=estimate, se=se, **roles))
    assert (found.weight, found.instead) == (weight, "log")
    assert weight_of(contradictions(table, long(estimate=estimate, se=se, scale="log", **roles)), "") == on_log_scale


@pytest.mark.parametrize(("se", "weight"), [(-SE, RULED_OUT), (20 * SE, 0)])
def test_on_the_log_scale_only_an_impossible_se_is_objected_to(se, weight):
    found = contradictions(table_of(est=np.exp(EST), se=se), long(estimate="est", se="se", scale="log"))
    assert weight_of(found, "") == weight


@pytest.mark.parametrize(("second", "weight"), [(SE, 0), (20 * SE, GROUNDS), (-SE, RULED_OUT)])
def test_a_role_is_doubted_only_as_much_as_it_is_for_the_method_that_does_best(second, weight):
    reading = Reading.of({"estimate": "est_{method}", "se": "se_{method}"})
    assert weight_of(contradictions(table_of(est_a=EST, est_b=EST, se_a=-SE, se_b=second), reading), "") == weight


@pytest.mark.parametrize(
    ("columns", "roles", "weights"),
    [
        ({"se": 3 * SE, "se_2": 3 * SE}, {}, [DOUBT]),
        ({"var": SE**2}, {}, [DOUBT]),
        ({"var": SE}, {"se": "var"}, [DOUBT]),
        ({"var": SE**2, "se": SE}, {"se": "se"}, [DOUBT]),
        ({"se": SE}, {"extras": ["se"]}, []),
        ({"se": SE, "true": 0.5}, {"estimate": None}, []),
        ({"true": 0.5}, {}, [DOUBT]),
        ({"true_sigma": 2}, {}, []),
        ({"x": SE}, {}, [HINT]),
        ({"x": SE, "se": SE}, {"se": "se"}, []),
        ({"x": SE}, {"se": "x"}, [HINT]),
        ({"sd": SE}, {"se": "sd"}, []),
        ({"c": LOWER, "d": UPPER}, {}, [GROUNDS]),
        ({"c": LOWER, "d": UPPER, "lower": LOWER}, {"lower": "lower"}, []),
    ],
)
def test_a_role_should_not_be_empty_while_a_column_looks_made_for_it(columns, roles, weights):
    found = result_objections(table_of(est=EST, **columns), long(**{"estimate": "est"} | roles))
    assert [each.weight for each in found] == weights


UNIFORM, NEAR_HALF = ndtr(Z), 0.5 + 0.02 * Z


@pytest.mark.parametrize(
    ("columns", "role", "weights"),
    [
        ({"x": Z}, "estimate", []),
        ({"x": UNIFORM}, "estimate", [HINT]),
        ({"theta": UNIFORM}, "estimate", []),
        ({"est": UNIFORM}, "estimate", []),
        ({"x": UNIFORM, "y": UNIFORM}, "estimate", [GROUNDS, HINT]),
        ({"x": UNIFORM}, "p_value", []),
        ({"x": NEAR_HALF}, "p_value", [DOUBT]),
        ({"p": NEAR_HALF}, "p_value", []),
        ({"auc": UNIFORM}, "estimate", [GROUNDS + HINT]),
        ({"risk": Z, "x": Z + 0.1 * OTHER}, "estimate", [HINT]),
        ({"risk": Z, "x": OTHER}, "estimate", [GROUNDS + HINT]),
        ({"risk": Z, "loss": Z, "x": Z}, "estimate", [GROUNDS + HINT]),
        ({"x": Z, "y": 4.5 * Z}, "estimate", []),
        ({"x": Z, "y": 5.5 * Z}, "estimate", [GROUNDS]),
        ({"x": Z, "y": Z, "w": 9 * Z}, "estimate", [GROUNDS]),
        ({"x": Z, "y": Z, "u": Z, "w": 9 * Z}, "estimate", []),
        ({"x": Z, "y": Z, "u": 9 * Z, "w": 9 * Z}, "estimate", [GROUNDS]),
        pytest.param({"x": -1.0 * (Z > 1.5), "y": -1.0 * (OTHER > 1.5)}, "estimate", [], id="mostly tied"),
        ({"x": Z - Z.min(), "y": 9 + Z}, "estimate", [HINT]),
        ({"x": Z, "y": 9 + Z}, "estimate", []),
        ({"x": Z}, "extras", [GROUNDS]),
        ({"x": 9 + Z}, "extras", [GROUNDS]),
        ({"x": NEAR_HALF}, "extras", [DOUBT]),
        ({"x": 9 + Z, "y": 9 + Z}, "extras", [DOUBT]),
        ({"x": 9 + Z, "auc": 9 + Z}, "extras", [DOUBT]),
        ({"x": Z, "y": 9 + Z}, "extras", [GROUNDS]),
        ({"x": Z, "y": 9 * Z}, "extras", []),
        ({"auc": NEAR_HALF}, "extras", []),
        ({"seconds": 9 + Z, "flag": Z, "x": Z.round()}, "extras", []),
    ],
)
def test_columns_that_no_name_explains_are_judged_by_their_values(columns, role, weights):
    given = {role: list(columns) if len(columns) > 1 else next(iter(columns))}
    reading = Reading.of(given) if len(columns) > 1 and role != "extras" else long(**given)
    assert [each.weight for each in result_objections(table_of(**columns), reading)] == weights


@pytest.mark.parametrize(
    ("roles", "weight"),
    [({}, HINT), ({"true": "t"}, HINT), ({"se": "u"}, HINT), ({"se": "sd"}, 0), ({"se": "se"}, 0), ({"lower": "l"}, 0)],
)
def test_a_named_se_or_a_limit_vouches_for_an_unnamed_estimate(roles, weight):
    table = table_of(x=UNIFORM, t=0.5, u=0.29, sd=0.29, se=0.29, l=UNIFORM - 1)
    assert weight_of(result_objections(table, long(estimate="x", **roles)), "uniform") == weight


def test_a_true_value_vouches_for_unnamed_estimates():
    table = table_of(x=NEAR_HALF, y=50 + Z, true=0.5)
    assert list(result_objections(table, Reading.of({"estimate": ["x", "y"], "true": "true"}))) == []
    assert weight_of(result_objections(table, long(extras=["x"])), "could be the estimates") == GROUNDS
