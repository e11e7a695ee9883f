"""Pinning what is in sight, and opening, changing, moving and removing a pin."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simdash.errors import SimdashError
from simdash.export.pins import Pin, named, pin_of
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

PINNABLE_TABS = ("plot", "table")


def pin_in_sight(state: State, extension: str = "pdf", **given: Any) -> Pin:
    """The plot or the table of the state's tab. `extension` is the format of a figure."""
    if state.problem or state.results is None or state.view is None:
        raise SimdashError(f"Put this right first: {state.problem}")
    if state.choices.tab not in PINNABLE_TABS:
        raise SimdashError("Only a plot or a table can be pinned. Go to the Plot or the Table tab.")
    table = state.choices.table if state.choices.tab == "table" else None
    pin = pin_of(state.results, state.view, table, state.choices.pinned, **given)
    return pin if table else pin.changed(name=f"{_stem(pin.name)}.{extension}")


def twin_of(pin: Pin, choices: Choices) -> Pin | None:
    """The pin that already gives the same file under another name or caption."""
    same = (each for each in named(choices.pinned) if replace(each, name=pin.name, caption=pin.caption) == pin)
    return next((each for each in same if each.extension == pin.extension), None)


def with_pin(choices: Choices, pin: Pin) -> Choices:
    """With one more at the end, unless it is there already."""
    return choices if twin_of(pin, choices) else replace(choices, pinned=named([*named(choices.pinned), pin]))


def changed_pin(pin: Pin, **given: Any) -> Pin:
    """A name that is typed without an ending keeps the format."""
    if given.get("name") and "." not in given["name"]:
        given["name"] += f".{pin.extension}"
    return pin.changed(**given)


def refilled(pin: Pin, shown: Pin) -> Pin:
    """What is shown, under the pin's name, size and caption. The ending gives way if it cannot hold that."""
    made = replace(pin, view=shown.view, table=shown.table, factors=shown.factors)
    try:
        return made.changed()
    except SimdashError:
        return made.changed(name=f"{_stem(pin.name)}.{shown.extension}")


def rewriting(choices: Choices, at: int, change: Callable[[Pin], Pin]) -> Choices:
    """With the pin at this place changed. A name that another has is refused."""
    pins = (change(pin) if place == at else pin for place, pin in enumerate(named(choices.pinned)))
    return replace(choices, pinned=named(pins))


def removing(choices: Choices, name: str) -> Choices:
    """Without this pin."""
    return replace(choices, pinned=tuple(pin for pin in named(choices.pinned) if pin.name != name))


def moving(choices: Choices, name: str, steps: int) -> Choices:
    """With the pin so many places later in the list, or earlier for a negative number."""
    pins = list(named(choices.pinned))
    at = next((at for at, pin in enumerate(pins) if pin.name == name), None)
    if at is None or not 0 <= at + steps < len(pins):
        return choices
    pins.insert(at + steps, pins.pop(at))
    return replace(choices, pinned=tuple(pins))


def showing(choices: Choices, pin: Pin) -> Choices:
    """With the pin's plot or table in its tab."""
    if pin.table is None:
        return replace(choices.showing(pin.view), view=pin.view)
    filtered = choices.with_criteria(pin.view.criteria).with_view(where=pin.view.where)
    return replace(filtered, table=pin.table, tab="table")


def _stem(name: str) -> str:
    return name.rpartition(".")[0]
