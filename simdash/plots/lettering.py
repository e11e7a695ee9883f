"""How the text of a plot is set: its size, its font and its maths."""

from dataclasses import dataclass, field

from simdash.style.maths import Maths

#: The size of the text in points, unless the style says otherwise.
ON_SCREEN, ON_PAPER = 9.0, 7.5
#: As shares of that: a title or a tag, and the text within a panel.
TAG_SIZE, INNER_SIZE = 1.25, 11 / 12


@dataclass(frozen=True)
class Lettering:
    """Plots are laid out for the usual size of text, and then enlarged by `scale`."""

    scale: float = 1.0
    is_serif: bool = False
    maths: Maths = field(default_factory=Maths)

    def for_matplotlib(self, text: str) -> str:
        """For a text whose `parse_math` is on: only the user's formulas keep their dollar signs."""
        pieces = self.maths.pieces(text)
        return "".join(_escaped(each) if isinstance(each, str) else f"${each.mathtext}$" for each in pieces)


def _escaped(text: str) -> str:
    """A backslash at the end would escape the dollar sign of a formula that follows."""
    return text.replace("$", r"\$") + " " * text.endswith("\\")
