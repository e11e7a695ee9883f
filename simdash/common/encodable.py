"""Spells out the signs that an output cannot encode. On Windows, output that is redirected is cp1252."""

import codecs
import io
import unicodedata

_HANDLER = "simdash-spelt-out"
#: Python's own choices for standard streams. Any other handler was chosen by the user.
_USUAL_HANDLERS = ("strict", "surrogateescape", "backslashreplace")
_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("′‘’", "'"),
    **dict.fromkeys("“”", '"'),
    **dict(zip("≤≥≠≈±×·…→▶", ("<=", ">=", "!=", "~", "+/-", "x", "*", "...", "->", ">>"), strict=True)),
    **dict(zip("√∞Σ∑λ⌊⌋", ("sqrt", "Inf", "sum", "sum", "lambda", "floor(", ")"), strict=True)),
    "\N{COMBINING CIRCUMFLEX ACCENT}": "-hat",
    "\N{COMBINING MACRON}": "-bar",
    "\N{COMBINING TILDE}": "-tilde",
}
_RAISED_OR_LOWERED = {"<super>": "^", "<sub>": "_"}


def print_anything_on(stream: object) -> None:
    """Let a stream that is not Unicode spell out what it cannot encode. All other output stays as it was."""
    if not isinstance(stream, io.TextIOWrapper) or stream.closed:
        return
    if not codecs.lookup(stream.encoding).name.startswith("utf") and stream.errors in _USUAL_HANDLERS:
        stream.reconfigure(errors=_HANDLER)


def _spelt_out(sign: str) -> str:
    """The sign in ASCII: 'θ' -> 'theta', '⁴' -> '^4', and its escape if there is no better way."""
    if sign in _SPELLINGS:
        return _SPELLINGS[sign]
    if mark := _RAISED_OR_LOWERED.get(unicodedata.decomposition(sign).partition(" ")[0]):
        return mark + "".join(map(_spelt_out, unicodedata.normalize("NFKD", sign)))
    name = unicodedata.name(sign, "").split()
    if name[:1] == ["GREEK"] and name[2:-1] == ["LETTER"]:
        return name[-1].capitalize() if sign.isupper() else name[-1].lower()
    return sign.encode("ascii", "backslashreplace").decode()


def _handle(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt_out, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _handle)
