"""A file that comes in pieces, and is read while the rest is on its way."""

import io
import threading
from typing import Any

import numpy as np
import pandas as pd

from simdash.errors import SimdashError
from simdash.reading.sources import Upload
from simdash.reading.text import plain_csv

# A visitor who leaves sends no word of it. If the upload does go on after this long, it is read at its end.
_PATIENCE_SECONDS = 60


class ArrivingFile:
    """Put together as its pieces come, since joining them at the end would add to the wait."""

    def __init__(self, name: str, size: int, *, reads_ahead: bool) -> None:
        """With `reads_ahead`, a large plain CSV file is made into a table meanwhile, on a thread."""
        self._name, self._reads_ahead = name, reads_ahead and size >= plain_csv.SMALLEST_BYTES
        self._content = _FillingBytes(size)
        #: The pieces that have overtaken others, by where they start.
        self._early: dict[int, bytes] = {}
        self._received = 0
        self._reading: _ReadingAhead | None = None

    def add(self, start: int, piece: bytes) -> None:
        """Take the bytes from `start` on."""
        self._received += len(piece)
        if self._received > self._content.size:
            raise SimdashError(f"More of {self._name} arrived than was announced. Open the file again.")
        self._early[start] = piece
        while self._content.filled in self._early:
            self._content.fill(self._early.pop(self._content.filled))
        if self._reads_ahead and self._reading is None:
            self._reading = _ReadingAhead(self._content)

    def give_up(self) -> None:
        """No more will come, and nobody wants what has come."""
        self._content.break_off()

    def finish(self) -> Upload:
        """The whole file."""
        if self._content.filled < self._content.size:
            raise SimdashError("A part of the upload was lost on the way. Open the file again.")
        return Upload(self._name, self._content.whole(), self._reading.take if self._reading else None)


class _FillingBytes(io.RawIOBase):
    """One thread fills it, and another reads it as a file. Reading waits, so that it never sees an early end."""

    def __init__(self, size: int) -> None:
        self.size, self.filled, self._position = size, 0, 0
        self._bytes = io.BytesIO(bytes(size))  # which takes up memory only as it is filled
        self._changed = threading.Condition()
        self._is_broken_off = False

    def fill(self, piece: bytes) -> None:
        end = self.filled + len(piece)
        # NumPy lets the reading thread work while it copies.
        np.frombuffer(self._bytes.getbuffer(), np.uint8)[self.filled : end] = np.frombuffer(piece, np.uint8)
        with self._changed:
            self.filled = end
            self._changed.notify()

    def break_off(self) -> None:
        with self._changed:
            self._is_broken_off = True
            self._changed.notify()

    def whole(self) -> bytes:
        with self._changed:
            return self._bytes.getvalue()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.size}[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self.size:
            return 0
        with self._changed:
            if not self._changed.wait_for(self._is_wait_over, _PATIENCE_SECONDS):
                self._is_broken_off = True
            if self._is_broken_off:
                raise OSError("The rest of the file did not come.")
            self._bytes.seek(self._position)
            count = self._bytes.readinto(memoryview(buffer)[: self.filled - self._position])
        self._position += count
        return count

    def _is_wait_over(self) -> bool:
        return self._is_broken_off or self.filled > self._position


class _ReadingAhead:
    def __init__(self, content: _FillingBytes) -> None:
        self._table: pd.DataFrame | None = None
        self._thread = threading.Thread(target=self._read, args=[content], name="simdash-upload", daemon=True)
        self._thread.start()

    def _read(self, content: _FillingBytes) -> None:
        self._table = plain_csv.read_plain_arriving(io.BufferedReader(content))

    def take(self) -> pd.DataFrame | None:
        """Wait for the table. It is given only once, since an upload is kept for longer than its table."""
        self._thread.join()
        table, self._table = self._table, None
        return table
