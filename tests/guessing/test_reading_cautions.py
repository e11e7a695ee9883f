"""What a user is told about a reading that stands."""

import numpy as np
import pytest

from simdash.guessing.cautions import cautions_on
from simdash.guessing.profile.table import Table
from simdash.guessing.column_roles import ColumnRole
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import fits, grid

DATA = grid(n=[20, 50], rep=range(1, 61)).join(fits(120))
PLAIN = {"estimate": "est", "true": "true", "by": ["n"], "replicate": "rep"}


def cautions(columns, roles, entries=(), has_all_rows=True):
    reading = Reading("long", {}, PLAIN | roles)
    return " ".join(cautions_on(Table(DATA.assign(**columns)), reading, list(entries), has_all_rows))


def test_a_sound_reading_has_no_caution():
    assert cautions({}, {"se": "se"}) == ""


@pytest.mark.parametrize(
    ("column", "roles", "expected"),
    [
        ({"alpha": 0.01}, {"se": "se"}, True),
        ({"sig_level": 0.1}, {"p_value": "p"}, True),
        ({"alpha": np.repeat([0.05, 0.2], 60)}, {"se": "se"}, True),
        ({"alpha": 0.05}, {"se": "se"}, False),
        ({"alpha": 0.3}, {"se": "se"}, False),
        ({"alpha": "small"}, {"se": "se"}, False),
        ({"alpha": [0.01, 0.1] * 60}, {"se": "se"}, False),
        ({"alpha": 0.01}, {"se": "se", "alpha": 0.01}, False),
        ({"alpha": 0.01}, {}, False),
        ({"rho": 0.01}, {"se": "se"}, False),
    ],
)
def test_a_significance_level_is_mentioned_if_tests_are_judged_at_another(column, roles, expected):
    assert ("may be a significance level" in cautions(column, roles)) is expected


@pytest.mark.parametrize(
    ("level", "roles", "judged_at"),
    [
        (0.9, {"se": "se"}, "95%"),
        (0.95, {"lower": "lower", "level": 0.9}, "90%"),
        (0.95, {"se": "se"}, ""),
        (0.9, {"se": "se", "level": 0.9}, ""),
        (0.9, {"se": "se", "level": "level"}, ""),
        (0.9, {}, ""),
    ],
)
def test_a_confidence_level_is_mentioned_if_intervals_are_judged_at_another(level, roles, judged_at):
    assert cautions({"level": level}, roles).partition("judged as one of ")[2].rstrip(".") == judged_at


@pytest.mark.parametrize(
    ("values", "roles", "expected"),
    [([0, 1] * 60, {}, True), (1, {}, False), ([0, 1] * 60, {"converged": "conv"}, False)],
)
def test_a_flag_of_convergence_is_mentioned_if_it_varies_and_is_not_used(values, roles, expected):
    assert ("did not converge" in cautions({"conv": values}, roles)) is expected


@pytest.mark.parametrize(
    ("column", "roles", "expected"),
    [
        ({"batch": [1, 2] * 60}, {}, 1),
        ({"seed": [17, 923] * 60}, {}, 1),
        ({"batch": [1, 2] * 60, "job": [1, 2, 3] * 40}, {}, 1),
        ({"batch": [1, 2] * 60}, {"by": ["n", "batch"]}, 0),
        ({"batch": np.repeat([1, 2], 60)}, {}, 0),
        ({"batch": range(120)}, {}, 0),
    ],
)
def test_batches_that_are_pooled_are_mentioned_once(column, roles, expected):
    assert cautions(column, roles).count("are pooled as replicates") == expected


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["ols_conf0", "ols_conf1", "iv_conf0", "iv_conf1"], True),
        (["ols|n=20", "ols|n=50", "iv|n=20", "iv|n=50"], True),
        (["ols_conf0", "ols_conf1", "iv_conf0"], False),
        (["ols_conf0", "ols_conf1", "iv_conf0", "iv"], False),
        (["knn_k1", "knn_k2", "knn_k3", "knn_k4"], False),
        (["ols_k1", "iv_k1", "ml_k1", "mi_k1"], False),
        (["ols_raw_k1", "ols_adj_k1", "iv_raw_k1", "iv_adj_k1"], False),
        (["ols_raw", "ols_adj", "iv_raw", "iv_adj"], False),
    ],
)
def test_labels_of_methods_that_are_crossed_with_settings_are_mentioned(labels, expected):
    said = cautions({"method": np.resize(labels, 120)}, {"method": "method"})
    assert (f"such as {labels[0].replace('|', '_')!r}, seem to hold factors" in said) is expected


@pytest.mark.parametrize(("missed", "words"), [("a", "it varies: 'a'."), ("ab", "they vary: 'a' and 'b'.")])
def test_columns_that_vary_and_are_not_used_are_listed(missed, words):
    entries = [ColumnRole(name, "unused", "", name in missed) for name in "abc"]
    assert cautions({}, {}, entries) == f"Not used, although {words}"


@pytest.mark.parametrize("has_all_rows", [True, False])
def test_the_values_cast_doubt_on_a_role_in_any_rows_but_on_the_layout_only_in_all(has_all_rows):
    said = cautions({"x": DATA["se"] ** 2}, {"se": "x", "by": ["n", "rep"], "replicate": None}, (), has_all_rows)
    assert ("a single replicate in each cell" in said) is has_all_rows
    assert "has the size of" in cautions({"x": DATA["se"] ** 2}, {"se": "x"}, (), has_all_rows)
