"""Error rates and power across the estimands of a replicate, which make a family of tests."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.power import rejection_key
from simdash.analysis.replicate_values import p_values
from simdash.column_names import free_name
from simdash.common.codes import codes_of, crossed
from simdash.common.wording import counted, listed, span
from simdash.engine import formulas
from simdash.engine.cells import Cells
from simdash.engine.criterion import NEEDS, Criterion, lacking
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.notes import CHANGED, EVERY, TESTS
from simdash.engine.results import NO_REPLICATES, Results
from simdash.engine.samples import null_rows
from simdash.engine.settings import Settings, checked_choice
from simdash.engine.study import Study
from simdash.engine.targets import AT_MOST
from simdash.errors import SimdashError

ADJUSTMENTS = {"none": "not adjusted", "bonferroni": "Bonferroni", "holm": "Holm", "bh": "Benjamini-Hochberg"}
_NO_EFFECT = "every null of the family is true"
# fmt: off
CRITERIA = (
    Criterion("familywise_error", "Familywise error", "The share of replicates in which any true null is rejected.",
              "rate(a true null is rejected)", side=AT_MOST, is_rate=True),
    Criterion("false_discovery_rate", "False discovery rate", "The average share of the rejections that are false.",
              "mean(false rejections / max(rejections, 1))", side=AT_MOST),
    Criterion("any_power", "Any-power", "The share of replicates in which any false null is rejected.",
              "rate(a false null is rejected)", target="high", is_rate=True, undefined_when=_NO_EFFECT),
    Criterion("all_power", "All-power", "The share of replicates in which every false null is rejected.",
              "rate(every false null is rejected)", target="high", is_rate=True, undefined_when=_NO_EFFECT),
)
# fmt: on


@dataclass(frozen=True, eq=False)
class _Tests:
    alpha: float
    #: The key of the error rate that the adjustment is meant to hold.
    controlled: str
    #: For each family.
    has_true_null: Mask
    #: Sentences, each with its topic.
    cautions: list[tuple[str, str]]


class Families(Study):
    """A study with a row for each family."""

    def __init__(self, data: pd.DataFrame, settings: Settings, tests: _Tests) -> None:
        super().__init__(data, settings)
        self._tests, alpha = tests, tests.alpha
        criteria = {}
        for each, column in zip(CRITERIA, settings.extras, strict=True):
            own = self.criteria[f"mean:{column}"]
            compute = formulas.extra(own.key, each.is_rate)
            criteria[each.key] = replace(each, needs=own.needs, compute=compute, target=each.target or alpha)
        self.criteria = criteria | {"failure_rate": self.criteria["failure_rate"]}
        for sentence, topic in tests.cautions:
            self.own_notes.add(sentence, topic)

    def _with_settings(self, settings: Settings) -> "Families":
        return Families(self.data, settings, self._tests)

    def size_checks(self, key: str) -> tuple[str, Mask]:
        return self._tests.controlled, self.rows.groups.sum(self._tests.has_true_null[self.order]) > 0

    def unavailable(self, key: str) -> str | None:
        return None


def why_no_families(results: Results) -> str:
    """Empty if there can be families."""
    if (settings := results.settings) is None:
        return NO_REPLICATES
    needs = [] if settings.has("estimand") else ["an estimand column (estimand)"]
    needs += lacking(("test", "true"), settings)
    return f"Familywise rates need {listed(needs)}." if needs else ""


def families(results: Results, adjust: str | None = None, alpha: float | None = None) -> Families:
    """A study of familywise error, false discovery rate and power, after an adjustment for multiple testing."""
    adjust = checked_choice("adjustment", adjust or "none", ADJUSTMENTS)
    if reason := why_no_families(results):
        raise SimdashError(reason)
    settings, cells, key = results.settings, results.cells, rejection_key(results, alpha)
    assert settings is not None
    if adjust != "none" and lacking(("p_values",), settings):
        raise SimdashError(f"An adjustment needs {NEEDS['p_values']}.")
    if (alpha := results.criteria[key].nominal) is None:
        raise SimdashError("Familywise rates need one significance level for all the tests.")
    if (unknown := np.isnan(results.null_share)).any():
        raise SimdashError(
            f"Familywise rates need every true value, and there is none for {cells.describe(int(unknown.argmax()))}."
        )
    by = _shared_factors(cells)
    group, first = cells.combinations([*by, *cells.method])
    parts = list(results.map_parts(_tests, np.full(len(cells), -1), alpha, adjust != "none"))
    cell = np.concatenate([np.repeat(np.arange(own.start, own.stop), part[0]) for own, part in parts])
    ids = pd.concat([part[1] for _, part in parts], ignore_index=True)
    outcome, is_null = (np.concatenate([part[at] for _, part in parts]) for at in (2, 3))
    if not settings.replicate and np.ptp(np.bincount(cell) - np.bincount(cell)[first][group]):
        raise SimdashError("The estimands have unequal numbers of rows, so families need the replicate column.")

    family = crossed([group[cell], *(codes_of(column) for _, column in ids.items())], len(cell))
    order = np.lexsort((outcome, family))
    groups, lead = Groups(np.bincount(family)), order[np.cumsum(np.bincount(family)) - 1]
    outcome, is_null, sizes = outcome[order], is_null[order], np.bincount(group)
    is_whole = (groups.counts == sizes[group[cell[lead]]]) & (groups.sum(np.isnan(outcome + is_null)) == 0)
    rejected = outcome == 1 if adjust == "none" else _adjusted(outcome, groups, adjust) < alpha

    table = pd.DataFrame({name: cells[name].take(cell[lead]).values() for name in (*by, *cells.method)})
    replicate = list(settings.replicate) or [free_name("replicate", set(table.columns))]
    row_ids = [*replicate, *settings.within]
    table[row_ids] = ids.iloc[lead].reset_index(drop=True).set_axis(row_ids, axis="columns")
    extras = [free_name(each.key, set(table.columns)) for each in CRITERIA]
    for name, values in zip(extras, _outcomes(rejected, is_null == 1, groups), strict=True):
        table[name] = np.where(is_whole, values, np.nan)
    kept = {
        name: getattr(settings, name) for name in ("method", "within", "reference", "mc_level", "resamples", "seed")
    }
    own = Settings.of(
        extras=extras,
        targets={extras[0]: "low"},
        by=by,
        replicate=replicate,
        mcse="bootstrap" if settings.mcse == "bootstrap" else "auto",
        **kept,
    )
    cautions = _cautions(results, key, by, adjust, alpha, sizes, is_whole)
    controlled = "false_discovery_rate" if adjust == "bh" else "familywise_error"
    found = Families(table, own, _Tests(alpha, controlled, groups.sum(is_null == 1) > 0, cautions))
    found.mark_provisional(results.provisional)
    return found


def _shared_factors(cells: Cells) -> list[Hashable]:
    """Without those that follow from the estimand, such as its true value, and would tear a family apart."""
    by = list(cells.by)
    for name in reversed(cells.by):
        others = [each for each in by if each != name]
        is_spare = len(cells.combinations([*cells.estimand, *others, *cells.method])[1]) == len(cells)
        if is_spare and len(cells.combinations(others)[1]) < len(cells.combinations(by)[1]):
            by = others
    return by


def _tests(study: Study, cells: slice, _: Ints, alpha: float, as_p_values: bool) -> tuple[Any, ...]:
    """The rows per cell; and of each row its replicate, its p-value or whether it rejects, and whether it is null."""
    block, need = study.block(cells), "p_values" if as_p_values else "test"
    sample, outcome = block.using(need), np.full(block.rows.groups.size, np.nan)
    outcome[block.usable(need)] = p_values(sample) if as_p_values else sample.rejects(alpha)
    if row_ids := list(study.settings.row_ids):
        ids = study.data[row_ids].iloc[study.order[study.rows.span(cells)]]
    else:
        ids = pd.DataFrame({"replicate": block.rows.groups.positions + 1})
    is_null = np.where(np.isnan(block.rows["true"]), np.nan, null_rows(block.rows, study.settings)[0])
    return block.rows.groups.counts, ids, outcome, is_null


def _adjusted(ordered: Floats, groups: Groups, adjust: str) -> Floats:
    """Adjusted p-values, from those of each family in rising order."""
    size, rank = groups.to_rows(groups.k), groups.positions + 1
    family = groups.to_rows(np.arange(len(groups)))
    if adjust == "bonferroni":
        return ordered * size
    if adjust == "holm":
        return pd.Series(ordered * (size - rank + 1)).groupby(family).cummax().to_numpy()
    return pd.Series((ordered * size / rank)[::-1]).groupby(family[::-1]).cummin().to_numpy()[::-1]


def _outcomes(rejected: Mask, is_null: Mask, groups: Groups) -> list[Floats]:
    false, true, effects = (groups.sum(each) for each in (rejected & is_null, rejected & ~is_null, ~is_null))
    powers = [np.where(effects > 0, found, np.nan) for found in (true > 0, true == effects)]
    return [1.0 * (false > 0), false / np.maximum(false + true, 1), *powers]


def _cautions(
    results: Results, key: str, by: list[Hashable], adjust: str, alpha: float, sizes: Ints, is_whole: Mask
) -> list[tuple[str, str]]:
    """Sentences on how the families were formed, each with its topic."""
    how = "not adjusted" if adjust == "none" else f"adjusted by the {ADJUSTMENTS[adjust]} method"
    tests = span(int(sizes.min()), int(sizes.max()))
    said = [(f"A family is a replicate's {tests} tests, at alpha = {alpha:g} and {how}.", CHANGED)]
    said += [(sentence, CHANGED) for sentence in results.cautions([key], [CHANGED])]
    said += [(sentence, EVERY) for sentence in results.cautions([key], [TESTS])]
    if inner := [repr(name) for name in results.cells.by if name not in by]:
        said.append((f"A family spans the levels of {listed(inner)}, which follow from the estimand.", ""))
    if broken := int(np.count_nonzero(~is_whole)):
        count = counted(broken, "family", "families")
        said.append((f"A family in which any test failed or has no row is left out as a failure: {count}.", EVERY))
    if results.settings and not results.settings.replicate:
        said.append(("There is no replicate column, so the estimands are matched by the order of their rows.", EVERY))
    return said
