"""Replicates that a method lacks although another has them. They may be failed fits that left no row."""

import numpy as np

from simdash.engine.groups import Floats
from simdash.engine.results import Results


def absent_share(results: Results) -> Floats:
    """Per cell, as a share of the most that a method has in its scenario; 0 if the numbers are unknown."""
    count = results.score("failure_rate").replicates if results.is_nested else results.row_counts()
    scenarios = results.cells.scenarios
    with np.errstate(all="ignore"):
        return np.nan_to_num(1 - count / scenarios.to_rows(scenarios.reduce(np.fmax, count)))
