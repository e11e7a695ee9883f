"""The seed and the versions of the runs behind a table, which travel in its `attrs`."""

import json
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

_KEY = "simdash_runs"


class Provenance(NamedTuple):
    """How the rows of one run were made."""

    seed: int
    #: As in the manifest.
    software: list[dict[str, str]]


def provenance_of(data: pd.DataFrame) -> list[Provenance]:
    """One for each run that the table comes from; none unless all its rows come from runs."""
    return [Provenance(*each) for each in json.loads(data.attrs.get(_KEY, "[]"))]


def mark(data: pd.DataFrame, runs: Iterable[Provenance]) -> None:
    """As text, because pandas copies `attrs` at every step and writes them to Parquet as JSON."""
    data.attrs[_KEY] = json.dumps(list(runs))
