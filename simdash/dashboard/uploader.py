"""The file drop zone.

Panel's FileDropper reports progress as it queues pieces, not as they arrive, cannot tell when several
files are complete, and enforces a size limit in the browser only.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar
from weakref import WeakSet

import panel as pn
import param

from simdash import limits
from simdash.errors import SimdashError
from simdash.private_names.panel import Messenger
from simdash.reading import ArrivingFile, Upload

# An upload that has stood still this long gives up its room to others.
_ABANDONED_SECONDS = 600
_QUICK_PIECE_BYTES = 6_000_000  # three of them are within the 20 MB that Bokeh allows a message
_CSS = """
label { display: block; padding: 10px; text-align: center; cursor: pointer; position: relative;
        border: 1.5px dashed #0072b2; border-radius: 6px; background: #f0f7fc; color: #222 }
label:hover, label:focus-within { background: #dcecf7; border-style: solid }
input { position: absolute; opacity: 0; width: 1px; height: 1px }
b { display: block; color: #005a8e; font-size: 14px }
span { display: block; font-size: 11px }
progress { position: absolute; left: 10px; bottom: 2px; width: calc(100% - 20px); height: 9px }
"""


class Uploader(Messenger):
    """Receives files from the browser in pieces, within the limits on size, and gives them whole to `on_files`."""

    piece_size = param.Integer(default=3_000_000)
    #: On a quick connection to a served page, whose socket takes larger messages than a notebook's.
    quick_piece_size = param.Integer(default=3_000_000)

    heading = param.String(default="Open your results file")
    hint = param.String(default="or drop it or its folder here: CSV, Excel, R, Stata,\N{NO-BREAK SPACE}…")

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [_CSS]

    def __init__(
        self, on_files: Callable[[list[Upload]], None], on_error: Callable[[str], None], **params: Any
    ) -> None:
        super().__init__(**params)
        if (document := pn.state.curdoc) and document.session_context:
            self.quick_piece_size = _QUICK_PIECE_BYTES
        self._on_files, self._on_error = on_files, on_error
        self._files: list[ArrivingFile] = []
        self._megabytes = 0.0
        self._last_heard, self._was_dropped = 0.0, False

    def receive(self, message: dict[str, Any]) -> None:
        try:
            accepted = self._take(message)
        except SimdashError as error:
            self.give_up()
            accepted = False
            self._on_error(str(error))
        self.send({"id": message.get("id"), "accepted": accepted})

    def _take(self, message: dict[str, Any]) -> bool:
        """Whether the browser should go on."""
        self._last_heard = time.monotonic()
        if message["step"] == "begin":
            self._begin(message["names"], message["sizes"])
        elif message["step"] == "unreadable":
            raise SimdashError("The browser could not read that. Try a zip of it.")
        elif not self._files:  # the message was on its way when the upload was refused or given up
            if self._was_dropped:
                self._was_dropped = False
                raise SimdashError("The upload stood still for too long. Open the file again.")
            return False
        elif message["step"] == "piece":
            self._files[message["index"]].add(message["start"], message["data"])
        else:
            uploads, self._files = [file.finish() for file in self._files], []
            self._on_files(uploads)
        return True

    def _begin(self, names: list[str], sizes: list[int]) -> None:
        self.give_up()
        limits.FILES.check_count(len(names), "An upload")
        self._megabytes = sum(sizes) / limits.MEGABYTE
        self._check_size()
        try:
            self._files = [
                ArrivingFile(str(name), size, reads_ahead=len(names) == 1)
                for name, size in zip(names, sizes, strict=True)
            ]
        except MemoryError:
            raise SimdashError(f"There is not enough memory for an upload of {self._megabytes:,.1f} MB.") from None
        _UNDER_WAY.add(self)

    def give_up(self) -> None:
        """End the upload that is under way, if there is one."""
        for file in self._files:
            file.give_up()
        self._files = []

    def _check_size(self) -> None:
        limits.UPLOAD.check(self._megabytes, f"An upload of {self._megabytes:,.1f} MB")
        others = [other for other in _UNDER_WAY if other is not self and other._files]
        for other in others:
            if self._last_heard - other._last_heard > _ABANDONED_SECONDS:
                other.give_up()
                other._was_dropped = True
        total = self._megabytes + sum(each._megabytes for each in others if each._files)
        limits.UPLOADS_AT_ONCE.check(total, f"Try again in a moment: with those of others, a total of {total:,.1f} MB")


_UNDER_WAY: WeakSet[Uploader] = WeakSet()
