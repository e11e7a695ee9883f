"""The role that each column is said to have, or the reason that it has none."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.column_roles import ColumnRole, account, examples_of
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import fits, grid, noise, table_of

DATA = grid(n=[20, 50], rep=range(1, 61)).join(fits(120))
PLAIN = {"estimate": "est", "true": "true", "by": ["n"], "replicate": "rep"}


@pytest.mark.parametrize(
    ("name", "values", "words", "is_missed"),
    [
        ("x", np.nan, "is empty", False),
        ("x", 7, "is always 7", False),
        ("seed", range(500, 620), "holds seeds", False),
        ("x", 2 * DATA["n"], "follows from the factors", False),
        ("batch", [1, 2] * 60, "where the rows were computed", False),
        ("x", range(120), "only numbers", False),
        ("x", DATA["rep"] - 1, "only numbers", False),
        ("x", [1, 2, 3] * 40, "has no role", True),
        ("x", noise(120, 5), "has no role", True),
        ("se", DATA["se"], "has no role", True),
        ("se", -DATA["se"], "mostly negative", True),
        ("upper", DATA["lower"] - 1, "'lower' is mostly above 'upper'", True),
    ],
)
def test_an_unused_column_has_a_reason_and_is_missed_only_if_something_may_be_lost(name, values, words, is_missed):
    entries = {each.column: each for each in account(Table(DATA.assign(**{name: values})), Reading("long", {}, PLAIN))}
    assert (entries[name].role, entries[name].is_missed) == ("unused", is_missed)
    assert words in entries[name].reason
    assert [entries[used].role for used in ("n", "rep", "est", "true")] == ["by", "replicate", "estimate", "true"]


@pytest.mark.parametrize(
    ("name", "values", "words", "is_missed"),
    [
        ("label", list("abcd"), "describes or numbers", False),
        ("half", [10, 25, 50, 100], "describes or numbers", False),
        ("x", noise(4), "not among the criteria", True),
        ("mcse", [0.5, 0.6, 0.7, 0.4], "too large to be the MCSE", True),
        ("mcse", [0.01, 0.02, 0.03, 0.01], "not among the criteria", True),
    ],
)
def test_an_unused_column_of_a_summary_has_a_reason(name, values, words, is_missed):
    table = table_of(n=[20, 50, 100, 200], coverage=[0.91, 0.93, 0.95, 0.94], **{name: values})
    factor, criterion, unused = account(table, Reading("summary", {}, {"by": ["n"], "criteria": ["coverage"]}))
    assert (factor.role, criterion.role, unused.role, unused.is_missed) == ("by", "criteria", "unused", is_missed)
    assert words in unused.reason


@pytest.mark.parametrize(
    ("values", "shown"),
    [(list("aabc"), "a, b, c"), (list("abcd"), "a, b, c, …"), ([np.pi, np.nan], "3.142"), (["a" * 30], "a" * 24)],
)
def test_the_examples_of_a_column_are_its_first_three_values_in_short(values, shown):
    assert examples_of(table_of(x=values), "x") == shown
    assert examples_of(table_of(x=values), "absent") == ""


@pytest.mark.parametrize(("name", "estimate"), [("se", "est_new_u"), ("se_new", "est_new_u"), ("se_old", "est_old_u")])
def test_an_unused_se_is_judged_against_the_first_estimate_that_it_is_named_after(name, estimate):
    estimates = {f"est_{label}": noise(100, seed) for seed, label in enumerate(["new_u", "new_w", "old_u", "old_w"])}
    table = table_of(**estimates, **{name: estimates[estimate] ** 2})
    assert f"squared error of {estimate!r}" in account(table, Reading.of({"estimate": "est_{method}"}))[-1].reason


def test_each_column_of_a_wide_table_is_said_to_hold_its_own_level():
    table = table_of(est_ols_x=[1.5], time_ols_x=2.5, truth=1, conf=0.9, h0=0, auc=0.7)
    patterns = {"estimate": "est_{method}_{estimand}", "extras": ["time_{method}_{estimand}"]}
    reading = Reading.of(patterns | {"true": "truth", "level": "conf", "null": "h0", "targets": {"auc": 1}})
    assert [(each.role, each.reason) for each in account(table, reading)] == [
        ("estimate", "Holds the point estimates, for the estimand x and the method ols."),
        ("extras", "Holds the result 'time', for the estimand x and the method ols."),
        ("true", "Holds the true values."),
        ("by", "Holds each cell's confidence level."),
        ("by", "Holds the value under the null hypothesis."),
        ("extras", "Its target is 1."),
    ]


def test_columns_that_share_a_name_are_missed():
    entries = account(Table(DATA[["est", "se", "se"]]), Reading("long", {}, {"estimate": "est"}))
    assert [(each.role, each.is_missed) for each in entries] == [("estimate", False), *[("unused", True)] * 2]


def test_an_entry_cannot_be_changed_since_the_pages_states_share_it():
    with pytest.raises(FrozenInstanceError):
        ColumnRole("est", "estimate", "Holds the estimates.").role = "se"
