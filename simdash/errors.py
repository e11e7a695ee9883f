"""The errors and the one warning that callers need to know."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from typing import Any


class SimdashError(ValueError):
    """Bad input or an impossible request. The message names the cause and what to do."""


class Question(SimdashError):
    """Something about a file that its values do not show, and that only its author can say.

    `asked` is the question, `reason` says what the file does show, and `columns` are those that it is about.
    `readings` has each answer in words, and `options` has the keywords for `load` that give it. If an answer was
    assumed, it comes first. `evidence` lists what speaks against each answer, if anything does.
    """

    def __init__(
        self,
        asked: str,
        options: Sequence[dict[str, Any]] = (),
        readings: Sequence[str] = (),
        evidence: Sequence[Sequence[str]] = (),
        columns: Sequence[Any] = (),
        reason: str = "",
    ) -> None:
        super().__init__(asked)
        self.asked, self.options, self.readings = asked, list(options), list(readings)
        self.evidence = [list(against) for against in evidence or [()] * len(self.readings)]
        self.columns, self.reason = list(columns), reason

    def in_words(self, how: Callable[[int], str]) -> str:
        """The question and its options. `how(index)` says how to choose one."""
        lines = [f"{self.asked} {self.reason}".strip()]
        for index, (reading, against) in enumerate(zip(self.readings, self.evidence, strict=True)):
            lines += [f"  {index + 1}. {reading}", *(f"     Against it: {each}" for each in against)]
            lines.append(f"     {how(index)}")
        return "\n".join(lines)

    def __str__(self) -> str:
        def how(index: int) -> str:
            keywords = ", ".join(f"{name}={value!r}" for name, value in self.options[index].items())
            return f"Give simdash.load the keywords in options[{index}]: {keywords}"

        return self.in_words(how)


class SimdashWarning(UserWarning):
    """Something was dropped, assumed or looks wrong, and the work went on."""


def unknown(what: str, given: object, known: Iterable[object]) -> SimdashError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    names = [str(name) for name in known]
    nearest = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    shown = ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
    choices = f" Choose from: {shown}." if names else ""
    return SimdashError(f"There is no {what} {given!r}.{hint}{choices}")
