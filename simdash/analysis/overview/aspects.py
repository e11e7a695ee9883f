"""The aspects on which methods are judged: a criterion each, in the cells where it has that meaning."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simdash.analysis.absent_rows import absent_share
from simdash.analysis.margins import margins, shown_within
from simdash.analysis.off_target import judge_targets
from simdash.analysis.wild_results import wild_results
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Mask
from simdash.engine.results import Results, Scores
from simdash.engine.targets import EXACTLY

_PRECISION = ("empirical_se", "variance", "rmse", "mse")
_OF_FAMILIES = ("familywise_error", "false_discovery_rate", "any_power", "all_power")
_MEANINGS = {"null": "Type I error", "alternative": "Power"}
#: A miss that is shown to be under this share of the margin, as in Bradley's stringent band, is none to speak of.
_NEGLIGIBLE = 0.2
#: A bias is also given as a share of the true value from this size, if that is so many of its own MCSEs.
_NOTABLE_SHARE, _CLEAR_MCSES = 0.1, 3


@dataclass(frozen=True, eq=False)
class Aspect:
    """A column of the scorecard, such as the Type I error: a criterion in the cells where it has that meaning."""

    results: Results
    label: str
    key: str
    #: "null" for a Type I error, "alternative" for a power, and else "any".
    hypothesis: str
    among: Mask

    @property
    def criterion(self) -> Criterion:
        """What is measured."""
        return self.results.criteria[self.key]

    @property
    def scores(self) -> Scores:
        """Its numbers in every cell."""
        return self.results.score(self.key)

    @property
    def is_failures(self) -> bool:
        """Whether this is the failure rate, which is counted and not tested."""
        return self.key == "failure_rate"

    @property
    def is_of_the_se(self) -> bool:
        """Whether it judges the reported SE, which matters only through the intervals and tests."""
        return self.key in ("model_se_error", "variance_ratio")

    @property
    def is_of_size(self) -> bool:
        """Whether it is an error rate of a test."""
        return self.hypothesis == "null" or self.key in _OF_FAMILIES[:2]

    @property
    def lacks_the_null(self) -> bool:
        """Whether it is a rejection rate that is not known to be either a Type I error or a power."""
        return self.criterion.is_rejection and self.hypothesis == "any"

    @cached_property
    def target(self) -> Floats:
        """Per cell; NaN where there is none."""
        return np.where(self.among, self.results.targets(self.key), np.nan)

    @cached_property
    def has_target(self) -> bool:
        """Whether any cell has one."""
        return bool(np.isfinite(self.target).any())

    @cached_property
    def margin(self) -> Floats:
        """Per cell, the miss that starts to matter."""
        return margins(self.results, self.key)

    @cached_property
    def miss(self) -> Floats:
        """Per cell, the value minus its target; 0 on the safe side of a bound."""
        miss, side = self.scores.value - self.target, self.results.sides(self.key)
        return np.where((side != EXACTLY) & (side * miss > 0), 0, miss)

    @cached_property
    def size(self) -> Floats:
        """The miss in margins, with its sign; NaN where there is no margin."""
        with np.errstate(all="ignore"):
            return np.where(self.miss == 0, 0, self.miss / self.margin)

    @cached_property
    def is_within(self) -> Mask:
        """The cells that are shown to be within their margin."""
        is_open = self.scores.value + self.absent >= self.margin if self.is_failures else self.wild > 0
        return self.among & shown_within(self.results, self.key, self.margin) & ~is_open

    @cached_property
    def wild(self) -> Floats:
        """Per cell, the number of wild results, where they rule the SD."""
        return wild_results(self.results, self.key).count

    @cached_property
    def absent(self) -> Floats:
        """Per cell, the share of replicates that may have failed without leaving a row; 0 for other aspects."""
        return absent_share(self.results) if self.is_failures else np.zeros(len(self.among))

    @cached_property
    def relative(self) -> Floats:
        """Per cell, a bias as a share of the true value, where that is known and notable; else 0."""
        results, share = self.results, np.zeros(len(self.among))
        if self.key != "bias" or (results.origin.settings and results.origin.settings.scale == "log"):
            return share
        with np.errstate(all="ignore"):
            if "relative_bias" in results.criteria:
                scores = results.score("relative_bias")
                share = np.where(np.abs(scores.value) < _CLEAR_MCSES * scores.mcse, 0, scores.value)
            elif results.true_column in results.cells.factors:
                true = results.cells[results.true_column]
                share = share if true.numbers is None else self.scores.value / true.numbers[true.codes]
        return np.where(np.isfinite(share) & (np.abs(share) >= _NOTABLE_SHARE), share, 0)

    @cached_property
    def is_negligible(self) -> Mask:
        """Those that are shown to be very near their target."""
        return shown_within(self.results, self.key, _NEGLIGIBLE * self.margin)

    @property
    def tested(self) -> Mask:
        """The cells that could be tested against a target."""
        return self._test[0]

    @property
    def is_off(self) -> Mask:
        """Those that miss it beyond Monte Carlo error, with one bound on false alarms for all aspects."""
        return self._test[1]

    @cached_property
    def _test(self) -> tuple[Mask, Mask]:
        if self.is_failures:  # one failure shows that a method can fail
            return ~np.isnan(self.scores.value), self.scores.value > 0
        if (test := _tests(self.results).get(self.key)) is None:
            return np.zeros_like(self.among), np.zeros_like(self.among)
        return test[0] & self.among, test[1] & self.among

    def is_harmless(self, sign: int) -> bool:
        """Whether a miss in this direction only costs efficiency, and misleads nobody."""
        is_cautious = (self.criterion.is_coverage and sign > 0) or (self.hypothesis == "null" and sign < 0)
        return is_cautious or self.is_of_the_se


def aspects_of(results: Results) -> list[Aspect]:
    """Bias, precision, coverage, Type I error, power, scores and failures; of a finished table, all its criteria."""
    return results.remembered("aspects", lambda: _supported(results))


def _tests(results: Results) -> dict[str, tuple[Mask, Mask]]:
    def run() -> dict[str, tuple[Mask, Mask]]:
        keys = [each.key for each in aspects_of(results) if each.has_target and not each.is_failures]
        return {test.key: (test.tested, test.is_off) for test in judge_targets(results, list(dict.fromkeys(keys)))}

    return results.remembered("tests of aspects", run)


def _supported(results: Results) -> list[Aspect]:
    criteria = results.criteria
    precision = next((key for key in _PRECISION if key in criteria), None)
    keys = [key for key in ("bias", precision, "coverage") if key is not None and key in criteria]
    keys += [key for key, each in criteria.items() if each.is_rejection]
    keys += [key for key, each in criteria.items() if each.is_own or key.partition("@")[0] in _OF_FAMILIES]
    if results.origin.settings is None:
        keys += criteria
    elif "width" in criteria and precision is None:
        keys.append("width")
    elif not keys:  # nothing usual, so whatever there is
        keys = list(criteria)[:6]
    last = [key for key in ("model_se_error", "failure_rate") if key in criteria]
    keys = [*(key for key in dict.fromkeys(keys) if key not in last), *last]
    results.scores(keys)
    return [aspect for key in keys for aspect in _meanings(results, key)]


def _meanings(results: Results, key: str) -> list[Aspect]:
    """A rejection rate is a Type I error in some cells, and a power in others."""
    criterion, share, every = results.criteria[key], results.null_share, np.ones(len(results.cells), dtype=bool)
    if criterion.hypothesis and criterion.is_renamed:
        return [Aspect(results, criterion.label, key, criterion.hypothesis, every)]
    if criterion.hypothesis:
        is_sole = sum(each.hypothesis == criterion.hypothesis for each in results.criteria.values()) == 1
        label = _MEANINGS[criterion.hypothesis] + ("" if is_sole else f" ({criterion.label})")
        return [Aspect(results, label, key, criterion.hypothesis, every)]
    if not criterion.is_rejection:
        return [Aspect(results, criterion.label, key, "any", every)]
    parts = {"null": share == 1, "alternative": share == 0, "any": (share != 0) & (share != 1)}
    parts = {name: among for name, among in parts.items() if among.any()}

    def called(name: str) -> str:
        if not criterion.is_renamed:
            return criterion.label.replace("Rejection rate", _MEANINGS.get(name, "Rejection rate"))
        return f"{criterion.label} under the {name}" if len(parts) > 1 and name in _MEANINGS else criterion.label

    return [Aspect(results, called(name), key, name, among) for name, among in parts.items()]
