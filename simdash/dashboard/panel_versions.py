"""What differs between Panel 1.8 and later versions."""

import inspect
from contextlib import AbstractContextManager
from typing import Any

import panel as pn

_HAS_LABELS = "label" in pn.widgets.TextInput.param
#: The look of the button that does the main thing.
PRIMARY = {"color" if "color" in pn.widgets.Button.param else "button_type": "primary"}
_FREEZING = {"freeze": True} if "freeze" in inspect.signature(pn.io.hold).parameters else {}


def with_label(label: str) -> dict[str, Any]:
    """The keyword that gives a widget its label."""
    return {"label" if _HAS_LABELS else "name": label}


def held(document: Any, *, changes_parts: bool = True) -> AbstractContextManager[Any]:
    """Gathers the changes to a document into one message.

    With `changes_parts`, Bokeh goes through all parts of the page once at the end, and not after each that is added.
    """
    return pn.io.hold(document, **(_FREEZING if changes_parts else {}))
