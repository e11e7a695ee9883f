"""What speaks against taking the parts of column names for methods, and against taking them for estimands."""

import pytest

from simdash.guessing.column_relations import sd_in_cells
from simdash.guessing.evidence.name_parts import _pairs, level_objections
from simdash.guessing.evidence.objection import DOUBT, GROUNDS, HINT, RULED_OUT, STRONG
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import noise, shuffled, table_of, weight_of

Z, OTHER, THIRD, FOURTH = (noise(400, seed) for seed in range(4))


def objections(slot, estimates, others=(), **roles):
    table = table_of(**{f"est_{label}": values for label, values in estimates.items()}, **dict(others))
    return list(level_objections(table, Reading.of({"estimate": f"est_{{{slot}}}"} | roles)))


def weights(*arguments, **roles):
    return [each.weight for each in objections(*arguments, **roles)]


@pytest.mark.parametrize(
    ("labels", "as_methods", "as_estimands"),
    [
        ("ols iv", [], [2 * DOUBT, DOUBT]),
        ("ols new", [], [2 * DOUBT, DOUBT]),
        ("ols new old", [], [DOUBT]),
        ("beta gamma", [STRONG + HINT], []),
        ("beta gamma new", [STRONG + HINT], []),
        ("beta gamma new old", [], [DOUBT]),
        ("intercept age", [STRONG + HINT], []),
        ("b0 b1", [2 * DOUBT], [DOUBT]),
        ("beta1 beta2", [DOUBT], [DOUBT]),
        ("x1 x2", [DOUBT], [DOUBT]),
        ("x1 z", [], [DOUBT]),
        ("1 2", [], [DOUBT]),
        ("m0 m1", [], [DOUBT]),
    ],
)
def test_labels_are_named_as_methods_or_as_things_to_be_estimated(labels, as_methods, as_estimands):
    estimates = dict(zip(labels.split(), (Z, OTHER, THIRD, FOURTH), strict=False))
    assert (weights("method", estimates), weights("estimand", estimates)) == (as_methods, as_estimands)


@pytest.mark.parametrize(
    ("second", "as_methods", "as_estimands"),
    [
        pytest.param(OTHER + 2.5, [], [DOUBT], id="near"),
        pytest.param(OTHER + 3.6, [HINT], [], id="far"),
        pytest.param(4.5 * Z, [], [DOUBT, DOUBT], id="wider"),
        pytest.param(5.5 * Z, [DOUBT], [DOUBT, DOUBT], id="much wider"),
        pytest.param(0.0, [], [DOUBT], id="constant"),
        pytest.param(Z + 0.7 * OTHER, [], [DOUBT, DOUBT], id="together"),
        pytest.param(Z + 1.3 * OTHER, [], [DOUBT], id="loosely together"),
        pytest.param(OTHER - 0.6 * Z, [DOUBT], [DOUBT], id="opposed"),
        pytest.param(OTHER - 0.1 * Z, [], [DOUBT], id="hardly opposed"),
    ],
)
def test_the_estimates_of_methods_are_alike_and_those_of_estimands_are_not(second, as_methods, as_estimands):
    estimates = {"new": Z, "old": second}
    assert (weights("method", estimates), weights("estimand", estimates)) == (as_methods, as_estimands)


@pytest.mark.parametrize(
    ("others", "weight"),
    [
        ({"true_new": 0, "true_old": 1}, STRONG + DOUBT),
        ({"new": 0, "old": 1}, STRONG + DOUBT),
        ({"new": THIRD, "old": FOURTH}, 0),
        ({"true_new": 0}, 0),
    ],
)
def test_methods_have_no_true_values_of_their_own(others, weight):
    assert weight_of(objections("method", {"new": Z, "old": OTHER}, others), "true values") == weight


@pytest.mark.parametrize(
    ("others", "true", "expected"),
    [
        ({"true": 0}, "true", [GROUNDS, DOUBT, DOUBT]),
        ({"true_sigma": 0}, None, [DOUBT, DOUBT]),
        ({"true": 0, "t_new": 0, "t_old": 1}, "t_{estimand}", []),
    ],
)
def test_estimands_do_not_share_one_true_value(others, true, expected):
    assert weights("estimand", {"new": Z, "old": Z + 0.1 * OTHER}, others, true=true) == expected


def test_estimands_cannot_share_their_estimates():
    reading = Reading.of({"estimate": "est", "se": "se_{estimand}"})
    found = level_objections(table_of(est=Z, se_new=1.0, se_old=2.0), reading)
    assert weight_of(found, "the same estimates") == RULED_OUT


@pytest.mark.parametrize(
    ("name", "labels", "as_methods", "as_estimands"),
    [("method", "ab", [DOUBT], []), ("model", "ab", [HINT], []), ("method", "aa", [], [DOUBT])],
)
def test_a_column_of_methods_suggests_that_the_names_hold_estimands(name, labels, as_methods, as_estimands):
    arguments = ({"new": Z, "old": OTHER}, {name: list(labels) * 200})
    assert weights("method", *arguments, method=name, names_to="variant") == as_methods
    assert weights("estimand", *arguments, method=name) == as_estimands


@pytest.mark.parametrize(("slot", "weight"), [("method", 2 * DOUBT), ("estimand", STRONG)])
@pytest.mark.parametrize(
    ("parts", "values", "differ"),
    [
        (("u", "w"), (Z, OTHER, THIRD, FOURTH), False),
        (("u", "w"), (Z, OTHER, Z + 0.1 * THIRD, OTHER + 0.1 * FOURTH), True),
        (("u", "w"), (Z, OTHER + 4, THIRD, FOURTH + 4), True),
        (("u", "w"), (Z, OTHER + 2.3, THIRD, FOURTH + 2.3), False),
        (("u", "w"), (Z, OTHER + 4, THIRD + 2, FOURTH + 6), False),
        (("beta", "gamma"), (Z, OTHER, THIRD, FOURTH), True),
        (("b0", "b1"), (Z, OTHER, THIRD, FOURTH), True),
    ],
)
def test_two_crossed_parts_are_not_one_if_they_differ_in_kind(parts, values, differ, slot, weight):
    labels = [f"{first}_{second}" for first in ("new", "old") for second in parts]
    assert weight_of(objections(slot, dict(zip(labels, values, strict=True))), "two parts") == weight * differ


@pytest.mark.parametrize(("sds", "weight"), [(1.49, STRONG), (1.5, 0), (1.51, 0)])
def test_one_part_is_near_beside_a_far_one_only_below_one_and_a_half_sds(sds, weight):
    # Only one column varies, and its median is 0, so its distance from a constant is exact.
    varying = shuffled([-1.0, 0.0, 1.0], 100)
    sd = sd_in_cells(table_of(est=varying), "est", ())
    estimates = {"new_u": varying, "new_w": 100.0, "old_u": sds * sd, "old_w": 100.0}
    assert weight_of(objections("estimand", estimates), "two parts") == weight


def test_a_long_list_of_a_scores_columns_is_cut_short():
    methods = ["ols", "glm", "gee", "svm", "knn"]
    columns = {f"auc_{method}": 0.7 + 0.01 * noise(400, seed) for seed, method in enumerate(methods)}
    (objection,) = level_objections(table_of(**columns), Reading.of({"extras": list(columns)}))
    assert objection.sentence.startswith("'auc_ols', 'auc_glm' and 3 more are one score")


@pytest.mark.parametrize(("methods", "pairs"), [(5, 10), (6, 12), (500, 12)])
def test_a_dozen_pairs_are_compared_however_many_methods_there_are(methods, pairs):
    assert len(_pairs({(None, f"m{n}"): {"estimate": f"est_m{n}"} for n in range(methods)}, 1)) == pairs
