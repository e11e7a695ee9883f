"""Quotes a suggested command for the shell that the user types in."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

#: What reaches a program in place of an empty argument: cmd.exe keeps single quotes, and for PowerShell see below.
KEPT_EMPTY_QUOTES = ("''", '""')
# PowerShell cuts a bare word such as -a.b in two.
_BARE_ON_WINDOWS = re.compile(r"\w[\w./:\\=+-]*|--[\w-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile('[$`"“”„%]')


def command_line(words: Iterable[object]) -> str:
    """The words, quoted so that the user's shell hands each to a program as it is."""
    # Git Bash sets MSYSTEM, and of the two shells of Windows only cmd.exe sets PROMPT.
    if sys.platform != "win32" or "MSYSTEM" in os.environ:
        return shlex.join(map(str, words))
    quoted = _for_cmd if "PROMPT" in os.environ else _for_powershell
    return " ".join(word if _BARE_ON_WINDOWS.fullmatch(word) else quoted(word) for word in map(str, words))


def _for_cmd(word: str) -> str:
    def in_quotes(piece: str) -> str:
        stretches = (each + "\\" * (len(each) - len(each.rstrip("\\"))) for each in piece.split('"'))
        return '"' + '""'.join(stretches) + '"'  # backslashes count double before a quote

    # A percent sign can be escaped only outside quotes.
    return "^%".join(map(in_quotes, word.split("%")))


def _for_powershell(word: str) -> str:
    if not word:
        return "'\"\"'"  # Windows PowerShell 5 would leave out an empty argument
    if _SPECIAL_IN_DOUBLE_QUOTES.search(word) or word.endswith("\\"):
        return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
    return f'"{word}"'  # which is right in cmd.exe too, should the shell have been mistaken
