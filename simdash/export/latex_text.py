"""Any text as LaTeX that pdfLaTeX compiles without a package, and in which no command of the text's own is left."""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby

from simdash.style import symbols
from simdash.style.maths import Maths


def _in_t1(command: str) -> str:
    """LaTeX's default font encoding lacks some letters."""
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"


def _commands(listing: str) -> dict[str, str]:
    return {entry[0]: f"\\{entry[1:]}" for entry in listing.split()}


_MATHS = {sign: f"\\{name}" for sign, name in symbols.COMMAND_OF.items() if not sign.isspace()} | {"−": "-"}
_MATHS |= _commands("√surd ϖvarpi ↑uparrow ↓downarrow ↔leftrightarrow ⇒Rightarrow ∀forall ∃exists ∉notin ∓mp ∆Delta")
_WORDS = _commands(
    "\\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar `textasciigrave ßss æae ÆAE œoe "
    "ŒOE øo ØO łl ŁL ıi –textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright "
    "°textdegree §S ¶P £pounds €texteuro ¥textyen ©copyright ®textregistered ™texttrademark ‰textperthousand ‡ddag "
    "•textbullet ¡textexclamdown ¿textquestiondown ½textonehalf ¼textonequarter ¾textthreequarters"
)
_OF_T1 = _commands("ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright „quotedblbase ‚quotesinglbase")
_SIGNS = {sign: f"${command}$" for sign, command in _MATHS.items()}
_SIGNS |= {sign: f"{command}{{}}" for sign, command in _WORDS.items()}
_SIGNS |= {sign: _in_t1(command) for sign, command in _OF_T1.items()}
_SIGNS |= {sign: f"\\{sign}" for sign in "&%$#_{}"}
_SIGNS |= {"[": "{[}", "]": "{]}", "*": "{*}", '"': r"\texttt{\char34}", "‐": "-", "‑": "-"}
# Greek letters that look like Latin ones have no command.
_SIGNS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_ACCENTS = _commands("\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0305= \u0306u \u0307. \u0308\" \u030ar \u030bH \u030cv")
_ACCENTS |= _commands("\u0323d \u0326textcommabelow \u0327c \u0328k \u0331b")
_MATHS_ACCENTS = {mark: f"\\{name}" for name, mark in reversed(symbols.ACCENTS.items())}
_MATHS_ACCENTS |= _commands("\u0300grave \u0301acute \u0306breve \u030ccheck")
_OGONEK, _MOST_ACCENTS = "\u0328", 3
#: The places of the letters in the Cyrillic font of the AMS, which every TeX has. Unlike T2A, it needs no preamble.
_CYRILLIC = dict(zip("АБВГДЕЗИЈКЛМНОПРСТУФХЦЧШЩЫ", b"ABVGDEZIJKLMNOPRSTUFHCQXWY", strict=True))
_CYRILLIC |= {letter.lower(): place + 32 for letter, place in _CYRILLIC.items()} | {
    "Ь": 94,
    "Ъ": 95,
    "ь": 126,
    "ъ": 127,
}
_CYRILLIC |= {letter: place for place, letter in enumerate("ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁ")} | {"Я": 23, "я": 31}
_CYRILLIC |= {"ю": 24, "ж": 25, "й": 26, "ё": 27}
CYRILLIC_FONT = r"\usefont{U}{wncy}{m}{n}"
CYRILLIC_DECLARATION = r"\DeclareFontFamily{U}{wncy}{}\DeclareFontShape{U}{wncy}{m}{n}{<->wncyr10}{}"
#: What stands for a character that pdfLaTeX has no font for.
CODE_POINT = re.compile(r"\{\[\}U\+([0-9A-F]{4,6})\{\]\}")
_CODE_POINT_AS_WIDE_AS = "[U+MMMM]"
_LONGEST_WORD = 14


def latex_text(text: str) -> str:
    """The text as it reads. A character that pdfLaTeX has no font for is shown by its code, as in [U+4E2D]."""
    return re.sub("-(?=-)", "-{}", "".join(map(_letter, _letters(text))))


def typeset(text: str, maths: Maths, may_break: bool = False) -> str:
    """With the formulas of `maths`. In a narrow column, a line `may_break` within a word."""
    write = _breakable if may_break else latex_text
    # An empty formula would open displayed maths.
    return "".join(write(each) if isinstance(each, str) else f"${each.latex or '{}'}$" for each in maths.pieces(text))


def as_printed(text: str) -> str:
    """A text that is about as wide as this one is in print."""
    return "".join(
        _CODE_POINT_AS_WIDE_AS * len(CODE_POINT.findall(_letter(each))) or ("M" if each in _CYRILLIC else each[0])
        for each in _letters(text)
    )


def _breakable(text: str) -> str:
    words = ("".join(run) for _, run in groupby(text, str.isspace))
    # The penalty makes TeX break between words wherever it can.
    return "".join(
        r"\penalty500{}".join(map(latex_text, _letters(word)))
        if len(as_printed(word)) > _LONGEST_WORD
        else latex_text(word)
        for word in words
    )


def _letters(text: str) -> list[str]:
    """Each character with the accents that follow it."""
    letters: list[str] = []
    for sign in unicodedata.normalize("NFC", text):
        is_accent = letters and unicodedata.combining(sign) and len(letters[-1]) <= _MOST_ACCENTS
        letters.append(letters.pop() + sign if is_accent else sign)
    return letters


@lru_cache(maxsize=4096)
def _letter(letter: str) -> str:
    if letter.isspace():
        return " "
    if letter in _SIGNS or (letter.isascii() and letter.isprintable()):
        return _SIGNS.get(letter, letter)
    if letter in _CYRILLIC:
        return rf"{{{CYRILLIC_FONT}\char{_CYRILLIC[letter]}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if marks:
        return _accented(base, marks)
    kind, simpler = unicodedata.decomposition(letter).partition(" ")[0], unicodedata.normalize("NFKC", letter)
    if kind in _SCRIPTS:
        return f"{_SCRIPTS[kind]}{{{latex_text(simpler)}}}"
    if simpler != letter and kind != "<fraction>":
        return latex_text(simpler)
    code = rf"{{[}}U+{ord(letter):04X}{{]}}\allowbreak"
    # XeLaTeX and LuaLaTeX can have a font for it.
    return rf"{{\ifdefined\Umathchar {letter}\else{code}\fi}}" if letter.isprintable() else f"{{{code}}}"


def _accented(base: str, marks: list[str]) -> str:
    """Accents of text go on one Latin letter. Those of maths go on anything, and on each other."""
    if base.isascii() and base.isalnum() and len(marks) == 1 and marks[0] in _ACCENTS:
        written = f"{_ACCENTS[marks[0]]}{{{base}}}"
        return _in_t1(written) if marks[0] == _OGONEK else written
    if marks[-1] not in _MATHS_ACCENTS:
        return _letter("".join([base, *marks[:-1]])) + _letter(marks[-1])
    inner = "".join([base, *marks[:-1]])
    written = _MATHS.get(inner) or rf"\mbox{{{_letter(inner)}}}"
    return f"${_MATHS_ACCENTS[marks[-1]]}{{{written}}}$"
