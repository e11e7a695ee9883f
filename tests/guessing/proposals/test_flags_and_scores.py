"""What is proposed for flags, convergence codes, levels, null values and scores."""

import numpy as np
import pandas as pd
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.proposals.flags_and_scores import with_measures
from simdash.guessing.reading import Reading

VALUES = np.linspace(0.01, 0.99, 100)
FLAG = np.arange(100) % 2
INTERVAL = {"lower": "lower", "upper": "upper"}


def added(columns, roles, **stated):
    """What each proposal adds to these roles."""
    data = pd.DataFrame({"est": VALUES, "se": 0.1, "lower": VALUES - 1, "upper": VALUES + 1, **columns})
    found = with_measures(Table(data), Reading("long", {}, roles), Reading(roles=stated))
    return [{role: given for role, given in each.roles.items() if role not in roles} for each in found]


def first(count, value, rest):
    return [value] * count + [rest] * (100 - count)


@pytest.mark.parametrize(
    ("name", "values", "successes"),
    [
        ("converged", first(50, 1, 0), "true"),
        ("converged", first(49, 1, 0), "zero true neither"),
        ("converged_code", first(60, 1, 0), "zero true neither"),
        ("convergence", first(74, 1, 0), "zero true neither"),
        ("convergence", first(75, 1, 0), "true"),
        ("model_conv", first(10, True, False), "true"),
        ("convergence", first(26, 0, 52), "zero neither"),
        ("convergence", first(25, 0, 52), "neither"),
        ("convergence", first(90, 1, 2), "neither"),
        ("convergence", first(90, 0, 0.5), "neither"),
        ("convergence", first(90, "fine", "poor"), "neither"),
        ("converged", 1, "neither"),
        ("converged_chains", first(90, 1, 0), "neither"),
    ],
)
@pytest.mark.parametrize("is_extra", [True, False])
def test_a_convergence_column_is_offered_with_each_meaning_that_its_values_allow(name, values, successes, is_extra):
    meanings = {"true": {"converged": name}, "zero": {"converged": name, "converged_value": 0}, "neither": {}}
    roles = {"estimate": "est"} | ({"extras": [name]} if is_extra else {})
    assert added({name: values}, roles) == [meanings[each] for each in successes.split()]


def test_zero_may_be_a_success_where_the_failures_are_given_in_words():
    found = added({"convergence": first(90, "0", "singular")}, {"estimate": "est"})
    assert found == [{"converged": "convergence", "converged_value": 0}, {}]


def test_convergence_is_not_guessed_from_rivals_or_against_what_is_stated():
    flag = first(90, 1, 0)
    assert added({"conv": flag, "converged": flag}, {"estimate": "est"}) == [{}]
    assert added({"conv": FLAG}, {"estimate": "est"}, converged=None) == [{"converged": None}]
    assert added({"conv": flag}, {"estimate": "est", "by": ["conv"]}) == [{}]


@pytest.mark.parametrize(
    ("columns", "roles", "expected"),
    [
        ({"ci_covers": FLAG}, {"se": "se", "true": 0}, {"covered": "ci_covers"}),
        ({"covered": FLAG}, INTERVAL, {"covered": "covered"}),
        ({"covered": FLAG}, INTERVAL | {"true": 0}, {}),
        ({"covered": VALUES}, {}, {}),
        ({"covered": FLAG, "cover": FLAG}, {}, {}),
        ({"covered_x": FLAG}, {}, {}),
        ({"reject_h0": FLAG}, {"alpha": 0.1}, {"rejected": "reject_h0"}),
        ({"power": FLAG}, {}, {"rejected": "power"}),
        ({"reject": FLAG}, {"alpha": [0.05, 0.1]}, {}),
        ({"reject": FLAG}, {"p_value": "est"}, {}),
    ],
)
def test_a_flag_gets_its_role_unless_limits_or_p_values_say_more(columns, roles, expected):
    assert added(columns, roles | {"extras": list(columns)}) == [expected]


@pytest.mark.parametrize(
    ("columns", "roles", "expected"),
    [
        ({"level": 0.8}, {"se": "se"}, {"level": "level"}),
        ({"level": 0.75}, {"se": "se"}, {}),
        ({"conf_level": 0.5}, INTERVAL, {"level": "conf_level"}),
        ({"level": 0.9}, {"estimate": "est"}, {}),
        ({"level": 0.9, "hit": FLAG}, {"extras": ["hit"]}, {}),
        ({"level": 0.9, "cover": FLAG}, {"extras": ["cover"]}, {"level": "level", "covered": "cover"}),
        ({"level": 0.9, "nominal": 0.9}, {"se": "se"}, {}),
        ({"level": first(50, 0.9, 0.95)}, {"se": "se"}, {}),
        ({"h0": 2}, {"estimate": "est"}, {"null": "h0"}),
        ({"h0": 2}, {}, {}),
        ({"h0": 1}, {"estimate": "est"}, {}),
        ({"h0": 2, "null": 3}, {"estimate": "est"}, {}),
        ({"h0": VALUES}, {"estimate": "est"}, {}),
        ({"h0": first(50, 2, np.nan)}, {"estimate": "est", "by": ["h0"]}, {}),
    ],
)
def test_one_column_that_is_fixed_in_each_cell_may_be_the_level_or_the_null_value(columns, roles, expected):
    assert added(columns, roles) == [expected]


@pytest.mark.parametrize(("width", "expected"), [(3, {"level": "level"}), (2, {}), (1, {})])
def test_a_level_that_varies_is_the_confidence_level_if_the_intervals_widen_with_it(width, expected):
    columns = {"level": first(50, 0.5, 0.95), "lower": 1, "upper": first(50, 3, 1 + width)}
    assert added(columns, INTERVAL | {"by": ["level"]}) == [expected]


@pytest.mark.parametrize(
    ("name", "others", "target"),
    [
        ("test_auc", {}, "high"),
        ("mse", {"alpha": 0.1}, "low"),
        ("mse_sd", {}, None),
        ("auc_loss", {}, None),
        ("height", {}, None),
        ("fdp", {}, "low"),
        ("fdp", {"alpha": 0.3}, "<= 0.3"),
        ("fdp", {"alpha": 0.31}, "low"),
        ("fdp", {"alpha": 0}, "low"),
        ("fdp", {"alpha": 0.1, "q": 0.2}, "low"),
        ("fdp", {"alpha": first(50, 0.1, 0.2)}, "low"),
        ("fdp", {"alpha": "auto"}, "low"),
    ],
)
def test_a_score_gets_the_target_that_its_name_leaves_in_no_doubt(name, others, target):
    assert added({name: VALUES, **others}, {"extras": [name]}) == [{"targets": {name: target}} if target else {}]


def test_a_score_with_gaps_has_a_target_only_if_no_other_result_would_fail_with_it():
    columns, roles = {"auc": first(5, np.nan, 0.7), "mse": VALUES}, {"extras": ["auc", "mse"]}
    assert added(columns, roles) == [{"targets": {"auc": "high", "mse": "low"}}]
    assert added(columns, roles | {"estimate": "est"}) == [{"targets": {"mse": "low"}}]
