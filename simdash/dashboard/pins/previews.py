"""The small picture of each pin, or why it does not fit the results."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from simdash.dashboard.threads import in_background, while_wanted
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.export.pins import Pin
from simdash.export.pivot import pivot
from simdash.plots.drawing import draw

#: Twice what the list gives it, to be sharp on any screen.
_PIXELS = (208, 156)
_ROWS, _COLUMNS = 6, 2


@dataclass(frozen=True)
class Preview:
    """A plot has a `picture`, as a data address, and a table has its first `cells`. A misfit has only its `problem`."""

    picture: str = ""
    cells: tuple[tuple[str, ...], ...] = ()
    #: What it shows, for those who cannot see the picture.
    about: str = ""
    problem: str = ""


class Previews:
    """Makes them one by one off the event loop, and keeps each while the results and what the pin shows stay."""

    def __init__(self, is_wanted: Callable[[], bool], on_ready: Callable[[], None]) -> None:
        self._is_wanted, self._on_ready = is_wanted, on_ready
        self._results: Results | None = None
        self._known: dict[Pin, Preview | None] = {}
        self._is_working = False

    def of(self, pin: Pin) -> Preview | None:
        """None until it is made."""
        return self._known.get(_content(pin))

    def ask(self, results: Results | None, pins: Sequence[Pin]) -> None:
        """Forget all others, and start on those that are missing."""
        known = self._known if results is self._results else {}
        self._results, self._known = results, {each: known.get(each) for each in map(_content, pins)}
        if self._next() and not self._is_working:
            self._is_working = True
            in_background(self._work)

    def _next(self) -> Pin | None:
        missing = (pin for pin, preview in self._known.items() if preview is None)
        return next(missing, None) if self._results is not None and self._is_wanted() else None

    async def _work(self) -> None:
        try:
            while (pin := self._next()) and (results := self._results) is not None:
                preview = await while_wanted(self._is_wanted, partial(_preview_of, pin, results))
                if results is self._results and pin in self._known:
                    self._known[pin] = preview
                    self._on_ready()
        finally:
            self._is_working = False


def _content(pin: Pin) -> Pin:
    """Its name, size and caption do not show in the picture."""
    return Pin(pin.view, table=pin.table, factors=pin.factors)


def _preview_of(pin: Pin, results: Results) -> Preview:
    if problem := pin.problem(results):
        return Preview(problem=results.style.maths.as_text(problem))
    try:
        return _of_plot(pin, results) if pin.table is None else _of_table(pin, results)
    except SimdashError as error:
        return Preview(problem=str(error))


def _of_plot(pin: Pin, results: Results) -> Preview:
    from PIL import Image

    from simdash.plots.matplotlib.still import still_of  # Matplotlib is slow to import

    still = still_of(draw(results, pin.view))
    image, buffer = Image.open(io.BytesIO(still.png)).convert("RGB"), io.BytesIO()
    image.thumbnail(_PIXELS)
    image.quantize().save(buffer, "png")
    picture = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return Preview(picture, about=results.style.maths.as_text(still.caption))


def _of_table(pin: Pin, results: Results) -> Preview:
    table = pivot(results, pin.view.criteria or None, pin.table, pin.view.where)
    corner = (table.rounded_tidy(_ROWS) if table.view.tidy else table.flat_frame()).iloc[:_ROWS, -_COLUMNS:]
    rows = (corner.columns, *corner.itertuples(index=False))
    return Preview(cells=tuple(tuple(map(str, row)) for row in rows), about=table.maths.as_text(table.describe()))
