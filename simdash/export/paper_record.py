"""What a build keeps of the data and the conclusions, so that the next one can say what has changed."""

import io
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.change_sentences import sentences_on
from simdash.analysis.changes import Changes
from simdash.analysis.overview import Story
from simdash.analysis.overview.tables import verdicts_table
from simdash.common.levels import Factor, level_label
from simdash.common.wording import counted
from simdash.engine.cells import group_rows
from simdash.engine.criterion import Criterion
from simdash.engine.notes import Notes
from simdash.engine.results import Results, Scores
from simdash.errors import SimdashError
from simdash.export.paper_folder import digest_of
from simdash.export.pins import NUMBERS, RECORD, is_plain_name

_FORMAT, _VERSION = "simdash build", 1
_PACKAGES = ("simdash", "numpy", "scipy", "pandas", "matplotlib")
_NUMBERS = ("value", "mcse", "replicates")
_MOST_VERDICTS = 6


def record_files(results: Results, keys: Sequence[str], story: Story, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The numbers of these criteria, and the record of everything. Neither holds a date or a path."""
    cells, tidy = results.cells, results.tidy(keys)
    levels = {f"level {at + 1}": _labels(cells[name], len(keys)) for at, name in enumerate(cells.factors)}
    table = pd.DataFrame(levels | {name: tidy[name] for name in ("criterion", *_NUMBERS)})
    numbers = table.to_csv(index=False, lineterminator="\n").encode()
    record = {
        "format": _FORMAT,
        "version": _VERSION,
        "data": results.digest(),
        "versions": {"Python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "files": {name: digest_of(content) for name, content in {**files, NUMBERS: numbers}.items()},
        "levels": list(cells.factors),
        "conclusion": story.conclusion,
        "verdicts": _verdicts(story),
    }
    return {NUMBERS: numbers, RECORD: (json.dumps(record, ensure_ascii=False, indent=2, default=str) + "\n").encode()}


def _labels(factor: Factor, repeats: int) -> np.ndarray:
    """Quoted, so that no spreadsheet takes one for a formula."""
    return np.tile(np.array([f"'{level_label(level)}" for level in factor.levels], dtype=object)[factor.codes], repeats)


def _verdicts(story: Story) -> dict[str, str]:
    """By the criterion and the file's own names of the method, which a new style does not change."""
    table = verdicts_table(story)
    who = table.drop(columns=["criterion", "verdict", "reason"]).to_numpy().tolist()
    names = (", ".join(map(level_label, levels)) for levels in who)
    rows = zip(table["criterion"], names, table["verdict"], strict=True)
    return {f"{criterion} of {name}" if name else criterion: verdict for criterion, name, verdict in rows}


@dataclass(frozen=True)
class Record:
    """That of an earlier build."""

    folder: Path
    data: str
    versions: dict[str, str]
    #: What it wrote, with the digests.
    files: dict[str, str | None]
    levels: list[Any]
    conclusion: str
    verdicts: dict[str, str]

    @classmethod
    def read(cls, folder: Path) -> "Record | None":
        """None if nothing was built there. A record can come from anyone, so only plain names in it count."""
        try:
            saved = json.loads((folder / RECORD).read_bytes())
            if saved["format"] != _FORMAT or saved["version"] > _VERSION:
                raise ValueError
            files = {name: str(digest) for name, digest in saved["files"].items() if is_plain_name(name)}
            parts = str(saved["data"]), dict(saved["versions"]), files | {RECORD: None}, list(saved["levels"])
            return cls(folder, *parts, str(saved["conclusion"]), dict(saved["verdicts"]))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            raise SimdashError(
                f"{folder / RECORD} is damaged, or from a newer simdash, so it is not known which files there are "
                "simdash's own. Restore it, or build into an empty folder."
            ) from None

    def since(self, results: Results, keys: Sequence[str], story: Story, record: bytes) -> list[str]:
        """What has changed since, in sentences. `record` is the new one."""
        now = json.loads(record)
        said = ["The data are the same."] if now["data"] == self.data else []
        if not said or now["files"][NUMBERS] != self.files.get(NUMBERS):
            said += self._on_numbers(results, keys)
        said += self._on_verdicts(now["verdicts"])
        if story.conclusion != self.conclusion:
            said.append(f"The conclusion now reads: {story.conclusion}")
        other = [
            f"{name} {own} (was {self.versions.get(name)})"
            for name, own in now["versions"].items()
            if own != self.versions.get(name)
        ]
        return said + ([f"Other versions were used: {', '.join(other)}."] if other else [])

    def _on_numbers(self, results: Results, keys: Sequence[str]) -> list[str]:
        try:
            content = (self.folder / NUMBERS).read_bytes().replace(b"\r\n", b"\n")  # as version control may leave it
            if digest_of(content) != self.files.get(NUMBERS):
                raise SimdashError(f"{NUMBERS} has been edited.")
            earlier = _Recorded(content, self.levels, results)
            shared = [key for key in keys if key in earlier.criteria]
            return sentences_on(Changes(results, earlier.in_style_of(results), shared)) if shared else []
        except (OSError, SimdashError) as error:
            reason = error if isinstance(error, SimdashError) else f"{NUMBERS} cannot be read."
            return [f"The numbers could not be compared with the earlier ones. {reason}"]

    def _on_verdicts(self, verdicts: Mapping[str, str]) -> list[str]:
        moved = [name for name in verdicts if self.verdicts.get(name, verdicts[name]) != verdicts[name]]
        said = [f"{name} went from “{self.verdicts[name]}” to “{verdicts[name]}”." for name in moved[:_MOST_VERDICTS]]
        if rest := len(moved[_MOST_VERDICTS:]):
            said.append(f"{counted(rest, 'further verdict')} moved.")
        return said or (["No verdict moved."] if verdicts else [])


class _Recorded(Results):
    """The numbers of an earlier build. They have no replicates, so they cannot be paired."""

    def __init__(self, content: bytes, names: list[Any], now: Results) -> None:
        numbers = {name: [""] for name in _NUMBERS}
        table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False, na_values=numbers)
        keys = list(dict.fromkeys(table["criterion"]))
        size = len(table) // len(keys)
        factors = [Factor.of(table.iloc[:size, at].str[1:].rename(name)) for at, name in enumerate(names)]
        cells, _, order = group_rows(factors, size, (), ())
        super().__init__(
            cells, {key: now.criteria.get(key) or Criterion(key, key) for key in keys}, now.mc_level, Notes()
        )
        columns = (
            np.array([float(each) for each in table[name]]).reshape(len(keys), size)[:, order] for name in _NUMBERS
        )
        for key, value, mcse, replicates in zip(keys, *columns, strict=True):
            self._scores[key] = Scores(value, mcse, value, value, replicates)

    def in_style_of(self, now: Results) -> "_Recorded":
        self.cells = replace(self.cells, style=now.style)
        return self

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        return {key: self._scores[key] for key in keys}
