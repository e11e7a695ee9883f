"""Which of many files are the logs of jobs, and not their results."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd

from simdash import column_names as names
from simdash.reading.file_sets import Header
from simdash.reading.sources import extension, is_result
from simdash.reading.text.logs import is_prose, is_wordy, line_count

_PLAIN_TEXT = (".txt", ".dat")
_LOG_WORDS = frozenset("log logs err stderr stdout slurm nohup console progress trace rout".split())  # noqa: SIM905
_PROGRESS_WORDS = frozenset(
    "iter iteration step epoch elapsed time timestamp date seconds sec secs loglik loss objective deviance grad "  # noqa: SIM905
    "gradient memory mem cpu pid host status message progress done".split()
)
_LINES_OF_PROSE = 2
_LONGEST_LINE = 10_000


@dataclass(frozen=True)
class Text:
    """What is kept of a file that could be a log, to judge it once the others are read."""

    lines: int
    is_wordy: bool
    first_words: frozenset[str]

    @classmethod
    def of(cls, content: bytes) -> "Text":
        """From the uncompressed bytes."""
        first = content[:_LONGEST_LINE].decode(errors="ignore").strip().partition("\n")[0]
        return cls(line_count(content), is_wordy(content), frozenset(re.split(r"[\s,;|\"]+", first)))


def may_be_log(name: str) -> bool:
    """Whether the extension promises no table: .txt, .out or none, but not .csv or .rds."""
    return extension(name) in _PLAIN_TEXT or not is_result(f"file{extension(name)}")


def logs_among(texts: Mapping[str, Text], tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those of `texts` that are logs beside results. `tables` has every file that could be read."""
    if not texts:
        return []
    stems = {_stem(name) for name in tables if name not in texts}
    suspects = {
        name for name, text in texts.items() if name not in tables or _reads_as_log(name, text, tables[name], stems)
    }
    others = {name: Header.of(table) for name, table in tables.items() if name not in suspects and len(table)}
    if not suspects or not others:
        return []
    measured = [name for name, header in others.items() if header.results]
    named = [name for name in measured if any(map(_is_named_result, others[name].results))]
    results = named or measured or list(others)
    kinds = set(map(extension, results))
    headers = {others[name].columns for name in results}

    def is_log(name: str) -> bool:
        if extension(name) in kinds:  # what a failed job left in place of its results must stop the reading
            return name in tables and len(tables[name]) > 0 and _is_called_log(name)
        if name not in tables and any(header <= texts[name].first_words for header in headers):
            return False
        # Beside a design alone, odd text is more likely to be the results.
        has_numbers = name in tables and any(kind.kind == "f" for kind in tables[name].dtypes)
        return bool(measured) or _is_called_log(name) or (texts[name].is_wordy and not has_numbers)

    return [name for name in texts if name in suspects and is_log(name)]


def _reads_as_log(name: str, text: Text, table: pd.DataFrame, stems: set[str]) -> bool:
    """For a file that could be read as a table. `stems` are the names of the files of other kinds."""
    is_companion = _is_called_log(name) or _stem(name) in stems
    lines_around = text.lines - len(table) - 1
    if table.empty or (text.is_wordy and is_prose(table)):
        return True
    if is_companion and lines_around >= _LINES_OF_PROSE and text.is_wordy:  # a table that was printed along the way
        return True
    if any(map(names.is_plain_result, table.columns)):
        return False
    about_progress = sum(names.has_word(column, _PROGRESS_WORDS) for column in table.columns)
    return _is_called_log(name) or 2 * about_progress > table.shape[1]


def _is_called_log(name: str) -> bool:
    return names.has_word(name, _LOG_WORDS)


def _is_named_result(name: object) -> bool:
    return names.is_plain_result(name) or names.is_score(name)


def _stem(name: str) -> str:
    return PurePath(name).stem
