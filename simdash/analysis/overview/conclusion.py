"""A few sentences that could open a discussion: what is valid, where the others break, and what is most efficient."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from simdash.analysis.margins import margin_words
from simdash.analysis.overview import sentences as say
from simdash.analysis.overview.claims import BlindSpot, Cause, Contest, Gain, Miss, Standing
from simdash.analysis.overview.scope import Scope
from simdash.analysis.overview.scorecard import Column
from simdash.common.wording import counted, listed
from simdash.engine.groups import Ints, Mask
from simdash.style.maths import FRAGMENT

_MOST_NAMED, _MOST_CONTESTS, _MOST_RIVALS = 4, 3, 2
#: As a share of what matters in practice.
_WORTH_TELLING = 0.2
#: The verbs of a predicate, for one method and for several.
_AGREEMENT = {"{s}": ("s", ""), "{is}": ("is", "are"), "{has}": ("has", "have"), "{was}": ("was", "were")}
#: A formula is passed over whole, since the subscript in $x_{s}$ is no verb's ending.
_MARK_OR_MATHS = re.compile("|".join([FRAGMENT.pattern, *map(re.escape, _AGREEMENT)]))
_EXTENTS = {Cause.NOT_RUN: "in the scenarios run", Cause.ABSENT_ROWS: "in the replicates present"}
_THROUGHOUT = "throughout"


class Conclusion:
    """Each sentence restates verdicts or claims."""

    def __init__(
        self, scope: Scope, columns: list[Column], misses: list[Miss], contests: list[Contest], spots: list[BlindSpot]
    ) -> None:
        """The `misses` come with the gravest first."""
        self.scope, self.misses, self.contests, self.spots = scope, misses, contests, spots
        targeted = [each for each in columns if each.aspect.has_target]
        self.columns = [each for each in targeted if not each.aspect.is_of_the_se]
        self.of_the_se = [each for each in targeted if each.aspect.is_of_the_se]
        self.unknown_null = any(each.aspect.lacks_the_null for each in columns)
        self.rivals = [method for method in scope.methods if method not in scope.benchmarks]
        self.standings = {id(column): self._by_method(column) for column in targeted}

    def _by_method(self, column: Column) -> Ints:
        """The worst standing over each method's estimands; -1 where nothing can be said of it."""
        can_be_judged = self.scope.count(column.aspect.tested | ~np.isnan(column.aspect.size))
        worst, rows = np.full(len(self.scope.method_cells), -1), np.flatnonzero(can_be_judged)
        np.maximum.at(worst, self.scope.method[self.scope.first[rows]], column.standing[rows])
        return worst

    def paragraphs(self) -> list[list[str]]:
        """The method in focus, the validity of the others, and efficiency with what is left out."""
        scope = self.scope
        faults: dict[int, Miss] = {}
        for miss in self.misses:
            if miss.is_harmful:
                faults.setdefault(miss.method, miss)
        focus = self._on_focus(scope.focus, faults.get(scope.focus)) if scope.focus in scope.methods else []
        others = [method for method in self.rivals if method != scope.focus]
        broken = [method for method in faults if method in others]
        shared = self._held_by_all() if broken and scope.focus not in faults else []
        said = [self._on_all(shared)] if shared else []
        said += self._on_sound([method for method in others if method not in faults], shared)
        said += [self._on_fault(faults[method], in_full=len(broken) <= 2) for method in broken[:_MOST_NAMED]]
        if rest := broken[_MOST_NAMED:]:
            said.append(self._sentence(rest, "{has} smaller faults that still matter"))
        said += self._on_blind_spots(others)
        gains = [sentence for contest in self.contests[:_MOST_CONTESTS] for sentence in self._on_contest(contest)]
        return [focus, said, [*gains, *self._on_limits()]]

    def _on_limits(self) -> Iterator[str]:
        scope = self.scope
        if benchmarks := [method for method in scope.methods if method in scope.benchmarks]:
            kind = "a benchmark" if len(benchmarks) == 1 else "benchmarks"
            yield self._sentence(benchmarks, f"{{is}} {kind}, shown for comparison only")
        if self.unknown_null:
            yield "The rejection rates cannot be judged until it is said in which scenarios the null is true."
        elif all(column.aspect.is_failures for column in self.columns):
            yield "No criterion has a target, so validity could not be judged."
        if scope.filters:
            yield f"This covers only {listed(scope.filters, most=99)}."

    def _names(self, methods: Iterable[int]) -> str:
        return listed((self.scope.name(method) or "The method" for method in methods), most=6)

    def _sentence(self, methods: list[int], predicate: str) -> str:
        verbs = {mark: forms[len(methods) > 1] for mark, forms in _AGREEMENT.items()}
        return f"{self._names(methods)} {_MARK_OR_MATHS.sub(lambda found: verbs.get(found[0], found[0]), predicate)}."

    def _with(self, method: int, standing: Standing) -> list[Column]:
        """The aspects on which the method has this standing. That nothing failed goes without saying."""
        own = (column for column in self.columns if self.standings[id(column)][method] == standing)
        return [column for column in own if not column.aspect.is_failures or standing is Standing.SMALL_MISS]

    def _rows(self, method: int) -> Mask:
        return self.scope.method[self.scope.first] == method

    def _range(self, column: Column, method: int) -> str:
        return say.range_in(column.aspect, np.flatnonzero(self.scope.is_shown & (self.scope.method == method)))

    def _extent(self, *methods: int) -> str:
        """How far a verdict of "holds" reaches."""
        causes = {spot.cause for spot in self.spots if spot.method in methods}
        return next((words for cause, words in _EXTENTS.items() if cause in causes), _THROUGHOUT)

    def _on_focus(self, method: int, fault: Miss | None) -> list[str]:
        if fault is None:
            return [*self._on_sound([method], []), *self._on_blind_spots([method])]
        said = [self._on_fault(fault, in_full=True)]
        if len(fault.outside):
            said.append(_on_outside(fault))
        if holds := self._with(method, Standing.HOLDS):
            said.append(f"It holds {_on(_nouns(holds), self._extent(method))}.")
        return [*said, *self._on_blind_spots([method])]

    def _held_by_all(self) -> list[Column]:
        """What holds even for the methods that break."""
        return [each for each in self._with(self.rivals[0], Standing.HOLDS) if self._all_hold(each, self.rivals)]

    def _all_hold(self, column: Column, methods: list[int]) -> bool:
        return bool((self.standings[id(column)][methods] == Standing.HOLDS).all())

    def _on_all(self, shared: list[Column]) -> str:
        is_of_all = all(self._all_hold(column, self.scope.methods) for column in shared)
        who = "Every method" if is_of_all else "Apart from the benchmarks, every method"
        who = who if len(self.rivals) > 1 else self._names(self.rivals)
        extent = self._extent(*(self.scope.methods if is_of_all else self.rivals))
        return f"{who} holds {_on(_with_margins(shared), extent)}."

    def _on_sound(self, methods: list[int], told: list[Column]) -> Iterator[str]:
        """Methods without a harmful miss, grouped by what is said of them. That they hold on `told` has been said."""
        groups = _grouped(methods, lambda method: self._verdicts(method, told))
        yield from (self._sentence(own, predicate) for predicate, own in groups[:_MOST_NAMED])
        cautious = [method for method in methods if self._with(method, Standing.MISSES)]
        for method in cautious[:_MOST_NAMED]:
            yield from (self._on_caution(column, method) for column in self._with(method, Standing.MISSES))
        untold = {*(method for _, own in groups[_MOST_NAMED:] for method in own), *cautious[_MOST_NAMED:]}
        if untold:
            yield f"For {self._names(sorted(untold))} no harmful miss is shown either; the verdicts give the values."

    def _verdicts(self, method: int, told: list[Column]) -> str:
        """As a predicate. The misses that are not small are on the cautious side, and are told by themselves."""
        holds, small, untested, cautious = (self._with(method, standing) for standing in Standing)
        news, extent = [column for column in holds if column not in told], self._extent(method)
        but = "".join(f", although {each}" for each in self._reservations(method))
        if holds and not (small or untested or cautious) and extent == _THROUGHOUT:
            on = f"{', on' if told else ' on'} {_with_margins(news)}{' too' if told else ''}" if news else ""
            return f"{{is}} valid throughout{on}{but}"
        slight = [column for column in small if not column.aspect.is_failures]
        far = [column for column in (*slight, *untested) if column.beyond[self._rows(method)].any()]
        seen = listed(f"{say.noun(column.aspect)} ({self._range(column, method)})" for column in far)
        quiet = [column for column in untested if column not in far]
        parts = [
            (news, f"hold{{s}} {_on(_nouns(news), extent)}"),
            (set(slight) - set(far), f"{{has}} only small misses in {_nouns(c for c in slight if c not in far)}"),
            (len(slight) < len(small), "fail{s} in a few replicates"),
            (quiet, f"show{{s}} no miss in {_nouns(quiet)}"),
            (far, f"{{has}} values beyond the margin in {seen}"),
        ]
        said = listed(words for applies, words in parts if applies)
        return said and said + self._doubt([*quiet, *far], method, bool(far)) + but.replace("although", "but")

    def _reservations(self, method: int) -> Iterator[str]:
        """What the verdicts on the method's results do not count, and a reader would."""
        for column in self.columns:
            if column.aspect.key == "bias" and (share := column.largest_share(method)):
                yield f"the {say.noun(column.aspect)} reaches {say.of_true_value(share)}"
        for column in self.of_the_se:
            if self.standings[id(column)][method] == Standing.MISSES:
                unit = "%" if column.aspect.key == "model_se_error" else " as a ratio of variances"
                yield f"the model SE misses its target, with an error of {self._range(column, method)}{unit}"

    def _doubt(self, columns: list[Column], method: int, is_far: bool) -> str:
        """Why neither a miss nor a hold is shown. Wild results are told as a blind spot."""
        rows = self._rows(method)
        columns = [column for column in columns if not column.is_blind[rows].any()]
        tested = [column for column in columns if column.tested[rows].any()]
        if not tested:
            return ", which is untested without MCSEs" if columns else ""
        needed = np.fmax.reduce([np.fmax.reduce(column.needed[rows]) for column in tested])
        takes = "" if np.isnan(needed) else f" ({say.about(needed)} would do)"
        few = (
            ", but the replicates are too few to tell"
            if is_far
            else ", although the replicates are too few to rule one out"
        )
        described = _nouns(column for column in columns if column not in tested)
        return few + takes + (f", and {described} is untested without MCSEs" if described else "")

    def _on_caution(self, column: Column, method: int) -> str:
        """Where a method is conservative, where it errs the other way, and how far it ever does."""
        own = [each for each in column.misses if each.method == method]
        miss = max(own, key=lambda each: each.size)
        other = next((each for each in own if each.sign != miss.sign and each.row == miss.row), None)
        said = f"{say.noun(column.aspect)} is conservative{say.extent(miss)}"
        if other:
            said += f", but slightly too {'high' if other.sign > 0 else 'low'}{say.extent(other, in_brief=True)}"
        low, _, high = self._range(column, method).partition(" to ")
        if high and not (other and other.worst in other.named and self.scope.estimands == 1):
            said += f"; it is never {f'above {high}' if miss.sign < 0 else f'below {low}'}"
        return self._about(miss, said)

    def _about(self, miss: Miss, said: str) -> str:
        who = " and ".join(filter(None, [self.scope.name(miss.method), self.scope.estimand_name(miss.worst)]))
        return f"For {who}, {said}." if who else f"{say.capitalised(said)}."

    def _on_fault(self, miss: Miss, in_full: bool) -> str:
        """A method's worst fault, any large miss the other way, and if `in_full` its second fault."""
        said = say.fault(miss) + say.extent(miss)
        if miss.symptoms and miss.aspect.key == "bias":
            said += f", so that {say.consequences(miss, in_brief=True)}"
        if miss.alike:
            said += f" (it misses in this direction for {say.other_estimands(self.scope, miss)} too)"
        own = [each for each in self.misses if each.method == miss.method and each is not miss and not each.small]
        further = [each for each in own if each.aspect is miss.aspect or (in_full and each.is_harmful)]
        for other in further[:1]:
            estimand = self.scope.estimand_name(other.worst)
            said += f"; {f'for {estimand}, ' if estimand else ''}{say.fault(other)}{say.extent(other, in_brief=True)}"
        return self._about(miss, said)

    def _on_blind_spots(self, methods: list[int]) -> Iterator[str]:
        for cause in Cause:
            spots = {spot.method: spot for spot in self.spots if spot.cause is cause and spot.method in methods}
            words = {method: say.blind_spot(spot) for method, spot in spots.items()}
            groups = _grouped(words, words.__getitem__)
            yield from (self._sentence(own, predicate) for predicate, own in groups[:_MOST_NAMED])
            if rest := [method for _, own in groups[_MOST_NAMED:] for method in own]:
                yield f"The like is true of {self._names(rest)}."

    def _on_contest(self, contest: Contest) -> Iterator[str]:
        scope, gains = self.scope, contest.gains
        worth = [gain for gain in gains if gain.is_clear and gain.size >= _WORTH_TELLING]
        is_of_focus = gains[0].method == scope.focus
        told = (worth if is_of_focus else sorted(worth, key=lambda gain: not gain.behind))[:_MOST_RIVALS]
        parts = [self._on_gain(gain) for gain in told]
        if is_of_focus and (more := worth[_MOST_RIVALS : _MOST_RIVALS + _MOST_NAMED]):
            parts += [self._in_counts(gain) if gain.is_tested else self._on_gain(gain) for gain in more]
            told += more
        if near := [scope.name(gain.rival) for gain in gains if gain.is_clear and gain not in worth]:
            parts.append(f"is nearly the same as that of {listed(near)}")
        unclear = [gain for gain in gains if not gain.is_clear]
        if unfair := [self._with_gap(gain) for gain in unclear if gain.withheld]:
            parts.append(f"cannot be set fairly against that of {listed(unfair, last='or')}, as too many fits fail")
        if level := [self._with_gap(gain) for gain in sorted(unclear, key=lambda g: g.gap < 1) if not gain.withheld]:
            whole = " on the whole" if any(gain.wins or gain.losses for gain in unclear) else ""
            parts.append(f"is not shown to differ{whole} from that of {listed(level, last='or')}")
        untested = "" if gains[0].is_tested else say.UNTESTED
        noun, leader = say.noun(contest.aspect), scope.name(gains[0].method)
        yield say.capitalised(f"{self._setting(contest)}the {noun} of {leader} {'; it '.join(parts)}{untested}.")
        if untold := sum(gain.behind is not None and gain not in told for gain in worth):
            yield f"It is also behind {counted(untold, 'other method')} in some scenarios."

    def _with_gap(self, gain: Gain) -> str:
        """The rival's name, with both means if they are far apart."""
        ours, theirs = say.means(gain)
        return self.scope.name(gain.rival) + (
            f" (although it averages {ours} against {theirs})" if gain.gap >= 1 else ""
        )

    def _setting(self, contest: Contest) -> str:
        """For which estimand, among which methods and in which scenarios the comparison was made."""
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
        if any(gain.is_ragged for gain in gains):
            parts.append("in the scenarios that both have")
        return "".join(f"{part}, " for part in parts)

    def _on_gain(self, gain: Gain) -> str:
        sides: list[str] = []
        for part in (each for each in (gain.ahead, gain.behind) if each is not None):
            where = say.when(part, in_brief=True) or (" on average" if len(part.cells) > 1 else "")
            than = "" if sides else self.scope.name(gain.rival)
            sides.append(say.amount(gain, part, than=than) + where + say.also(gain, part))
        unjudged = f", leaving {counted(gain.withheld, 'scenario')} in which too many fits fail to judge"
        return f"is {', but '.join(sides)}{unjudged if gain.withheld else ''}"

    def _in_counts(self, gain: Gain) -> str:
        wins = f"{gain.wins:,} of {counted(len(gain.overall.cells), 'scenario')}"
        return f"is better than that of {self.scope.name(gain.rival)} in {wins}, and worse in {gain.losses or 'none'}"


def _on(criteria: str, extent: str) -> str:
    return f"throughout on {criteria}" if extent == _THROUGHOUT else f"on {criteria} {extent}"


def _on_outside(miss: Miss) -> str:
    """How a method does away from its worst fault."""
    aspect, cells = miss.aspect, miss.outside
    said = f"In the other {counted(len(cells), 'scenario')}, its {say.noun(aspect)} is {say.range_in(aspect, cells)}"
    if within := int(aspect.is_within[cells].sum()):
        some = "" if within == len(cells) else f" in {within:,} of them"
        said += f", and shown to be within {margin_words(aspect.results, aspect.key)}{some}"
    return said + "."


def _grouped(methods: Iterable[int], predicate: Callable[[int], str]) -> list[tuple[str, list[int]]]:
    """The methods of which the same is said, without those of which nothing is."""
    alike: dict[str, list[int]] = {}
    for method in methods:
        alike.setdefault(predicate(method), []).append(method)
    return [(words, own) for words, own in alike.items() if words]


def _nouns(columns: Iterable[Column]) -> str:
    return listed(say.noun(column.aspect) for column in columns)


def _with_margins(columns: Iterable[Column]) -> str:
    return listed(
        f"{say.noun(each.aspect)} (within {margin_words(each.aspect.results, each.aspect.key)})" for each in columns
    )
