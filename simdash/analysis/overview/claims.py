"""What the overview claims, as data. Every sentence is made from one of these, and adds nothing to it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

import numpy as np

from simdash.analysis.overview.aspects import Aspect
from simdash.engine.groups import Ints


class Standing(IntEnum):
    """A method's verdict on one aspect. Of several, the highest counts."""

    HOLDS = 0
    SMALL_MISS = 1
    NOT_TESTED = 2
    MISSES = 3

    @property
    def word(self) -> str:
        """As a table gives it."""
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False)
class Part:
    """Some scenarios of one method, and the mean of a number over them."""

    cells: Ints
    #: The conditions that mark them out, in words; empty for all of the method's scenarios.
    region: str
    #: The factors of those conditions.
    factors: tuple[Hashable, ...]
    mean: float
    mcse: float


@dataclass(frozen=True, eq=False)
class Miss:
    """That a method misses a target in one direction: where, and by how much."""

    aspect: Aspect
    #: Its row of the scorecard, and its method.
    row: int
    method: int
    #: 1 if the values are too high, and -1 if too low.
    sign: int
    part: Part
    #: The cells of the part that its region describes: all of them, unless the miss is scattered.
    named: Ints
    #: The other scenarios that are beyond the margin in this direction, with a region if one has just them.
    rest: Part | None
    #: The row's cells that are in neither.
    outside: Ints
    #: Of the part's cells, how many are beyond the margin; for a small miss, how many are on that side of the target.
    agreeing: int
    #: The method's cell that is furthest off in this direction.
    worst: int
    #: The one that is furthest off in margins. It differs where the scenarios have unlike scales.
    furthest: int
    #: The scenarios outside the part that are shown to miss in the same direction.
    elsewhere: int
    #: The factor on which it depends most, if that is clear.
    driver: Hashable
    #: In margins. It is below 1 for a small miss.
    size: float
    #: False where there are no MCSEs, so that the values are only described.
    is_tested: bool = True
    #: Whether no region marks the scenarios out. The part is then just those that miss, and its region a tendency.
    is_scattered: bool = False
    #: The misses that follow from this one, and so are not told by themselves.
    symptoms: tuple["Miss", ...] = ()
    #: The error of the model SE, where that accounts for the miss.
    se_error: "SeError | None" = None
    #: The rows of other estimands in which the method misses in the same way.
    alike: tuple[int, ...] = ()

    def worst_of(self, cells: Ints) -> int:
        """The one of these cells that is furthest off in this direction."""
        return int(cells[(self.sign * self.aspect.miss[cells]).argmax()])

    @property
    def most_relative(self) -> int | None:
        """For a bias, the cell of the part in which it is the largest share of the true value, if that is notable."""
        cells = self.part.cells[self.sign * self.aspect.miss[self.part.cells] > 0]
        shares = np.abs(self.aspect.relative[cells])
        return int(cells[shares.argmax()]) if shares.any() else None

    @property
    def gravest(self) -> "Miss":
        """The largest of this miss and its symptoms."""
        return max((self, *self.symptoms), key=lambda each: each.size)

    @property
    def small(self) -> bool:
        """Whether it is too slight to matter in practice, though beyond Monte Carlo error."""
        return self.gravest.size < 1

    @property
    def is_harmful(self) -> bool:
        """Whether it makes the method's results misleading."""
        return any(each.size >= 1 and not each.aspect.is_harmless(each.sign) for each in (self, *self.symptoms))


@dataclass(frozen=True)
class SeError:
    """By how many percent the model SE is off where a method misses."""

    #: Over the miss's part, and in its worst scenario.
    mean: float
    at_worst: float
    #: Whether the SE is itself shown to miss.
    is_shown: bool


class Cause(Enum):
    """Why a verdict says less than it seems to."""

    NOT_RUN = auto()
    ABSENT_ROWS = auto()
    WILD = auto()


@dataclass(frozen=True)
class BlindSpot:
    """That the run cannot show how a method does in some scenarios."""

    cause: Cause
    method: int
    #: In how many scenarios, of how many, and their conditions if a region has just them.
    scenarios: int
    among: int
    region: str
    #: The number of scenarios not run, the largest share of absent replicates, or the number of wild results.
    amount: float


@dataclass(frozen=True, eq=False)
class Gain:
    """How a leading method compares with a rival. Its cells are the rival's, and its numbers from the common rows."""

    aspect: Aspect
    method: int
    rival: int
    #: A cell of the leading method.
    cell: int
    #: All the scenarios that both have, with the mean of the leader minus the rival.
    overall: Part
    #: The scenarios that the head to head gives to the leader, and to the rival.
    wins: int
    losses: int
    #: Those that it gives to neither, because the method that is ahead fails too often.
    withheld: int
    #: The means of the two methods' values.
    ours: float
    theirs: float
    #: Whether the leader is better on the whole.
    is_general: bool
    #: Where the leader is clearly ahead, and where clearly behind. For an error their mean is a geometric mean of the
    #: leader's value over the rival's, and otherwise a mean difference. `ahead` is everything if the gain is general.
    ahead: Part | None
    behind: Part | None
    #: The scenarios outside each of those that the same method wins, by at least half as much.
    also_ahead: Part | None
    also_behind: Part | None
    is_ratio: bool
    #: Whether one of the two has scenarios that the other lacks.
    is_ragged: bool
    #: How far apart the two means are, in units of what matters, whether or not that is more than chance.
    gap: float
    #: Whether the pairs leave out replicates or scenarios.
    is_partial: bool
    driver: Hashable
    #: In units of what matters in practice.
    size: float
    #: Whether it is about one estimand, and not all together.
    is_of_one_estimand: bool
    #: For a power, whether some scenarios are left out because a size was not shown to hold there.
    is_where_size_held: bool

    @property
    def is_tested(self) -> bool:
        """False where there are no MCSEs, so that the values are only described."""
        return not math.isnan(self.overall.mcse)

    @property
    def small(self) -> bool:
        """Whether it hardly matters in practice."""
        return self.size < 1

    @property
    def is_clear(self) -> bool:
        """Whether either method is ahead anywhere, beyond Monte Carlo error."""
        return self.ahead is not None or self.behind is not None


@dataclass(frozen=True, eq=False)
class Contest:
    """The methods that were compared on one aspect, with the leader against each of the others, the nearest first."""

    aspect: Aspect
    gains: list[Gain]
    #: Whether only methods without a harmful miss could lead.
    is_among_valid: bool
