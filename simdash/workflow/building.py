"""`build`: every pinned figure and table of a view, from new results, into the paper's folder."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simdash.analysis.overview import Story, story_of
from simdash.common import progress
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError, SimdashWarning
from simdash.export.paper_folder import archive_of, write_folder
from simdash.export.paper_record import Record, record_files
from simdash.export.pins import CAPTIONS, NUMBERS, RECORD, Made, Pin, named
from simdash.plots.default_layout import main_criteria
from simdash.workflow.loading import loaded_state
from simdash.workflow.saved_views import as_json
from simdash.workflow.state import State

_VIEW = "paper.json"


@dataclass(frozen=True, repr=False)
class Built:
    """What `build` did. It prints as a few sentences."""

    folder: Path
    #: Every file of the build, and the names of those that are new or differ from the last.
    files: tuple[Path, ...]
    written: tuple[str, ...]
    #: The names of files whose pins are gone.
    removed: tuple[str, ...]
    #: What has changed since the last build into this folder; empty for the first.
    changes: tuple[str, ...]

    def __repr__(self) -> str:
        displays = [name for name in self.written if name not in (CAPTIONS, NUMBERS, RECORD)]
        wrote = f"Wrote {listed(displays, most=12)}" if displays else "No figure or table differs from that"
        removed = [f"Removed {listed(self.removed, most=12)}, no longer pinned."] if self.removed else []
        return "\n".join([f"{wrote} in {self.folder}.", *removed, *self.changes])


@dataclass(frozen=True)
class _Paper:
    files: dict[str, bytes]
    #: The criteria whose numbers are recorded.
    keys: list[str]
    story: Story


def build(
    source: Any, *, settings: dict[str, Any] | str | os.PathLike[str], out: str | os.PathLike[str], **roles: Any
) -> Built:
    """Write every pinned figure and table of a saved view into a folder, with the captions and a record of the data.

    The same input gives the same bytes. If a pin no longer fits the data, or a file cannot be written, it is an error
    and the folder stays as it was. Files that simdash did not write there are never touched.

    Args:
        source: The results: a DataFrame, or anything that `read` takes.
        settings: The path of a view that was saved from the dashboard, or a dashboard's `settings`.
        out: The folder. It is made if need be.
        **roles: Keywords of `load`, which override those of the view.

    Returns:
        What was done, which prints as a few sentences. Its `files` are the paths, `written` names those that differ
        from the last build, and `changes` says which numbers and verdicts have moved since.

    >>> import simdash
    >>> data = simdash.example("welch", replicates=200)
    >>> settings = simdash.explore(data, true="mean_diff").settings | {"pinned": [{"criteria": "coverage"}]}
    >>> simdash.build(data, settings=settings, out="paper")
    Wrote figure-1.pdf in paper.
    """
    if settings is None:
        raise SimdashError("A build needs the settings of a view in which plots or tables are pinned.")
    strict = roles.pop("strict", False)
    state = loaded_state(source, settings, roles, strict)
    for sentence in (*state.warnings, *(f"Open question: {doubt.sentence}" for doubt in state.doubts)):
        warnings.warn(sentence, SimdashWarning, stacklevel=2)
    return built(state, Path(out))


def built(state: State, folder: Path) -> Built:
    """Build the state's pins. Nothing is written until all of them are made."""
    assert state.results is not None
    if state.gone_from_reading and state.choices.pinned:
        pins = listed(repr(pin.name) for pin in named(state.choices.pinned))
        raise SimdashError(
            f"The view reads its results from {listed(dict.fromkeys(state.gone_from_reading))}, which these data lack, "
            f"so {pins} would show something else. Nothing was written."
        )
    folder = folder.expanduser()
    earlier, paper = Record.read(folder), _paper_of(state)
    read = {Path(path).resolve() for path in state.choices.source.paths}
    if clash := next((name for name in paper.files if (folder / name).resolve() in read), None):
        raise SimdashError(f"{folder / clash} is the input. Give the pin another name.")
    changes = earlier.since(state.results, paper.keys, paper.story, paper.files[RECORD]) if earlier else []
    written, removed = write_folder(folder, paper.files, earlier.files if earlier else {})
    return Built(folder, tuple(folder / name for name in paper.files), tuple(written), tuple(removed), tuple(changes))


def paper_archive(state: State) -> bytes:
    """The folder as a zip file, with the view from which `build` makes it again."""
    return archive_of(_paper_of(state).files | {_VIEW: as_json(state.to_save).encode()})


def _paper_of(state: State) -> _Paper:
    results, pins = state.results, named(state.choices.pinned)
    assert results is not None
    if not pins:
        raise SimdashError("Nothing is pinned in this view. Pin a plot or a table in the dashboard, and save the view.")
    made: dict[Pin, Made] = {}
    faults = []
    for done, pin in enumerate(pins):
        progress.report("Drawing", done, len(pins))
        try:
            made[pin] = pin.made_of(results)
        except SimdashError as error:
            faults.append(str(error))
    if faults:
        raise SimdashError(" ".join([*faults, f"Nothing was written of the {counted(len(pins), 'pin')}."]))
    files = {pin.name: each.content for pin, each in made.items()}
    captions = ("\n".join(filter(None, [pin.name, pin.caption, each.description])) for pin, each in made.items())
    files[CAPTIONS] = ("\n\n".join(captions) + "\n").encode()
    keys = list(dict.fromkeys(key for each in made.values() for key in each.keys)) or main_criteria(results)
    story = story_of(results, replace(state.request, where=()))  # the filters are those of the plot last in sight
    return _Paper(files | record_files(results, keys, story, files), keys, story)
