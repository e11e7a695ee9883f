"""The main criteria under each of the four rules for failed replicates, side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simdash.analysis.number_texts import value_with_mcse
from simdash.common.rounding import decimals_for
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Mask
from simdash.engine.results import NO_REPLICATES, Results, Scores
from simdash.engine.settings import MISSING_RULES, RULE_WORDS
from simdash.errors import SimdashError

_MAIN = ("bias", "empirical_se", "coverage", "rejection_rate")


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Some criteria under each rule for failed replicates, to see whether the choice of rule matters."""

    results: Results
    #: By criterion, then by rule.
    scores: dict[str, dict[str, Scores]]
    #: The rules that cannot be applied, with the reason.
    refused: dict[str, str]

    def changes(self, key: str) -> Mask:
        """Where the rule moves a value by over an MCSE, or by half of one across the line of significance.

        The move must also be more than losing as many replicates at random would give (Hausman 1978).
        """
        by_rule, target = self.scores[key].values(), self.results.targets(key)
        side = self.results.sides(key)
        values = np.array([each.value for each in by_rule])
        moved = np.fmax.reduce(values) - np.fmin.reduce(values)
        mcse = np.fmax.reduce([each.mcse for each in by_rule])
        is_off = np.array(
            [((each.lower > target) & (side <= 0)) | ((each.upper < target) & (side >= 0)) for each in by_rule]
        )
        flips = is_off.any(axis=0) & ~is_off.all(axis=0)
        vanishes = np.isnan(values).any(axis=0) & ~np.isnan(values).all(axis=0)
        return (((moved > mcse) | (flips & (moved > mcse / 2))) & self._beyond_chance(key, mcse)) | vanishes

    def _beyond_chance(self, key: str, mcse: Floats) -> Mask:
        """With Bonferroni's bound over all cells, criteria and rules."""
        (_, base), *others = self.scores[key].items()
        failed, scenarios = self.results.score("failure_rate").value, self.results.cells.scenarios
        tests = int(np.count_nonzero(scenarios.to_rows(scenarios.sum(failed)))) * len(self.scores) * len(others)
        beyond = np.zeros(len(failed), dtype=bool)
        for rule, each in others:
            fewest = np.minimum(each.replicates, base.replicates)
            with np.errstate(all="ignore"):
                # A row that falls back loses one result and gains another.
                share = 2 * failed if rule == "fallback" else 1 - fewest / np.maximum(each.replicates, base.replicates)
            critical = stdtrit(np.maximum(fewest - 1, 1), 1 - (1 - self.results.mc_level) / max(2 * tests, 2))
            beyond |= np.abs(each.value - base.value) > critical * mcse * np.sqrt(share)
        return beyond

    def table(self, as_text: bool = False) -> pd.DataFrame:
        """A row per cell and criterion, and a column per rule: its value, or "value (MCSE)"."""
        parts = []
        for key, by_rule in self.scores.items():
            own, criterion = self.results.score(key), self.results.criteria[key]
            decimals = decimals_for(own.value, own.mcse)
            columns = {
                rule: [
                    value_with_mcse(criterion, *entry) for entry in zip(each.value, each.mcse, decimals, strict=True)
                ]
                if as_text
                else each.value
                for rule, each in by_rule.items()
            }
            # Prefixed, since one rule is called "criterion", as the column before it is.
            named = {RULE_WORDS[rule] if as_text else f"missing={rule}": column for rule, column in columns.items()}
            name = criterion.label if as_text else key
            parts.append(self.results.cells.frame({"criterion": name, **named, "matters": self.changes(key)}))
        return pd.concat(parts, ignore_index=True)


def sensitivity(results: Results, keys: list[str] | None = None) -> Sensitivity:
    """Compute criteria anew under each rule for failed replicates. Without `keys`, the main ones and the scores."""
    if results.settings is None:
        raise SimdashError(NO_REPLICATES)
    chosen = (
        keys
        or [key for key, own in results.criteria.items() if key.partition("@")[0] in _MAIN or _is_score(own)]
        or ["failure_rate"]
    )

    def compute() -> Sensitivity:
        scores: dict[str, dict[str, Scores]] = {key: {} for key in chosen}
        refused = {}
        rules = MISSING_RULES if results.cells.method else MISSING_RULES[:2]  # the others pair the methods
        for rule in rules:
            try:
                for key, each in zip(chosen, results.under(missing=rule, mcse="auto").scores(chosen), strict=True):
                    scores[key][rule] = each
            except SimdashError as error:
                refused[rule] = str(error)
        return Sensitivity(results, scores, refused)

    return results.remembered(("sensitivity", *chosen), compute)


def _is_score(criterion: Criterion) -> bool:
    """A function is left out unless it is asked for, as it would be resampled under every rule."""
    return criterion.is_own and "row" not in criterion.needs
