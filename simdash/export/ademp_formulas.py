"""A criterion's formula and that of its MCSE as a paper prints them, under a study's options."""

import re
from typing import NamedTuple

from simdash.engine.catalogue import CATALOGUE, SHORTHANDS
from simdash.engine.criterion import Criterion
from simdash.engine.settings import Settings

JACKKNIFE, BOOTSTRAP = "jackknife", "bootstrap"
_BY_MOMENTS = "√((m₄ − s⁴ + 4m(m₃ + s²m)) / K), where {} has mean m, sd s and central moments m₃ and m₄"
_BY_PARTS = "jackknife of √(mean({0})² + sd({0})²), centred on the value"
#: One for each of `conventions.ADJUSTMENTS`.
OF_PACKAGES = {
    ("rsimsum", "empirical_se"): "S / √(2(K − 1))",
    ("rsimsum", "model_se_error"): "100 · (√mean(V) / S) · √(sd(V)² / (4K · mean(V)²) + 1 / (2(K − 1)))",
    ("rsimsum", "relative_precision"): (
        "200 · (S² of the reference / S²) · √((1 − ρ²) / (K − 1)), where ρ is the correlation of the paired estimates"
    ),
    ("simhelpers", "mse"): _BY_MOMENTS.format("e"),
    ("simhelpers", "rmse"): _BY_PARTS.format("e"),
    ("simhelpers", "relative_mse"): _BY_MOMENTS.format("e / θ"),
    ("simhelpers", "relative_rmse"): _BY_PARTS.format("e / θ"),
}
_CALL = re.compile(r"(?P<scale>100 · )?(?P<name>[a-z]+)\((?P<inner>.*)\)")
_SYMBOLS = {
    r"\bT\b|\be\b|\bS(?![A-Za-z])": "T is the estimate",
    r"θ|\be\b": "θ is the true value",
    r"\be\b": "e = T − θ is the error",
    r"\bS(?![A-Za-z])": "S = sd(T)",
    r"\bV\b": "V is the squared standard error (SE) that the method reports",
    r"\b[AB]\b": "A and B are the lower and upper confidence limits",
}


class Printed(NamedTuple):
    """How a criterion and its MCSE are computed, in plain text."""

    value: str
    mcse: str


def printed(criterion: Criterion, settings: Settings) -> Printed:
    """The catalogue's shorthand spelt out, with the MCSE that these settings put in place of the usual one."""
    formula = criterion.formula
    if formula in ("mean", "rate"):  # of one of the user's columns
        formula = f"{formula}({criterion.key.removeprefix('mean:')})"
    usual = _usual(formula.replace("trim·K", f"{settings.trim:g}K"))
    is_of_order = formula.startswith(("median(", "quantile(", "trimmed("))
    if settings.mcse == BOOTSTRAP or usual.mcse == BOOTSTRAP or (settings.within and is_of_order):
        return usual._replace(mcse=BOOTSTRAP)
    if settings.within:
        return usual._replace(mcse=JACKKNIFE)
    return usual._replace(mcse=OF_PACKAGES.get((settings.mcse, criterion.key), usual.mcse))


def _usual(formula: str) -> Printed:
    if formula == CATALOGUE["model_se_error"].formula:
        return Printed("100 · (√R − 1), where R = mean(V) / S²", "100 · (jackknife MCSE of R) / (2√R)")
    if formula == "S²":
        return Printed(formula, SHORTHANDS[formula][1])
    if formula.startswith("trimmed("):
        cut = formula.partition(", ")[2]
        return Printed(f"mean of e without its {cut} lowest and highest", SHORTHANDS["trimmed(x)"][1])
    call = _CALL.fullmatch(formula)
    assert call is not None, formula
    inner = call["inner"]
    match call["name"]:
        case "mean":
            return Printed(formula, f"{call['scale'] or ''}sd({inner}) / √K")
        case "rate":
            return Printed(f"r = share({inner})", SHORTHANDS["rate(x)"][1])
        case "jack":
            return Printed(inner, JACKKNIFE)
        case "root":
            square = _usual(CATALOGUE[inner].formula)
            return Printed(f"√{square.value}", f"({square.mcse}) / (2√{square.value})")
        case "median":
            return Printed(formula, f"{SHORTHANDS['median(x)'][1]}, x = {inner}")
        case "quantile":
            return Printed(f"quantile(x, p) with (x, p) = ({inner})", SHORTHANDS["quantile(x, p)"][1])
    return Printed("a function of the results", BOOTSTRAP)


def notation(formulas: list[Printed], settings: Settings) -> list[str]:
    """Sentences that define what these formulas use, and nothing else."""
    values, mcses = " ".join(each.value for each in formulas), " ".join(each.mcse for each in formulas)
    used = [meaning for pattern, meaning in _SYMBOLS.items() if re.search(pattern, values)]
    rows = "all rows of " if settings.within else ""
    said = [f"Each is computed for one method in one scenario, over {rows}the K replicates used."]
    if used:
        said.append(f"Here {', '.join(used[:-1])}{', and ' if used[1:] else ''}{used[-1]}.")
    if JACKKNIFE in mcses:
        said.append("The jackknife MCSE of a measure f is √((K − 1)/K · Σ(fⱼ − f)²), where fⱼ leaves out replicate j.")
    if BOOTSTRAP in mcses:
        said.append(
            f"The bootstrap MCSE is the standard deviation of the measure over {settings.resamples:,} resamples of "
            "whole replicates."
        )
    return said
