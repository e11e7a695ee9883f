"""The section of the sidebar that holds the whole editor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from simdash.dashboard.controls.criterion import ViewSection
from simdash.dashboard.fields import Entry, Pick, Text, Toggle, button, whole_number
from simdash.dashboard.style_editor.looks import MethodLooks
from simdash.dashboard.style_editor.names import ColumnNames, CriterionNames, with_decimals
from simdash.engine.results import Results
from simdash.style.style import Style
from simdash.workflow.state import State
from simdash.workflow.style_edits import restyled, style_in_sight

_HINT = r"This applies to every tab and download. A name can hold maths, such as $\tau^2$."
_FONTS = {"Sans serif": "sans", "Serif": "serif"}


class StyleSection(ViewSection):
    """Names, orders, colours, markers, the font and the number formats of the whole study."""

    title = "Style: names, colours, numbers"
    folded = True

    def build(self) -> Sequence[Any]:
        hint = Text()
        hint.show(_HINT)
        self.columns, self.looks = ColumnNames(self._restyle), MethodLooks(self._restyle)
        self.criteria = CriterionNames(self._restyle, next(iter(self.view.criteria), ""))
        self.font = Pick("Font", lambda font: self._set(font=None if font == "sans" else font))
        self.size = Entry("Font size (points)", self._set_size, "automatic")
        self.decimals = Entry(
            "Decimals", lambda text: self._restyle(lambda style, _: with_decimals(style, None, text)), "by the MCSE"
        )
        self.percent = Toggle("Rates in percent", lambda is_on: self._set(percent=is_on or None))
        self.reset = button("Back to the default style", lambda: self._restyle(lambda style, _: _default(style)))
        formats = [self.font, self.size, self.decimals, self.percent]
        return [hint, *self.columns.fields, *self.looks.fields, *self.criteria.fields, *formats, self.reset]

    def show(self, state: State) -> None:
        style, results = style_in_sight(state.choices), self.results
        self.columns.show(style, results)
        self.looks.show(results)
        self.criteria.show(style, results)
        self.font.show(_FONTS, style.font or "sans")
        self.size.show(style.font_size)
        self.decimals.show(dict(style.decimals).get(None))
        has_rates = any(each.is_rate for each in results.criteria.values())
        self.percent.show(bool(style.percent), visible=has_rates or bool(style.percent))
        self.reset.visible = style != _default(style)

    def _restyle(self, change: Callable[[Style, Results], Style]) -> None:
        results = self.results
        self.session.edit(lambda choices: restyled(choices, lambda style: change(style, results)))

    def _set(self, **parts: Any) -> None:
        self._restyle(lambda style, _: replace(style, **parts))

    def _set_size(self, text: str) -> None:
        self._restyle(lambda style, _: replace(style, font_size=whole_number("The font size", text)))


def _default(style: Style) -> Style:
    """The methods keep the usual colours that they took."""
    return Style(color_order=style.color_order)
