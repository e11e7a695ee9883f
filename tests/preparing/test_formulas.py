import random

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from simdash import SimdashError
from simdash.preparing.formulas.functions import FUNCTIONS
from tests.readings import quietly

DATA = pd.DataFrame(
    {
        "n1": [10, 20, 40],
        "n2": [30, 20, 10],
        "std.error": [0.1, np.nan, 0.3],
        "my est": [0.5, -1.5, 2.0],
        "method": ["ols", "oracle", None],
        "size": pd.Categorical(["20", "80", "20"]),
        "ok": [True, False, True],
    }
)


def value(formula):
    return [None if pd.isna(each) else each for each in quietly(simdash.prepare, DATA, derive={"x": formula})["x"]]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("n2 / n1", [3, 1, 0.25]),
        ("-2 ^ 2 + 2 ** -1 * 4 + 2 ^ 3 ^ 2", [510] * 3),
        ("n1 - n2 - 1 + n1 % 3", [-20, 1, 30]),
        ("n1 ^ 30", [1e30, 20.0**30, 40.0**30]),
        ("exp(`my est`)", np.exp(DATA["my est"]).tolist()),
        ("abs(`my est` - 0.45) < 0.1", [True, False, False]),
        ("std.error > 0.2", [False, None, True]),
        ("std.error > 0.2 or n1 == 20", [False, True, True]),
        ("not ok and n1 > 5", [False, True, False]),
        ("!ok | n1 > 30 & n2 > 30", [False, True, False]),
        ("15 < n1 <= 20", [False, True, False]),
        ("std.error + 0.2 == 0.3", [True, None, False]),
        ("method != 'oracle'", [True, False, None]),
        ("method %in% c('ols', \"iv\")", [True, False, None]),
        ("n1 not in (10, 40)", [False, True, False]),
        ("size == 20 and size in ['20']", [True, False, True]),
        ("ok == TRUE", [True, False, True]),
        ("ok * 2 + size", [22, 80, 22]),
        ("se_from_limits(n1, n1 + 2, 0.9, 5)", [1 / stats.t.ppf(0.95, 5)] * 3),
        ("2 * pnorm(-qnorm(0.975))", [0.05] * 3),
        ("round(max(n1, n2, 25) / 7, 1)", [4.3, 3.6, 5.7]),
        ("if_else(std.error > 0.2, n1, NA)", [None, None, 40]),
        ("ifelse(ok, method, 'none')", ["ols", "none", None]),
        ("fill_missing(std.error, 0) + is_missing(method)", [0.1, 0, 1.3]),
        ("group(n1, 'small', [10, 20])", ["small", "small", "40"]),
        ("group(method, 'fair', ['ols'], 'unfair', 'oracle')", ["fair", "unfair", None]),
        ("cut(n1, 10, 30)", ["up to 10", "over 10 to 30", "over 30"]),
        ("paste(method, '_', n1)", ["ols_10", "oracle_20", None]),
        ("contains(method, 'l') and not starts_with(method, 'or')", [True, False, None]),
        ("number(method)", [None] * 3),
        ("'a'", ["a"] * 3),
    ],
)
def test_values(formula, expected):
    assert value(formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "cause", "place"),
    [
        ("n2 / n3", "no column 'n3'", "n2 / ▶n3"),
        ("n1 +", "is missing here", "n1 +▶"),
        ("(n1 + 2", r"'\)' is missing", "2▶"),
        ("n1 = 2", "write ==", "n1 ▶= 2"),
        ("my est", "back quotes", "my ▶est"),
        ("method == 'ols", "never closed", "▶'ols"),
        ("1 + method", "text such as 'ols'", "1 + ▶method"),
        ("n1 and ok", "true or false", "▶n1 and"),
        ("2 * sqr(n1)", "Did you mean 'sqrt'", "▶sqr"),
        ("log(n1, 2)", r"written log\(x\)", "▶log"),
        ("__import__('os')", "no function", "▶__import__"),
        ("n1.__class__", "no column", "▶n1.__class__"),
        ("[x for x in n1]", "operator is missing", "▶for"),
        ("(" * 60 + "1" + ")" * 60, "nested 50 deep", "▶"),
        ("+".join(["1"] * 60), "nested 50 deep", "▶"),
        ("1" * 2001, "2,000 characters", ""),
    ],
    ids=lambda given: given[:20],
)
def test_an_error_points_to_the_place(formula, cause, place):
    with pytest.raises(SimdashError, match=cause) as caught:
        value(formula)
    assert place in str(caught.value)


def random_formula(rng, depth):
    if not depth or rng.random() < 0.2:
        leaves = ["n1", "std.error", "method", "size", "ok", "0", "1", "1e308", "'ols'", "NA", "true", "[1, 'a']", "[]"]
        return rng.choice(leaves)
    if rng.random() < 0.5:
        name = rng.choice(list(FUNCTIONS))
        count = rng.randint(FUNCTIONS[name].least, min(FUNCTIONS[name].most, 4))
        return f"{name}({', '.join(random_formula(rng, depth - 1) for _ in range(count))})"
    sign = rng.choice(["+", "-", "/", "^", "%", "==", "!=", "<", "and", "or", "in", "not in"])
    return (
        f"{rng.choice(['', '', '-', 'not '])}({random_formula(rng, depth - 1)} {sign} {random_formula(rng, depth - 1)})"
    )


@pytest.mark.slow
def test_any_formula_gives_a_column_or_a_clear_error():
    rng, columns = random.Random(1), 0
    for _ in range(2_000):
        formula = random_formula(rng, rng.randint(1, 3))
        try:
            assert len(value(formula)) == 3
            columns += 1
        except SimdashError:
            pass
        except Exception as error:
            error.add_note(formula)
            raise
    assert columns > 300
