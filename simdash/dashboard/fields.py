"""Form fields that show a value without echoing it back, and that keep users' text as text."""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import panel as pn

from simdash.dashboard.panel_versions import with_label
from simdash.errors import SimdashError
from simdash.private_names.panel import TextOnlyHTML
from simdash.reading.runs.together import SEE_CHANGES, SEE_CHANGES_IN_PAGE
from simdash.style.maths import Maths

NONE = "–"
_NO_MATHS = Maths()
HALF: dict[str, Any] = {"width": 146, "margin": (3, 4)}
FULL: dict[str, Any] = {"width": 300, "margin": (3, 4)}
WRAPPING = ":host { flex-wrap: wrap !important; width: 100% }"
_CHOICE_CSS = """
.choices__inner { background: white !important; min-height: 30px }
.choices__inner:has(.choices__item) input::placeholder { color: transparent }
.choices__inner:has(.choices__item) input { min-width: 3ch !important }
.choices__list--multiple .choices__item { color: #005a8e !important }
.choices__button:focus-visible { outline: 2px solid #0072b2 !important; opacity: 1 }
"""
_FLOW_CSS = "* { align-self: end !important }"
#: For a field whose label only a screen reader needs.
UNLABELLED_CSS = "label { position: absolute; opacity: 0; pointer-events: none }"
_LINK_CSS = """
.bk-btn { background: none !important; border: 0 !important; box-shadow: none !important; padding: 0 !important;
          color: #005a8e !important; font-size: 13px; text-align: left !important; white-space: normal !important }
.bk-btn:hover { text-decoration: underline } .bk-btn:focus-visible { outline: 2px solid #0072b2 !important }
"""


class Field:
    """A widget that calls `on_change` for the visitor's edits, but not for values that the page shows in it."""

    def __init__(self, widget: Any, on_change: Callable[[Any], None]) -> None:
        self.widget, self._on_change, self._showing = widget, on_change, False
        widget.param.watch(self._changed, "value")

    def _changed(self, event: Any) -> None:
        if not self._showing:
            self._on_change(self._decoded(event.new))

    def _decoded(self, value: Any) -> Any:
        return value

    def _update(self, **params: Any) -> None:
        self._showing = True
        try:
            self.widget.param.update({name: new for name, new in params.items() if getattr(self.widget, name) != new})
        finally:
            self._showing = False


class Pick(Field):
    """One of some labelled values."""

    def __init__(
        self, label: str, on_change: Callable[[Any], None], kind: Any = pn.widgets.Select, **look: Any
    ) -> None:
        super().__init__(kind(**with_label(label), **(look or HALF)), on_change)
        self._values: dict[str, Any] = {}

    def _decoded(self, value: Any) -> Any:
        return self._values.get(value)

    def show(self, options: Mapping[str, Any], value: Any, visible: bool = True, **params: Any) -> None:
        """List the options by their labels and select `value`, which is added if it is not among them."""
        self._values = dict(options)
        label = next((label for label, own in options.items() if own == value), None)
        if label is None:  # a faulty choice stays in sight beside its message
            label = NONE if value is None else str(value)
            self._values[label] = value
        self._update(options=list(self._values), value=label, visible=visible, **params)


class PickMany(Field):
    """Some of some labelled values, in the order picked."""

    def __init__(self, label: str, on_change: Callable[[Any], None], placeholder: str = "none", **look: Any) -> None:
        super().__init__(
            pn.widgets.MultiChoice(
                **with_label(label), placeholder=placeholder, solid=False, stylesheets=[_CHOICE_CSS], **(look or FULL)
            ),
            on_change,
        )
        self._values: dict[str, Any] = {}

    def _decoded(self, value: Any) -> Any:
        return [self._values[token] for token in value if token in self._values]

    def show(self, options: Mapping[str, Any], values: Iterable[Any], visible: bool = True) -> None:
        """List the options by their labels, and select those of `values` that are among them."""
        # This widget renders its labels as HTML.
        self._values = {html.escape(label): value for label, value in options.items()}
        chosen = [token for value in values for token, own in self._values.items() if own == value]
        self._update(options=list(self._values), value=chosen, visible=visible)


class Entry(Field):
    """A line of text."""

    def __init__(self, label: str, on_change: Callable[[str], None], placeholder: str = "", **look: Any) -> None:
        super().__init__(
            pn.widgets.TextInput(**with_label(label), placeholder=placeholder, **(look or HALF)), on_change
        )

    def show(self, value: Any, visible: bool = True) -> None:
        """Write a value as text: several with commas between them, and None as nothing."""
        if value is None:
            value = []
        values = value if isinstance(value, list | tuple) else [value]
        texts = (f"{each:.15g}" if isinstance(each, float) else str(each) for each in values)
        self._update(value=", ".join(texts), visible=visible)


class Toggle(Field):
    """A group of one, since a lone checkbox does not answer a click on its label."""

    def __init__(self, label: str, on_change: Callable[[bool], None]) -> None:
        super().__init__(
            pn.widgets.CheckBoxGroup(**with_label(label), options=[label], width=146, margin=(5, 4)), on_change
        )

    def _decoded(self, value: Any) -> bool:
        return bool(value)

    def show(self, value: bool, visible: bool = True) -> None:
        """Tick or clear the box."""
        self._update(value=list(self.widget.options) if value else [], visible=visible)


class Color(Field):
    """A swatch that opens the browser's own colour picker."""

    def __init__(self, label: str, on_change: Callable[[str], None], **look: Any) -> None:
        super().__init__(pn.widgets.ColorPicker(**with_label(label), value="#000000", **look), on_change)

    def show(self, color: str) -> None:
        """Fill the swatch with a colour such as #1b9e77."""
        self._update(value=color)


class Markup:
    """HTML of our own making, in which users' text must be escaped."""

    def __init__(self, css: str, **look: Any) -> None:
        self.widget = TextOnlyHTML("", disable_math=True, stylesheets=[css], **{"margin": (2, 4), **look})

    def show(self, markup: str) -> None:
        """Replace the content."""
        self.widget.object = f"<div>{_in_page_words(markup)}</div>"


class Text:
    """Paragraphs of plain text."""

    def __init__(self, role: str = "hint", **look: Any) -> None:
        self._role = role
        look = look or {"styles": {"width": "calc(100% - 8px)"}, "margin": (2, 4)}
        self.widget = TextOnlyHTML("", disable_math=True, visible=False, stylesheets=[_TEXT_CSS], **look)

    def show(self, *paragraphs: str, maths: Maths = _NO_MATHS) -> None:
        """Replace the text, leaving out empty paragraphs, and typeset `maths`. Without any, the widget is hidden."""
        body = "".join(f"<p>{maths.as_html(_in_page_words(paragraph))}</p>" for paragraph in paragraphs if paragraph)
        alert = ' role="alert"' if self._role == "error" else ""
        self.widget.param.update(object=f'<div class="{self._role}"{alert}>{body}</div>', visible=bool(body))


def _in_page_words(text: str) -> str:
    """Advice that names a Python call names a place in the page instead."""
    return text.replace(SEE_CHANGES, SEE_CHANGES_IN_PAGE)


_TEXT_CSS = """
p { margin: 0; overflow-wrap: anywhere } p + p { margin-top: 4px }
.hint { color: #555; font-size: 12px }
.subheading { font-weight: 600; margin-top: 10px }
.reading { font-size: 14px }
.answered { font-size: 13px }
.heading { font-size: 15px; font-weight: 600 }
.code p { font-family: monospace; white-space: pre-wrap; background: #f4f4f4; padding: 8px; user-select: all }
.error, .fault, .warning, .remark { padding: 6px 10px; border-left: 4px solid; max-height: 9em; overflow-y: auto }
.remark { background: #f0f7fc; border-color: #0072b2 }
.error, .fault { background: #fdecea; border-color: #c62828; color: #611a15 }
.warning { background: #fff6e0; border-color: #e69f00; color: #4d3800 }
"""


def named(names: Iterable[Any], none: str | None = None) -> dict[str, Any]:
    """Options for columns, each under a label of its own."""
    options: dict[str, Any] = {} if none is None else {none: None}
    for name in names:
        label = str(name) or "(no name)"
        while label in options:
            label += "′"
        options[label] = name
    return options


def labelled(labels: Mapping[Any, str]) -> dict[str, Any]:
    """Turn a label for each value into the options that a `Pick` takes: a value for each label."""
    return {label: value for value, label in labels.items()}


def number(label: str, text: str) -> float | None:
    """A typed number; None for nothing."""
    try:
        typed = float(text.replace("−", "-")) if text.strip() else None
    except ValueError:
        typed = math.nan
    if typed is not None and math.isnan(typed):
        raise SimdashError(f"{label} must be a number such as 0.5, not {text!r}.")
    return typed


def whole_number(label: str, text: str) -> float | None:
    """The same, as an integer if it is one."""
    typed = number(label, text)
    return int(typed) if typed is not None and typed.is_integer() else typed


def flow(parts: Sequence[Any], *css: str, **look: Any) -> pn.Row:
    """Fields side by side, going on to a new line where the room ends."""
    widgets = [getattr(part, "widget", part) for part in parts]
    return pn.Row(*widgets, stylesheets=[WRAPPING, _FLOW_CSS, *css], **look)


def button(label: str, on_click: Callable[[], None], **look: Any) -> pn.widgets.Button:
    """A Panel button with the page's margins, whose `on_click` takes no event."""
    return pn.widgets.Button(**with_label(label), on_click=lambda _: on_click(), **{"margin": (3, 4), **look})


def link_button(label: str, on_click: Callable[[], None], **look: Any) -> pn.widgets.Button:
    """A button that looks like a link, for what should take little room."""
    return button(label, on_click, stylesheets=[_LINK_CSS], **{"margin": (2, 6), **look})


def place(layout: Any, parts: list[Any]) -> None:
    """Give a row or a column these parts, unless it has them: the browser would draw them all again."""
    if parts != layout.objects:
        layout.objects = parts


def after_loading(*parts: Any, **look: Any) -> pn.Column:
    """A column that gets its parts once the page is open, so that the first plot does not wait for their scripts."""
    column = pn.Column(sizing_mode="stretch_width", margin=0, **look)
    document = pn.state.curdoc
    if document and document.session_context and not pn.state.loaded:
        pn.state.onload(lambda: column.extend(parts))
    else:
        column.extend(parts)
    return column
