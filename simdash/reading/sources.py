"""Which files a path, folder, pattern, open file or upload stands for."""

import glob
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any

import pandas as pd
from natsort import natsorted

from simdash import limits
from simdash.column_names import free_name
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.reading.formats.unread import refusal_by_ending

_PACKED = (".gz", ".bz2", ".xz", ".zst")
_TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat", ".psv", ".json", ".jsonl", ".ndjson")
_ARROW = (".parquet", ".pq", ".feather", ".arrow", ".ipc")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_STATISTICAL = (".rds", ".rda", ".rdata", ".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt")
ARRAYS = (".npz", ".npy", ".mat")
_TARS = (".tar", ".tgz", ".tbz2", ".txz")
_RESULTS = (*_TEXT, *_ARROW, *_WORKBOOKS, *_STATISTICAL, *ARRAYS, *_TARS, ".zip")
_MARKERS = ("_SUCCESS", "_metadata", "_common_metadata")  # beside the parts of a Parquet table
PICKLES = (".pkl", ".pickle", ".joblib")
NO_PICKLE = "Pickles are never opened, because opening one can run any code. Save the table as Parquet or CSV instead."


@dataclass(frozen=True)
class Upload:
    """The content of a file and what to call it. The name is a label and is never opened."""

    name: str
    content: bytes
    #: Gives what `read_plain` would, if that was made while the file arrived.
    read_ahead: Callable[[], pd.DataFrame | None] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class File:
    """Something to read, on disk, uploaded or in an archive, under the name that the user is shown."""

    name: str
    read: Callable[[], bytes | str]
    depth: int = 0  # how many archives it lies within
    path: Path | None = None
    parts: "tuple[File, ...] | None" = None  # the chunks, if this is the manifest of a run
    upload: Upload | None = None  # if the content is in memory already
    table: pd.DataFrame | None = None  # in place of any content, for a data frame among the files


def extension(name: str) -> str:
    """'.csv' for 'Runs.CSV.gz'."""
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _PACKED else path.suffix


def is_hidden(name: str) -> bool:
    """Whether a system or an editor left the file: .DS_Store, __MACOSX, Excel's ~$ lock."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePath(name).parts if part != "..")


def is_result(name: str) -> bool:
    """Whether a file's extension is that of a readable format, and it is neither hidden nor a README or licence."""
    about_results = PurePath(name).stem.lower() in ("readme", "license", "licence")
    return extension(name) in _RESULTS and not is_hidden(name) and not about_results


def results_among(found: Iterable[str], where: str, notes: list[str]) -> list[str]:
    """The names of result files in natural order, with a note on the others."""
    visible = natsorted(name for name in found if not is_hidden(name) and PurePath(name).name not in _MARKERS)
    results = [name for name in visible if is_result(name)]
    # Beside other results, a tar is usually their backup.
    results = [name for name in results if extension(name) not in _TARS] or results
    others = natsorted(set(visible) - set(results))
    if not results:
        reason = f" It holds {listed(others)}." if others else ""
        if any(extension(name) in PICKLES for name in others):
            reason += f" {NO_PICKLE}"
        reason += "".join(f" {each}" for each in dict.fromkeys(map(refusal_by_ending, map(extension, others))) if each)
        raise SimdashError(f"{where} holds no file of results, such as .csv, .rds or .dta.{reason}")
    if others:
        notes.append(f"Passed over {counted(len(others), 'file')} of other kinds in {where}: {listed(others)}.")
    return results


def files_of(source: Any, notes: list[str]) -> list[File]:
    """The files of `source`, each under a name of its own."""
    items = list(source) if isinstance(source, Iterable) and not _is_single(source) else [source]
    if not items:
        raise SimdashError("The list of files is empty. Give at least one file.")
    if len(items) > 1 and all(isinstance(item, Upload) and "/" in item.name for item in items):
        items = _dropped_folder(items, notes)
    parts: list[Path | File] = []
    for item in items:
        if isinstance(item, Upload):
            parts.append(File(item.name, partial(_itself, item.content), upload=item))
        elif isinstance(item, pd.DataFrame):
            parts.append(File("data frame", bytes, table=item))
        elif isinstance(item, str | os.PathLike):
            parts += _paths_of(os.fspath(item), notes)
        elif hasattr(item, "read"):
            label = getattr(item, "name", None)
            parts.append(File(PurePath(label).name if isinstance(label, str) else "the open file", item.read))
        else:
            raise SimdashError(
                f"Cannot read a value of type {type(item).__name__}. Give a path, a folder, a pattern "
                "such as runs/*.csv, a list of paths, an open file, or a pandas, Polars or Arrow table."
            )
    limits.FILES.check_count(len(parts), "A set")
    labels = _labels([part for part in parts if isinstance(part, Path)])
    files, taken = [], set[str]()
    for part in parts:
        file = File(labels[part], part.read_bytes, path=part) if isinstance(part, Path) else part
        files.append(replace(file, name=free_name(file.name, taken)))
        taken.add(files[-1].name)
    return files


def _dropped_folder(uploads: list[Upload], notes: list[str]) -> list[Upload]:
    """Uploads that are named by their paths read as their folder does."""
    shared = os.path.commonprefix([upload.name for upload in uploads]).rpartition("/")[0]  # noqa: RUF071
    inside = {upload.name.removeprefix(f"{shared}/"): upload.content for upload in uploads}
    if len(inside) < len(uploads):
        return uploads
    return [Upload(name, inside[name]) for name in results_among(inside, f"the folder {shared}".strip(), notes)]


def _is_single(source: Any) -> bool:
    return isinstance(source, str | bytes | dict) or hasattr(source, "read")


def _itself(content: bytes) -> bytes:
    return content


def walk(folder: Path) -> list[Path]:
    """Every file below `folder`. Links to folders are listed and not entered."""

    def refuse(error: OSError) -> None:
        raise SimdashError(f"The folder {PurePath(error.filename).name} cannot be read: {error.strerror}.")

    found = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not is_hidden(name)]
        found += [Path(parent, name) for name in files]
        found += [Path(parent, name) for name in folders if Path(parent, name).is_symlink()]
    return found


def _paths_of(text: str, notes: list[str]) -> list[Path]:
    """The files that a path, a folder or a glob pattern stands for. An error if there is none."""
    if "\n" in text or "\0" in text:
        raise SimdashError("This is text, not the name of a file. To read text, wrap it in io.StringIO.")
    if "://" in text:
        raise SimdashError(f"{text} is an address, and only files are read. Download it first.")
    try:
        path = Path(text).expanduser()
        is_folder, exists = bool(text) and path.is_dir(), bool(text) and path.exists()
    except (OSError, RuntimeError) as error:
        raise SimdashError(f"{text} cannot be opened: {error}.") from error
    if is_folder:
        inside = (file.relative_to(path).as_posix() for file in walk(path))
        return [path / name for name in results_among(inside, f"the folder {path.resolve().name}", notes)]
    if exists:
        return [path]
    if not any(sign in text for sign in "*?["):
        raise SimdashError(f"There is no file or folder {text!r}. Check the name and the working folder.")
    matches = _matches(path, notes)
    files = [Path(match) for match in matches if not Path(match).is_dir()]
    if not files:
        raise SimdashError(f"No file matches {text!r}. Check the pattern and the working folder.")
    folders = [Path(match).name for match in matches if Path(match).is_dir()]
    if folders and "**" not in text:
        notes.append(f"Passed over {counted(len(folders), 'folder')} that the pattern matches: {listed(folders)}.")
    return files


def _matches(pattern: Path, notes: list[str]) -> list[str]:
    """Brackets are part of a name in the folders that exist, and elsewhere if nothing matches them as a set."""
    folder = next((parent for parent in pattern.parents if os.path.isdir(parent)), Path())  # noqa: PTH112
    rest = str(pattern.relative_to(folder))
    # Path.glob would also find hidden files.
    find = partial(glob.glob, root_dir=folder, recursive=True)
    as_set, as_name = find(rest), find(rest.replace("[", "[[]")) if "[" in rest else []
    if as_set and (others := natsorted(set(as_name) - set(as_set))):
        notes.append(
            f"The brackets were read as a choice of characters, which passes over {listed(others)}. "
            "For a bracket in a name, write [[]."
        )
    return natsorted(str(folder / name) for name in as_set or as_name)


def _labels(paths: Sequence[Path]) -> dict[Path, str]:
    """Each path from the folder that all of them share, which is enough to tell them apart."""
    seen: set[Path] = set()
    for path in paths:
        if path.resolve() in seen:
            raise SimdashError(f"{path.name} is given twice, which would count its replicates twice.")
        seen.add(path.resolve())
    folders = zip(*(path.absolute().parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda parts: len(set(parts)) == 1, folders)))
    return {path: PurePath(*path.absolute().parts[shared:]).as_posix() for path in paths}
