"""Writes a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from simdash.common.file_locks import patiently, reason_for
from simdash.common.wording import listed
from simdash.errors import SimdashError

#: For a format that must have a date, so that the same content gives the same bytes.
NO_DATE = datetime(1980, 1, 1)

#: The formats of figures that have a resolution.
PIXEL_FORMATS = ("png", "tiff", "tif", "eps")
FIGURE_FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG", "tiff": "TIFF", "eps": "EPS"}


def format_of(path: str | os.PathLike[str], formats: Collection[str]) -> str:
    """The ending of a path, in lower case and without the dot. It must be one of `formats`."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in formats:
        endings = listed((f".{each}" for each in formats), most=12, last="or")
        raise SimdashError(f"Cannot tell the format from the name {Path(path).name!r}. End it in {endings}.")
    return extension


def write_whole(path: str | os.PathLike[str], content: bytes) -> Path:
    """Through a temporary neighbour, so that a failed write leaves an existing file as it was."""
    target = Path(path).expanduser().resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            partial.write_bytes(content)
            if target.is_file():
                shutil.copymode(target, partial)
            patiently(partial.replace, target)
        finally:
            patiently(partial.unlink, missing_ok=True)
    except OSError as error:
        raise SimdashError(f"Cannot write {os.fspath(path)}: {reason_for(error)}") from None
    return Path(path)
