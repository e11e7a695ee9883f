"""Text that a job printed as it ran, which can pass for a table."""

import re
from collections.abc import Callable

import pandas as pd

from simdash.errors import SimdashError
from simdash.reading.text.header import is_number

_PROBED_BYTES = 20_000
_PROBED_ROWS = 50
_ERROR_LINE = re.compile(
    r"""(?mx)^[ \t]*(?:\[?\d[-\d:.,/TZ ]{6,30}\]?[ \t]*)?(  # after any time stamp
        Traceback\ \(most\ recent\ call\ last\)
        | (?:Error|Fehler|Erreur)\ (?:in|dans|using)\ .{0,300}(?::|\(line\ \d+\))
        | (?:[\w.]{0,80}(?:Error|Exception)|error|(?:Fatal|Fortran\ runtime)\ error):\s
        | \[?(?:ERROR|FATAL)[\]:\ ]
        | (?:slurmstepd|srun|sbatch):\ error
        | Execution\ halted
        | r\(\d+\);
        | (?:.{0,200}line\ \d+:\ +\d+\ )?(?:Segmentation\ fault|Killed\b)
    )"""
)


def unless_error_log(read: Callable[[], pd.DataFrame], content: bytes) -> pd.DataFrame:
    """The table that `read` finds in `content`. An error if all that it holds is the report of a job that failed."""
    ends = content if len(content) <= 2 * _PROBED_BYTES else content[:_PROBED_BYTES] + content[-_PROBED_BYTES:]
    text = ends.decode(errors="ignore")
    found = _ERROR_LINE.search(text)
    if found is None or not is_wordy(content):
        return read()
    line = text[found.start() :].strip().splitlines()[0]
    refusal = SimdashError(
        f"It is the log of a job that failed, and not a table: {line[:80]!r}. "
        "Run the job again, and open the file of results that it writes."
    )
    try:
        table = read()
    except SimdashError:
        raise refusal from None
    if is_prose(table) or 2 * len(table) < line_count(content) - 1:
        raise refusal
    return table


def is_wordy(content: bytes) -> bool:
    """Whether the text starts with at least as many words as numbers."""
    words = re.findall(r"[^\s,;|\"]+", content[:_PROBED_BYTES].decode(errors="ignore"))
    return bool(words) and 2 * sum(map(is_number, words)) <= len(words)


def line_count(content: bytes) -> int:
    """How many lines are not blank."""
    return sum(1 for line in content.splitlines() if line.strip())


def is_prose(table: pd.DataFrame) -> bool:
    """Whether the columns are only the words of sentences: no numbers stand under a name, or each follows a colon."""
    head = table.head(_PROBED_ROWS)
    has_named_numbers = False
    for name, column in head.items():
        cells = [str(cell) for cell in column.dropna()]
        if 2 * sum(cell.endswith((":", "=")) for cell in cells) > len(cells):
            return True
        is_named = not re.fullmatch(r"column_\d+|[\W\d]*", str(name)) and not is_number(str(name))
        has_named_numbers |= is_named and (column.dtype.kind == "b" or 2 * sum(map(is_number, cells)) > len(cells))
    return not has_named_numbers
