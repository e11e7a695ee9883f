"""A summary at a glance, as a notebook shows it: the design, the main criteria by method, and the cautions."""

from collections.abc import Iterable

import numpy as np

from simdash.analysis.criterion_order import in_style_order
from simdash.analysis.number_texts import value_range, value_with_mcse
from simdash.common.rounding import decimals_for
from simdash.common.wording import counted, listed
from simdash.engine.results import Results
from simdash.plots.default_layout import main_criteria

_MOST_ROWS, _MOST_CRITERIA, _MOST_LEVELS, _MOST_CAUTIONS = 12, 6, 8, 6


def summary_html(results: Results) -> str:
    """Nothing is averaged: each entry is the range over the scenarios."""
    cells, keys = results.cells, in_style_order(results, main_criteria(results))[:_MOST_CRITERIA]
    names, as_html = [*cells.estimand, *cells.method], results.style.maths.as_html
    group, first = cells.in_shown_order(names)
    design = [
        f"<b>{as_html(cells.titles([name])[0])}</b>: "
        + as_html(listed([cells.label(cell, name) for cell in cells.in_shown_order([name])[1]], most=_MOST_LEVELS))
        for name in cells.by
    ]
    head = [*cells.titles(names), *(results.criteria[key].label for key in keys)]
    rows = [
        [*(cells.label(cell, name) for name in names), *(_entry(results, key, group == number) for key in keys)]
        for number, cell in enumerate(first[:_MOST_ROWS])
    ]
    about = "Entries are value (MCSE), or the range over the scenarios."
    if len(first) > _MOST_ROWS:
        about += f" The first {_MOST_ROWS} of {len(first):,} rows are shown."
    cautions = list(dict.fromkeys([*results.own_notes.warnings, *results.cautions(keys)]))
    if len(cautions) > _MOST_CAUTIONS:
        cautions[_MOST_CAUTIONS:] = [f"And {len(cautions) - _MOST_CAUTIONS} more, in the summary's notes."]
    items = "".join(f"<li>{as_html(each)}</li>" for each in cautions)
    table = _row("th", map(as_html, head)) + "".join(_row("td", map(as_html, row)) for row in rows)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>Summary of {counted(len(cells.scenarios), 'scenario')}</b><br>{'<br>'.join(design)}</p>"
        f"<table>{table}</table><p>{about}</p><ul>{items}</ul></div>"
    )


def _row(tag: str, entries: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{entry}</{tag}>' for entry in entries)}</tr>"


def _entry(results: Results, key: str, among: np.ndarray) -> str:
    scores = results.score(key)
    own = among & ~np.isnan(scores.value)
    if not own.any():
        return "undefined"
    value, decimals = scores.value[own], int(np.median(decimals_for(scores.value[own], scores.mcse[own])))
    if among.sum() == 1:
        return value_with_mcse(results.criteria[key], value[0], scores.mcse[own][0], decimals)
    ends = value_range(results.criteria[key], value, decimals)
    undefined = (among & ~own).sum()
    return f"{ends} ({undefined:,} undefined)" if undefined else ends
