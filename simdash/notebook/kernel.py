"""What IPython can tell about the notebook that we run in, if any."""

import sys
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Run:
    """One run of one cell."""

    id: str
    #: The id of the cell, or None where no editor runs the notebook.
    cell: str | None


def shell() -> Any:
    """IPython's shell if it is a notebook's, and else None."""
    found = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return found if hasattr(found, "kernel") else None


def current_run() -> Run | None:
    """None while the kernel answers a widget, when there is no cell to put an output in."""
    request = shell().kernel.get_parent("shell")
    if request.get("header", {}).get("msg_type") != "execute_request":
        return None
    return Run(request["header"]["msg_id"], request.get("metadata", {}).get("cellId"))


def is_colab() -> bool:
    """There each output is a page of its own."""
    return "google.colab" in sys.modules


def variable_of(value: Any) -> str | None:
    """A variable of the notebook that holds this value. One of the user's is preferred to IPython's `_7`."""
    # `_`, `__` and `___` hold something else after the next cell.
    names = [name for name, held in shell().user_ns.items() if held is value and name.strip("_")]
    return min(names, key=lambda name: name.startswith("_"), default=None)
