"""The choices that have stood, for undo and redo."""

from simdash.workflow.choices import Choices

_MOST_STEPS = 100
# Each keeps its files in memory.
_MOST_UPLOADS = 2


class History:
    """The latest choices in order, and which of them is the present."""

    def __init__(self, first: Choices) -> None:
        self.steps, self._at, self._has_moved = [first], 0, False

    def can_move(self, steps: int) -> bool:
        """Whether there are choices so many steps ahead, or back for a negative number."""
        return 0 <= self._at + steps < len(self.steps)

    def moved(self, steps: int) -> Choices | None:
        """The choices so many steps back or ahead, which then count as the present; None if there are none."""
        if not self.can_move(steps):
            return None
        self._at, self._has_moved = self._at + steps, True
        return self.steps[self._at]

    def record(self, choices: Choices) -> None:
        """Note what stands now. A new change ends what could be redone."""
        if self._has_moved or choices == self.steps[self._at]:
            self.steps = [*self.steps[: self._at], choices, *self.steps[self._at + 1 :]]  # a copy may share the list
            self._has_moved = False
            return
        self.steps = [*self.steps[: self._at + 1], choices][-_MOST_STEPS:]
        while self._has_too_many_uploads():
            del self.steps[0]
        self._at = len(self.steps) - 1

    def _has_too_many_uploads(self) -> bool:
        opened, beside = {step.source for step in self.steps}, {step.earlier_run for step in self.steps}
        counts = (sum(each is not None and each.kind == "upload" for each in own) for own in (opened, beside))
        return max(counts) > _MOST_UPLOADS
