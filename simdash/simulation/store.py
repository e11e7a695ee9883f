"""Where finished chunks are kept: in memory, or in a run folder that survives a kill."""

import errno
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import locket
import pandas as pd
import pyarrow as pa

from simdash.common.file_locks import may_be_lock, patiently
from simdash.common.wording import listed
from simdash.errors import SimdashError
from simdash.reading.runs.checksums import chunk_bytes
from simdash.reading.runs.folder import Run, open_run
from simdash.reading.runs.manifest import MANIFEST, ORIGIN, Manifest, Scenario, chunk_name, chunk_number
from simdash.reading.runs.run_table import Span, run_table, spans_of
from simdash.reading.sources import is_result
from simdash.simulation.design import Levels, check_level_types
from simdash.simulation.retry import TrialKey, failed_trials, with_replaced
from simdash.simulation.tabulating import tabulate
from simdash.simulation.trials import Batch

_UNFINISHED = ".unfinished"  # hidden, so no reader takes it for results


class Store:
    """Keeps a run's finished chunks in memory, and knows which trials they hold."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest = manifest
        self.done: list[Span] = []
        #: The packages that the trial's code refers to.
        self.packages: set[str] = set()
        self._chunks: list[pa.Table] = []

    def highest_replicates(self) -> dict[str, int]:
        """The last finished replicate of each scenario that has any."""
        return {span.scenario: span.last for span in sorted(self.done)}

    def expect(self, scenarios: Mapping[str, Levels], counts: Mapping[str, int]) -> None:
        """Enter this call's scenarios and their numbers of replicates in the manifest, beside those already run."""
        highest = self.highest_replicates()
        known = {key: each for key, each in self.manifest.scenarios.items() if key in highest or key in scenarios}
        order = scenarios if known.keys() <= scenarios.keys() else {**known, **scenarios}
        self.manifest.scenarios = {key: known.get(key) or Scenario(scenarios[key]) for key in order}
        check_level_types(each.levels for each in self.manifest.scenarios.values())
        for key, count in counts.items():
            self.manifest.scenarios[key].replicates = max(count, highest.get(key, 0))

    def add(self, batches: Sequence[Batch], fingerprint: str) -> None:
        """Keep these finished trials as one chunk, and note the version of the trial function that made them."""
        chunk = tabulate(batches, self.manifest)
        self._note_software(batches)
        if fingerprint not in self.manifest.trials:
            self.manifest.trials.append(fingerprint)
        origin = json.dumps([self.manifest.seed, fingerprint])
        self._keep(chunk.replace_schema_metadata(chunk.schema.metadata | {ORIGIN: origin}))
        self.done += spans_of(chunk.schema, len(chunk), self.manifest)

    def table(self, counts: Mapping[str, int]) -> pd.DataFrame:
        """The results as `simulate` returns them, with the first `counts` replicates of each scenario."""
        return run_table(self.manifest, self._chunks, counts)

    def failed(self, counts: Mapping[str, int]) -> list[TrialKey]:
        """The stored trials that have an error, among the first `counts` of each scenario, chunk by chunk."""
        return []

    def replace(self, batches: Sequence[Batch], fingerprint: str) -> None:
        """Put these trials, which `failed` has listed, in the place of their earlier attempts."""

    def finish(self) -> None:
        """Save what is still unsaved when the run ends. In memory there is nothing to save."""

    def _note_software(self, batches: Sequence[Batch]) -> None:
        records = self.manifest.software
        for versions in (batch.software.versions(self.packages) for batch in batches if batch.software):
            if self.done and not records:
                records.append({})
            # A package that only some trials import makes no new record.
            agreeing = (each for each in records if each and each | versions == versions | each)
            if (record := next(agreeing, None)) is None:
                records.append(versions)
            else:
                record.update(versions)

    def _keep(self, chunk: pa.Table) -> None:
        self._chunks.append(chunk)


class FolderStore(Store):
    """Only the process that calls `simulate` writes, so a cluster's workers need no shared disk."""

    def __init__(self, folder: Path, run: Run) -> None:
        super().__init__(run.manifest)
        run.verify()  # before any work is added to it
        self.done = run.spans()
        self._folder, self._files, self._saved = folder, list(run.files), run.manifest.text()
        self._number = max((chunk_number(path.name) or 0 for path in run.files), default=0)
        #: The chunk of each failed trial, and whether the trial failed as a whole.
        self._failed: dict[TrialKey, tuple[Path, bool]] = {}

    def table(self, counts: Mapping[str, int]) -> pd.DataFrame:
        return run_table(self.manifest, Run(self.manifest, self._files).chunks(), counts)

    def failed(self, counts: Mapping[str, int]) -> list[TrialKey]:
        for path in self._files:
            for (scenario, replicate), is_whole in failed_trials(self._read(path), self.manifest).items():
                if replicate <= counts.get(scenario, 0):
                    self._failed[scenario, replicate] = path, is_whole
        return list(self._failed)

    def replace(self, batches: Sequence[Batch], fingerprint: str) -> None:
        new = tabulate(batches, self.manifest)
        self._note_software(batches)
        by_chunk: dict[Path, set[TrialKey]] = {}
        for stretch, outcomes in (each for batch in batches for each in batch.stretches):
            for replicate, outcome in enumerate(outcomes, stretch.first):
                path, was_whole = self._failed[stretch.scenario, replicate]
                if outcome.rows or was_whole:  # the methods that worked before are not given up for none
                    by_chunk.setdefault(path, set()).add((stretch.scenario, replicate))
                if outcome.rows:
                    self._note_correction(fingerprint)
        # Each chunk is swapped in one step, so that after a kill every trial is there once, old or new.
        for path, trials in by_chunk.items():
            self._write_chunk(path.name, with_replaced(self._read(path), new, trials, self.manifest))

    def finish(self) -> None:
        self._save_manifest()

    def _note_correction(self, fingerprint: str) -> None:
        """The corrected trial takes the place of the faulty one. Rows of several earlier ones keep their warning."""
        others = [each for each in self.manifest.trials if each != fingerprint]
        if len(others) == 1:
            self.manifest.corrected += others
            others = []
        self.manifest.trials = [*others, fingerprint]

    def _read(self, path: Path) -> pa.Table:
        return Run(self.manifest, [path]).chunks()[0]

    def _keep(self, chunk: pa.Table) -> None:
        self._number += 1
        self._files.append(self._write_chunk(chunk_name(self._number), chunk))

    def _write_chunk(self, name: str, chunk: pa.Table) -> Path:
        self._save_manifest()  # first, so that it describes every chunk that a reader can see
        return self._write(name, chunk_bytes(chunk))

    def _save_manifest(self) -> None:
        if (text := self.manifest.text()) != self._saved:
            self._write(MANIFEST, text.encode())
            self._saved = text

    def _write(self, name: str, content: bytes) -> Path:
        unfinished = self._folder / _UNFINISHED
        with _explained(self._folder):
            try:
                with patiently(lambda: unfinished.open("wb")) as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                return patiently(unfinished.replace, self._folder / name)
            except OSError:
                with suppress(OSError):
                    unfinished.unlink()  # on a full disk, the space is needed
                raise


@contextmanager
def opened(out: str | os.PathLike[str] | None, seed: int, factors: list[str]) -> Iterator[Store]:
    """The store for a run: in memory without `out`, and else that folder, locked against other runs."""
    if out is None:
        yield Store(Manifest(seed, factors))
        return
    if not isinstance(out, str | os.PathLike) or "://" in os.fspath(out):
        raise SimdashError(f"out must be the path of a folder on this machine, not {out!r}.")
    folder = Path(out).expanduser().absolute()  # a trial may change the working folder
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        # The system releases this lock when its process ends, however it ends.
        lock = locket.lock_file(folder / ".lock", timeout=0)
        try:
            patiently(lock.acquire)
        except locket.LockError:
            raise SimdashError(
                f"Another run is writing to {out}. Wait for it, stop it, or give another folder."
            ) from None
    try:
        with _explained(folder):
            store = FolderStore(folder, _checked_run(folder, seed, factors))
        yield store
    finally:
        lock.release()


def _checked_run(folder: Path, seed: int, factors: list[str]) -> Run:
    """The run to resume in this folder, or a new one. Refuses other files, another seed or other factors."""
    run = open_run(folder)
    if run is None and (others := sorted(path.name for path in folder.iterdir() if is_result(path.name))):
        raise SimdashError(f"{folder} holds {listed(others, 3)} and is no run folder. Give a new or empty folder.")
    if run is None or not run.files:
        return Run(Manifest(seed, factors), [])
    if run.manifest.seed != seed:
        raise SimdashError(
            f"{folder} holds a run with seed={run.manifest.seed}, not {seed}. "
            "Give that seed to go on with it, or another folder to start anew."
        )
    if set(run.manifest.factors) != set(factors):
        raise SimdashError(
            f"{folder} holds a run with the factors {run.manifest.factors}, not {factors}. "
            "Levels can be added to a run and factors cannot: give another folder."
        )
    return run


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = "The disk, or your share of it, is full. Free some space or move the folder"
        elif may_be_lock(error) or error.errno in (errno.EPERM, errno.EROFS):
            remedy = (
                "It cannot be written to. Change its permissions, close any program that holds its files open, "
                "or copy it elsewhere"
            )
        else:
            remedy = "Check the path, its permissions and the free space"
        raise SimdashError(
            f"Cannot use {folder} as the run folder: {error.strerror or error}. {remedy}, then call simulate again. "
            "The trials that it holds are kept, and the run resumes from them."
        ) from error
