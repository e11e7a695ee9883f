"""Notes on what a study's intervals and tests are taken to be, and on where its columns disagree."""

from dataclasses import replace

import numpy as np

from simdash.common.levels import level_label
from simdash.common.wording import counted, listed
from simdash.engine.criterion import lacking
from simdash.engine.notes import CHANGED, EVERY, INTERVALS, TESTS, Notes
from simdash.engine.rows import Rows
from simdash.engine.samples import Block, Sample, one_sided
from simdash.engine.settings import Settings


def note_assumptions(rows: Rows, settings: Settings, notes: Notes) -> None:
    """Add the notes on the scale, the intervals, the tests, flags that contradict them, and winsorizing."""
    if settings.scale == "log":
        notes.add(
            "Estimates, limits and true values are ratios, and criteria are computed on their logarithms.", CHANGED
        )
    if settings.within:
        rows_of_one = f"The rows that differ only in {listed(map(repr, settings.within))} are one replicate"
        notes.add(f"{rows_of_one}, and MCSEs are over whole replicates.", EVERY)
    _note_intervals(rows, settings, notes)
    _note_tests(settings, notes)
    _note_ratios(rows, settings, notes)
    _note_contradictions(rows, settings, notes)
    if settings.winsorize is not None:
        clipped, start = _clipped(rows, settings), f"Winsorizing at {settings.winsorize:g} × IQR beyond the quartiles"
        notes.tally(
            lambda *counts: f"{start} changed {listed(map(counted, counts, clipped)) or 'nothing'}.",
            *clipped.values(),
            topic=CHANGED,
            brief=f"Values are winsorized: clipped at {settings.winsorize:g} × IQR beyond the quartiles.",
        )


def _percent(settings: Settings) -> str:
    return "" if isinstance(settings.level, str) else f"{100 * settings.level:g}% "


def _quantile(settings: Settings) -> str:
    return "t quantile" if settings.has("df") or settings.implies_df else "normal quantile"


def _note_intervals(rows: Rows, settings: Settings, notes: Notes) -> None:
    has = settings.has
    if isinstance(settings.level, str):
        notes.add(f"Each cell's confidence level is its {settings.level!r}.", INTERVALS)
    if has("covered"):
        taken = f", taken to be of {_percent(settings)}intervals" if _percent(settings) else ""
        notes.add(f"Coverage is the rate of the flag {settings.covered!r}{taken}.", "covered")
    if has("estimate") and has("spread") and not has("limits"):
        notes.add(f"The {_percent(settings)}intervals are the estimate ± the {_quantile(settings)} × SE.", INTERVALS)
    if has("lower") != has("upper"):
        notes.add("With one limit the intervals are one-sided: they have a coverage and no width.", INTERVALS)
    elif has("limits"):
        _note_infinite_limits(rows, notes)


def _note_infinite_limits(rows: Rows, notes: Notes) -> None:
    groups, is_one_sided = rows.groups, one_sided(rows)
    notes.tally(
        lambda n: (
            f"The intervals are one-sided in {counted(n, 'cell')}: they have a coverage and no width." if n else ""
        ),
        np.count_nonzero(is_one_sided),
        topic=INTERVALS,
    )
    is_infinite = np.isinf(rows["lower"]) | np.isinf(rows["upper"])
    if not is_infinite.any():
        return
    infinite = np.where(is_one_sided, 0, groups.sum(is_infinite))
    intervals = groups.sum(~np.isnan(rows["lower"]) & ~np.isnan(rows["upper"]))

    def say(cells: int, count: int, total: int) -> str:
        share = f"{count:,} of {counted(total, 'interval')} ({100 * count / max(total, 1):.3g}%)"
        return f"In {counted(cells, 'cell')}, {share} are infinite, and so is their mean width." if cells else ""

    notes.tally(say, np.count_nonzero(infinite), infinite.sum(), intervals[infinite > 0].sum(), topic=INTERVALS)


def _note_tests(settings: Settings, notes: Notes) -> None:
    null, way = level_label(settings.null_value), settings.alternative
    if settings.test == "flag":
        notes.add(
            f"A test rejects where {settings.rejected!r} says so, taken to be at alpha = {settings.alpha[0]:g}.", TESTS
        )
    elif settings.test == "wald":
        gap = f"log(estimate / {null})" if settings.scale == "log" else f"estimate − {null}"
        gap = {"two-sided": f"|{gap}|", "greater": gap, "less": f"−({gap})"}[way]
        side = "" if way == "two-sided" else "one-sided "
        notes.add(f"A test rejects where {gap} is at least the {side}{_quantile(settings)} × SE.", TESTS)
    elif settings.test == "interval":
        how = {"two-sided": "excludes", "greater": "lies above", "less": "lies below"}[way]
        notes.add(f"A test rejects where the {_percent(settings)}interval {how} {null}; alpha is not used.", TESTS)
    if settings.test and way != "two-sided":
        given = " The p-values are taken as one-sided already." if settings.test == "p_value" else ""
        holds = "at most" if way == "greater" else "at least"
        notes.add(f"The tests are one-sided: the null holds where the true value is {holds} {null}.{given}", TESTS)


def _note_ratios(rows: Rows, settings: Settings, notes: Notes) -> None:
    """Positive limits that lean as a ratio's do can never take in the default null of 0."""
    if settings.null is not None or settings.scale == "log" or settings.test not in ("wald", "interval"):
        return
    if not all(role in rows for role in ("estimate", "lower", "upper")):
        return
    estimate, lower, upper, groups = rows["estimate"], rows["lower"], rows["upper"], rows.groups
    as_logs = np.abs(np.log(upper * lower / estimate**2) / np.log(upper / lower))
    as_given = np.abs((upper + lower - 2 * estimate) / (upper - lower))
    leans = groups.sum(as_given > np.maximum(2 * as_logs, 1e-3)) >= 0.8 * groups.sum(~np.isnan(as_given))
    is_ratio = leans & (groups.sum(lower < 0) == 0)
    sentence = (
        "The limits are positive and lean as those of a ratio do, so a null value of 0 is impossible and every test "
        "rejects. For ratios, set the null value to 1."
    )
    notes.tally(
        lambda ratios, cells: sentence if ratios == cells else "",
        np.count_nonzero(is_ratio),
        len(groups),
        is_warning="true" in rows and bool((rows["true"] == 1).any()),
        topic=TESTS,
    )


def _note_contradictions(rows: Rows, settings: Settings, notes: Notes) -> None:
    """Warn where a flag of coverage or rejection disagrees with the limits or the p-value."""

    def tally(role: str, against: str, differs: np.ndarray, topic: str) -> None:
        opening = f"The flag {getattr(settings, role)!r} contradicts {against} in"
        notes.tally(
            lambda n, total: f"{opening} {n:,} of {counted(total, 'row')}. The flag is used." if n else "",
            np.count_nonzero(differs),
            len(differs),
            is_warning=True,
            topic=topic,
        )

    if settings.has("covered") and settings.has("limits") and settings.has("true"):
        sample = Block(rows, settings).using("covered", "interval", "true")
        tally("covered", "the limits", sample.covers(sample.rows["true"]) != (sample.rows["covered"] == 1), "covered")
    unflagged = replace(settings, rejected=None)
    if settings.has("rejected") and unflagged.test in ("p_value", "interval"):
        sample = Block(rows, unflagged).using("rejected", "test")
        against = f"the p-value at alpha = {settings.alpha[0]:g}" if unflagged.test == "p_value" else "the limits"
        tally("rejected", against, sample.rejects(settings.alpha[0]) != (sample.rows["rejected"] == 1), TESTS)


def _clipped(rows: Rows, settings: Settings) -> dict[str, int]:
    block, counts = Block(rows, settings), {}
    for need, quantity in (("estimate", "estimate"), ("se", "variance"), ("width", "width")):
        if not lacking((need,), settings):
            sample = block.using(need)
            unclipped = Sample(sample.rows, replace(settings, winsorize=None))
            # Widths that are all the same still differ in their last bits.
            is_same = np.isclose(sample.values(quantity), unclipped.values(quantity), rtol=1e-12, atol=0)
            counts[quantity] = int((~is_same).sum())
    return counts
