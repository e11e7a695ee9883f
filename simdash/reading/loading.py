"""From whatever the user hands over to one clean table."""

import hashlib
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from simdash.common.file_locks import patiently
from simdash.common.levels import composed
from simdash.common.progress import is_watched
from simdash.common.wording import counted, listed
from simdash.errors import Question, SimdashError, SimdashWarning
from simdash.limits import OverLimit
from simdash.reading.choosing_table import SeveralTables, choose, opened_note, shape_of
from simdash.reading.file_sets import Header, gap_notes, names_a_set, studies, title_of, without_copies
from simdash.reading.formats import archives, arrays
from simdash.reading.formats.binary import from_arrow
from simdash.reading.formats.detection import Loaded, Options, read_table
from simdash.reading.job_logs import Text, logs_among, may_be_log
from simdash.reading.partitions import is_setting, partition_keys, with_settings
from simdash.reading.runs.folder import gather_runs, load_run
from simdash.reading.runs.manifest import Manifest
from simdash.reading.runs.provenance import mark, provenance_of
from simdash.reading.runs.together import notes_on_runs
from simdash.reading.sources import ARRAYS, File, extension, files_of
from simdash.reading.stacking import stack
from simdash.reading.table_cleanup import clean, exact_levels
from simdash.reading.table_contents import Candidate
from simdash.reading.text.decoding import check_encoding
from simdash.reading.text.plain_csv import read_plain
from simdash.reading.text.text_notes import text_notes
from simdash.reading.text.unicode_forms import has_both_forms

Progress = Callable[[int, int], object]
_MOST_NOTES = 30
_PROBED_BYTES = 1_000


def read(
    source: Any, *, table: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """The results in `source` as one DataFrame. Whatever was left out or assumed is a `SimdashWarning`.

    Args:
        source: A path, a folder, a pattern such as "runs/*.csv", a list of these, an open file, or a pandas,
            Polars or Arrow table. Several files are stacked, and column `source_file` tells them apart.
            A list may also hold pandas tables.
            A folder that `simulate` wrote, or is writing, gives the table that `simulate` returns.
        table: The R object, sheet, JSON key or file to read, where there are several tables. By default it is
            the one that reads as results.
        encoding: The encoding of text that is not Unicode or Windows-1252, such as "cp1251". By default it is
            worked out from the file.
        decimal: "." or ",", where the numbers leave it open whether 1,250 is above a thousand. By default the
            other numbers in the file decide.

    Returns:
        The table with a plain index, unique column names and typed columns. Arrays and nested lists become rows
        and columns. No role is guessed and no method is moved out of the column names: `load` does that.

    Raises:
        Question: Several tables or encodings could be meant. Its `options` has the keywords for each.
        SimdashError: A file is missing, damaged, over a limit, or in a format that is not read.

    Examples:
        >>> import io
        >>> import simdash
        >>> simdash.read(io.StringIO("method;estimate\\nols;0,52\\nridge;0,47\\n"))
          method  estimate
        0    ols      0.52
        1  ridge      0.47
    """
    with _progress_bar() as progress:
        loaded = load(source, table=table, encoding=encoding, decimal=decimal, progress=progress)
    for note in loaded.notes:
        warnings.warn(note, SimdashWarning, stacklevel=2)
    return loaded.data


def as_table(data: Any) -> pd.DataFrame:
    """A DataFrame as it is, and anything else by way of `read`."""
    return data if isinstance(data, pd.DataFrame) else read(data)


def load(
    source: Any,
    *,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Progress | None = None,
) -> Loaded:
    """`read`, which also takes Uploads and returns its notes. `progress(done, total)` follows each file."""
    if decimal not in (None, ".", ","):
        raise SimdashError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    if encoding is not None:
        check_encoding(encoding)
    notes: list[str] = []
    if (frame := _in_memory(source)) is not None:
        if table is not None:
            raise SimdashError(f"This is one table already, so {table!r} cannot be chosen from it.")
        loaded = _load_frame(frame, decimal)
        return replace(loaded, notes=(*loaded.notes, *text_notes(loaded.data)))

    files = gather_runs(files_of(source, notes), notes)
    is_without_options = (table, encoding, decimal) == (None, None, None)
    if len(files) == 1 and (plain := _plain(files[0], is_without_options)) is not None:
        if progress is not None:
            progress(1, 1)
        return Loaded(exact_levels(clean(plain, notes)), tuple(notes))

    parts = _load_files(files, Options(table, encoding, decimal), progress, notes)
    filled = {name: part for name, part in parts.items() if not part.data.empty}
    empty = [name for name in parts if name not in filled]
    if not filled:
        raise SimdashError(f"There are no rows of results in {listed(empty)}. Check that the study wrote some.")
    if empty:
        notes.append(f"There are no rows in {listed(empty)}.")
    filled = _with_factors(filled, {file.name: file.path for file in files}, notes)
    if len(parts) == 1:
        return _gathered(filled, notes, is_named=False)
    if has_both_forms({name for part in filled.values() for name in part.data.columns.tolist()}):
        filled = {name: replace(part, data=part.data.rename(columns=composed)) for name, part in filled.items()}
    return _one_study(filled, table, notes)


def _plain(file: File, is_without_options: bool) -> pd.DataFrame | None:
    """The table of a large CSV file that needs no mending. One that was read ahead is not left with the upload."""
    ahead = file.upload.read_ahead() if file.upload and file.upload.read_ahead else None
    whole = file.upload.content if file.upload else file.path
    if whole is None or not is_without_options:
        return None
    return read_plain(whole) if ahead is None else ahead


def _one_study(parts: Mapping[str, Loaded], table: str | None, notes: list[str]) -> Loaded:
    """The set of like files that `table` names, or else the one that reads as results."""
    headers = {name: Header.of(part.data) for name, part in parts.items()}
    sets = {title_of(own): own for own in studies(headers)}
    chosen = table if table in sets else next(iter(sets))
    rivals: list[str] = []
    shapes = {}
    if len(sets) > 1:
        tables = {title: stack({name: parts[name].data for name in own}).iloc[:, :-1] for title, own in sets.items()}
        shapes = {title: shape_of(data) for title, data in tables.items()}
        if table not in sets:
            chosen, rivals, note = choose("This set of files", [Candidate(*pair) for pair in tables.items()])
            rivals = [] if table else rivals
            if note and not rivals:
                notes.append(note)
    kept = without_copies({name: parts[name].data for name in sets[chosen]}, headers[sets[chosen][0]].results, notes)
    own = {name: parts[name] for name in kept}
    notes += gap_notes({name: headers[name] for name in own})
    loaded = _gathered(own, notes, is_named=len(sets) == 1 or len(own) > 1)
    if len(sets) == 1:
        return loaded
    shapes[chosen] = shape_of(loaded.data)
    return replace(_without_choice(loaded), tables=tuple(sets), table=chosen, rivals=tuple(rivals), shapes=shapes)


def _without_choice(loaded: Loaded) -> Loaded:
    """For where the tables within the files cannot be chosen. A note takes the place of the rivals."""
    note = [opened_note(loaded.table, loaded.rivals)] if loaded.table and loaded.rivals else []
    return replace(loaded, notes=(*loaded.notes, *note), tables=(), table=None, rivals=(), shapes={})


def _with_factors(parts: dict[str, Loaded], paths: Mapping[str, Path | None], notes: list[str]) -> dict[str, Loaded]:
    """With the factors in the names of folders, and the single values that differ from file to file."""
    keys = partition_keys({name: paths.get(name) for name in parts})
    first, *_ = parts.values()
    differing = [
        name
        for name in first.beside
        if all(name in part.beside and name not in part.data for part in parts.values())
        and len({part.beside[name] for part in parts.values()}) > 1
        and all(is_setting(name, part.beside[name]) for part in parts.values())
    ]
    if differing:
        notes.append(
            f"What lies beside the results and differs between files became columns: {listed(map(repr, differing))}."
        )
    own_notes: list[str] = []
    settings = {name: {key: part.beside[key] for key in differing} | keys[name] for name, part in parts.items()}
    parts = {
        name: replace(part, data=with_settings(part.data, settings[name], own_notes)) for name, part in parts.items()
    }
    notes += dict.fromkeys(own_notes)
    return parts


def _gathered(parts: Mapping[str, Loaded], notes: list[str], *, is_named: bool) -> Loaded:
    """One table. `is_named` gives it a column for each row's file."""
    notes += _gathered_notes(parts, several=is_named)
    first = next(iter(parts.values()))
    if not is_named and first.run is not None:  # a run is typed already, and reads as `simulate` returned it
        return replace(first, notes=tuple(notes))
    notes += notes_on_runs({name: part.run for name, part in parts.items() if part.run})
    data = exact_levels(stack({name: part.data for name, part in parts.items()}) if is_named else first.data)
    runs = [provenance_of(part.data) for part in parts.values()]
    if all(runs):
        mark(data, (run for own in runs for run in own))
    if is_named:
        notes += text_notes(data.iloc[:, :-1], files=data.iloc[:, -1])
    else:
        notes += text_notes(data)
    # Only the first file's other tables were read.
    where = f", in {next(iter(parts))}" if len(parts) > 1 else ""
    shapes = {name: shape_of(data) if name == first.table else shape + where for name, shape in first.shapes.items()}
    loaded = replace(first, data=data, notes=tuple(notes), shapes=shapes)
    is_one_table = len({part.table for part in parts.values()}) == 1  # or no one name would choose it in every file
    return loaded if is_one_table else _without_choice(loaded)


def _in_memory(source: Any) -> pd.DataFrame | None:
    if isinstance(source, pd.DataFrame):
        return source
    if type(source).__name__ == "LazyFrame":
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__") and hasattr(source, "schema"):
        try:
            return from_arrow(pa.table(source))
        except pa.ArrowException as error:
            raise SimdashError(
                f"The table has a column of a type that cannot be read ({error}). Cast it to numbers or text."
            ) from error
    return None


def _load_files(files: list[File], options: Options, progress: Progress | None, notes: list[str]) -> dict[str, Loaded]:
    """Each file's clean table by its name, with archives opened. One error names all files that cannot be read."""
    waiting = deque(files)
    parts: dict[str, Loaded] = {}
    failures: dict[str, SimdashError] = {}
    texts: dict[str, Text] = {}
    copies = defaultdict(list)
    asked_for = options.table or ""
    while waiting:
        file = waiting.popleft()
        alone = not (waiting or parts or failures)
        try:
            if file.table is not None:
                parts[file.name] = _load_frame(file.table, options.decimal)
                continue
            content, own = _content(file, options)
            if file.parts is not None:
                parts[file.name] = _load_run(content, file.parts, options, progress if alone else None)
                continue
            archive = archives.open_zip(content, options.budget) if content.startswith((b"PK\3\4", b"PK\5\6")) else None
            if archives.is_tar(content) or (
                archive and not archives.is_workbook(archive) and not arrays.is_npz(archive)
            ):
                inside = archives.members(content, archive, file, options.budget, notes, alone=alone)
                waiting.extendleft(reversed(gather_runs(inside, notes)))
                continue
            if options.table and not (alone or parts) and names_a_set(options.table, [file, *waiting]):
                options, own = replace(options, table=None), replace(own, table=None)
            if file.name in parts:
                raise SimdashError("Another file has the same name. Rename one of them.")
            is_text = archive is None and b"\0" not in content[:_PROBED_BYTES]
            if not alone and is_text and may_be_log(file.name):
                texts[file.name] = Text.of(content)
            part = read_table(file.name, content, archive, own)
            options = replace(options, usual_table=options.usual_table or part.table)
            own_notes = list(part.notes)
            parts[file.name] = replace(part, data=clean(part.data, own_notes, options.decimal), notes=tuple(own_notes))
            if not alone and len(part.data):
                copies[hashlib.sha1(content, usedforsecurity=False).digest()].append(file.name)
        except SeveralTables:
            raise
        except Question as question:
            asked = f"Cannot read {file.name}. {question.asked}"
            failures[file.name] = Question(asked, question.options, question.readings, question.evidence)
            if file.name not in texts:  # nobody is asked about the encoding of a log
                raise failures[file.name] from None
        except OverLimit as error:
            raise SimdashError(f"Cannot read {file.name}. {error}") from None
        except SimdashError as error:
            failures[file.name] = error
        if progress is not None:
            done = len(parts) + len(failures)
            progress(done, done + len(waiting))
    # Whoever asks for a log by name gets it, and those like it.
    kinds = {extension(file.name) for file in files if names_a_set(asked_for, [file])}
    texts = {name: text for name, text in texts.items() if name not in parts or extension(name) not in kinds}
    _pass_over(parts, failures, texts, notes)
    _raise_failures(failures)
    notes += [
        f"{listed(same)} have the same content. If jobs shared a seed, their replicates count more than once "
        "and the Monte Carlo errors are too small."
        for same in copies.values()
        if len(same) > 1 and same[0] in parts
    ][:3]
    return parts


def _pass_over(
    parts: dict[str, Loaded], failures: dict[str, SimdashError], texts: Mapping[str, Text], notes: list[str]
) -> None:
    """Take the files that only lie beside the results out of `parts` and `failures`, with a note."""
    if logs := logs_among(texts, {name: part.data for name, part in parts.items()}):
        notes.append(f"Passed over {counted(len(logs), 'text file')} with no table of results: {listed(logs)}.")
    for name in logs:
        parts.pop(name, None)
        failures.pop(name, None)
    # Arrays often lie beside the results, as the data that a study drew from.
    if any(extension(name) not in ARRAYS for name in parts):
        for name in [name for name in failures if extension(name) in ARRAYS]:
            notes.append(f"Passed over {name}. {failures.pop(name)}")


def _raise_failures(failures: Mapping[str, SimdashError]) -> None:
    for failure in failures.values():
        if isinstance(failure, Question):
            raise failure
    if failures:
        (name, first), *others = failures.items()
        more = f" {counted(len(others), 'other file')} cannot be read either: {listed(dict(others), most=20)}."
        raise SimdashError(f"Cannot read {name}. {first}{more if others else ''}") from first.__cause__


def _load_frame(frame: pd.DataFrame, decimal: str | None) -> Loaded:
    notes: list[str] = []
    data = exact_levels(clean(frame, notes, decimal))
    if runs := provenance_of(frame):
        mark(data, runs)
    return Loaded(data, tuple(notes))


def _load_run(content: bytes | str, chunks: tuple[File, ...], options: Options, progress: Progress | None) -> Loaded:
    if options.table is not None:
        raise SimdashError(f"A run is one table, so {options.table!r} cannot be chosen from it.")
    manifest = Manifest.parse(content)
    data, notes = load_run(manifest, chunks, options.budget, progress)
    return Loaded(data, tuple(notes), run=manifest)


def _content(file: File, options: Options) -> tuple[bytes, Options]:
    try:
        content = patiently(file.read) if file.parts is not None else file.read()  # a run may be replacing it
    except UnicodeDecodeError as error:
        raise SimdashError(f"It is not {error.encoding} text. Open it in binary mode, or give its path.") from error
    except (OSError, ValueError) as error:
        if isinstance(error, SimdashError):
            raise
        raise SimdashError(f"It cannot be opened: {getattr(error, 'strerror', None) or error}.") from error
    if isinstance(content, str):
        return content.encode(errors="replace"), replace(options, encoding=None)
    return archives.decompress(bytes(content), options.budget), options


def _gathered_notes(parts: Mapping[str, Loaded], *, several: bool) -> list[str]:
    """Each note once, with the files that it is about."""
    files = defaultdict(list)
    for name, part in parts.items():
        for note in dict.fromkeys(part.notes):
            files[note].append(name)
    notes = [f"{listed(about, most=4)}: {note}" if several else note for note, about in files.items()]
    if several and len(notes) > _MOST_NOTES:
        rest = dict.fromkeys(name for about in list(files.values())[_MOST_NOTES:] for name in about)
        more = f"There are {len(notes) - _MOST_NOTES:,} more notes, on {listed(rest, most=20)}."
        return [*notes[:_MOST_NOTES], f"{more} Read a file alone to see its own."]
    return notes


@contextmanager
def _progress_bar() -> Iterator[Progress | None]:
    """A bar for many files, where someone is watching and the wait is long enough to notice."""
    bars: list[Any] = []

    def advance(done: int, total: int) -> None:
        if not bars and total > 1:
            from tqdm import tqdm

            bars.append(tqdm(total=total, desc="Reading", unit="file", delay=1, leave=False))
        for bar in bars:
            bar.total = total
            bar.update(done - bar.n)

    try:
        yield advance if is_watched() else None
    finally:
        for bar in bars:
            bar.close()
