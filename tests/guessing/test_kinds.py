"""Ways in which a table can mislead, each with the roles that it must get."""

import numpy as np
import pandas as pd
import pytest

import simdash
from tests.readings import answered, question_on, quietly, reading_of

RNG = np.random.default_rng(1)
ROWS = pd.MultiIndex.from_product([[50, 100], range(200)], names=["n", "rep"]).to_frame(index=False)
DESIGN = {"replicate": "rep", "by": ["n"]}


def noise(centre=0.0, sd=0.2):
    return RNG.normal(centre, sd, len(ROWS))


EST, SE, DRAWN = noise(0.5), noise(0.2, 0.01), noise(0.5, 0.3)
KINDS = {
    "a logarithm beside its ratio's limits": (
        {"logOR": EST, "se": SE, "OR": np.exp(EST), "lower": np.exp(EST - 0.4), "upper": np.exp(EST + 0.4)},
        {"estimate": "logOR", "se": "se"},
    ),
    "a posterior summary": (
        {"mean": EST, "sd": SE, "2.5%": EST - 0.4, "97.5%": EST + 0.42, "Rhat": noise(1, 0.001)},
        {"estimate": "mean", "se": "sd", "lower": "2.5%", "upper": "97.5%"},
    ),
    "a true value that is drawn anew": (
        {"effect": DRAWN, "est": DRAWN + noise(), "se": SE},
        {"estimate": "est", "se": "se", "true": "effect"},
    ),
    "a squared error with no true value at hand": ({"est": EST, "se": (EST - 0.5) ** 2}, {"estimate": "est"}),
    "coefficients": (
        {"(Intercept)": noise(1), "x1": EST, "sigma": noise(2, 0.1)},
        {"estimate": ["(Intercept)", "x1", "sigma"], "names_to": "estimand"},
    ),
    "a method with no SE": (
        {"ipw": EST, "ipw_se": SE, "dr": EST + noise(0, 0.05), "dr_se": SE, "naive": EST + 0.3},
        {"estimate": ["ipw", "dr", "naive"], "se": "{method}_se"},
    ),
    "a diagnostic called hat": (
        {"mu_mean": EST, "mu_hpd_lb": EST - 0.4, "mu_hpd_ub": EST + 0.4, "mu_r_hat": noise(1, 0.001)},
        {"estimate": "mu_mean", "lower": "mu_hpd_lb", "upper": "mu_hpd_ub"},
    ),
    "letters joined to b and se": (
        {"b0": noise(3), "bx": EST, "se0": SE, "sex": SE},
        {"estimate": "b{estimand}", "se": "se{estimand}"},
    ),
    "estimates called p": (
        {
            "p0": noise(0.3, 0.02),
            "p0.se": SE / 10,
            "p1": noise(0.6, 0.02),
            "p1.se": SE / 10,
            "true_p0": 0.3,
            "true_p1": 0.6,
        },
        {"estimate": "p{estimand}", "se": "p{estimand}.se", "true": "true_p{estimand}"},
    ),
    "methods that lie in order, as limits would": (
        {"naive": EST - 0.4, "naive_se": SE, "ipw": EST, "ipw_se": SE, "oracle": EST + 0.4, "oracle_se": SE},
        {"estimate": ["naive", "ipw", "oracle"], "se": "{method}_se"},
    ),
    "limits that show an SE of the logarithm": (
        {"rr": np.exp(EST - 0.5), "se": SE, "lower": np.exp(EST - 0.5 - 2 * SE), "upper": np.exp(EST - 0.5 + 2 * SE)},
        {"estimate": "rr", "se": "se", "lower": "lower", "upper": "upper", "scale": "log"},
    ),
    "scores": (
        {"accuracy": noise(0.8, 0.02), "f1": noise(0.8, 0.02)},
        {"extras": ["accuracy", "f1"], "targets": {"accuracy": "high"}},
    ),
    "a score for each method": (
        {"mse_lasso": noise(2), "mse_ridge": noise(2)},
        {"extras": ["mse_{method}"], "targets": {"mse": "low"}},
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_roles(kind):
    columns, roles = KINDS[kind]
    found = reading_of(ROWS.assign(**columns)).keywords
    assert {name: given for name, given in found.items() if name not in ("layout", "guess")} == roles | DESIGN


def test_a_true_value_on_another_scale_is_asked_about():
    summary = quietly(simdash.load, ROWS.assign(est=EST, true=np.exp(0.5)))
    assert "centre on the logarithm of 'true'" in question_on(summary, "true").reason
    assert "bias" not in summary.criteria
    assert "bias" in answered(ROWS.assign(est=EST, true=np.exp(0.5)), ("true", "Yes")).criteria


def test_flags_by_the_dozen_are_no_factors():
    flags = {f"x{number}": RNG.integers(0, 2, len(ROWS)) for number in range(12)}
    data = ROWS.drop(columns="rep").assign(est=EST, **flags).sample(frac=1, random_state=0)
    assert reading_of(data).roles["by"] == ["n"]


def test_a_criterion_is_not_found_across_the_end_of_a_word():
    table = pd.DataFrame({"n": [20, 50], "stc.bias": [0.11, 0.052], "bucher.bias": [0.21, 0.173]})
    assert reading_of(table).roles["criteria"] == {"bias": "{method}.bias"}
