"""Sentences for the methods section of a paper."""

import numpy as np

from simdash.analysis.families import Families
from simdash.common.wording import counted, listed, span
from simdash.engine.criterion import topics_of
from simdash.engine.notes import CHANGED, EVERY
from simdash.engine.results import Results
from simdash.export.pivot import largest_mcses
from simdash.roles import FAILED

_RULES = {
    "criterion": "each performance criterion used all analyses that gave the results it needs",
    "pair": "they were excluded from all performance criteria",
    "replicate": "their replicates were excluded for all methods",
    "fallback": "they took the results of the reference method where it had any",
}
_CONVENTIONS = {"rsimsum": ", by the formulas of rsimsum,", "simhelpers": ", by the formulas of simhelpers,"}


def methods_text(results: Results, keys: list[str]) -> str:
    """A paragraph on the replicates, the failures, the assumptions and the largest MCSE of each criterion."""
    study, settings = results.origin, results.origin.settings
    cells, scores = study.cells, results.scores(keys)
    counts = study.score("failure_rate" if settings else keys[0]).replicates
    scenarios = counted(len(cells.combinations(cells.by)[1]), "scenario")
    if np.isnan(counts).any():
        sentences = [f"The study had {scenarios}; the number of replicates is not recorded."]
    else:
        where = f"each of {scenarios}" if cells.varying(cells.by) else "one scenario"
        sentences = [f"We ran {span(int(counts.min()), int(counts.max()))} replicates in {where}."]
    how = ""
    if settings:
        rows = study.row_counts()
        failed, total = round((study.score("failure_rate").value * rows).sum()), int(rows.sum())
        if settings.within:
            sentences.append(
                f"A replicate gave several results, by {listed(settings.within)}; Monte Carlo errors were computed "
                "over whole replicates."
            )
        centre = "interquartile ranges from the median" if settings.robust else "standard deviations from the mean"
        for noun, threshold in (("Estimates", settings.drop_above), ("Standard errors", settings.drop_se_above)):
            if threshold is not None:
                sentences.append(f"{noun} more than {threshold:g} {centre} of their cell were treated as failures.")
        if settings.has("converged"):
            sentences.append("Fits that did not converge were treated as failures.")
        for role, meaning in settings.empty:
            if meaning != FAILED and settings.has(role):
                sentences.append(f"An empty value of {getattr(settings, role)} was taken as {meaning}.")
        if settings.scale == "log":
            sentences.append("Criteria were computed on the log scale.")
        if isinstance(study, Families):
            sentences += study.cautions((), [CHANGED])[:1]
        outcome = f"Of {total:,} analyses, {failed:,} ({_percent(failed, total)}) failed; {_RULES[settings.missing]}."
        sentences.append(outcome if failed else "No analysis failed.")
        if settings.winsorize is not None:
            sentences.append(
                f"Estimates, variances and interval widths were winsorized at {settings.winsorize:g} "
                "interquartile ranges beyond the quartiles."
            )
        how = (
            f", from {settings.resamples:,} bootstrap resamples,"
            if settings.mcse == "bootstrap"
            else _CONVENTIONS.get(settings.mcse, "")
        )
    if averaged := [name for name in cells.by if name not in results.cells.by]:
        sentences.append(f"Criteria were averaged over {listed(averaged, most=12)}.")
    if results.shares_draws:
        allowed = ", which the MCSEs of averages allow for" if averaged else ""
        sentences.append(f"The scenarios used common random numbers{allowed}.")
    sentences += study.cautions(
        keys, {topic for key in keys for topic in topics_of(results.criteria[key].needs)} - {CHANGED, EVERY}
    )
    if largest := largest_mcses([results.criteria[key].label for key in keys], [each.mcse for each in scores]):
        sentences.append(f"The largest Monte Carlo standard error{how} was {largest}.")
    return " ".join(filter(None, [*sentences, results.provisional]))


def _percent(part: int, whole: int) -> str:
    """To two digits, but never 100% for less than the whole."""
    share = 100 * part / whole
    if part < whole and share >= 99.5:
        return "over 99%"
    return f"{np.format_float_positional(share, 2, fractional=False, trim='-')}%"
