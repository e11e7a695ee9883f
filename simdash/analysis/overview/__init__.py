"""What a statistician would show first: a scorecard of the methods, and a few findings in plain sentences."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.overview.aspects import Aspect, aspects_of
from simdash.analysis.overview.efficiency import efficiency_findings
from simdash.analysis.overview.finding import Finding
from simdash.analysis.overview.validity import validity_findings
from simdash.common.rounding import decimals_for, range_text, with_mcse
from simdash.common.wording import counted
from simdash.engine.results import Results

MOST_FINDINGS = 5


@dataclass(frozen=True)
class ScorecardEntry:
    """One method on one aspect."""

    aspect: Aspect
    #: A cell of the method, which names it and its estimand.
    cell: int
    low: float
    high: float
    text: str
    scenarios: int
    #: None where there is no target, or no test of it.
    off_target: int | None


@dataclass(frozen=True, eq=False)
class Story:
    """The content of the overview: the scorecard's entries, the chief findings and the cautions."""

    aspects: list[Aspect]
    entries: list[ScorecardEntry]
    #: Those of validity first, and of each sort the largest first.
    findings: list[Finding]
    #: How many more there are.
    unshown: int
    cautions: list[str]
    #: Whether anything could be tested against a target, and against another method.
    has_targets: bool
    has_rivals: bool
    #: What each verdict starts with while a question on the reading is open.
    mark: str = ""

    @property
    def headline(self) -> str:
        """The chief finding, or else what was looked for in vain."""
        if self.findings:
            return self.findings[0].brief
        sought = []
        if self.has_targets:
            sought.append("miss a target")
        if self.has_rivals:
            sought.append("beat another")
        if not sought:
            return "Nothing could be judged: that takes MCSEs, and a target or a way to tell the better method."
        untested = "" if self.has_targets else " No target could be tested."
        return f"{self.mark}No method is shown to {' or '.join(sought)}, beyond Monte Carlo error.{untested}"


def story_of(results: Results) -> Story:
    """It is worked out once for the same results."""
    return results.remembered("overview", lambda: _story(results))


def _story(results: Results) -> Story:
    cells, aspects = results.cells, aspects_of(results)
    group = cells.combinations([*cells.estimand, *cells.method])[0]
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    entries = [entry for own in members for aspect in aspects if (entry := _entry(results, aspect, own)) is not None]
    invalid = validity_findings(results, aspects, members)
    better, comparisons = efficiency_findings(results, aspects)
    found = [*_largest_first(results, invalid), *_largest_first(results, better)]
    cautions = results.cautions(list(dict.fromkeys(aspect.key for aspect in aspects)))
    has_targets = any(each.off_target is not None and not each.aspect.is_failures for each in entries)
    unshown = max(len(found) - MOST_FINDINGS, 0)
    mark = "Provisional: " if results.provisional else ""
    shown = [replace(each, brief=mark + each.brief) for each in found[:MOST_FINDINGS]]
    return Story(aspects, entries, shown, unshown, cautions, has_targets, comparisons > 0, mark)


def _largest_first(results: Results, found: list[Finding]) -> list[Finding]:
    """What a method does alike for several estimands is told once."""
    alike: dict[Any, list[Finding]] = {}
    for each in sorted(found, key=lambda finding: -finding.size):
        is_high = each.value > np.nan_to_num(results.targets(each.aspect.key)[each.cell])
        alike.setdefault((results.cells.method_label(each.cell), each.aspect, is_high), []).append(each)
    return [
        replace(first, details=f"{first.details} It shows for {counted(len(others), 'other estimand')} too.".strip())
        if others
        else first
        for first, *others in alike.values()
    ]


def _entry(results: Results, aspect: Aspect, own: Any) -> ScorecardEntry | None:
    """The range of one aspect over a method's cells `own`; None if it applies to none of them."""
    own = own[aspect.among[own]]
    if not len(own):
        return None
    scores = results.score(aspect.key)
    defined = own[~np.isnan(scores.value[own])]
    if not len(defined):
        return ScorecardEntry(aspect, own[0], np.nan, np.nan, "undefined", 0, None)
    value, mcse = scores.value[defined], scores.mcse[defined]
    decimals = int(np.median(decimals_for(value, mcse)))
    if aspect.is_failures and not value.any():
        text = "0"
    elif len(defined) == 1:
        text = with_mcse(value[0], mcse[0], decimals)
    else:
        text = range_text(value, decimals)
    off = int(aspect.is_off[own].sum()) if aspect.tested[own].any() else None
    return ScorecardEntry(aspect, own[0], value.min(), value.max(), text, len(defined), off)


def scorecard_table(results: Results, story: Story) -> pd.DataFrame:
    """A row for each method and aspect."""
    entries = story.entries
    columns: dict[str, Any] = {"criterion": [each.aspect.label for each in entries]}
    columns |= {name: [getattr(each, name) for each in entries] for name in ("low", "high", "scenarios")}
    columns["off_target"] = pd.array([each.off_target for each in entries], dtype="Int64")
    return _beside_methods(results, [each.cell for each in entries], columns)


def findings_table(results: Results, story: Story) -> pd.DataFrame:
    """A row for each finding."""
    names = ("message", "criterion", "region", "scenarios", "value", "mcse", "driver", "small")
    columns = {name: [getattr(each, name) for each in story.findings] for name in names}
    return _beside_methods(results, [each.cell for each in story.findings], columns)


def _beside_methods(results: Results, cells: list[int], columns: dict[str, Any]) -> pd.DataFrame:
    named = results.cells.take(np.array(cells, dtype=np.intp), without=results.cells.by)
    return named.frame(columns, reserved=["plot"])
