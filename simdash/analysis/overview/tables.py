"""The overview as tables."""

from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.margins import margin_words
from simdash.analysis.overview import Finding, Story
from simdash.analysis.overview.claims import Gain, Standing
from simdash.analysis.overview.scorecard import Column
from simdash.analysis.overview.sentences import reason

_OF_WORDS = ("criterion", "reason", "message", "region")


def entries_of(story: Story) -> list[tuple[Column, int]]:
    """Each aspect of each row that it applies to, row by row."""
    return [(column, row) for row in range(len(story.scope.rows)) for column in story.columns if column.applies[row]]


def scorecard_table(story: Story) -> pd.DataFrame:
    """A row for each method and aspect."""
    entries = entries_of(story)
    columns: dict[str, Any] = {"criterion": [column.aspect.label for column, _ in entries]}
    columns |= {name: [getattr(column, name)[row] for column, row in entries] for name in ("low", "high", "scenarios")}
    off_target = [column.off_target[row] if column.tested[row] else None for column, row in entries]
    columns["off_target"] = pd.array(off_target, dtype="Int64")
    return _beside_methods(story, story.scope.first[[row for _, row in entries]], columns)


def verdicts_table(story: Story) -> pd.DataFrame:
    """A row for each method and aspect that has a target."""
    entries = [(column, row) for column, row in entries_of(story) if column.has_verdicts]
    results = story.scope.results
    bands = {id(each): margin_words(results, each.aspect.key) for each in story.columns if each.aspect.has_target}
    columns = {
        "criterion": [column.aspect.label for column, _ in entries],
        "verdict": [Standing(column.standing[row]).word for column, row in entries],
        "reason": [story.mark + reason(column, row, bands.get(id(column), "")) for column, row in entries],
    }
    return _beside_methods(story, story.scope.first[[row for _, row in entries]], columns)


def findings_table(story: Story, findings: list[Finding]) -> pd.DataFrame:
    """A row for each finding."""
    rows = [_numbers(each) for each in findings]
    names = ("message", "criterion", "region", "scenarios", "value", "mcse", "driver", "small")
    table = _beside_methods(
        story, [each.cell for each in findings], {name: [row[name] for row in rows] for name in names}
    )
    spans = [isinstance(each.claim, Gain) and not each.claim.is_of_one_estimand for each in findings]
    if any(spans):
        estimand = table.columns[0]
        table[estimand] = table[estimand].astype(object).mask(spans, None)
    return table


def _numbers(finding: Finding) -> dict[str, Any]:
    claim, part = finding.claim, finding.part
    region, value = part.region, part.mean
    if isinstance(claim, Gain):
        shown = claim.ahead or claim.behind
        region, value = shown.region if shown else "", value if claim.ahead else -value
    return {
        "message": finding.message,
        "criterion": claim.aspect.label,
        "region": region,
        "scenarios": len(part.cells),
        "value": value,
        "mcse": part.mcse,
        "driver": claim.driver,
        "small": claim.small,
    }


def _beside_methods(story: Story, cells: Any, columns: dict[str, Any]) -> pd.DataFrame:
    every = story.scope.results.cells
    columns |= {name: list(map(every.style.maths.as_text, columns[name])) for name in _OF_WORDS if name in columns}
    return every.take(np.array(cells, dtype=np.intp), without=every.by).frame(columns, reserved=["plot"])
