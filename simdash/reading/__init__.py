"""Files to one clean table."""

from simdash.reading.arriving import ArrivingFile
from simdash.reading.choosing_table import SeveralTables
from simdash.reading.formats.detection import Loaded
from simdash.reading.loading import as_table, load, read
from simdash.reading.runs.folder import Run, open_run, run_files
from simdash.reading.served_files import files_under, resolve_under
from simdash.reading.sources import Upload

__all__ = [
    "ArrivingFile",
    "Loaded",
    "Run",
    "SeveralTables",
    "Upload",
    "as_table",
    "files_under",
    "load",
    "open_run",
    "read",
    "resolve_under",
    "run_files",
]
