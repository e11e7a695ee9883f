"""What a statistician would say first: each method's verdicts, the findings, and a conclusion."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simdash.analysis.criterion_order import place_of
from simdash.analysis.overview import sentences as say
from simdash.analysis.overview.aspects import Aspect, aspects_of
from simdash.analysis.overview.blind_spots import blind_spots_of
from simdash.analysis.overview.causes import by_cause
from simdash.analysis.overview.claims import Cause, Contest, Gain, Miss, Part, Standing
from simdash.analysis.overview.conclusion import Conclusion
from simdash.analysis.overview.gains import contests_of
from simdash.analysis.overview.misses import misses_of
from simdash.analysis.overview.scope import Request, Scope
from simdash.analysis.overview.scorecard import Column
from simdash.common.wording import listed
from simdash.engine.groups import Mask
from simdash.engine.results import Results

MOST_FINDINGS = 5


@dataclass(frozen=True, eq=False)
class Finding:
    """A claim with its sentences."""

    claim: Miss | Gain
    sentences: list[str]
    headline: str

    @property
    def message(self) -> str:
        """All its sentences as one text."""
        return " ".join(self.sentences)

    @property
    def part(self) -> Part:
        """The scenarios that it is about. For a gain, the mean is the paired difference over all that both have."""
        claim = self.claim
        return claim.part if isinstance(claim, Miss) else claim.overall

    @property
    def cell(self) -> int:
        """A cell of the method that it is about."""
        claim = self.claim
        if isinstance(claim, Miss):
            return claim.worst
        return claim.cell if claim.ahead else int(claim.overall.cells[0])

    @property
    def factors(self) -> tuple[Hashable, ...]:
        """Those that its plot should show, the most telling first."""
        claim = self.claim
        parts = [claim.part] if isinstance(claim, Miss) else [each for each in (claim.behind, claim.ahead) if each]
        named = [claim.driver, *(name for part in parts for name in part.factors)]
        return tuple(name for name in dict.fromkeys(named) if name in claim.aspect.results.cells.by)


class Story:
    """The content of the overview."""

    def __init__(self, results: Results, request: Request) -> None:
        self.scope = scope = Scope(results, request)
        aspects = [aspect for aspect in aspects_of(results) if (aspect.among & scope.is_shown).any()]
        found = misses_of(scope, aspects)
        self.columns = [Column(scope, each, [miss for miss in found if miss.aspect is each]) for each in aspects]
        self.columns.sort(key=lambda column: place_of(results, column.aspect.key))
        self.misses = self._in_order(self._told_once(found, aspects))
        self.blind_spots = blind_spots_of(scope, aspects)
        of_size = [each for each in aspects if each.is_of_size]
        self.contests: list[Contest] = contests_of(
            scope, aspects, self._harmed(found, aspects), self._harmed(found, of_size)
        )
        filters = [f"Only {listed(scope.filters, most=99)}."] if scope.filters else []
        self.cautions = filters + results.cautions(list(dict.fromkeys(aspect.key for aspect in aspects)))
        #: What each verdict starts with while a question on the reading is open.
        self.mark = "Provisional: " if results.provisional else ""

    def _told_once(self, found: list[Miss], aspects: list[Aspect]) -> list[Miss]:
        """A symptom goes with its cause, and what a method does alike for several estimands with the worst."""
        rows: dict[int, list[Miss]] = {}
        for miss in found:
            rows.setdefault(miss.row, []).append(miss)
        worst: dict[tuple[int, Aspect, int], Miss] = {}
        for miss in sorted((each for own in rows.values() for each in by_cause(own, aspects)), key=_gravity):
            worst.setdefault((miss.method, miss.aspect, miss.sign), miss)
        return [replace(miss, alike=self._alike(miss)) for miss in worst.values()]

    def _alike(self, miss: Miss) -> tuple[int, ...]:
        scope, aspect = self.scope, miss.aspect
        is_off = (aspect.is_off & ~aspect.is_negligible) | (~aspect.tested & (np.abs(aspect.size) >= 1))
        is_alike = is_off & (miss.sign * aspect.miss > 0) & (scope.method == miss.method)
        rows: set[int] = set(np.flatnonzero(scope.count(is_alike)).tolist())
        (column,) = (each for each in self.columns if each.aspect is aspect)
        rows |= {each.row for each in column.misses if (each.method, each.sign) == (miss.method, miss.sign)}
        return tuple(sorted(rows - {miss.row}))

    def _in_order(self, misses: list[Miss]) -> list[Miss]:
        """Each method's worst fault comes before any method's second."""
        turns: dict[int, int] = {}
        ranked = []
        for miss in sorted(misses, key=_gravity):
            turns[miss.method] = turns.get(miss.method, -1) + 1
            ranked.append((turns[miss.method], self.scope.precedence(miss.method), miss))
        return [miss for *_, miss in sorted(ranked, key=lambda each: each[:2])]

    def _harmed(self, found: list[Miss], aspects: list[Aspect]) -> Mask:
        """The rows with a harmful miss on any of these aspects."""
        is_harmed = np.zeros(len(self.scope.rows), dtype=bool)
        is_harmed[[miss.row for miss in found if miss.is_harmful and miss.aspect in aspects]] = True
        for aspect in (aspect for aspect in aspects if aspect.has_target):
            for sign in (each for each in (-1, 1) if not aspect.is_harmless(each)):
                is_harmed |= self.scope.count(aspect.is_off & (sign * aspect.size >= 1)) > 0
        return is_harmed

    @cached_property
    def findings(self) -> list[Finding]:
        """Those of validity come first, and those of the SE alone last. Gains take turns by their contest."""
        turns: list[tuple[int, Gain]] = []
        for contest in self.contests:
            clear = [gain for gain in contest.gains if gain.is_clear]
            turns += enumerate(sorted(clear, key=lambda gain: (gain.rival != self.scope.focus, gain.small)))
        gains = [gain for _, gain in sorted(turns, key=lambda each: (each[0], -each[1].size))]
        of_the_se = [miss for miss in self.misses if miss.aspect.is_of_the_se]
        claims: list[Miss | Gain] = [*(miss for miss in self.misses if miss not in of_the_se), *gains, *of_the_se]
        return list(map(self._told, claims))

    def _told(self, claim: Miss | Gain) -> Finding:
        if isinstance(claim, Miss):
            (first, *rest), headline = say.miss_sentences(self.scope, claim), say.miss_headline(self.scope, claim)
        else:
            (first, *rest), headline = say.gain_sentences(self.scope, claim), say.gain_headline(self.scope, claim)
        return Finding(claim, [self.mark + first, *rest], headline)

    @cached_property
    def paragraphs(self) -> list[str]:
        """The conclusion: the method in focus, the validity of the others, efficiency, and what it leaves out."""
        said = Conclusion(self.scope, self.columns, sorted(self.misses, key=_gravity), self.contests, self.blind_spots)
        first, *rest = [" ".join(sentences) for sentences in said.paragraphs() if sentences] or [""]
        return [self.mark + first, *rest]

    @property
    def conclusion(self) -> str:
        """A few sentences."""
        return " ".join(self.paragraphs)

    @property
    def headline(self) -> str:
        """One whole short sentence: the chief finding, or else what holds."""
        if self.findings:
            return self.mark + self.findings[0].headline
        judged = [each for each in self.columns if each.has_verdicts and not each.aspect.is_failures]
        judged = [each for each in judged if not each.aspect.is_of_the_se]
        if not any(each.tested.any() for each in judged):
            return f"{self.mark}No target could be tested; the overview says why."
        holds = all((each.standing[each.applies > 0] == Standing.HOLDS).all() for each in judged)
        if holds and not any(spot.cause is Cause.ABSENT_ROWS for spot in self.blind_spots):
            where = " where it was run" if any(spot.cause is Cause.NOT_RUN for spot in self.blind_spots) else ""
            return f"{self.mark}Every method is shown to meet its targets{where}."
        return f"{self.mark}No miss was found, but some targets are still in doubt."


def _gravity(miss: Miss) -> tuple[bool, bool, float]:
    """Harmful misses first, and of each sort the largest. Rounded, so that the unit of the results does not choose."""
    return not miss.is_harmful, miss.aspect.is_of_the_se, -round(miss.gravest.size, 9)


def story_of(results: Results, request: Request | None = None) -> Story:
    """It is worked out once for the same results and request."""
    request = request or Request()
    return results.remembered(("overview", request), lambda: Story(results, request))
