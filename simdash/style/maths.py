"""Finds the maths that a user has put in labels, wherever those labels end up. All other text stays text."""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from simdash.errors import SimdashError
from simdash.style.formula import Formula, parsed

#: Pandoc's rule, by which "$5 to $10" is text: no space just inside either sign, and no digit after the second.
FRAGMENT = re.compile(r"(?<![$\\])\$(?=[^\s$])[^$\n]*(?<=[^\s\\])\$(?![\d$])")


@dataclass(frozen=True)
class Maths:
    """The formulas of some labels, each as it was typed, with its dollar signs.

    Labels go into sentences as they were typed, beside text from the data. Only these very formulas are typeset there.
    """

    fragments: frozenset[str] = frozenset()

    @classmethod
    def of(cls, labels: Iterable[str]) -> "Maths":
        """A formula that cannot be parsed stays text."""
        return cls(frozenset(each for label in labels for each in FRAGMENT.findall(label) if not _fault_in(each)))

    def __or__(self, other: "Maths") -> "Maths":
        return Maths(self.fragments | other.fragments)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(f"({'|'.join(map(re.escape, sorted(self.fragments)))})")

    def pieces(self, text: str) -> list[str | Formula]:
        """The text cut into plain stretches and formulas."""
        if not self.fragments or "$" not in text:
            return [text]
        return [parsed(part) if at % 2 else part for at, part in enumerate(self._pattern.split(text)) if part]

    def as_text(self, text: str) -> str:
        """With its formulas in Unicode, for a place that cannot hold markup."""
        return "".join(each if isinstance(each, str) else each.plain for each in self.pieces(text))

    def as_html(self, text: str) -> str:
        """Escaped, and with its formulas typeset."""
        return "".join(html.escape(each) if isinstance(each, str) else each.html for each in self.pieces(text))


def faults_in(labels: Iterable[str]) -> list[str]:
    """A sentence for each formula of these labels that cannot be parsed."""
    return list(filter(None, (_fault_in(each) for label in labels for each in FRAGMENT.findall(label))))


def _fault_in(fragment: str) -> str:
    try:
        parsed(fragment)
    except SimdashError as error:
        return str(error)
    return ""
