"""The order in which the study's style wants its criteria."""

from simdash.engine.results import Results
from simdash.style.style import CRITERION


def place_of(results: Results, key: str) -> int:
    """A key to sort by. The criteria that the style does not list share the last place, and so keep their order."""
    pairs = () if CRITERION in results.all_cells.factors else dict(results.style.levels).get(CRITERION, ())
    own = (key, key.partition("@")[0])
    return next((place for place, (listed, _) in enumerate(pairs) if listed in own), len(pairs))


def in_style_order(results: Results, keys: list[str]) -> list[str]:
    """Those that the style lists come first."""
    return sorted(keys, key=lambda key: place_of(results, key))
