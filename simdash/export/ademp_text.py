"""The Markdown of a methods section, in which text from the data is escaped and the user's formulas stay maths."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from simdash.export.markup import markdown_text
from simdash.style.maths import FRAGMENT, Maths


@dataclass(frozen=True)
class Writer:
    """Turns plain sentences into blocks of Markdown. Nothing is escaped before it comes here."""

    maths: Maths

    def text(self, *sentences: str) -> str:
        """A paragraph of those sentences that are not empty."""
        whole, pieces, start = " ".join(filter(None, sentences)), [], 0
        for found in FRAGMENT.finditer(whole):
            if found[0] in self.maths.fragments:
                pieces += [markdown_text(whole[start : found.start()]), found[0]]
                start = found.end()
        return "".join([*pieces, markdown_text(whole[start:])])

    def table(self, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
        """A pipe table."""
        lines = [[self._entry(entry) for entry in row] for row in (heading, *rows)]
        lines.insert(1, ["---"] * len(heading))
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def _entry(self, entry: str) -> str:
        # A bar within a formula would end the entry.
        return r"\|".join(part.replace("|", r"\vert ") for part in self.text(entry).split(r"\|"))

    def gap(self, request: str) -> str:
        """What only the author knows, marked so that it cannot be overlooked."""
        return f"**[To complete: {self.text(request)}]**"
