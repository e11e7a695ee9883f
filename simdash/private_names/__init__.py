"""The names of other libraries that we use although they are private, in one module for each library.

Any release may drop one. Then only the feature that needs it is lost, and a warning says which.
"""

import pkgutil
import warnings
from dataclasses import dataclass

from simdash.errors import SimdashWarning


@dataclass(frozen=True)
class Need:
    """The private names that one feature needs, each written as `module:Class.name`."""

    names: tuple[str, ...]
    #: What the user will notice without them, as a whole sentence.
    loss: str

    def missing(self) -> list[str]:
        """Those that this version of the library lacks."""
        return [name for name in self.names if not _exists(name)]

    def is_met(self) -> bool:
        """Whether all are there. If not, the user is warned."""
        if missing := self.missing():
            library = missing[0].partition(":")[0].partition(".")[0]
            message = f"This version of {library} lacks {missing[0].partition(':')[2]}. {self.loss}"
            warnings.warn(message, SimdashWarning, stacklevel=2)
        return not missing


def _exists(name: str) -> bool:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True
