"""A formula's text as a tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simdash.common.levels import composed
from simdash.errors import SimdashError

LONGEST, DEEPEST = 2_000, 50
_MOST_TERMS = 2 * LONGEST
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<text>'[^']*'|"[^"]*"|[‘’][^‘’]*[‘’]|[“”][^“”]*[“”])
      | (?P<column>`(?:[^`]|``)+`)
      | (?P<word>(?:[^\W\d]|\.)[\w.]*)
      | (?P<sign>%in%|%%|\*\*|[<>=!]=|&&|\|\||[-+*/^%<>()\[\],&|!~≤≥≠−×])""",
    re.VERBOSE,
)
_SPELLINGS = {
    "**": "^",
    "%%": "%",
    "%in%": "in",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
    "!": "not",
    "~": "not",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "−": "-",
    "×": "*",
}
_CONSTANTS = {"true": True, "True": True, "TRUE": True, "false": False, "False": False, "FALSE": False}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_NOT, _COMPARE, _MINUS = 3, 4, 7
_BINDING = {"or": 1, "and": 2, **dict.fromkeys([*COMPARISONS, "in", "not"], _COMPARE)}
_BINDING |= {"+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8}


@dataclass(frozen=True)
class Term:
    """A node of a formula's syntax tree."""

    #: "constant", "word", "column", "list", "call" or "operator". A word is a column, or failing that a constant.
    kind: str
    value: Any
    #: Where it starts in the text.
    at: int
    parts: "tuple[Term, ...]" = ()
    depth: int = 1
    #: How many terms are evaluated for it. The middle of 0 < p < 1 counts twice.
    size: int = 1

    def walk(self) -> "Iterator[Term]":
        """This term and every term within it, from the outside in."""
        yield self
        for part in self.parts:
            yield from part.walk()


def fault(formula: str, at: int, cause: str) -> SimdashError:
    """An error that marks the place, in a form that survives a proportional font and a single line."""
    before, after = formula[max(at - 40, 0) : at], formula[at : at + 40]
    if at > 40:
        before = f"…{before}"
    if len(formula) > at + 40:
        after = f"{after}…"
    shown = f"{before}▶{after}"
    return SimdashError(f"{cause} See character {at + 1} of the formula: {' '.join(shown.split())}")


def constant_of(word: str) -> bool | None:
    """True or False for a word that spells one as R, Python or JSON do; otherwise None."""
    return _CONSTANTS.get(word)


def parse(formula: object) -> Term:
    """The syntax tree of a formula, or an error that points at the faulty character."""
    if not isinstance(formula, str) or not formula.strip():
        raise SimdashError(f"A formula must be text such as n2 / n1, and not {formula!r}.")
    if len(formula) > LONGEST:
        raise SimdashError(f"A formula can have {LONGEST:,} characters, and this has {len(formula):,}.")
    parser = _Parser(formula)
    term = parser.expression(0, 0)
    parser.expect("end")
    return term


def _tokens(formula: str) -> Iterator[Term]:
    """The formula's numbers, texts, names and signs, with one spelling for each sign and "end" as the last."""
    at = 0
    while (at := len(formula) - len(formula[at:].lstrip())) < len(formula):
        match = _TOKEN.match(formula, at)
        if match is None:
            sign = formula[at]
            if sign in "'\"`‘“":
                raise fault(formula, at, "This quotation mark is never closed.")
            raise fault(formula, at, "To compare, write ==." if sign == "=" else f"The sign {sign!r} has no meaning.")
        text = match[0]
        if match.lastgroup == "number":
            yield Term("constant", int(text) if text.isdigit() and len(text) < 16 else float(text), at)
        elif match.lastgroup == "text":
            yield Term("constant", composed(text[1:-1]), at)
        elif match.lastgroup == "column":
            yield Term("column", text[1:-1].replace("``", "`"), at)
        elif match.lastgroup == "sign" or text in ("and", "or", "not", "in"):
            yield Term("sign", _SPELLINGS.get(text, text), at)
        else:
            yield Term("word", text, at)
        at = match.end()
    yield Term("sign", "end", len(formula))


class _Parser:
    """Builds the syntax tree from the tokens, by precedence climbing."""

    def __init__(self, formula: str) -> None:
        self.formula, self.tokens = formula, list(_tokens(formula))[::-1]

    @property
    def sign(self) -> str:
        return self.tokens[-1].value if self.tokens[-1].kind == "sign" else ""

    def expect(self, sign: str) -> None:
        if self.sign != sign:
            if self.sign:
                cause = f"{self.sign!r} does not belong here." if sign == "end" else f"{sign!r} is missing here."
            else:
                cause = "An operator is missing here. If a column's name has spaces, put it in `back quotes`."
            raise fault(self.formula, self.tokens[-1].at, cause)
        self.tokens.pop()

    def made(self, kind: str, value: Any, at: int, *parts: Term) -> Term:
        depth = 1 + max((part.depth for part in parts), default=0)
        self.check(depth, at)
        size = 1 + sum(part.size for part in parts)
        if size > _MOST_TERMS:
            raise fault(self.formula, at, "Too many chained comparisons are within each other. Derive a part first.")
        return Term(kind, value, at, parts, depth, size)

    def check(self, depth: int, at: int) -> None:
        if depth > DEEPEST:
            raise fault(self.formula, at, f"A formula can be nested {DEEPEST} deep. Derive a part of it first.")

    def expression(self, binding: int, depth: int) -> Term:
        """An operand, and all that follows it with operators that bind more tightly than `binding`."""
        self.check(depth, self.tokens[-1].at)
        left, compared = self.operand(depth + 1), None
        while _BINDING.get(self.sign, 0) > binding:
            token = self.tokens.pop()
            if token.value == "not":
                self.expect("in")
            # A power binds to the right, and takes a minus: 2 ^ -1.
            right = self.expression(_MINUS if token.value == "^" else _BINDING[token.value], depth + 1)
            if token.value in COMPARISONS and compared is not None:  # 0 < p < 1
                second = self.made("operator", token.value, token.at, compared, right)
                left = self.made("operator", "and", token.at, left, second)
            else:
                left = self.made("operator", "not in" if token.value == "not" else token.value, token.at, left, right)
            compared = right if token.value in COMPARISONS else None
        return left

    def operand(self, depth: int) -> Term:
        token = self.tokens[-1]
        if token.kind == "sign" and token.value not in ("-", "+", "not", "(", "["):
            raise fault(self.formula, token.at, "A column, a number or text in quotes is missing here.")
        self.tokens.pop()
        if token.kind == "word" and self.sign == "(":
            self.tokens.pop()
            return self.made("list" if token.value == "c" else "call", token.value, token.at, *self.items(")", depth))
        if token.kind != "sign":
            return token
        if token.value in "([":
            items = self.items(")" if token.value == "(" else "]", depth)
            return items[0] if token.value == "(" and len(items) == 1 else self.made("list", None, token.at, *items)
        inner = self.expression(_NOT if token.value == "not" else _MINUS, depth)
        return self.made("operator", token.value, token.at, inner)

    def items(self, closing: str, depth: int) -> list[Term]:
        items = []
        while self.sign != closing:
            items.append(self.expression(0, depth))
            if self.sign != ",":
                break
            self.tokens.pop()
        self.expect(closing)
        return items
