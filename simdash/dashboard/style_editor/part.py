"""What the parts of the editor have in common."""

from collections.abc import Callable
from typing import Any

from simdash.dashboard.fields import UNLABELLED_CSS
from simdash.engine.results import Results
from simdash.style.style import Style

#: Asks for a change to the style as it stands by then, given the results that were in sight.
Restyle = Callable[[Callable[[Style, Results], Style]], None]
MOST_ROWS = 60
# A row has one label, which may run on above the fields beside its own.
_ROW_LABEL_CSS = "label { white-space: nowrap; overflow: hidden; text-overflow: ellipsis; width: 300px }"


def in_row(width: int, is_first: bool = False) -> dict[str, Any]:
    """The look of a field in the row of a level or a method."""
    return {"width": width, "margin": (3, 4), "stylesheets": [_ROW_LABEL_CSS if is_first else UNLABELLED_CSS]}
