"""Can this run be trusted? Each check gives findings of one sentence, grouped by method."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simdash.analysis.absent_rows import absent_share
from simdash.analysis.margins import OF_FAILURES, margins
from simdash.analysis.missing_rules import sensitivity
from simdash.analysis.number_texts import value_in_brief, value_with_mcse
from simdash.analysis.off_target import Verdict, judge_targets
from simdash.analysis.repeated_replicates import DOUBTFUL, REPEATED
from simdash.analysis.suspect_replicates import FAR_OUT_IQRS, LEAST_FOR_LEVERAGE, screen
from simdash.common.rounding import decimals_for
from simdash.common.wording import counted, listed, span
from simdash.engine.design import FULL
from simdash.engine.groups import Floats, Mask
from simdash.engine.results import Results
from simdash.engine.settings import RULE_WORDS
from simdash.engine.shared_draws import Draws
from simdash.engine.study import SHARED_NOTE
from simdash.engine.targets import AT_LEAST, AT_MOST, EXACTLY

SEVERITIES = ("error", "warning", "info", "skipped", "ok")
_MOST_GROUPS = 6
_GRAVE_FAILURES = 0.1
_NEEDS_REPLICATES = "it needs the replicates"


@dataclass(frozen=True)
class CheckResult:
    """One sentence that a check has to say, with its severity."""

    check: str
    severity: str
    message: str
    #: The worst cell, and how many are affected.
    cell: int | None = None
    cells: int = 0
    #: In units of what matters in practice, to order those of one severity.
    size: float = 1.0
    #: Whether it is about how a method performs, and not about the run.
    is_performance: bool = False


@dataclass(frozen=True)
class _Count:
    """A check that counts suspicious rows."""

    check: str
    name: str
    severity: str
    what: str
    needs: str

    @property
    def excused(self) -> str:
        """The name of the flag for cells in which skewness explains such rows."""
        return self.name.replace("wild", "skewed")


_COUNTS = (
    _Count("outside_interval", "outside", "error", "an estimate outside its own interval", "estimates and limits"),
    _Count(
        "outliers", "wild estimates", "warning", f"an estimate over {FAR_OUT_IQRS} IQRs from the median", "estimates"
    ),
    _Count("se_outliers", "wild ses", "warning", "an SE over ten times the median and far out", "standard errors"),
    _Count("zero_se", "zero ses", "warning", "a standard error of 0", "standard errors"),
    _Count("p_at_alpha", "at alpha", "warning", "a p-value equal to alpha, which does not reject", "p-values"),
)
_TARGETS = {
    "bias": ("bias", "Bias", "estimates and a true value"),
    "rejection_rate": ("type_i_error", "Type I error", "a test and a scenario whose true value is the null"),
    "coverage": ("coverage", "Coverage", "intervals and a true value"),
    "model_se_error": ("model_se", "Model SE error (%)", "estimates and standard errors"),
}


def run_checks(results: Results) -> list[CheckResult]:
    """Worst first."""

    def run() -> list[CheckResult]:
        checker = _Checker(results)
        of_targets = (replace(each, is_performance=True) for each in checker.targets())
        found = [*checker.failures(), *checker.design(), *of_targets, *checker.replicates()]
        # Rounded, since a coverage and a Type I error can be the same miss.
        return sorted(found, key=lambda each: (SEVERITIES.index(each.severity), -round(each.size, 9), -each.cells))

    return results.remembered("findings", run)


def checks_of_the_run(results: Results) -> list[CheckResult]:
    """Without those of performance, which the overview judges."""
    return results.remembered("run", lambda: [each for each in run_checks(results) if not each.is_performance])


def warnings_among(found: list[CheckResult]) -> list[CheckResult]:
    """Those that call for attention."""
    return [each for each in found if each.severity in ("error", "warning")]


def checks_table(results: Results) -> pd.DataFrame:
    """A row for each result of the checks, worst first, with the levels of its worst cell."""
    found = run_checks(results)
    table = pd.DataFrame(
        {name: [getattr(each, name) for each in found] for name in ("check", "severity", "message", "cells")}
    )
    table["message"] = table["message"].map(results.style.maths.as_text)
    places = results.cells.frame(reserved=table.columns).astype(object)
    places = places.reindex([-1 if each.cell is None else each.cell for each in found])
    return pd.concat([table, places.reset_index(drop=True)], axis=1)


def _skipped(check: str, subject: str, reason: str) -> CheckResult:
    return CheckResult(check, "skipped", f"Not checked for {subject}: {reason}.")


class _Checker:
    def __init__(self, results: Results) -> None:
        self.results, self.cells = results, results.cells
        self.screened = screen(results) if results.settings else {}

    def _grouped(
        self,
        check: str,
        severity: str,
        affected: Mask,
        badness: Floats,
        say: Callable[[Mask, int, str], str],
        is_in_margins: bool = False,
    ) -> Iterator[CheckResult]:
        """A finding per method and estimand. `say` is given its cells, the worst, and their number in words."""
        cells = self.cells
        names = [*cells.method, *cells.estimand]
        group, _ = cells.in_shown_order(names)
        if len(np.unique(group[affected])) > _MOST_GROUPS:
            names, group = [], np.zeros_like(group)
        for number in np.unique(group[affected]):
            own = affected & (group == number)
            worst = int(np.flatnonzero(own)[np.nan_to_num(badness[own]).argmax()])
            subject = f"For {cells.describe(worst, names)}, " if names else ""
            among = counted(int((group == number).sum()), "scenario" if names else "cell")
            extent = f"{int(own.sum()):,} of {among}"
            place = cells.describe(worst, [name for name in cells.varying(cells.factors) if name not in names])
            sentence = subject + say(own, worst, extent)
            if place:
                sentence += f", at {place}"
            size = float(badness[worst]) if is_in_margins else 1.0
            yield CheckResult(check, severity, f"{sentence[0].upper()}{sentence[1:]}.", worst, int(own.sum()), size)

    def _counted(self, check: str, severity: str, counts: Floats, what: str) -> Iterator[CheckResult]:
        def say(own: Mask, worst: int, extent: str) -> str:
            total = round(counts[own].sum())
            return (
                f"{counted(total, 'row')} in {extent} {'has' if total == 1 else 'have'} {what}; the most is "
                f"{counts[worst]:,.0f}"
            )

        return self._grouped(check, severity, counts > 0, counts, say)

    def failures(self) -> Iterator[CheckResult]:
        if "failure_rate" not in self.results.criteria:
            yield _skipped("failures", "failed replicates", _NEEDS_REPLICATES)
            yield _skipped("missing_rule", "the effect of the rule for failures", _NEEDS_REPLICATES)
            return
        scores = self.results.score("failure_rate")
        absent = absent_share(self.results)
        yield from self._grouped(
            "failures",
            "warning",
            absent > 0,
            absent / OF_FAILURES,
            lambda _, worst, extent: (
                f"replicates that another method has are absent in {extent}, and may have failed; the largest share "
                f"is {absent[worst]:.1%}"
            ),
            is_in_margins=True,
        )
        if not (scores.value > 0).any():
            if not absent.any():
                yield CheckResult("failures", "ok", "No replicate failed.")
            return

        def say(own: Mask, worst: int, extent: str) -> str:
            total = (scores.value * self.results.row_counts())[own].sum()
            noun = "row" if self.results.is_nested else "replicate"
            subject = counted(round(total), noun) if np.isfinite(total) else "replicates"
            return f"{subject} failed in {extent}; the worst rate is {scores.value[worst]:.1%}"

        sizes = scores.value / margins(self.results, "failure_rate")
        for found in self._grouped("failures", "warning", scores.value > 0, sizes, say, is_in_margins=True):
            yield replace(found, severity="error") if scores.value[found.cell] > _GRAVE_FAILURES else found
        if self.results.settings is None:
            yield _skipped("missing_rule", "the effect of the rule for failures", _NEEDS_REPLICATES)
        else:
            yield from self._rules()

    def _rules(self) -> Iterator[CheckResult]:
        """Whether the choice of the rule for failed replicates moves any of the main criteria."""
        compared = sensitivity(self.results)
        for rule, reason in compared.refused.items():
            yield _skipped("missing_rule", f"the rule “{RULE_WORDS[rule]}”", reason.rstrip("."))
        changes = {key: compared.changes(key) for key in compared.scores}
        count = np.sum(list(changes.values()), axis=0)

        def say(own: Mask, worst: int, extent: str) -> str:
            labels = [self.results.criteria[key].label for key, changed in changes.items() if changed[own].any()]
            key = next(key for key, changed in changes.items() if changed[worst])
            criterion, by_rule = self.results.criteria[key], compared.scores[key].items()
            values = listed(
                f"{value_in_brief(criterion, each.value[worst])} under “{RULE_WORDS[rule]}”" for rule, each in by_rule
            )
            return f"the rule for failures changes {listed(labels)} in {extent}: {criterion.label} is {values}"

        yield from self._grouped("missing_rule", "warning", count > 0, count, say)
        if not count.any():
            yield CheckResult("missing_rule", "ok", "No rule for failed replicates moves a value by more than chance.")

    def design(self) -> Iterator[CheckResult]:
        cells, design = self.cells, self.results.design
        short = cells.scenarios.counts < len(cells.combinations(cells.method)[1])
        if design.absent:
            first = int(cells.scenarios.starts[short.argmax()])
            message = (
                f"Some method is missing from {counted(int(short.sum()), 'scenario')}, the first at "
                f"{cells.describe(first, cells.scenario_names)}."
            )
            yield CheckResult("missing_cells", "warning", message, first, int(short.sum()))
        if design.kind != FULL or design.of_some_methods:
            yield CheckResult("missing_cells", "info", f"The design has {design.description}")
        elif not design.absent:
            yield CheckResult("missing_cells", "ok", "Every method ran in every combination of the factors.")
        if self.results.settings and self.results.draws is Draws.UNTESTED:
            yield _skipped("shared_draws", "shared draws", "the scenarios have too few replicate numbers in common")
        if self.results.shares_draws:
            yield CheckResult("shared_draws", "info", SHARED_NOTE)
        rows = self.results.row_counts()
        if np.isnan(rows).any():
            yield _skipped("unequal_cells", "unequal cells", "the numbers of replicates are not given")
        elif rows.min() < rows.max():
            message = (
                f"Cells have {span(int(rows.min()), int(rows.max()))} rows, so failed fits may have left none; the "
                f"fewest are at {cells.describe(int(rows.argmin()))}."
            )
            yield CheckResult("unequal_cells", "warning", message, int(rows.argmin()), int((rows < rows.max()).sum()))
        else:
            yield CheckResult("unequal_cells", "ok", f"Every cell has {counted(int(rows[0]), 'row')}.")

    def targets(self) -> Iterator[CheckResult]:
        criteria = self.results.criteria
        own_keys = [
            key
            for key, criterion in criteria.items()
            if (criterion.is_own or criterion.hypothesis) and criterion.nominal is not None
        ]
        tests = judge_targets(self.results, [key for key in criteria if key.partition("@")[0] in _TARGETS] + own_keys)
        for test in (test for test in tests if test.key in own_keys):
            check, label = test.key.removeprefix("mean:"), criteria[test.key].label
            if test.tested.any():
                yield from self._off_target(check, label, test)
            else:
                yield _skipped(check, f"{label} off target", "it needs MCSEs, and replicates that differ")
        for base, (check, label, needs) in _TARGETS.items():
            own = [test for test in tests if test.key.partition("@")[0] == base and test.tested.any()]
            if not own:
                name = self._called(base, label)
                yield _skipped(check, f"{name} off target", f"it needs {needs}, with MCSEs")
            for test in own:
                yield from self._off_target(check, self._called(test.key, label), test)

    def _called(self, key: str, usual: str) -> str:
        """The user's name for a criterion, even one that these results lack. A test is checked under the null."""
        own, names = self.results.criteria.get(key), dict(self.results.style.names)
        name = own.label if own and own.is_renamed else key not in self.cells.factors and names.get(key)
        return f"{name}{' under the null' if key.startswith('rejection_rate') else ''}" if name else usual

    def _off_target(self, check: str, label: str, test: Verdict) -> Iterator[CheckResult]:
        """A warning for each method that misses the criterion's target, or else one "ok"."""
        scores, criterion = self.results.score(test.key), self.results.criteria[test.key]
        target = replace(criterion, side=EXACTLY).aim
        misses = {AT_MOST: "exceeds", AT_LEAST: "falls short of"}.get(criterion.side, "differs from")
        decimals = decimals_for(scores.value, scores.mcse)
        is_exact = self.results.settings or self.results.criteria[test.key].is_rate
        unless = "" if is_exact else ", unless the estimates are very skewed"

        def say(_: Mask, worst: int, extent: str) -> str:
            value = value_with_mcse(criterion, scores.value[worst], scores.mcse[worst], decimals[worst])
            return f"{label} {misses} {target} by more than Monte Carlo error in {extent}{unless}; the worst is {value}"

        with np.errstate(all="ignore"):
            size = test.distance / margins(self.results, test.key)
        is_scaled = not np.isnan(size[test.is_off]).any()
        yield from self._grouped(check, "warning", test.is_off, size if is_scaled else test.distance, say, is_scaled)
        side = self.results.sides(test.key)
        is_far = (size >= 1) & ~(side * (scores.value - self.results.targets(test.key)) > 0)
        if is_far.any() and not test.is_off.any():
            worst = int(np.where(is_far, size, 0).argmax())
            value = value_with_mcse(criterion, scores.value[worst], scores.mcse[worst], decimals[worst])
            message = f"{label} is not shown to miss {target}, but reaches {value}; more replicates would tell."
            yield CheckResult(check, "info", message, worst, int(is_far.sum()))
        elif not test.is_off.any():
            tested = counted(int(test.tested.sum()), "cell")
            is_bound = (self.results.sides(test.key) != EXACTLY)[test.tested].any()
            if is_bound:
                aim = f"at most {criterion.aim}" if criterion.is_rejection else criterion.aim
                meets = f"{aim}, within Monte Carlo error,"
            else:
                meets = f"within Monte Carlo error of {target}"
            yield CheckResult(check, "ok", f"{label} is {meets} in the {tested} tested.")

    def replicates(self) -> Iterator[CheckResult]:
        for each in _COUNTS:
            if (counts := self.screened.get(each.name)) is None:
                yield self._not_run(each.check, each.what, each.needs)
            elif counts.any():
                yield from self._counted(each.check, each.severity, counts, each.what)
            else:
                is_excused = np.any(self.screened.get(each.excused, 0))
                tail = ", outside the long tail of skewed results" if is_excused else ""
                yield CheckResult(each.check, "ok", f"No row has {each.what}{tail}.")
        yield from self._skew()
        yield from self._leverage()
        yield from self._duplicates()
        if (varies := self.screened.get("true varies")) is None:
            yield self._not_run("true_varies", "a true value that varies within a cell", "a true value")
        elif varies.any():
            message = (
                f"The true value varies within {counted(int(varies.sum()), 'cell')}: unless it is drawn anew for "
                "each replicate, a factor is missing."
            )
            yield CheckResult("true_varies", "warning", message, int(varies.argmax()), int(varies.sum()))
        else:
            yield CheckResult("true_varies", "ok", "The true value is constant within each cell.")

    def _not_run(self, check: str, subject: str, needs: str) -> CheckResult:
        return _skipped(check, subject, f"it needs {needs}" if self.results.settings else _NEEDS_REPLICATES)

    def _skew(self) -> Iterator[CheckResult]:
        for name, noun in (("skewed estimates", "estimates"), ("skewed ses", "standard errors")):
            skewed = self.screened.get(name, np.zeros(1))
            if count := int(np.count_nonzero(skewed)):
                first = int(skewed.argmax())
                place = f", the first at {self.cells.describe(first)}" if self.cells.factors else ""
                message = (
                    f"The {noun} are skewed in {counted(count, 'cell')}{place}. That is no fault, but means and "
                    "their MCSEs settle slowly, so look at the medians too."
                )
                yield CheckResult("skewed", "info", message, first, count)

    def _leverage(self) -> Iterator[CheckResult]:
        """Whether the most extreme 1% of a cell's estimates hold over half its sum of squares."""
        share = self.screened.get("top share")
        if share is not None:
            share = np.where((self.screened["skewed estimates"] > 0) & (self.screened["wild estimates"] == 0), 0, share)
        if share is None or self.results.row_counts().max() < LEAST_FOR_LEVERAGE:
            yield self._not_run(
                "few_replicates", "criteria driven by a few replicates", f"{LEAST_FOR_LEVERAGE} estimates in a cell"
            )
        elif (share > 0.5).any():
            yield from self._grouped(
                "few_replicates",
                "warning",
                share > 0.5,
                share,
                lambda _, worst, extent: (
                    "the most extreme 1% of the replicates drive the variance, the MSE and their MCSEs in "
                    f"{extent}; they hold up to {share[worst]:.0%} of it"
                ),
            )
        else:
            skewed = ", apart from the skewed ones" if self.screened["skewed estimates"].any() else ""
            yield CheckResult("few_replicates", "ok", f"No cell's variance is driven by a few replicates{skewed}.")

    def _duplicates(self) -> Iterator[CheckResult]:
        """Whether replicates repeat as they do when a seed is reused, or only tie."""
        if (repeats := self.screened.get("repeats")) is None:
            yield self._not_run("duplicates", "duplicate replicates", "a column of results")
        elif (evidence := self.screened["suspect"]).any():
            for rank, severity, cause in (
                (REPEATED, "error", "as a repeated seed gives"),
                (DOUBTFUL, "warning", "which is a repeated seed unless the results are discrete"),
            ):
                what = f"the same results as another, {cause}"
                yield from self._counted("duplicates", severity, repeats * (evidence == rank), what)
        elif repeats.any():
            message = (
                f"{counted(int(repeats.sum()), 'row')} tie with another, as discrete or rounded results do. "
                "Nothing else points to a repeated seed."
            )
            yield CheckResult("duplicates", "info", message, int(repeats.argmax()), int((repeats > 0).sum()))
        else:
            yield CheckResult("duplicates", "ok", "No replicate repeats another.")
