"""Finding and opening the folders that `simulate` writes, also while they are filling."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import cast

import pandas as pd
import pyarrow as pa

from simdash.common.file_locks import patiently, reason_for
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.reading.budget import BYTES_PER_CELL, Budget
from simdash.reading.runs.checksums import verify
from simdash.reading.runs.manifest import MANIFEST, Manifest, chunk_number
from simdash.reading.runs.run_table import Span, check_no_overlap, fits_manifest, run_table, spans_of
from simdash.reading.sources import File


@dataclass(frozen=True)
class Run:
    """A run folder as it was when it was opened."""

    manifest: Manifest
    files: list[Path]

    def table(self, files: Iterable[Path] | None = None) -> pd.DataFrame:
        """The rows of some chunks, by default all. Any choice of chunks, even none, has the same columns and types."""
        return run_table(self.manifest, self.chunks(files))

    def chunks(self, files: Iterable[Path] | None = None) -> list[pa.Table]:
        """Some chunks, by default all, as the Arrow tables that are stored, each checked against the manifest."""
        chosen = self.files if files is None else files
        chunks = [(path.name, _read_chunk(File(path.name, path.read_bytes), self.manifest)) for path in chosen]
        _checked_spans(chunks, self.manifest)
        return [chunk for _, chunk in chunks]

    def verify(self) -> None:
        """Refuse a chunk that does not match its checksum, without unpacking any."""
        for path in self.files:
            _verified(File(path.name, path.read_bytes))

    def spans(self) -> list[Span]:
        """The finished replicates, from the chunks' footers alone."""
        import pyarrow.parquet

        spans = {}
        for path in self.files:
            with _naming(path.name):
                footer = patiently(pyarrow.parquet.read_metadata, path)
                spans[path.name] = spans_of(footer.schema.to_arrow_schema(), footer.num_rows, self.manifest)
        check_no_overlap(spans.items(), self.manifest)
        return [span for own in spans.values() for span in own]

    def notes(self) -> list[str]:
        """What to tell the user if the run is unfinished, or mixes versions of the trial function."""
        return _notes(self.manifest, self.spans())


def run_files(folder: str | os.PathLike[str]) -> list[Path] | None:
    """The finished chunks of a run folder, or None if it is no run folder."""
    run = open_run(folder)
    return None if run is None else run.files


def open_run(folder: str | os.PathLike[str]) -> Run | None:
    """The manifest and the chunks finished so far, without reading their rows. None if it is no run folder."""
    folder = Path(folder).expanduser()
    if not (folder / MANIFEST).is_file():
        return None
    # The manifest is written before a chunk and read after it, so it describes every chunk that is seen.
    files = sorted(path for path in folder.iterdir() if chunk_number(path.name) is not None)
    return Run(Manifest.parse(patiently((folder / MANIFEST).read_bytes)), files)


def gather_runs(files: Sequence[File], notes: list[str]) -> list[File]:
    """`files`, in which each run folder is one entry: its manifest, with its chunks as parts."""
    folders = defaultdict(list)
    for file in (file for file in files if file.table is None):
        folders[PurePosixPath(file.name).parent].append(file)
    runs: dict[PurePosixPath, File] = {}
    taken: set[str] = set()
    for folder, inside in folders.items():
        chunks = tuple(file for file in inside if chunk_number(PurePosixPath(file.name).name) is not None)
        manifest = next((file for file in inside if PurePosixPath(file.name).name == MANIFEST), None)
        if manifest is not None:
            # A table that was saved into a run folder is no part of the run.
            own = {manifest.name, *(chunk.name for chunk in chunks)}
            if others := [file.name for file in inside if file.name not in own]:
                notes.append(
                    f"Passed over {counted(len(others), 'file')} that the run did not write: {listed(others)}."
                )
            taken |= {file.name for file in inside}
            chunks = chunks or _chunks_beside(manifest)
        elif chunks and (manifest := _manifest_beside(chunks[0])) is not None:
            taken |= {chunk.name for chunk in chunks}
        else:
            continue
        runs[folder] = replace(
            manifest, name=str(folder) if folder.parts else "the run folder", path=None, parts=chunks
        )
    return [*runs.values(), *(file for file in files if file.name not in taken)]


def _manifest_beside(chunk: File) -> File | None:
    path = None if chunk.path is None else chunk.path.with_name(MANIFEST)
    # A link could lead out of a served folder.
    return File(MANIFEST, path.read_bytes) if path and path.is_file() and not path.is_symlink() else None


def _chunks_beside(manifest: File) -> tuple[File, ...]:
    if manifest.path is None:
        return ()
    paths = run_files(manifest.path.parent) or []
    return tuple(File(path.name, path.read_bytes) for path in paths if not path.is_symlink())


def load_run(
    manifest: Manifest, parts: Sequence[File], budget: Budget, progress: Callable[[int, int], object] | None
) -> tuple[pd.DataFrame, list[str]]:
    """The table of a run from its chunks, and the notes on it. `progress(done, total)` follows each chunk."""
    if not parts:
        raise SimdashError("The run has no finished chunk yet. Try again when its first trials are done.")
    chunks = []
    for part in parts:
        chunks.append(_read_chunk(part, manifest, budget))
        if progress is not None:
            progress(len(chunks), len(parts))
    spans = _checked_spans(zip((part.name for part in parts), chunks, strict=True), manifest)
    return run_table(manifest, chunks), _notes(manifest, spans)


def _checked_spans(chunks: Iterable[tuple[str, pa.Table]], manifest: Manifest) -> list[Span]:
    spans = [(name, spans_of(chunk.schema, len(chunk), manifest)) for name, chunk in chunks]
    check_no_overlap(spans, manifest)
    return [span for _, own in spans for span in own]


def _verified(file: File) -> bytes:
    with _naming(file.name):
        content = cast(bytes, patiently(file.read))
        verify(content)
    return content


def _read_chunk(file: File, manifest: Manifest, budget: Budget | None = None) -> pa.Table:
    import pyarrow.parquet

    content = _verified(file)
    with _naming(file.name):
        stored = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        spans_of(stored.schema_arrow, stored.metadata.num_rows, manifest)
    if budget is not None:
        budget.spend(stored.metadata.num_rows * stored.metadata.num_columns * BYTES_PER_CELL)
    with _naming(file.name):
        chunk = stored.read(use_threads=False)
    if not fits_manifest(chunk, manifest):
        raise SimdashError(f"The chunk {file.name} changed while the run was being read. Read the run again.")
    return chunk


@contextmanager
def _naming(chunk: str) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:  # the chunk may be sound, so nobody is told to remove it
        raise SimdashError(f"The chunk {chunk} cannot be opened: {reason_for(error)}") from error
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        raise SimdashError(
            f"The chunk {chunk} cannot be read: {str(error).rstrip('.')}. "
            "Remove it and call simulate again, which runs the missing replicates."
        ) from error


def _notes(manifest: Manifest, spans: Iterable[Span]) -> list[str]:
    notes = []
    done, asked = sum(span.trials for span in spans), sum(each.replicates for each in manifest.scenarios.values())
    if done < asked:
        notes.append(f"The run is not complete: these are {done:,} of its {counted(asked, 'trial')}.")
    if len(manifest.trials) > 1:
        notes.append(
            f"The rows come from {len(manifest.trials)} versions of the trial function. "
            "If they differ in what they compute, run the study again into a new folder."
        )
    return notes
