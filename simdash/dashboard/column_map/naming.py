"""A list of labels, to which the user can add one by typing it."""

from collections.abc import Callable, Mapping

import panel as pn

from simdash.dashboard.fields import UNLABELLED_CSS, Entry, Pick
from simdash.dashboard.panel_versions import with_label

_TYPE = "Type a new name …"
_NEW = ("new",)


class Naming:
    """Gives `on_change` the value that was picked, or the text that was typed."""

    def __init__(self, on_change: Callable[[str | None], None], width: int) -> None:
        self._on_change = on_change
        self._look = {"width": width, "margin": (2, 4), "stylesheets": [UNLABELLED_CSS]}
        self._pick = Pick("", self._choose, **self._look)
        self._entry: Entry | None = None
        self._shown: tuple[str, str | None] = ("", None)
        self.widget = pn.Column(self._pick.widget, margin=0)

    def show(self, label: str, options: Mapping[str, str | None], value: str | None) -> None:
        """`label` is for screen readers. The field for a new name stays as long as the rest is the same."""
        if self._entry is not None and (label, value) == self._shown:
            return
        self._shown, self._entry = (label, value), None
        self._pick.show({**options, _TYPE: _NEW}, value, **with_label(label))
        if len(self.widget) > 1:
            self.widget.objects = [self._pick.widget]

    def _choose(self, value: str | tuple[str] | None) -> None:
        if isinstance(value, tuple):
            self._entry = Entry(f"New name for: {self._shown[0]}", self._type, "name, then Enter", **self._look)
            self.widget.objects = [self._pick.widget, self._entry.widget]
        else:
            self._entry = None
            self._on_change(value)

    def _type(self, text: str) -> None:
        if text.strip():
            self._choose(text.strip())
