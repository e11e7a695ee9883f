"""Parses the maths between two dollar signs, and writes it again for LaTeX, Matplotlib, HTML and plain text.

Only what is parsed is written, so nothing but maths can reach a .tex file.
"""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from simdash.errors import SimdashError
from simdash.style import symbols

_TOKEN = re.compile(r"\\[A-Za-z]+|\\?.", re.DOTALL)
_SHIFTS = {"^": 1, "_": -1}
_SPACED = {*symbols.OPERATORS.values(), *"=<>+−"}
_DEEPEST = 20
#: What LaTeX knows only with a package.
PACKAGES = {r"\boldsymbol": "amsmath", r"\mathbb": "amssymb"}


@dataclass(frozen=True)
class Run:
    """Text in one style."""

    text: str
    is_italic: bool = False
    is_bold: bool = False
    #: 1 for a superscript and −1 for a subscript.
    shift: int = 0

    @property
    def plain(self) -> str:
        """With Unicode's own superscripts or subscripts if it has them all, and else after a ^ or an underscore."""
        if not self.shift:
            return self.text
        sign, small = ("^", symbols.RAISED) if self.shift > 0 else ("_", symbols.LOWERED)
        if all(each in small for each in self.text):
            return "".join(small[each] for each in self.text)
        return sign + (self.text if self.text.isalnum() else f"({self.text})")


@dataclass(frozen=True)
class Formula:
    """Maths in each form in which it is shown. The first two lack the dollar signs."""

    latex: str = ""
    mathtext: str = ""
    runs: tuple[Run, ...] = ()

    def __add__(self, other: "Formula") -> "Formula":
        ends_in_command = re.search(r"\\[A-Za-z]+$", self.latex) and other.latex[:1].isalpha()
        latex = self.latex + " " * bool(ends_in_command) + other.latex
        return Formula(latex, self.mathtext + other.mathtext, self.runs + other.runs)

    @property
    def plain(self) -> str:
        """As near as Unicode text comes to it."""
        joined: list[Run] = []
        for run in self.runs:
            is_same_level = bool(joined) and joined[-1].shift == run.shift
            joined.append(Run((joined.pop().text if is_same_level else "") + run.text, shift=run.shift))
        return "".join(run.plain for run in joined)

    @property
    def html(self) -> str:
        """With italics, superscripts and subscripts, and no script."""
        parts = []
        for run in self.runs:
            part = html.escape(run.text)
            for tag, applies in (
                ("i", run.is_italic),
                ("b", run.is_bold),
                ("sup", run.shift > 0),
                ("sub", run.shift < 0),
            ):
                part = f"<{tag}>{part}</{tag}>" if applies else part
            parts.append(part)
        return re.sub(r"</(su[bp])><\1>", "", "".join(parts))


@lru_cache(maxsize=1024)
def parsed(fragment: str) -> Formula:
    """The formula in a text that starts and ends with a dollar sign."""
    try:
        parser = _Parser(fragment[1:-1])
        formula = parser.sequence(0)
        if parser.tokens:
            raise SimdashError("A closing brace has no opening one.")
    except SimdashError as error:
        raise SimdashError(f"The maths {fragment} cannot be typeset. {error}") from None
    return formula


class _Parser:
    def __init__(self, source: str) -> None:
        #: The next is the last.
        self.tokens = _TOKEN.findall(source)[::-1]

    def _next(self) -> str:
        """The token that comes next, still to be taken; empty at the end. Brackets keep their usual size."""
        while self.tokens and (self.tokens[-1].isspace() or self.tokens[-1] in (r"\left", r"\right")):
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else ""

    def sequence(self, depth: int) -> Formula:
        whole, scripts = Formula(), set[str]()
        while (token := self._next()) not in ("", "}"):
            if token in _SHIFTS:
                if token in scripts:
                    raise SimdashError(f"It has {token} twice in a row. Put braces around the first part.")
                scripts.add(self.tokens.pop())
                base = Formula() if whole.latex else Formula("", "{}")
                whole += base + _script(token, self._argument(token, depth))
            else:
                part, scripts = self._atom(depth), set()
                whole += _spaced(part) if whole.runs and whole.runs[-1].text.strip() not in _SPACED | {"("} else part
        return whole

    def _argument(self, of: str, depth: int) -> Formula:
        """With braces around it, but in LaTeX only where the user wrote them or it needs them."""
        token = self._next()
        if token in ("", "}", *_SHIFTS):
            raise SimdashError(f"Something must follow {of}.")
        atom = self._atom(depth + 1)
        if token == "{":
            return atom
        return replace(
            atom, latex=atom.latex if atom.latex == token else f"{{{atom.latex}}}", mathtext=f"{{{atom.mathtext}}}"
        )

    def _atom(self, depth: int) -> Formula:
        if depth > _DEEPEST:
            raise SimdashError("It is nested too deeply.")
        token = self.tokens.pop()
        if token == "{":
            inner = self.sequence(depth + 1)
            if not self.tokens or not inner.runs:
                raise SimdashError("A pair of braces is empty." if self.tokens else "An opening brace is not closed.")
            self.tokens.pop()
            return Formula(f"{{{inner.latex}}}", f"{{{inner.mathtext}}}", inner.runs)
        if token == "'":
            return Formula(r"{}^\prime", r"{}^{\prime}", (Run("′"),)) + Formula("{}", "{}")
        if token in symbols.PLAIN:
            return Formula(token, token, (Run(token.replace("-", "−"), token.isalpha()),))
        if token == "−":
            return Formula("-", "-", (Run(token),))
        if token in symbols.COMMAND_OF:
            return _symbol(symbols.COMMAND_OF[token])
        if len(token) == 1:
            hint = f" Write \\{token} for the sign itself." if token in symbols.SYMBOLS else ""
            raise SimdashError(f"{token!r} cannot stand in maths.{hint}")
        return self._command(symbols.SAME_AS.get(token[1:], token[1:]), depth)

    def _command(self, name: str, depth: int) -> Formula:
        if name in symbols.SYMBOLS:
            return _symbol(name)
        if name in symbols.TEXTS:
            return self._text(name)
        if name not in (*symbols.ACCENTS, *symbols.FONTS, "sqrt", "frac"):
            raise SimdashError(f"\\{name} is not one of the commands for maths that simdash knows.")
        if self._next() == "[":
            raise SimdashError(f"\\{name} cannot have square brackets after it.")
        own = "mathrm" if name == "operatorname" else name
        first = self._argument(f"\\{name}", depth)
        whole = Formula(f"\\{own}", f"\\{own}") + first
        if name == "frac":
            second = self._argument(r"\frac", depth)
            return replace(whole + second, runs=(*_bracketed(first), Run("/"), *_bracketed(second)))
        return replace(whole, runs=(Run("√"), *_bracketed(first)) if name == "sqrt" else _marked(own, first.runs))

    def _text(self, name: str) -> Formula:
        rest = self.tokens[::-1] if self._next() == "{" else []
        words = rest[1 : rest.index("}")] if "}" in rest else []
        if not words or not symbols.OF_A_TEXT.issuperset(words):
            raise SimdashError(f"\\{name} takes plain words in braces. Put other text outside the dollar signs.")
        del self.tokens[-len(words) - 2 :]
        text = "".join(words)
        return Formula(f"\\textrm{{{text}}}", f"\\text{{{text}}}", (Run(text),))


def _symbol(name: str) -> Formula:
    mathtext = f"\\{name} " if name.isalpha() else r"\text{#}" if name == "#" else f"\\{name}"
    return Formula(f"\\{name}", mathtext, (Run(symbols.SYMBOLS[name], name in symbols.LETTERS),))


def _spaced(part: Formula) -> Formula:
    is_operator = len(part.runs) == 1 and part.runs[0].text in _SPACED
    return replace(part, runs=(Run(f" {part.runs[0].text} "),)) if is_operator else part


def _script(sign: str, argument: Formula) -> Formula:
    """A script within a script is written as plain text."""
    runs = (
        replace(run, text=run.plain if run.text.isspace() else run.plain.strip(), shift=_SHIFTS[sign])
        for run in argument.runs
    )
    return replace(Formula(sign, sign) + argument, runs=tuple(runs))


def _bracketed(part: Formula) -> Iterable[Run]:
    is_one_term = "".join(run.text for run in part.runs if not run.shift).replace(".", "").isalnum()
    is_short = sum(not run.shift for run in part.runs) == 1 or part.plain.replace(".", "").isdigit()
    return part.runs if is_one_term and is_short else (Run("("), *part.runs, Run(")"))


def _marked(command: str, runs: tuple[Run, ...]) -> tuple[Run, ...]:
    """The runs under an accent, or in a font."""
    if mark := symbols.ACCENTS.get(command):
        return tuple(run if run.shift else replace(run, text="".join(sign + mark for sign in run.text)) for run in runs)
    if command in ("mathbf", "boldsymbol"):
        return tuple(replace(run, is_bold=True, is_italic=run.is_italic and command != "mathbf") for run in runs)
    if command == "mathbb":
        return tuple(Run(symbols.DOUBLE_STRUCK.get(run.text, run.text), shift=run.shift) for run in runs)
    return tuple(replace(run, is_italic=command != "mathrm") for run in runs)
