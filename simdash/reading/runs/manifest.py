"""What a run folder says about itself. This is a stored format: every version must stay readable."""

import json
import re
import zlib
from dataclasses import dataclass, field
from typing import Any

from simdash.errors import SimdashError

#: Arrow and Dask pass over names that start with an underscore, so they can read the folder too.
MANIFEST = "_simdash_run.json"
VERSION = 1
#: The key, in a chunk's Parquet metadata, of its [scenario key, first replicate, last replicate, rows] in row order.
SPANS = b"simdash.spans"
#: The key of its [seed, fingerprint of the trial function]. Earlier releases skip it, and wrote none.
ORIGIN = b"simdash.origin"
REPLICATE, ERROR, WARNING, SECONDS = "replicate", "error", "warning", "seconds"
#: What a column holds. Among the first four, each can hold the values of those before it.
KINDS = ("empty", "flag", "whole", "number", "text")
_CHECKSUM = "checksum"  # earlier releases skip it, and wrote none
_CHUNK = re.compile(r"chunk-(\d+)\.parquet")


def chunk_name(number: int) -> str:
    """The file name of a run's chunk: 7 -> 'chunk-000007.parquet'."""
    return f"chunk-{number:06d}.parquet"


def chunk_number(name: str) -> int | None:
    """The number in a chunk's file name, or None for any other file."""
    return int(found[1]) if (found := _CHUNK.fullmatch(name)) else None


def kind_of(value: object) -> str:
    """Which of `KINDS` a plain Python value is. None and NaN are "empty"."""
    if value is None or value != value:
        return "empty"
    return {bool: "flag", int: "whole", float: "number", str: "text"}[type(value)]


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"


@dataclass
class Scenario:
    """One combination of factor levels in a run, and what is known of its trials."""

    levels: dict[str, Any]
    #: How many were asked for.
    replicates: int = 0
    #: The methods and estimands of the earliest trial with the most rows. A failed trial gets a row for each.
    labels: list[dict[str, Any]] = field(default_factory=list)
    labels_from: int = 0


@dataclass
class Column:
    """A column that trials return: which of `KINDS` it holds, and its place among the others."""

    kind: str
    place: int


@dataclass
class Manifest:
    """The seed, design and columns of a run, which are needed to read its chunks and to resume it."""

    seed: int
    factors: list[str]
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    #: The columns that trials have returned so far.
    columns: dict[str, Column] = field(default_factory=dict)
    #: A fingerprint of each trial function that has written rows.
    trials: list[str] = field(default_factory=list)
    #: The fingerprints of versions whose failed replicates a corrected one has run again. The first release skips this.
    corrected: list[str] = field(default_factory=list)
    #: Each set of versions of Python and the packages under which trials ran. An empty one stands for the rows of a
    #: release that recorded none, and those releases skip this.
    software: list[dict[str, str]] = field(default_factory=list)

    @classmethod
    def parse(cls, content: bytes | str) -> "Manifest":
        """The manifest in this JSON, or a plain error if it is damaged or from a later format version."""
        try:
            stored = json.loads(content)
            checksum, version = stored.pop(_CHECKSUM, None), stored["version"]
            if version > VERSION:
                raise SimdashError(
                    f"The run folder has format version {version}, and this simdash knows only those up to "
                    f"{VERSION}. Upgrade simdash to open it."
                )
            if checksum not in (None, _checksum(json.dumps(stored))):
                raise ValueError("it does not match its checksum")
            manifest = cls(
                stored["seed"],
                list(stored["factors"]),
                {key: Scenario(**entry) for key, entry in stored["scenarios"].items()},
                {name: Column(**entry) for name, entry in stored["columns"].items()},
                list(stored["trials"]),
                list(stored.get("corrected", [])),
                [{name: str(each[name]) for name in each} for each in stored.get("software", [])],
            )
            for name in manifest.factors:
                manifest.factor_kind(name)
            manifest.column_kinds()
        except SimdashError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise SimdashError(
                f"{MANIFEST} is damaged ({type(error).__name__}: {error}). Restore it from a copy, "
                "or run the study again into a new folder."
            ) from error
        return manifest

    def text(self) -> str:
        """The JSON that is stored, with the format version and a checksum of the rest."""
        text = json.dumps({"version": VERSION, **vars(self)}, default=vars)
        return f'{text[:-1]}, "{_CHECKSUM}": "{_checksum(text)}"}}\n'

    def could_have_written(self, origin: bytes | None) -> bool:
        """Whether a chunk with this value under `ORIGIN` has the run's seed and one of its trial functions."""
        if origin is None:
            return True
        seed, fingerprint = json.loads(origin)
        return seed == self.seed and fingerprint in (*self.trials, *self.corrected)

    def factor_kind(self, name: str) -> str:
        """The narrowest of `KINDS` that holds the factor's level in every scenario."""
        return max((kind_of(each.levels[name]) for each in self.scenarios.values()), key=KINDS.index, default="empty")

    def column_kinds(self) -> dict[str, str]:
        """The columns after the factors, in an order that does not depend on which chunk came first."""
        own = sorted(self.columns, key=lambda name: (self.columns[name].place, name))
        kinds = {name: KINDS[KINDS.index(self.columns[name].kind)] for name in own}
        return {REPLICATE: "whole", **kinds, ERROR: "text", WARNING: "text", SECONDS: "number"}
