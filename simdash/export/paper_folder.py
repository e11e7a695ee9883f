"""Puts a set of files into a folder, all or none, and touches nothing there that an earlier build did not write."""

import hashlib
import io
import shutil
import uuid
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from simdash.common.file_locks import patiently, reason_for
from simdash.common.wording import listed
from simdash.errors import SimdashError

_FIRST_DAY_OF_ZIP = (1980, 1, 1, 0, 0, 0)
_READABLE = 0o644 << 16


def digest_of(content: bytes) -> str:
    """Its SHA-256."""
    return hashlib.sha256(content).hexdigest()


def archive_of(files: Mapping[str, bytes]) -> bytes:
    """A zip file, whose bytes follow from those of the files alone."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, _FIRST_DAY_OF_ZIP)
            entry.external_attr, entry.create_system = _READABLE, 3
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def write_folder(
    folder: Path, files: Mapping[str, bytes], ours: Mapping[str, str | None]
) -> tuple[list[str], list[str]]:
    """Gives the names that were written, and those that were removed. A file that is the same is not touched.

    `ours` has what the last build wrote, with the digests. One that is no longer wanted goes, unless it was edited.
    """
    try:
        differing = {name: content for name, content in files.items() if _content(folder / name) != content}
        own_names = {name.casefold() for name in ours}
        if strangers := [name for name in differing if _is_in_the_way(folder / name, name.casefold() in own_names)]:
            raise SimdashError(
                f"{folder} has {listed(map(repr, strangers))}, which simdash did not write. Nothing was written: move "
                "that away, or use another name."
            )
        wanted = {name.casefold() for name in files}
        old = {name: _content(folder / name) for name in ours if name.casefold() not in wanted}
        unwanted = [name for name, content in old.items() if content is not None and digest_of(content) == ours[name]]
        _exchange(folder, differing, unwanted)
    except OSError as error:
        raise SimdashError(f"Cannot write into {folder}: {reason_for(error)} It is as it was.") from None
    return list(differing), unwanted


def _content(path: Path) -> bytes | None:
    return patiently(path.read_bytes) if path.is_file() and not path.is_symlink() else None


def _is_in_the_way(path: Path, is_ours: bool) -> bool:
    return path.is_symlink() or path.is_dir() or (path.exists() and not is_ours)


def _exchange(folder: Path, files: Mapping[str, bytes], unwanted: list[str]) -> None:
    """All is written beside the folder's files first. If a move then fails, those that were made are taken back."""
    if not files and not unwanted:
        return
    new_folders = [each for each in (folder, *folder.parents) if not each.exists()]
    staging = folder / f".{uuid.uuid4().hex}.part"
    moved: list[tuple[Path, Path]] = []
    try:
        for part in ("new", "old"):
            (staging / part).mkdir(parents=True)
        for name, content in files.items():
            (staging / "new" / name).write_bytes(content)
        moves = [(folder / name, staging / "old" / name) for name in (*files, *unwanted) if (folder / name).exists()]
        for source, target in (*moves, *((staging / "new" / name, folder / name) for name in files)):
            patiently(source.replace, target)
            moved.append((source, target))
    except BaseException:
        for source, target in reversed(moved):
            patiently(target.replace, source)  # if even this fails, the old files stay in the staging folder
        _remove(staging)
        for each in new_folders:
            with suppress(OSError):
                each.rmdir()
        raise
    _remove(staging)


def _remove(staging: Path) -> None:
    with suppress(OSError):  # it is hidden, and no reason to fail
        patiently(shutil.rmtree, staging)
