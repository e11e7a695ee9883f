"""A head to head as HTML."""

from collections.abc import Sequence

import numpy as np

from simdash.analysis.head_to_head import Matchup, matchup_cautions, where_it_wins
from simdash.analysis.number_texts import value_range, value_with_mcse
from simdash.analysis.verdicts import Verdict
from simdash.common.rounding import decimals_for
from simdash.engine.results import Results
from simdash.export.overview_html import Link, unlinked

_MOST_ROWS = 200


def _table(results: Results, head: Sequence[str], rows: Sequence[str]) -> str:
    cut = ""
    if len(rows) > _MOST_ROWS:
        cut = f'<p class="about">The first {_MOST_ROWS} of {len(rows):,} rows are shown.</p>'
    body = "".join(f"<tr>{row}</tr>" for row in rows[:_MOST_ROWS])
    top = "".join(f"<th>{results.style.maths.as_html(name)}</th>" for name in head)
    return f'<div class="wide"><table><tr>{top}</tr>{body}</table></div>{cut}'


def matchups_html(results: Results, matchups: Sequence[Matchup], names: tuple[str, str], link: Link = unlinked) -> str:
    """The wins and ties on each criterion, then every scenario."""
    (first, second), as_html = names, results.style.maths.as_html
    head = ["", f"{first} is better", "Tie", f"{second} is better", f"{first} minus {second}"]
    difference = "paired difference" if results.origin.settings else "difference"
    about = (
        f"Each scenario is judged by itself, by the {100 * results.mc_level:g}% Monte Carlo interval of the "
        f"{difference}, so two equal methods get a false win in up to "
        f"{100 - 100 * results.mc_level:g}% of them. More power wins only where the Type I error was checked and held."
    )
    about = " ".join([about, *matchup_cautions(matchups)])
    rows = [_tally(results, matchup, number, link) for number, matchup in enumerate(matchups)]
    return (
        f'<div class="story">{_table(results, head, rows)}<p class="about">{as_html(about)}</p>'
        f"<details><summary>Every scenario: {as_html(head[-1])} (MCSE)</summary>"
        f"{_every_scenario(results, matchups, names)}</details></div>"
    )


def _tally(results: Results, matchup: Matchup, number: int, link: Link) -> str:
    """One criterion's row: each method's wins and where they lie, the ties, and the range of the differences."""
    as_html = results.style.maths.as_html

    def wins(side: Verdict) -> str:
        region = where_it_wins(results, matchup, side)
        where = as_html(f"mostly when {region}") if region else ""
        css_class = side.word if matchup.count(side) else ""
        return f'<td class="{css_class}">{matchup.count(side):,}<small>{where}</small></td>'

    rest = "; ".join(
        f"in {matchup.count(each):,} {each.reason}" for each in Verdict if each.reason and matchup.count(each)
    )
    known = ~np.isnan(matchup.difference.value)
    value, span = matchup.difference.value[known], "undefined"
    if known.any():
        decimals = int(_decimals(results, matchup)[known][np.abs(value).argmax()])
        span = value_range(results.criteria[matchup.key], value, decimals)
    if np.isfinite(matchup.mean_ratio):
        span += f"<small>a ratio of {matchup.mean_ratio:.3g}{' (geometric mean)' if len(value) > 1 else ''}</small>"
    return (
        f"<th>{link(as_html(matchup.label), 'matchup', number)}</th>{wins(Verdict.FIRST)}"
        f"<td>{matchup.count(Verdict.TIE):,}<small>{rest}</small></td>{wins(Verdict.SECOND)}<td>{span}</td>"
    )


def _decimals(results: Results, matchup: Matchup) -> np.ndarray:
    """Where two methods agree up to rounding, the MCSE of their difference is no guide."""
    own, gap = results.score(matchup.key).take(matchup.cells), matchup.difference
    return decimals_for(gap.value, np.fmax(gap.mcse, own.mcse / 100))


def _every_scenario(results: Results, matchups: Sequence[Matchup], names: tuple[str, str]) -> str:
    """A table of the difference and the verdict, with a row per scenario and a column per criterion."""
    cells, shown = results.cells, np.unique(np.concatenate([matchup.cells for matchup in matchups]))
    shown = shown[np.argsort(cells.in_shown_order(cells.scenario_names)[0][shown], kind="stable")]
    factors, as_html = cells.varying(cells.scenario_names), results.style.maths.as_html
    rows = {cell: ["<td></td>"] * len(matchups) for cell in shown[: _MOST_ROWS + 1].tolist()}
    for column, matchup in enumerate(matchups):
        gap, decimals = matchup.difference, _decimals(results, matchup)
        for at in np.flatnonzero(np.isin(matchup.cells, list(rows))):
            verdict = Verdict(matchup.verdict[at]).word
            word = as_html(dict(zip(("first", "second"), names, strict=True)).get(verdict, verdict))
            text = value_with_mcse(results.criteria[matchup.key], gap.value[at], gap.mcse[at], decimals[at])
            rows[matchup.cells[at]][column] = f'<td class="{verdict}">{text}<small>{word}</small></td>'
    body = [
        "".join([*(f"<th>{as_html(cells.label(cell, name))}</th>" for name in factors), *row])
        for cell, row in rows.items()
    ]
    head = [*cells.titles(factors), *(matchup.label for matchup in matchups)]
    return _table(results, head, body + [""] * (len(shown) - len(body)))
