"""How much input is accepted. Whoever starts the process can change each limit in its environment."""

import math
import os
from dataclasses import dataclass

from simdash.errors import SimdashError


class OverLimit(SimdashError):
    """Input is over a limit, so trying another way of reading it would be pointless."""


@dataclass(frozen=True)
class Limit:
    """A default, and the environment variable that changes it."""

    variable: str
    default: int
    unit: str
    subject: str

    @property
    def value(self) -> float:
        """The limit in force: the environment variable, read anew each time, or else the default."""
        text = os.environ.get(self.variable, str(self.default))
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise SimdashError(f"{self.variable} must be a positive number, not {text!r}.")
        return value

    def check(self, amount: float, what: str) -> None:
        """Refuse `amount`, in this limit's unit, if it is too much. `what` opens the message."""
        if amount > self.value:
            raise OverLimit(
                f"{what} is over the limit of {self.value:,.10g} {self.unit} on {self.subject}. "
                f"Whoever starts simdash can raise it with {self.variable}."
            )

    def check_count(self, count: int, whole: str) -> None:
        """Refuse too many things. `whole` is what has them, such as "A table"."""
        if count > self.value:
            self.check(count, f"{whole} with {count:,} {self.unit}")


MEGABYTE = 1_000_000
UPLOAD = Limit("SIMDASH_MAX_UPLOAD_MB", 1_000, "MB", "an upload")
UNPACKED = Limit("SIMDASH_MAX_UNPACKED_MB", 4_000, "MB", "unpacked data")
MADE_TEXT = Limit("SIMDASH_MAX_TEXT_MB", 250, "MB", "text that formulas and joins make")
CELLS = Limit("SIMDASH_MAX_CELLS", 1_000_000, "cells", "a study")
UPLOADS_AT_ONCE = Limit("SIMDASH_MAX_UPLOADING_MB", 4_000, "MB", "all uploads under way")
FILES = Limit("SIMDASH_MAX_FILES", 100_000, "files", "what is read together")
TABLES = Limit("SIMDASH_MAX_TABLES", 10_000, "tables", "a file")
COLUMNS = Limit("SIMDASH_MAX_COLUMNS", 12_000, "columns", "a table")
LEVELS = Limit("SIMDASH_MAX_LEVELS", 200_000, "levels", "a factor or an estimand")
METHODS = Limit("SIMDASH_MAX_METHODS", 12_000, "methods", "a study")
RESAMPLES = Limit("SIMDASH_MAX_RESAMPLES", 1_000_000, "resamples", "a bootstrap")
ENTRIES = Limit("SIMDASH_MAX_ENTRIES", 1_000, "entries", "a list of options")
CHARACTERS = Limit("SIMDASH_MAX_CHARACTERS", 10_000, "characters", "a title or a name")
PAGES = Limit("SIMDASH_MAX_PAGES", 200, "pages", "a PDF file")
#: Not a refusal: above it, the command line hands a folder to Dask.
IN_MEMORY = Limit("SIMDASH_IN_MEMORY_MB", 1_000, "MB", "files read into memory")
#: Not refusals either: how long, and up to what total, uploads are kept after their page has gone.
KEPT_TIME = Limit("SIMDASH_KEEP_MINUTES", 60, "minutes", "keeping an upload")
KEPT_SIZE = Limit("SIMDASH_KEEP_MB", 2_000, "MB", "kept uploads")
