"""A draft of a paper's methods section, in the order of ADEMP (Morris, White and Crowther 2019)."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
import pandas as pd

from simdash.analysis.averaging import Average
from simdash.analysis.families import Families
from simdash.common.wording import counted, listed
from simdash.engine.cells import Cells
from simdash.engine.design import PARTIAL
from simdash.engine.groups import Floats, Ints
from simdash.engine.pairing import BY_ORDER_NOTE, Reference
from simdash.engine.results import Derived, Results
from simdash.engine.study import Study
from simdash.export.ademp_formulas import notation, printed
from simdash.export.ademp_text import Writer
from simdash.export.methods_text import methods_text
from simdash.reading.runs.provenance import Provenance, provenance_of

_MOST_LEVELS, _MOST_SCENARIOS, _MOST_NAMED = 30, 24, 6


def ademp(results: Results, keys: list[str], questions: Sequence[str] = (), table: object = None) -> str:
    """The section as Markdown, with a marked gap wherever only the author knows.

    `questions` are the open ones, in words. `table` is the data as they were read, which know the seed and the
    versions of a run even where the study's own rows were made anew, as for families.
    """
    study, write = results.origin, Writer(results.style.maths)
    if not isinstance(table, pd.DataFrame) and isinstance(study, Study):
        table = study.data
    runs = provenance_of(table) if isinstance(table, pd.DataFrame) else []
    sections = {
        "Aims": _aims(study, write),
        "Data-generating mechanisms": _mechanisms(study, runs, write),
        "Estimands": _estimands(study, write),
        "Methods": _methods(study, keys, write),
        "Performance measures": _measures(results, keys, write),
    }
    blocks = ["## Simulation study"]
    if questions or results.provisional:
        blocks.append(write.gap(" ".join(["this draft rests on an assumed reading of the file.", *questions])))
    for heading, parts in sections.items():
        blocks += [f"### {heading}", *filter(None, parts)]
    return "\n\n".join(blocks) + "\n"


def _aims(study: Results, write: Writer) -> Iterator[str]:
    cells = study.cells
    count = len(cells.combinations(cells.method)[1])
    what = f"compared {count:,} methods" if count > 1 else "evaluated one method"
    yield write.text(
        f"The study {what} in {counted(study.design.scenarios, 'scenario')}.",
        "It is described by its aims, data-generating mechanisms, estimands, methods and performance measures "
        "(ADEMP; Morris, White and Crowther 2019).",
    )
    yield write.gap("the question that the study is meant to answer.")


def _levels(cells: Cells, name: Hashable) -> str:
    return listed(_apart([cells.label(cell, name) for cell in cells.in_shown_order([name])[1]]), most=_MOST_LEVELS)


def _apart(labels: list[str]) -> list[str]:
    """In quotation marks, if a list would not show where one ends."""
    return [f"“{label}”" for label in labels] if any(", " in each or " and " in each for each in labels) else labels


def _mechanisms(study: Results, runs: list[Provenance], write: Writer) -> Iterator[str]:
    cells, design = study.cells, study.design
    varying = cells.varying(cells.by)
    yield write.gap("the model that generated the data, its fixed parameters, and why these values were chosen.")
    fixed = [cells.phrase(0, name) for name in cells.by if name not in varying]
    yield write.text(*_design(study), f"Throughout, {listed(fixed, most=_MOST_LEVELS)}." if fixed else "")
    if varying:
        yield write.table(["Factor", "Levels"], [[*cells.titles([name]), _levels(cells, name)] for name in varying])
    needs_list = design.kind == PARTIAL or bool(design.aliased)
    if needs_list and design.scenarios <= _MOST_SCENARIOS:
        yield write.text("The scenarios were these.")
        rows = [[cells.label(cell, name) for name in varying] for cell in cells.in_shown_order(varying)[1]]
        yield write.table(cells.titles(varying), rows)
    elif needs_list:
        yield write.gap("the rule by which the combinations were chosen.")
    yield from _software(runs, write)


def _design(study: Results) -> Iterator[str]:
    design, titles = study.design, study.cells.titles
    if not design.factors:
        yield "There was one scenario."
        return
    start, factors = f"There were {design.scenarios:,} scenarios", listed(titles(design.factors), most=_MOST_LEVELS)
    if design.base:
        crossed = titles(name for name in design.factors if name not in design.base)
        end = f", at every level of {listed(crossed, most=_MOST_LEVELS)}" if crossed else ""
        yield f"{start}, which varied one factor at a time around {design.base_words}{end}."
    elif len(design.factors) == 1:
        yield f"{start}, one for each level of {factors}."
    else:
        yield f"{start}, which formed {design.grid_words} of {factors}."
    for group in design.aliased:
        yield f"The factors {listed(titles(group), most=_MOST_LEVELS)} always changed together."
    for inner, outer in map(titles, design.nested):
        yield f"The factor {inner} was nested in {outer}."


def _software(runs: list[Provenance], write: Writer) -> Iterator[str]:
    if not runs:
        yield write.gap("the software and its versions, the random number generator, and the seed.")
        return
    seeds = list(dict.fromkeys(run.seed for run in runs))
    records = [record for run in runs for record in run.software or [{}]]
    versions: dict[str, dict[str, None]] = {}
    for name, version in (pair for record in records for pair in record.items()):
        versions.setdefault(name, {})[version] = None
    named = listed((f"{name} {' or '.join(own)}" for name, own in versions.items()), most=len(versions))
    is_mixed = any(len(own) > 1 for own in versions.values())
    yield write.text(
        "Each replicate had its own stream of NumPy's PCG64 generator, derived from the scenario, the replicate's "
        f"number and the seed {listed(seeds, most=_MOST_LEVELS, last='or')}.",
        f"{'The' if all(records) else 'Some of the'} replicates were run with {named}." if versions else "",
        "Not all were run under the same versions." if is_mixed else "",
    )
    if not all(records):
        yield write.gap("the versions of the software, which were not recorded for every replicate.")


def _true_ranges(study: Results) -> Floats:
    """The lowest and the highest true value of each cell, on the file's scale."""
    parts = study.map_parts(_true_range, np.full(len(study.cells), -1))
    return np.concatenate([part for _, part in parts], axis=1)


def _true_range(study: Study, cells: slice, _: Ints) -> Floats:
    rows = study.rows.of_cells(cells)
    ends = np.array([rows.groups.reduce(extreme, rows["true"]) for extreme in (np.fmin, np.fmax)])
    return np.exp(ends) if study.settings.scale == "log" else ends


def _estimands(study: Results, write: Writer) -> Iterator[str]:
    cells, settings = study.cells, study.settings
    if isinstance(study, Families):
        yield write.text("The target was the family of null hypotheses that were tested in each replicate.")
        yield write.gap("the hypotheses of a family, and which of them were true in each scenario.")
        return
    number, first = cells.in_shown_order(cells.estimand)
    if cells.estimand:
        verb = "was" if len(first) == 1 else "were"
        yield write.text(f"There {verb} {counted(len(first), 'estimand')}: {_levels(cells, cells.estimand[0])}.")
    if settings is None or not settings.has("true"):
        yield write.gap("the target of the analysis, such as an estimand or a null hypothesis, and its true value.")
        return
    ends = _true_ranges(study)
    truths = [_truth(cells.take(own), ends[:, own]) for own in (np.flatnonzero(number == number[at]) for at in first)]
    if len(set(truths)) == 1:
        yield write.text(f"The true value was {truths[0]}.")
    else:
        rows = [[cells.label(cell, cells.estimand[0]), truth] for cell, truth in zip(first, truths, strict=True)]
        yield write.table(["Estimand", "True value"], rows)
    yield write.gap("what is estimated, in words, and how its true value was obtained.")


def _truth(cells: Cells, ends: Floats) -> str:
    """The true values of one estimand, to follow "was"."""
    low, high = ends
    known = ~np.isnan(low)
    if not known.any():
        return "not given"
    span, where = f"from {low[known].min():g} to {high[known].max():g}", "" if known.all() else ", where it was given"
    if (low < high).any():
        return f"not constant within a scenario, and ranged {span}{where}"
    values = np.unique(low[known])
    if len(values) == 1:
        return f"{values[0]:g}{where}"
    for name in cells.varying(cells.factors):
        number, first = cells.in_shown_order([name])
        if len(first) <= _MOST_NAMED and np.array_equal(low, low[first][number]):
            if all(f"{low[cell]:g}" == cells.label(cell, name) for cell in first):
                return f"equal to {cells.titles([name])[0]} ({_levels(cells, name)})"
            return listed(f"{low[cell]:g} at {cells.phrase(cell, name)}" for cell in first)
    depends_on = "scenario" if np.array_equal(low, low[cells.scenarios.starts][cells.scenario_of], True) else "method"
    which = listed((f"{value:g}" for value in values), last="or") if len(values) <= _MOST_NAMED else span
    return f"{which}, depending on the {depends_on}{where}"


def _methods(study: Results, keys: list[str], write: Writer) -> Iterator[str]:
    cells, design = study.cells, study.design
    number, first = cells.in_shown_order(cells.method)
    labels = [cells.method_label(cell) for cell in first]
    said = []
    if cells.method:
        start = "The method was" if len(labels) == 1 else "The methods were"
        said.append(f"{start} {listed(_apart(labels), most=len(labels))}.")
    for name, own in design.of_some_methods.items():
        said.append(f"The factor {cells.titles([name])[0]} varied only for {listed(own, most=len(own))}.")
    shared = cells.varying(name for name in cells.scenario_names if name not in design.of_some_methods)
    for label, cell in zip(labels, first, strict=True):
        if label in design.absent:
            said.append(f"There are no results of {label} {_lacking(cells, shared, number == number[cell])}.")
    if study.settings and len(labels) > 1:
        if any("reference" in study.criteria[key].needs for key in keys) or study.settings.missing == "fallback":
            said.append(f"The reference method was {Reference.of(study.all_cells, study.reference).label}.")
        said.append("" if study.settings.replicate else BY_ORDER_NOTE)
    yield write.text(*said)
    request = "how each method works, its settings and its software"
    request += ", and whether all methods analysed the same data sets" if len(labels) > 1 else ""
    yield write.gap(f"{request}." + (" Say why some results are absent." if design.absent else ""))


def _lacking(cells: Cells, names: list[Hashable], is_own: np.ndarray) -> str:
    """Where a method has no cell: at whole levels of one factor if that says it all, or else in which scenarios."""
    scenario, first = cells.in_shown_order(names)
    absent = first[~np.isin(scenario[first], scenario[is_own])]
    for name in names:
        codes = cells[name].codes
        if not np.isin(codes[absent], codes[is_own]).any():
            levels = dict.fromkeys(cells.label(cell, name) for cell in absent)
            return f"at {cells.titles([name])[0]} = {listed(levels, most=_MOST_LEVELS, last='or')}"
    which = listed((f"({cells.describe(cell, names)})" for cell in absent), most=_MOST_NAMED)
    noun = "combinations of estimand and scenario" if set(names) & set(cells.estimand) else "scenarios"
    return f"in {len(absent):,} of the {len(first):,} {noun}: {which}"


def _measures(results: Results, keys: list[str], write: Writer) -> Iterator[str]:
    criteria, settings = [results.criteria[key] for key in keys], results.origin.settings
    if settings is None:
        labels = listed((each.label for each in criteria), most=len(criteria))
        yield write.text(f"Performance was measured by {labels}, as given in a table of summarised results.")
        yield write.gap("how the measures and their Monte Carlo errors were computed, and the rule for failures.")
    else:
        formulas = [printed(each, settings) for each in criteria]
        yield write.text(
            "The table below defines each measure and its Monte Carlo standard error (MCSE).",
            *notation(formulas, settings),
            *_in_the_formulas(results, keys),
        )
        rows = [[each.label, *formula] for each, formula in zip(criteria, formulas, strict=True)]
        yield write.table(["Measure", "Formula", "MCSE"], rows)
        if own := [each.label for each in criteria if "row" in each.needs or each.key.startswith("mean:")]:
            yield write.gap(f"the definition of {listed(own, most=len(own))}.")
    yield write.text(*_averaging(results, keys))
    yield write.text(methods_text(results, keys), *_failures_by_method(results.origin))
    yield write.gap("why these measures and this number of replicates were chosen.")


def _in_the_formulas(results: Results, keys: list[str]) -> Iterator[str]:
    """What the table cannot show: the levels of intervals and tests, and what a varying true value changes."""
    study, criteria = results.origin, [results.criteria[key] for key in keys]
    settings = study.settings
    assert settings is not None
    if isinstance(study, Families):
        yield "One analysis is a whole family of tests, and it failed if any of them did."
    if settings.has("limits") and any({"interval", "width"} & set(each.needs) for each in criteria):
        levels = listed((f"{100 * level:g}%" for level in np.unique(study.levels())), last="or")
        yield f"The nominal level of the intervals was {levels}."
    if settings.test == "p_value" and (alphas := [f"{each.nominal:g}" for each in criteria if each.is_rejection]):
        yield f"A test rejected where its p-value was below {listed(alphas, last='or')}."
    if any(each.is_rejection for each in criteria):
        yield "The rejection rate is the Type I error where the null hypothesis holds, and the power elsewhere."
    shifted = [each.label for each in criteria if "shift" in each.needs]
    if shifted and settings.has("true") and np.less(*_true_ranges(study)).any():
        yield f"For {listed(shifted, most=len(shifted))}, the estimates were taken about their varying true values."


def _averaging(results: Results, keys: list[str]) -> Iterator[str]:
    if isinstance(results, Derived):
        yield from _averaging(results.parent, keys)
    if not isinstance(results, Average) or not results.phrase:
        return
    yield f"The reported values were {results.phrase}, with equal weights."
    if squares := [results.criteria[key].label for key in keys if results.criteria[key].averages_as_square]:
        yield f"For {listed(squares, most=len(squares))}, the squares were averaged and the root was taken."
    if results.origin.settings and set(results.averaged) & set(results.parent.cells.estimand):
        yield "The estimands of a replicate share its data, which the MCSEs of the averages allow for."
    elif results.averaged and not results.on_draws:
        yield "The MCSE of a mean over J independent scenarios is √(Σ MCSE²) / J."
    yield results.on_draws
    yield from dict.fromkeys(remark for key in keys for remark in results.remarks(key))


def _failures_by_method(study: Results) -> Iterator[str]:
    cells = study.cells
    if study.settings is None or not cells.varying(cells.method):
        return
    (number, first), rows = cells.in_shown_order(cells.method), study.row_counts()
    failed, total = np.bincount(number, study.score("failure_rate").value * rows).round(), np.bincount(number, rows)
    labels = _apart([cells.method_label(cell) for cell in first])
    counts = [f"{failed[at]:,.0f} of {total[at]:,.0f} for {labels[at]}" for at in np.flatnonzero(failed)]
    if counts:
        yield f"The failures were {listed(counts, most=_MOST_LEVELS)}."
