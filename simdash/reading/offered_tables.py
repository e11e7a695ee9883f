"""What each format's reader returns: a file's tables by name, each read only when it is asked for."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

#: The name of a file's whole content, where its parts are on offer too.
WHOLE = "all"


@dataclass(frozen=True)
class OfferedTable:
    """A table that a file holds, not yet read, with what helps to choose among several."""

    read: Callable[[], pd.DataFrame]
    #: Whether it is a piece or another view of some other table, and so is opened only by name.
    is_part: bool = False
    #: The single values beside it, which are settings if they differ from file to file.
    beside: Mapping[Hashable, Any] = field(default_factory=dict)
    #: 1 if it was saved as a table, 0 if as an array or a list, and -1 if as a lone vector.
    form: int = 1
    #: Whether the user is told of it. One of thousands of parts can only be asked for.
    is_listed: bool = True
    #: About how many values it holds, and of how many tables or arrays it is made.
    cells: float = math.inf
    pieces: int = 1
    #: The table that this one arranges in another way, and whether this way is better or could as well be meant.
    rearranges: str | None = None
    is_better: bool = False
    is_rival: bool = False


Tables = dict[str, OfferedTable]  # a file's only table has the name ""
