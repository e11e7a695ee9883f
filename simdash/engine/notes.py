"""What was dropped, assumed or undefined, in the order in which it came up."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import SupportsInt

from simdash.engine.cells import Cells

#: Topics of cautions. Those that changed the numbers, those that bear on every criterion, and those that bear on
#: the criteria with that need.
CHANGED, EVERY, INTERVALS, TESTS = "changed", "every", "intervals", "tests"
#: Of those that changed the numbers, the ones that say that rows were filtered out.
KEPT = "kept"
#: In a sentence, the place of the names that it is `About`.
WHO = "\0"


@dataclass(frozen=True)
class _Note:
    say: Callable[..., str]
    counts: tuple[int, ...]
    is_warning: bool
    #: A note with a topic is a caution, which goes wherever the numbers go.
    topic: str
    #: Its words as a caution, if they are others.
    brief: str
    #: The words that stand for `WHO`, which depend on the style.
    about: "About | None"

    def words(self, cells: Cells | None) -> str:
        sentence = self.say(*self.counts)
        return sentence.replace(WHO, self.about.words(cells)) if self.about else sentence


@dataclass(frozen=True)
class About:
    """The method or the estimand that a note names, as a cell that has it."""

    cell: Cells
    names: tuple[Hashable, ...]
    #: "method = Cox", and not only "Cox".
    has_titles: bool = True

    def words(self, styled: Cells | None = None) -> str:
        """In the style of these cells."""
        cell = self.cell.styled(styled.style) if styled else self.cell
        return cell.describe(0, self.names) if self.has_titles else cell.method_name(0)


class Notes:
    """The sentences that go with a study's numbers, each kept once. Some are also warnings or cautions."""

    def __init__(self, sentences: Iterable[str] = ()) -> None:
        self._notes: dict[str, _Note] = {}
        self._styled: Cells | None = None
        for sentence in sentences:
            self.add(sentence)

    def add(self, sentence: str, topic: str = "") -> None:
        """Keep a sentence that has no counts. With a `topic` it is also a caution."""
        self.tally(lambda: sentence, topic=topic)

    def warn(self, sentence: str) -> None:
        """A note that suggests the numbers are not what the user meant, so it is shown unasked."""
        self.tally(lambda: sentence, is_warning=True)

    def tally(
        self,
        say: Callable[..., str],
        *counts: SupportsInt,
        is_warning: bool = False,
        topic: str = "",
        brief: str = "",
        about: About | None = None,
    ) -> None:
        """A note with counts, which add up over the parts of a study. `say` may give "" for nothing to say."""
        note = _Note(say, tuple(map(int, counts)), is_warning, topic, brief, about)
        self._put(replace(note, counts=(1,) * len(counts)).words(None), note)

    def worded_for(self, styled: Cells) -> "Notes":
        """The same notes, with the names of these cells' style."""
        twin = copy(self)
        twin._styled = styled
        return twin

    def absorb(self, part: "Notes") -> None:
        """Take in the notes of a part of the study, adding up the counts of those that both have."""
        for key, note in part._notes.items():
            self._put(key, note)

    def _put(self, key: str, note: _Note) -> None:
        if known := self._notes.get(key):
            counts = tuple(map(sum, zip(known.counts, note.counts, strict=True)))
            note = replace(note, counts=counts, is_warning=note.is_warning or known.is_warning)
        self._notes[key] = note

    @property
    def warnings(self) -> list[str]:
        """The sentences that are shown unasked."""
        return list(filter(None, [note.words(self._styled) for note in list(self._notes.values()) if note.is_warning]))

    def on(self, topics: Collection[str]) -> list[str]:
        """The cautions of these topics, in their brief wording where they have one."""
        topics = {*topics, KEPT} if CHANGED in topics else topics
        notes = [note for note in list(self._notes.values()) if note.topic in topics]
        return list(filter(None, [note.brief or note.words(self._styled) for note in notes]))

    def __iter__(self) -> Iterator[str]:
        return filter(None, [note.words(self._styled) for note in list(self._notes.values())])
