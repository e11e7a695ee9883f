"""What to say about run folders that are opened together: a rerun counts twice, and an added method needs the seed."""

from collections.abc import Mapping
from itertools import combinations

from simdash.reading.runs.manifest import Manifest

SEE_CHANGES = "To compare a rerun with the earlier run, open each alone; in Python, use summary.changes(earlier)."
SEE_CHANGES_IN_PAGE = "To see what changed, open the rerun alone, and then the earlier run in the Compare tab."
_MOST_NOTES = 3


def notes_on_runs(runs: Mapping[str, Manifest]) -> list[str]:
    """Nothing for one seed with other methods or scenarios, nor for other seeds with the same methods."""
    cells = {name: _cells(run) for name, run in runs.items()}
    notes = []
    for (first, one), (second, other) in combinations(runs.items(), 2):
        has_same_cells = not cells[first].isdisjoint(cells[second])
        if one.seed == other.seed and has_same_cells:
            notes.append(
                f"The runs {first} and {second} have the same seed, and methods and scenarios in common. Pooled, their "
                f"replicates count more than once and the Monte Carlo errors are too small. {SEE_CHANGES}"
            )
        elif one.seed != other.seed and not has_same_cells and one.scenarios.keys() & other.scenarios.keys():
            notes.append(
                f"The runs {first} and {second} have different seeds, so the methods of one did not analyse the data "
                "sets of the other. To pair the methods by replicate, run both with one seed."
            )
        if len(notes) == _MOST_NOTES:
            break
    return notes


def _cells(run: Manifest) -> set[tuple[str, frozenset[tuple[str, object]]]]:
    return {(key, frozenset(label.items())) for key, each in run.scenarios.items() for label in each.labels or [{}]}
