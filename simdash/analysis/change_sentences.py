"""What has changed between two runs, in a few sentences."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from simdash.analysis.changes import Change, Changes, CriterionChanges
from simdash.common.rounding import decimals_for
from simdash.common.wording import counted, listed
from simdash.engine.cells import Cells
from simdash.engine.groups import Ints

_MOST_NAMED = 4


def sentences_on(changes: Changes) -> list[str]:
    """The counts, then what changed, and what was added or removed."""
    said = [_counts(changes), *_on_changed(changes)]
    now, before = changes.now, changes.before
    for verb, own, other, numbers in (
        ("Added", now, before, changes.own[changes.earlier < 0]),
        ("Removed", before, now, changes.earlier[changes.own < 0]),
    ):
        criteria = [
            own.criteria[key].label for key in changes.keys if key in own.criteria.keys() - other.criteria.keys()
        ]
        parts = [*_cells_in_words(own.cells, numbers), *([f"{listed(criteria, _MOST_NAMED)}"] if criteria else [])]
        said += [f"{verb}: {'; '.join(parts)}."] if parts else []
    if untested := sum(int((each.is_untested & (each.change == Change.CHANGED)).sum()) for each in changes.each):
        said.append(f"{untested:,} of the changed values lack an MCSE, so chance may explain them.")
    if any(each.is_paired.any() for each in changes.each):
        said.append("The runs share their random draws, so they are compared replicate by replicate.")
    return said


def _counts(changes: Changes) -> str:
    defined = (each.change[~(np.isnan(each.before.value) & np.isnan(each.after.value))] for each in changes.each)
    counts = Counter(change for own in defined for change in own.tolist())
    same, noisy, changed = (counts[each] for each in (Change.IDENTICAL, Change.WITHIN_NOISE, Change.CHANGED))
    if not (both := same + noisy + changed):
        return "The runs have no value in common."
    if same == both:
        return f"Nothing changed in the {counted(both, 'value')} that both runs have."
    parts = [
        (same, f"{same:,} {'is' if same == 1 else 'are'} identical"),
        (noisy, f"{noisy:,} {'differs' if noisy == 1 else 'differ'} within Monte Carlo error"),
        (True, f"{changed:,} changed" if changed else "none is shown to have changed"),
    ]
    return f"Of the {counted(both, 'value')} that both runs have, {listed(words for count, words in parts if count)}."


def _on_changed(changes: Changes) -> Iterator[str]:
    moved = [each for each in changes.each if (each.change == Change.CHANGED).any()]
    if not moved:
        return
    cells = changes.now.cells
    where = np.flatnonzero(np.any([each.change == Change.CHANGED for each in moved], axis=0))
    levels = _shared_levels(cells, where, exactly=False)
    criteria = listed((each.criterion.label for each in moved), _MOST_NAMED)
    alike = f", all with {levels}" if levels else ""
    yield f"The changes are in {counted(len(where), 'cell')}{alike}, and in {criteria}."
    with_targets = [each for each in moved if each.criterion.target not in (None, "low", "high")]
    yield _on_largest(cells, (with_targets or moved)[0])


def _on_largest(cells: Cells, own: CriterionChanges) -> str:
    size = np.nan_to_num(np.abs(own.after.value - own.before.value), posinf=np.inf)
    cell = int(np.where(own.change == Change.CHANGED, size, -1).argmax())
    values = np.array([own.before.value[cell], own.after.value[cell]])
    places = int(decimals_for(values, np.full(2, own.mcse[cell])).max())
    before, after = (own.criterion.text(value, places) for value in values)
    place = f", at {cells.describe(cell)}" if cells.factors else ""
    return f"The largest change in {own.criterion.label} is from {before} to {after}{place}."


def _cells_in_words(cells: Cells, numbers: Ints) -> list[str]:
    """By the levels that only these cells have, if that tells them all."""
    if not len(numbers):
        return []
    levels = _shared_levels(cells, numbers, exactly=True)
    return [f"{levels} ({counted(len(numbers), 'cell')})" if levels else counted(len(numbers), "cell")]


def _shared_levels(cells: Cells, numbers: Ints, exactly: bool) -> str:
    """'method = A and n = 20 or 50', for the columns in which these cells have only some of the levels."""
    some, holds, phrases = cells.take(numbers), np.ones(len(cells), dtype=bool), []
    for name in cells.factors:
        if some.level_count(name) < cells.level_count(name) and some.level_count(name) <= _MOST_NAMED:
            levels = listed((some.label(cell, name) for cell in some.in_shown_order([name])[1]), last="or")
            phrases.append(f"{cells.titles([name])[0]} = {levels}")
            holds &= np.isin(cells[name].codes, some[name].codes)
    return "" if exactly and holds.sum() > len(numbers) else " and ".join(phrases)
