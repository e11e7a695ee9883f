"""The pins under Save and share: the button that pins, their list, the fields of one, and the archive."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn

from simdash.common.wording import counted
from simdash.dashboard.data_grid import download
from simdash.dashboard.fields import FULL, Entry, Text, Toggle, button, flow, number
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.pins.listing import PinList, entry_of
from simdash.dashboard.pins.previews import Previews
from simdash.dashboard.session import Session
from simdash.errors import SimdashError
from simdash.export.files import PIXEL_FORMATS
from simdash.export.pins import Pin, named
from simdash.workflow import pin_edits
from simdash.workflow.building import paper_archive
from simdash.workflow.state import State

_SIZES = {"width": "Its width (inches)", "height": "Its height (inches)", "dpi": "Its resolution (dpi)"}
_WIDTH = FULL["width"] + 8
_STEPS = {"up": -1, "down": 1}


class PinsPanel:
    """Every change is an edit of the choices, so it can be undone."""

    def __init__(self, session: Session, figure: Callable[[], dict[str, Any]], is_unfolded: Callable[[], bool]) -> None:
        """`figure` gives the format and the size with which a plot is first pinned."""
        self._session, self._figure = session, figure
        self._pin, self._count = button("", partial(self._refusing, self._add)), Text()
        self._list = PinList(lambda action, name: self._refusing(self._act, action, name))
        self._list.param.watch(lambda _: self.show(session.state), "is_in_sight")
        self._previews = Previews(
            lambda: is_unfolded() and self._list.is_in_sight and not session.is_closed, self._show_list
        )
        #: The place in the list of the pin that is being changed. Its name may be changing, or be undone.
        self._chosen: int | None = None
        self._pins: tuple[Pin, ...] = ()
        self._name = Entry("File name", partial(self._type, "name"), **FULL)
        self._sizes = {part: Entry(label, partial(self._type, part), "as needed") for part, label in _SIZES.items()}
        self._caption = Entry("Its caption", partial(self._type, "caption"), **FULL)
        self._draws = Toggle("Caption in the file", partial(self._refusing, self._change, "draws_caption"))
        self._refill = button("Replace by what is in sight", partial(self._refusing, self._replace))
        fields = [self._name, self._caption, *self._sizes.values(), self._draws, self._refill]
        self._editor = flow([*fields, button("Done", partial(self._choose, None))], margin=0)
        self._archive = download("Download all pins", "paper.zip", self._zipped, session)
        #: They stand side by side in the bar of a narrow page.
        self.widgets = [
            pn.Column(*parts, width=_WIDTH, margin=0)
            for parts in ((self._pin, self._count.widget, self._list), (self._editor, self._archive))
        ]

    def show(self, state: State) -> None:
        """Bring the list and the fields up to date."""
        self._pins, tab = named(state.choices.pinned), state.choices.tab
        can_pin = tab in pin_edits.PINNABLE_TABS
        self._pin.param.update(**with_label(f"Pin this {'table' if tab == 'table' else 'plot'}"), visible=can_pin)
        self._count.show(f"{counted(len(self._pins), 'view')} pinned. Click a picture to open it." * bool(self._pins))
        self._list.visible = self.widgets[1].visible = bool(self._pins)
        self._previews.ask(state.results, self._pins)
        self._show_list()
        pin = self._in_editor
        self._editor.visible, self._refill.visible = pin is not None, can_pin
        if pin is not None:
            self._name.show(pin.name)
            self._caption.show(pin.caption)
            self._draws.show(pin.draws_caption, visible=pin.table is None)
            for part, entry in self._sizes.items():
                applies = pin.table is None and (part != "dpi" or pin.extension in PIXEL_FORMATS)
                entry.show(getattr(pin, part), visible=applies)

    @property
    def _in_editor(self) -> Pin | None:
        return self._pins[self._chosen] if self._chosen is not None and self._chosen < len(self._pins) else None

    def _show_list(self) -> None:
        entries = [entry_of(pin, self._previews.of(pin)) for pin in self._pins]
        self._list.chosen = self._in_editor.name if self._in_editor else ""
        if entries != self._list.entries:
            self._list.entries = entries

    def _refusing(self, action: Callable[..., None], *arguments: Any) -> None:
        """A refusal is shown, and that puts the fields back."""
        try:
            action(*arguments)
        except SimdashError as error:
            self._session.complain(str(error))

    def _choose(self, at: int | None) -> None:
        self._chosen = at
        self.show(self._session.state)

    def _add(self) -> None:
        state = self._session.state
        pin = pin_edits.pin_in_sight(state, **(self._figure() if state.choices.tab == "plot" else {}))
        twin = pin_edits.twin_of(pin, state.choices)
        self._chosen = self._pins.index(twin) if twin else len(self._pins)
        self._session.edit(lambda choices: pin_edits.with_pin(choices, pin))

    def _act(self, action: str, name: str) -> None:
        at = next((at for at, pin in enumerate(self._pins) if pin.name == name), None)
        if at is None:  # a second click on one that is gone
            return
        if action == "change":
            self._choose(None if at == self._chosen else at)
        elif action == "open":
            self._open(self._pins[at])
        elif action == "remove":
            self._chosen = None
            self._session.edit(lambda choices: pin_edits.removing(choices, name))
        elif action in _STEPS:
            self._chosen = None
            self._session.edit(lambda choices: pin_edits.moving(choices, name, _STEPS[action]))

    def _open(self, pin: Pin) -> None:
        state, preview = self._session.state, self._previews.of(pin)
        problem = state.problem if state.results is None else preview.problem if preview else pin.problem(state.results)
        if problem:
            raise SimdashError(f"The pin {pin.name} does not fit these data, so it was not opened. {problem}")
        self._session.edit(lambda choices: pin_edits.showing(choices, pin))

    def _type(self, part: str, text: str) -> None:
        self._refusing(lambda: self._change(part, number(_SIZES[part], text) if part in _SIZES else text.strip()))

    def _change(self, part: str, value: Any) -> None:
        if part == "name" and not value:
            raise SimdashError("A pin needs a file name, such as bias.pdf.")
        self._rewrite(lambda pin: pin_edits.changed_pin(pin, **{part: None if value == "" else value}))

    def _replace(self) -> None:
        self._rewrite(partial(pin_edits.refilled, shown=pin_edits.pin_in_sight(self._session.state)))

    def _rewrite(self, change: Callable[[Pin], Pin]) -> None:
        """By its place, since the next field may be left before the page knows the pin's new name."""
        if (at := self._chosen) is not None:
            self._session.edit(lambda choices: pin_edits.rewriting(choices, at, change))

    def _zipped(self) -> bytes:
        state = self._session.state
        if state.results is None:
            raise SimdashError(f"Put this right first: {state.problem}")
        return paper_archive(state)
