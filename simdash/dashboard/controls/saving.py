"""Taking things away: the figure, the code, the report and the saved view."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from simdash.dashboard.controls.criterion import ViewSection
from simdash.dashboard.controls.report_options import ReportFields
from simdash.dashboard.data_grid import download
from simdash.dashboard.fields import FULL, Entry, Pick, Text, Toggle, labelled, number
from simdash.dashboard.pins.panel import PinsPanel
from simdash.dashboard.session import Session
from simdash.dashboard.uploader import Uploader
from simdash.errors import SimdashError
from simdash.export.files import PIXEL_FORMATS
from simdash.plots.drawing import draw
from simdash.workflow.reporting import report_of
from simdash.workflow.saved_views import as_json
from simdash.workflow.state import State

_SIZES = {"width": ("Width (inches)", 7), "height": ("Height (inches)", None), "dpi": ("Resolution (dpi)", 300)}
_ONE_PAGE = "This file will hold only page {page} of {pages}. A PDF holds them all."


class SavingSection(ViewSection):
    """Downloads the figure, the report and the view, holds the pins, and loads a saved view."""

    title = "Save and share"
    folded = True

    def __init__(self, session: Session, controls: dict[str, Any]) -> None:
        """The figure's format and size are noted in `controls`, and taken from there."""
        super().__init__(session)
        self._controls = controls

    def build(self) -> Sequence[Any]:
        from simdash.export.figures import FIGURE_FORMATS  # which loads Matplotlib, so not before it is unfolded

        session = self.session
        self._formats, self.pages = labelled(FIGURE_FORMATS), Text()
        self.format = Pick("Figure format", self._choose_format)
        note = self._controls.__setitem__
        self.sizes = {name: Entry(label, partial(note, name), "as needed") for name, (label, _) in _SIZES.items()}
        for name, entry in self.sizes.items():
            entry.show(self._controls.get(name, _SIZES[name][1]))
        self.caption = Toggle("With the caption", partial(note, "caption"))
        self.caption.show(self._controls.get("caption", False))
        self.figure = download("Download the figure", f"figure.{self._extension}", self._figure, session)
        self.pins = PinsPanel(session, self._as_pinned, lambda: not self.card.collapsed)
        self.code = Toggle(
            "Show the code", lambda shown: session.edit(lambda choices: replace(choices, shows_code=shown))
        )
        self.report = ReportFields(session)
        report = download("Download the report", "report.html", lambda: report_of(self._sound()), session)
        saved = download("Download this view", "view.json", lambda: as_json(self._sound().to_save).encode(), session)
        loader = Uploader(
            session.take, session.complain, heading="Load a saved view", hint="onto the data now open", **FULL
        )
        return [
            self.format,
            *self.sizes.values(),
            self.caption,
            self.pages,
            self.figure,
            *self.pins.widgets,
            *self.report.parts,
            report,
            saved,
            loader,
            self.code,
        ]

    def show(self, state: State) -> None:
        is_plot = state.choices.tab == "plot"
        self.format.show(self._formats, self._extension, visible=is_plot)
        scene = state.content if is_plot and self._extension != "pdf" else None
        is_partial = scene is not None and scene.pages > 1
        self.pages.show(_ONE_PAGE.format(page=scene.page, pages=scene.pages) if scene and is_partial else "")
        for name, entry in self.sizes.items():
            entry.widget.visible = is_plot and (name != "dpi" or self._extension in PIXEL_FORMATS)
        self.figure.visible = self.caption.widget.visible = is_plot
        self.pins.show(state)
        self.report.show(state)
        self.code.show(state.choices.shows_code, visible=state.choices.tab in ("plot", "table"))

    @property
    def _extension(self) -> str:
        return self._controls.get("format", "pdf")

    def _sound(self) -> State:
        if self.session.state.problem:
            raise SimdashError(f"Put this right first: {self.session.state.problem}")
        return self.session.state

    def _choose_format(self, extension: str) -> None:
        self._controls["format"], self.figure.filename = extension, f"figure.{extension}"
        self.refresh()

    def _figure(self) -> bytes:
        from simdash.export.figures import Paper

        state = self._sound()
        assert state.results is not None and state.view is not None
        width, height, dpi = self._size().values()
        paper = Paper.of(self._extension, width, height, dpi, bool(self.caption.widget.value))
        return paper.bytes_of(partial(draw, state.results, state.view))

    def _size(self) -> dict[str, Any]:
        typed = {name: number(_SIZES[name][0], entry.widget.value) for name, entry in self.sizes.items()}
        return {name: _SIZES[name][1] if size is None else size for name, size in typed.items()}

    def _as_pinned(self) -> dict[str, Any]:
        return {"extension": self._extension, "draws_caption": bool(self.caption.widget.value), **self._size()}
