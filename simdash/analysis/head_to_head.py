"""Two methods against each other in every scenario and on every criterion, by their paired differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.criterion_order import place_of
from simdash.analysis.overview.aspects import Aspect, aspects_of
from simdash.analysis.overview.regions import Regions
from simdash.analysis.pairs import Pairs, pairs_of
from simdash.analysis.verdicts import ON_A_SCALE, Verdict, judge, pair_cautions
from simdash.engine.groups import Ints, Mask
from simdash.engine.pairing import Reference
from simdash.engine.results import Results, Scores
from simdash.errors import SimdashError


@dataclass(frozen=True, eq=False)
class Matchup:
    """One criterion, in the scenarios where it has the meaning of its label."""

    label: str
    hypothesis: str
    pairs: Pairs
    #: The first method's cells, and the `Verdict` of each.
    cells: Ints
    verdict: Ints

    @property
    def key(self) -> str:
        """That of the criterion."""
        return self.pairs.key

    @property
    def difference(self) -> Scores:
        """For each of the cells, the first method minus the second."""
        return self.pairs.difference.take(self.cells)

    @property
    def mean_ratio(self) -> float:
        """For the MSE and its like, the geometric mean of the first over the second; else NaN."""
        with np.errstate(all="ignore"):
            logs = np.log(self.pairs.first / self.pairs.second)[self.cells]
        logs = logs[np.isfinite(logs)]
        return float(np.exp(logs.mean())) if self.key in ON_A_SCALE and len(logs) else np.nan

    def count(self, verdict: Verdict) -> int:
        """The number of scenarios with this verdict."""
        return int(np.sum(self.verdict == verdict))


def matchups(
    results: Results, first: Any, second: Any, keys: Sequence[str] = (), among: Mask | None = None
) -> list[Matchup]:
    """The methods are given by their levels. Without `keys`, the criteria are those of the overview."""
    cells = results.cells
    if not cells.varying(cells.method):
        raise SimdashError("A head to head needs a method column with at least two methods.")
    own, other = (Reference.of(cells, levels, results.all_cells).cell for levels in (first, second))
    if (own == other).all():
        raise SimdashError("Choose two different methods.")
    is_paired = (own == np.arange(len(cells))) & (other >= 0)
    is_shown = is_paired if among is None else is_paired & among
    if not is_shown.any():
        raise SimdashError(f"These two methods have no scenario in common. {results.design.advice}".strip())
    aspects = [
        (each.label, each.key, each.hypothesis, each.among) for each in aspects_of(results) if _is_compared(each)
    ]
    aspects.sort(key=lambda each: place_of(results, each[1]))
    if keys:
        parts = {key: [each for each in aspects if each[1] == key] for key in keys}
        aspects = [
            each for key in keys for each in parts[key] or [(results.criteria[key].label, key, "any", is_paired)]
        ]
    made = []
    for label, key, hypothesis, meant in aspects:
        if "reference" in results.criteria[key].needs:
            raise SimdashError(f"{label} is already a comparison with the reference method.")
        if len(shown := np.flatnonzero(is_shown & meant)):
            pairs = pairs_of(results, key, np.where(is_paired, other, -1))
            made.append(Matchup(label, hypothesis, pairs, shown, judge(pairs).verdict[shown]))
    return made


def _is_compared(aspect: Aspect) -> bool:
    return not aspect.is_of_the_se and "reference" not in aspect.criterion.needs


def matchup_cautions(made: Sequence[Matchup]) -> list[str]:
    """On the replicates and scenarios that the pairs leave out."""
    said = (caution for each in made for caution in pair_cautions(each.pairs, each.cells, "Each comparison"))
    return list(dict.fromkeys(said))


def where_it_wins(results: Results, matchup: Matchup, verdict: Verdict) -> str:
    """The region in which one side wins, in words, if its wins have one."""
    wins = matchup.verdict == verdict
    region = Regions(results.cells, matchup.cells).best(np.where(wins, 4.0, -2.0))
    is_fair = wins.sum() > 1 and wins[region.holds].mean() >= 0.75 and region.holds[wins].mean() >= 0.5
    return region.words if is_fair else ""


def matchups_table(results: Results, made: Sequence[Matchup]) -> pd.DataFrame:
    """A row for each scenario and criterion."""
    as_text = results.style.maths.as_text
    columns: dict[str, Any] = {"criterion": [as_text(matchup.label) for matchup in made for _ in matchup.cells]}
    for column, field in (("difference", "value"), ("mcse", "mcse"), ("mc_lower", "lower"), ("mc_upper", "upper")):
        columns[column] = np.concatenate([getattr(matchup.difference, field) for matchup in made])
    verdicts = np.concatenate([matchup.verdict for matchup in made])
    columns["verdict"] = np.array([each.word for each in Verdict], dtype=object)[verdicts]
    columns["reason"] = np.array([each.reason for each in Verdict], dtype=object)[verdicts]
    for column in ("first", "second"):
        columns[column] = np.concatenate([getattr(matchup.pairs, column)[matchup.cells] for matchup in made])
    columns["replicates"] = pd.array(np.concatenate([each.difference.replicates for each in made]), dtype="Int64")
    shown = np.concatenate([matchup.cells for matchup in made])
    return results.cells.take(shown, without=results.cells.method).frame(columns)


def tallies_table(made: Sequence[Matchup]) -> list[dict[str, Any]]:
    """For each criterion, the counts over all scenarios, and the geometric mean of the ratios where that applies."""
    sides = {"first": Verdict.FIRST, "second": Verdict.SECOND, "tie": Verdict.TIE}
    return [
        {"criterion": each.label, "scenarios": len(each.cells), "ratio": each.mean_ratio}
        | {name: each.count(verdict) for name, verdict in sides.items()}
        for each in made
    ]
