"""What the author chooses for the report: one frozen, JSON-ready value."""

from dataclasses import dataclass, replace
from typing import Any

from simdash.common.levels import as_tuple
from simdash.engine.settings import checked_choice
from simdash.errors import SimdashError

#: With their headings, in the order in which they follow the author's text, figures and tables.
SECTIONS = {
    "explore": "Explore the results",
    "data": "Data",
    "overview": "Overview",
    "design": "Design",
    "checks": "Checks",
    "methods": "Methods draft",
    "formulas": "Formulas",
    "provenance": "Provenance",
}
MOST_CHARACTERS = 100_000


@dataclass(frozen=True)
class ReportOptions:
    """The author's own text, as Markdown, and the sections that simdash adds."""

    text: str = ""
    #: The draft has gaps for the author to fill, so readers get it only on request.
    sections: tuple[str, ...] = tuple(name for name in SECTIONS if name != "methods")

    def changed(self, text: Any = None, sections: Any = None) -> "ReportOptions":
        """With those parts that are given, each checked."""
        options = self
        if text is not None:
            if not isinstance(text, str):
                raise SimdashError(f"The report's text must be text, not a value of type {type(text).__name__}.")
            if len(text) > MOST_CHARACTERS:
                raise SimdashError(f"The report's text is over the limit of {MOST_CHARACTERS:,} characters.")
            options = replace(options, text=text)
        if sections is not None:
            chosen = {checked_choice("section of the report", name, SECTIONS) for name in as_tuple(sections)}
            options = replace(options, sections=tuple(name for name in SECTIONS if name in chosen))
        return options

    def keywords(self) -> dict[str, Any]:
        """What `changed` takes to make these of the defaults."""
        text = {"text": self.text} if self.text else {}
        return text | ({} if self.sections == ReportOptions.sections else {"sections": list(self.sections)})
