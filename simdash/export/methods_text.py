"""Sentences for the methods section of a paper."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash.analysis.averaging import Average
from simdash.analysis.families import Families
from simdash.analysis.filtering import Selection
from simdash.analysis.size_checks import ROUND_COUNT
from simdash.common.wording import counted, listed, span
from simdash.engine.criterion import topics_of
from simdash.engine.groups import Ints
from simdash.engine.notes import CHANGED, EVERY, KEPT
from simdash.engine.results import Derived, Results
from simdash.engine.study import Study
from simdash.export.pivot import largest_mcses
from simdash.roles import FAILED

_RULES = {
    "criterion": "each performance criterion used all analyses that gave the results it needs",
    "pair": "they were excluded from all performance criteria",
    "replicate": "their replicates were excluded for all methods",
    "fallback": "they took the results of the reference method where it had any",
}
_CONVENTIONS = {"rsimsum": ", by the formulas of rsimsum,", "simhelpers": ", by the formulas of simhelpers,"}


def methods_text(results: Results, keys: list[str], filters: Sequence[str] = ()) -> str:
    """A paragraph on the replicates, the failures, the assumptions and the largest MCSE of each criterion.

    It describes just the scenarios behind these results, which `filters` has in words if they are not all.
    """
    study, settings, scores, kept = results.origin, results.origin.settings, results.scores(keys), _behind(results)
    cells, counts = study.cells, study.score("failure_rate" if settings else keys[0]).replicates
    scenarios = counted(len(cells.combinations(cells.by)[1]), "scenario")
    absent = _on_absent_rows(study)
    if np.isnan(counts).any():
        sentences = [f"The study had {scenarios}; the number of replicates is not recorded."]
    else:
        where = f"each of {scenarios}" if cells.varying(cells.by) else "one scenario"
        verb = "The results have" if absent else "We ran"
        sentences = [f"{verb} {span(int(counts.min()), int(counts.max()))} replicates in {where}.", *absent]
    if filters:
        sentences.append(f"Only the results for {listed(filters, most=99)} are reported here.")
    how = ""
    if settings:
        rows = study.row_counts()[kept]
        failed, total = round((study.score("failure_rate").value[kept] * rows).sum()), int(rows.sum())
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
        sentences.append(outcome if failed else _none_failed(bool(absent or filters), total))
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
    if averaged := _averaged(results):
        sentences.append(f"Criteria were averaged over {listed(cells.titles(averaged), most=12)}.")
    if results.shares_draws:
        allowed = ", which the MCSEs of averages allow for" if averaged else ""
        sentences.append(f"The scenarios used common random numbers{allowed}.")
    sentences += study.cautions(
        keys, {topic for key in keys for topic in topics_of(results.criteria[key].needs)} - {CHANGED, EVERY}
    )
    if largest := largest_mcses([results.criteria[key] for key in keys], [each.mcse for each in scores]):
        sentences.append(f"The largest Monte Carlo standard error{how} was {largest}.")
    return results.style.maths.as_text(" ".join(filter(None, [*sentences, results.provisional])))


def _behind(results: Results, cells: Ints | None = None) -> Ints:
    """The study's cells that went into these cells of the results; by default into all."""
    cells = np.arange(len(results.cells)) if cells is None else cells
    if isinstance(results, Selection):
        return _behind(results.parent, results.kept[cells])
    if isinstance(results, Average):
        return _behind(results.parent, np.flatnonzero(np.isin(results.member_of, cells) & results.members))
    return cells


def _averaged(results: Results) -> list[Hashable]:
    if not isinstance(results, Derived):
        return []
    return [*_averaged(results.parent), *(results.averaged if isinstance(results, Average) else ())]


def _on_absent_rows(study: Results) -> list[str]:
    """A failed analysis may have left no row, or have been filtered out."""
    if study.settings is None:
        return []
    said = [f"{sentence[:-1]}; the others were left out." for sentence in study.cautions((), [KEPT])]
    rows, scenarios = study.row_counts(), study.cells.scenarios
    if lacking := int((scenarios.to_rows(scenarios.reduce(np.maximum, rows)) - rows).sum()):
        said.append(f"Some methods lack replicates that others have, {lacking:,} in all; these may have failed.")
    elif np.ptp(rows) and (rows % ROUND_COUNT).any():
        said.append("Some scenarios lack replicates that others have; these may have failed.")
    elif isinstance(study, Study) and study.skips_replicates:
        said.append("Some replicate numbers are absent; those replicates may have failed.")
    return said


def _none_failed(are_some_unseen: bool, total: int) -> str:
    return f"None of the {total:,} analyses reported here failed." if are_some_unseen else "No analysis failed."


def _percent(part: int, whole: int) -> str:
    """To two digits, but never 100% for less than the whole."""
    share = 100 * part / whole
    if part < whole and share >= 99.5:
        return "over 99%"
    return f"{np.format_float_positional(share, 2, fractional=False, trim='-')}%"
