"""How many replicates are needed: from a run so far, or before any."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simdash.analysis.pairs import pairs_of
from simdash.common.levels import as_tuple
from simdash.engine import bootstrap
from simdash.engine.groups import Floats, Groups, Ints
from simdash.engine.mcse_formulas import wilson
from simdash.engine.pairing import Reference
from simdash.engine.results import Results, z_value
from simdash.engine.samples import Block
from simdash.engine.settings import checked_number
from simdash.engine.statistics import evaluate
from simdash.engine.study import Study
from simdash.errors import SimdashError

_SHARES = (1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)


def replicates_for_rate(rate: float, mcse: float) -> int:
    """Before any run: the replicates that give a rate, such as coverage or power, this MCSE.

    Args:
        rate: The rate expected, between 0 and 1. If it is unknown, 0.5 needs the most.
        mcse: The Monte Carlo standard error wanted, as a share: 0.005 is half a percentage point.

    Returns:
        rate × (1 − rate) / mcse², rounded up.

    >>> import simdash
    >>> simdash.replicates_for_rate(0.95, mcse=0.005)
    1900
    """
    rate = checked_number("rate", rate, 0, 1)
    return int(_rounded_up(rate * (1 - rate) / checked_number("mcse", mcse, 0) ** 2))


def replicates_for_bias(bias: float, sd: float, *, power: float = 0.8, alpha: float = 0.05) -> int:
    """Before any run: the replicates that detect this bias in estimates with this standard deviation.

    Args:
        bias: The smallest bias that would matter, of either sign.
        sd: The standard deviation of the estimates over replicates, which is their empirical SE.
        power: The chance of detecting that bias.
        alpha: The significance level of the two-sided z test that the bias is 0.

    Returns:
        ((z(1 − alpha/2) + z(power)) × sd / bias)² for the normal quantile z, rounded up.

    >>> import simdash
    >>> simdash.replicates_for_bias(0.1, sd=1)
    785
    """
    if checked_number("bias", bias) == 0:
        raise SimdashError("No number of replicates detects a bias of 0. Give the smallest that would matter.")
    reach = _detectable(1 - checked_number("alpha", alpha, 0, 1), power)
    return int(_rounded_up((reach * checked_number("sd", sd, 0) / bias) ** 2))


def _detectable(level: float, power: float) -> float:
    """How many MCSEs an effect must span to be detected."""
    return z_value(level) + float(ndtri(checked_number("power", power, 0, 1)))


def _rounded_up(count: Any) -> Any:
    return np.ceil(count * (1 - 1e-12))  # 1900.0000000000016 is 1900


@dataclass(frozen=True, eq=False)
class Plan:
    """The replicates that some cells have, and those that they need for a precision or to tell methods apart."""

    results: Results
    #: The cells planned for, with the replicates that each has and needs; NaN where it cannot be told.
    cells: Ints
    replicates: Floats
    needed: Floats

    @cached_property
    def run(self) -> Floats:
        """The replicates that were run for each cell, with those that failed or cannot be used."""
        if self.results.settings is None:
            return self.replicates
        rows, scenarios = self.results.score("failure_rate").replicates, self.results.cells.scenarios
        return scenarios.to_rows(scenarios.reduce(np.maximum, rows))[self.cells]

    @property
    def to_run(self) -> Floats:
        """So many give the number needed, if the same share is lost."""
        with np.errstate(all="ignore"):
            return _rounded_up(self.needed * self.run / self.replicates)

    @property
    def loses_some(self) -> bool:
        """Whether any cell has fewer usable replicates than were run."""
        return bool((self.run > self.replicates).any())

    def table(self) -> pd.DataFrame:
        """A row per cell with `replicates` and `needed`, and `to_run` if some replicates are lost."""
        names = ["replicates", "needed"]
        if self.loses_some:
            names.append("to_run")
        return self.results.cells.take(self.cells).frame(
            {name: pd.array(getattr(self, name), dtype="Int64") for name in names}
        )

    @property
    def worst(self) -> int | None:
        """The position in `cells` of the one that needs the most; None if no need can be told."""
        return None if np.isnan(self.needed).all() else int(np.nanargmax(self.needed))

    def top_up(self) -> tuple[pd.DataFrame, Ints]:
        """The scenarios that need more, the neediest first, and the neediest cell of each."""
        cells = self.results.cells
        more = np.nan_to_num(self.to_run - self.run)
        order = np.argsort(-more, kind="stable")[: int((more > 0).sum())]
        first = order[np.sort(np.unique(cells.scenario_of[self.cells[order]], return_index=True)[1])]
        counts = {"replicates": self.replicates[first], "needed": self.needed[first]}
        if self.loses_some:
            counts["to_run"] = self.to_run[first]
        counts["more"] = more[first]
        table = cells.take(self.cells[first], without=cells.method).frame(
            {name: each.astype(np.int64) for name, each in counts.items()}
        )
        return table, self.cells[first]


def plan_precision(results: Results, key: str, mcse: float) -> Plan:
    """The replicates that each cell needs for this MCSE. A rate of 0 or 1 uses the far end of its Wilson interval."""
    wanted, scores = checked_number("mcse", mcse, 0), results.score(key)
    _require_counts(scores.replicates, scores.mcse)
    per_replicate = scores.replicates * scores.mcse**2
    if results.criteria[key].is_rate:
        with np.errstate(all="ignore"):
            far = wilson(np.zeros(len(results.cells)), scores.replicates, z_value(results.mc_level))[1]
        per_replicate = np.where(
            np.isin(scores.value, (0, 1)), np.minimum(far, 0.5) * np.maximum(1 - far, 0.5), per_replicate
        )
    return _plan(results, np.arange(len(results.cells)), scores.replicates, per_replicate / wanted**2)


def plan_separation(results: Results, key: str, methods: Any, difference: float | None, power: float) -> Plan:
    """For the paired difference of two methods to be detected: the one observed, or the one given."""
    if len(pair := as_tuple(methods)) != 2 or pair[0] == pair[1]:
        raise SimdashError(f"methods must be two different methods, not {methods!r}.")
    first, second = (Reference.of(results.cells, as_tuple(levels), results.all_cells).cell for levels in pair)
    cells = np.flatnonzero(second == np.arange(len(results.cells)))
    scores = pairs_of(results, key, first).difference.take(cells)
    _require_counts(scores.replicates, scores.mcse)
    gap = scores.value if difference is None else checked_number("difference", difference, 0)
    with np.errstate(all="ignore"):
        per_replicate = scores.replicates * scores.mcse**2
        if results.criteria[key].is_rate and not results.is_nested:
            # Rates that differ by d disagree in a share d of the replicates at least, whatever was seen so far.
            seen = np.maximum(per_replicate + scores.value**2, 1 / scores.replicates)
            per_replicate = np.maximum(seen, np.abs(gap)) - gap**2
        needed = per_replicate * (_detectable(results.mc_level, power) / gap) ** 2
    return _plan(results, cells, scores.replicates, needed)


def _require_counts(replicates: Floats, mcse: Floats) -> None:
    if np.isnan(replicates + mcse).all():
        raise SimdashError("Planning needs an MCSE and a number of replicates, and no cell has both.")


def _plan(results: Results, cells: Ints, replicates: Floats, needed: Floats) -> Plan:
    return Plan(results, cells, replicates, np.where(needed < 1e15, _rounded_up(needed), np.nan))


@dataclass(frozen=True, eq=False)
class Resampled:
    """The MCSE at smaller numbers of replicates, by resampling (Koehler, Brown and Haneuse 2009)."""

    #: Sizes × cells. The last row is the ordinary bootstrap.
    replicates: Floats
    mcse: Floats
    by_formula: Floats

    @property
    def slope(self) -> Floats:
        """Of the line through the origin of the MCSE against 1/√R."""
        x = np.where(np.isnan(self.mcse), 0, 1 / np.sqrt(np.maximum(self.replicates, 1)))
        with np.errstate(all="ignore"):
            return np.nansum(x * self.mcse, axis=0) / (x * x).sum(axis=0)

    def needed(self, mcse: float) -> Floats:
        """Per cell, the number of replicates at which the fitted line falls to this MCSE."""
        return _rounded_up((self.slope / mcse) ** 2)


def resampled(scenario: Study, key: str) -> Resampled:
    """Bootstrap a criterion's MCSE in one scenario, at several fractions of its replicates."""
    criterion, settings, everything = scenario.criteria[key], scenario.settings, slice(0, len(scenario.cells))
    whole = scenario.block(everything, paired="reference" in criterion.needs)
    unit, runs = scenario.pairing.units(everything)

    def values(taken: Ints, groups: Groups) -> list[Floats]:
        assert criterion.compute is not None
        return [criterion.compute(Block(whole.rows.take(taken, groups), settings).using(*criterion.needs)).value]

    with np.errstate(all="ignore"):
        statistic, size = evaluate(criterion, whole), len(scenario.cells)
        shares = [share for share in _SHARES if share == 1 or math.floor(share * runs.counts.min()) >= 10]
        batches = (
            bootstrap.resamples(whole.rows.groups, unit, runs, settings.resamples, settings.seed, share)
            for share in shares
        )
        mcse = np.array([bootstrap.bootstrap_mcses(values, each, size)[0][0] for each in batches])
        mcse[:, statistic.replicates < 2] = np.nan
        return Resampled(np.outer(shares, statistic.replicates), mcse, statistic.mcse())
