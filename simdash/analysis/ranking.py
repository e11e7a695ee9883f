"""In each scenario: which method is best, which cannot be told from it, and which are worse.

These are multiple comparisons with the best (Hsu 1996). The best is itself chosen by the data, so the bound is
Bonferroni's over all pairs of methods. Each verdict is that of the head to head, at this stricter level.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simdash.analysis.pairs import Pairs, pairs_of
from simdash.analysis.size_checks import Size, inflated_size, is_power, sizes_of
from simdash.analysis.verdicts import MORE_FAILURES, ROUNDING, Judgement, Verdict, judge, loss_of, pair_cautions
from simdash.common.wording import counted
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.results import Results
from simdash.errors import SimdashError

STANDINGS = ("best", "tied", "worse", "undefined")
BEST, TIED, WORSE, UNRANKED = range(len(STANDINGS))
#: With failures, each pair has its own replicates, and the lead can go round in a circle.
_MOST_ROUNDS = 4
_WITHHELD = (Verdict.INFLATED, Verdict.SIZE_UNKNOWN, Verdict.FAILURES, Verdict.TOO_FEW)


@dataclass(frozen=True, eq=False)
class _Contest:
    """Every cell against the leader of its scenario."""

    pairs: Pairs
    judged: Judgement
    standing: Ints
    #: The cells that have a value, and no rival with one.
    is_alone: Mask


def standings(results: Results, key: str) -> Ints:
    """Each cell's index in `STANDINGS`."""
    return _contest(results, key).standing


def _contest(results: Results, key: str) -> _Contest:
    if not results.cells.varying(results.cells.method):
        raise SimdashError("Ranking needs a method column with at least two methods.")
    return results.remembered(("contest", key), lambda: _held(results, key))


def _held(results: Results, key: str) -> _Contest:
    scenarios, own = results.cells.scenarios, np.arange(len(results.cells))
    loss = loss_of(results, key)(results.score(key).value)
    is_entered = ~np.isnan(loss)
    methods = _of_scenario(scenarios, is_entered)
    doubts = _doubts(results, key)
    leader = _least(scenarios, is_entered, loss, doubts)
    # Of methods that are level up to rounding, the first leads, so that the unit of the results does not choose.
    is_level = (loss <= loss[leader] + ROUNDING * results.score(key).mcse) & (doubts == doubts[leader])
    leader = _least(scenarios, is_entered & (is_level | (leader == own)), own)
    for _ in range(_MOST_ROUNDS):
        is_leader = leader == own
        pairs = pairs_of(results, key, np.where(is_entered & ~is_leader, leader, -1))
        judged = judge(pairs, among=np.maximum(methods * (methods - 1) / 2, 1))
        is_ahead = (judged.lead > 0) & judged.first_may_win
        if not is_ahead.any():
            break
        challenger = _least(scenarios, is_ahead, -judged.lead)
        leader = np.where(challenger >= 0, challenger, leader)

    verdict = judged.verdict
    is_compared = (pairs.other >= 0) & ~np.isin(verdict, (Verdict.UNDEFINED, Verdict.TOO_FEW))
    # An inflated test is no rival. One that is ahead and merely untested leaves the question open.
    is_open = np.isin(verdict, (Verdict.SIZE_UNKNOWN, Verdict.FAILURES))
    is_settled = (_of_scenario(scenarios, is_compared) > 0) & (_of_scenario(scenarios, is_open) == 0)
    is_crowned = is_settled & (_of_scenario(scenarios, is_ahead | (is_compared & ~judged.second_may_win)) == 0)
    is_tie = verdict == Verdict.TIE
    conditions = {
        BEST: is_crowned & (is_leader | (is_tie & (judged.lead == 0) & judged.first_may_win)),
        TIED: is_tie | (is_leader & is_settled & (_of_scenario(scenarios, is_tie) > 0)),
        WORSE: verdict == Verdict.SECOND,
    }
    standing = np.select(list(conditions.values()), list(conditions), UNRANKED)
    return _Contest(pairs, judged, standing, is_entered & (methods == 1))


def _of_scenario(scenarios: Groups, flags: Mask) -> Floats:
    """For each cell, how many of its scenario's cells are marked."""
    return scenarios.to_rows(scenarios.sum(flags))


def _least(scenarios: Groups, among: Mask, *keys: Floats | Ints) -> Ints:
    """For each cell, the marked cell of its scenario that sorts first by the keys, the last foremost; else -1."""
    first = np.lexsort((*keys, ~among, scenarios.to_rows(np.arange(len(scenarios)))))[scenarios.starts]
    return scenarios.to_rows(np.where(among[first], first, -1))


def _doubts(results: Results, key: str) -> Ints:
    """How unlikely each cell is to be given a win. The first leader is one of the least doubtful."""
    scenarios, count = results.cells.scenarios, results.score(key).replicates
    lacks_many = count < (1 - MORE_FAILURES) * scenarios.to_rows(scenarios.reduce(np.fmax, count))
    return np.where(is_power(results, key), 2 * (sizes_of(results, key) != Size.HELD), 0) + lacks_many


def ranking_cautions(results: Results, key: str, among: Ints | None = None) -> list[str]:
    """What a reader of a ranking must know: on which replicates it rests, and why some methods are not ranked."""
    contest, cells = _contest(results, key), results.cells
    among = np.arange(len(cells)) if among is None else among
    said = pair_cautions(contest.pairs, among, "Each comparison")
    if not contest.pairs.is_paired:
        said.append("Without the replicates the methods cannot be paired, so fewer are told apart.")
    reasons = {each.reason: contest.judged.verdict == each for each in _WITHHELD}
    for reason, flags in {"it has no rival": contest.is_alone, **reasons}.items():
        if count := len(np.unique(cells.scenario_of[among[flags[among]]])):
            said.append(f"In {counted(count, 'scenario')} a method is not ranked: {reason}.")
    return said + ([results.design.advice] if contest.is_alone[among].any() and results.design.advice else [])


def ranking_table(results: Results, key: str, among: Mask | None = None) -> tuple[pd.DataFrame, Ints]:
    """Per estimand and method, its number of scenarios in each standing; and a cell of each row."""
    cells, standing = results.cells, standings(results, key)
    among = np.ones(len(cells), dtype=bool) if among is None else among
    group, first = cells.combinations([*cells.estimand, *cells.method])
    flags = {name: standing == index for index, name in enumerate(STANDINGS)}
    if results.criteria[key].is_rejection:
        flags["inflated"] = inflated_size(results, key)
    present = np.unique(group[among])
    counts = {name: np.bincount(group[among & flag], minlength=len(first))[present] for name, flag in flags.items()}
    return cells.take(first[present], without=cells.by).frame(counts), first[present]
