"""A few sentences that could open a discussion: what is valid, where the others break, and what is most efficient."""

from collections.abc import Iterable, Iterator

import numpy as np

from simdash.analysis.margins import margin_words
from simdash.analysis.overview import sentences as say
from simdash.analysis.overview.claims import Contest, Gain, Miss, Standing
from simdash.analysis.overview.scope import Scope
from simdash.analysis.overview.scorecard import Column
from simdash.common.wording import counted, listed
from simdash.engine.groups import Ints

_MOST_NAMED, _MOST_CONTESTS, _MOST_RIVALS = 4, 3, 2
#: As a share of what matters in practice.
_WORTH_TELLING = 0.2


class Conclusion:
    """Each sentence restates verdicts or claims."""

    def __init__(self, scope: Scope, columns: list[Column], misses: list[Miss], contests: list[Contest]) -> None:
        """The `misses` come with the gravest first."""
        self.scope, self.misses, self.contests = scope, misses, contests
        self.columns = [each for each in columns if each.aspect.has_target and not each.aspect.is_of_the_se]
        self.unknown_null = any(each.aspect.lacks_the_null for each in columns)
        self.rivals = [method for method in scope.methods if method not in scope.benchmarks]
        self.standings = {id(column): self._by_method(column) for column in self.columns}

    def _by_method(self, column: Column) -> Ints:
        """The worst standing over each method's estimands; -1 where nothing can be said of it."""
        can_be_judged = self.scope.count(column.aspect.tested | ~np.isnan(column.aspect.size))
        worst, rows = np.full(len(self.scope.method_cells), -1), np.flatnonzero(can_be_judged)
        np.maximum.at(worst, self.scope.method[self.scope.first[rows]], column.standing[rows])
        return worst

    def sentences(self) -> list[str]:
        """The method in focus comes first."""
        scope = self.scope
        faults: dict[int, Miss] = {}
        for miss in self.misses:
            if miss.is_harmful:
                faults.setdefault(miss.method, miss)
        said = []
        if scope.focus in scope.methods:
            said += self._on_focus(scope.focus, faults.get(scope.focus))
        others = [method for method in self.rivals if method != scope.focus]
        broken = [method for method in faults if method in others]
        said += self._on_all() if broken and scope.focus not in faults else []
        said += self._on_sound([method for method in others if method not in faults])
        said += [self._on_fault(faults[method], in_full=len(broken) <= 2) for method in broken[:_MOST_NAMED]]
        if rest := broken[_MOST_NAMED:]:
            said.append(f"{self._names(rest)} {'has' if len(rest) == 1 else 'have'} smaller faults that still matter.")
        said += [sentence for contest in self.contests[:_MOST_CONTESTS] for sentence in self._on_contest(contest)]
        if benchmarks := [method for method in scope.methods if method in scope.benchmarks]:
            verb = "is a benchmark" if len(benchmarks) == 1 else "are benchmarks"
            said.append(f"{self._names(benchmarks)} {verb}, shown for comparison only.")
        if self.unknown_null:
            said.append("The rejection rates cannot be judged until it is said in which scenarios the null is true.")
        elif all(column.aspect.is_failures for column in self.columns):
            said.append("No criterion has a target, so validity could not be judged.")
        return said

    def _names(self, methods: Iterable[int]) -> str:
        return listed((self.scope.name(method) or "The method" for method in methods), most=6)

    def _with(self, method: int, standing: Standing) -> tuple[Column, ...]:
        """The aspects on which the method has this standing. That nothing failed goes without saying."""
        own = (column for column in self.columns if self.standings[id(column)][method] == standing)
        return tuple(column for column in own if not column.aspect.is_failures or standing is Standing.SMALL_MISS)

    def _on_focus(self, method: int, fault: Miss | None) -> list[str]:
        if fault is None:
            return list(self._on_sound([method]))
        holds = self._with(method, Standing.HOLDS)
        return [self._on_fault(fault, in_full=True), *([f"It holds throughout on {_nouns(holds)}."] if holds else [])]

    def _on_all(self) -> Iterator[str]:
        """What holds even for the methods that break."""
        shared = [each for each in self._with(self.rivals[0], Standing.HOLDS) if self._holds_for_all(each)]
        if shared:
            who = "Every method holds" if len(self.rivals) > 1 else f"{self._names(self.rivals)} holds"
            yield f"{who} throughout on {_with_margins(shared)}."

    def _holds_for_all(self, column: Column) -> bool:
        return bool((self.standings[id(column)][self.rivals] == Standing.HOLDS).all())

    def _on_sound(self, methods: list[int]) -> Iterator[str]:
        """Methods without a harmful miss, in groups that have the same verdicts."""
        alike: dict[tuple[tuple[Column, ...], ...], list[int]] = {}
        for method in methods:
            alike.setdefault(tuple(self._with(method, standing) for standing in Standing), []).append(method)
        groups = [(verdicts, own) for verdicts, own in alike.items() if any(verdicts)]
        yield from (self._on_alike(own, *verdicts) for verdicts, own in groups[:_MOST_NAMED])
        if rest := [method for _, own in groups[_MOST_NAMED:] for method in own]:
            yield f"No harmful miss is shown for {self._names(rest)} either."

    def _on_alike(self, methods: list[int], *verdicts: tuple[Column, ...]) -> str:
        """Their misses that are not small are on the cautious side."""
        holds, small, untested, cautious = verdicts
        s, are, have = ("s", "is", "has") if len(methods) == 1 else ("", "are", "have")
        if not (small or untested or cautious):
            return f"{self._names(methods)} {are} valid throughout on {_with_margins(holds)}."
        slight = [column for column in small if not column.aspect.is_failures]
        parts = [
            (holds, f"hold{s} throughout on {_nouns(holds)}"),
            (cautious, f"{are} conservative in {_nouns(cautious)}"),
            (slight, f"{have} only small misses in {_nouns(slight)}"),
            (len(slight) < len(small), f"fail{s} in a few replicates"),
            (untested, f"show{s} no miss in {_nouns(untested)}{self._doubt(untested, methods) if untested else ''}"),
        ]
        return f"{self._names(methods)} {listed(words for applies, words in parts if applies)}."

    def _doubt(self, columns: tuple[Column, ...], methods: list[int]) -> str:
        """Why no miss is not enough."""
        rows = np.isin(self.scope.method[self.scope.first], methods)
        if not any(column.tested[rows].any() for column in columns):
            return ", which is untested without MCSEs"
        needed = np.fmax.reduce([np.fmax.reduce(column.needed[rows]) for column in columns])
        takes = "" if np.isnan(needed) else f" ({say.about(needed)} would do)"
        return f", although the replicates are too few to rule one out{takes}"

    def _on_fault(self, miss: Miss, in_full: bool) -> str:
        """A method's worst fault, and if `in_full` its second."""
        scope = self.scope
        who = " and ".join(filter(None, [scope.name(miss.method), scope.estimand_name(miss.worst)]))
        sentence = f"For {who}, " if who else ""
        sentence += f"{say.fault(miss)}{say.place(miss)}, {'reaching' if len(miss.part.cells) > 1 else 'at'} "
        sentence += say.worst_in_part(miss)
        if miss.symptoms and miss.aspect.key == "bias":
            sentence += f", so that {say.consequences(miss)}"
        further = [each for each in self.misses if each.method == miss.method and each.is_harmful and each is not miss]
        if further and in_full:
            sentence += f"; {say.fault(further[0])}{say.place(further[0])}"
            sentence += f" for {name}" if (name := scope.estimand_name(further[0].worst)) else ""
        return say.capitalised(sentence + ("." if miss.is_tested else " (untested, without MCSEs)."))

    def _on_contest(self, contest: Contest) -> Iterator[str]:
        scope, gains = self.scope, contest.gains
        told = [gain for gain in gains if gain.is_clear and gain.size >= _WORTH_TELLING]
        told = sorted(told, key=lambda gain: (gain.rival != scope.focus, gain.behind is None))[:_MOST_RIVALS]
        parts = [self._on_gain(gain) for gain in told]
        if near := [scope.name(gain.rival) for gain in gains if gain.is_clear and gain.size < _WORTH_TELLING]:
            parts.append(f"is nearly the same as that of {listed(near)}")
        if unfair := [scope.name(gain.rival) for gain in gains if not gain.is_clear and gain.withheld]:
            parts.append(f"cannot be set fairly against that of {listed(unfair, last='or')}, as too many fits fail")
        if level := [scope.name(gain.rival) for gain in gains if not gain.is_clear and not gain.withheld]:
            whole = " on the whole" if any(gain.wins or gain.losses for gain in gains if not gain.is_clear) else ""
            parts.append(f"is not shown to differ{whole} from that of {listed(level, last='or')}")
        untested = "" if gains[0].is_tested else " (untested, without MCSEs)"
        noun, leader = say.noun(contest.aspect), scope.name(gains[0].method)
        yield say.capitalised(f"{self._setting(contest)}the {noun} of {leader} {'; it '.join(parts)}{untested}.")
        if untold := sum(
            gain.behind is not None and gain.size >= _WORTH_TELLING and gain not in told for gain in gains
        ):
            yield f"It is also behind {counted(untold, 'other method')} in some scenarios."

    def _setting(self, contest: Contest) -> str:
        """For which estimand, and among which methods, the comparison was made."""
        scope, gains = self.scope, contest.gains
        estimand = gains[0].is_of_one_estimand and scope.estimand_name(gains[0].cell)
        parts = [f"for {estimand}"] if estimand else []
        harmed = {miss.method for miss in self.misses if miss.is_harmful} - scope.benchmarks
        if not contest.is_among_valid:
            parts.append("leaving validity aside")
        elif harmed and not any(gain.rival in harmed for gain in gains):
            parts.append("among the methods without a harmful miss")
        if any(gain.is_where_size_held for gain in gains):
            parts.append("where the tests are shown to hold their size")
        return "".join(f"{part}, " for part in parts)

    def _on_gain(self, gain: Gain) -> str:
        sides = [part for part in (gain.ahead, gain.behind) if part is not None]
        first = f"is {say.amount(gain, sides[0], than=self.scope.name(gain.rival))}"
        first += say.when(sides[0]) or (" on average" if len(sides[0].cells) > 1 else "")
        return first + "".join(f", but {say.amount(gain, part)}{say.when(part)}" for part in sides[1:])


def _nouns(columns: Iterable[Column]) -> str:
    return listed(say.noun(column.aspect) for column in columns)


def _with_margins(columns: Iterable[Column]) -> str:
    return listed(
        f"{say.noun(each.aspect)} (within {margin_words(each.aspect.results, each.aspect.key)})" for each in columns
    )
