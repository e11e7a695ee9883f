"""The share of a criterion's variation that each term explains, beside the share that is only noise."""

import numpy as np

from simdash.analysis.anova import Anova, anova
from simdash.analysis.filtering import select
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.plots.palette import ALONE_COLOR, HIT_COLOR, MISS_COLOR
from simdash.plots.plotted_criteria import filter_phrase
from simdash.plots.scene import Axis, Scene
from simdash.plots.term_rows import TermRows
from simdash.plots.view import View

_MOST_TERMS = 20


def fitted(results: Results, view: View) -> Anova:
    """The analysis of variance of the view's criterion over its filtered cells, computed once and remembered."""
    key, order = results.single(view.criteria[0]), view.order or 2
    made_of = ("anova", key, order, view.where, view.hypothesis)
    return results.remembered(made_of, lambda: anova(select(results, view.where, view.hypothesis), key, order))


def draw(results: Results, view: View, room: Room) -> Scene:
    """A bar of η² for each of the largest terms, for the residual and for Monte Carlo noise."""
    fit = fitted(results, view)
    terms, residual = fit.table.iloc[:-1].dropna(subset="eta_sq").head(_MOST_TERMS), fit.table.iloc[-1]
    bars = [(term, share, ALONE_COLOR) for term, share in zip(terms["term"], terms["eta_sq"], strict=True)]
    bars.append(("residual", residual["eta_sq"], HIT_COLOR))
    if has_noise := not np.isnan(fit.noise_share):
        bars.append(("Monte Carlo noise", fit.noise_share, MISS_COLOR))
    labels, shares, colors = map(np.array, zip(*bars, strict=True))
    rows = TermRows(
        results,
        labels.tolist(),
        Axis("Share of the variation (η²)", limits=(0, 1.18 * max(shares.max(), 0.05))),
        room,
        view,
    )
    texts = [f"{share:.1%}" for share in shares]
    rows.panel.boxes(
        0,
        rows.y - 0.35,
        shares,
        rows.y + 0.35,
        fill_color=colors,
        hover=[f"{a}: {b}" for a, b in zip(labels, texts, strict=True)],
    )
    rows.panel.texts(shares + 0.01 * shares.max(), rows.y, text=texts, text_align="left")
    parts = [
        f"Variation of {results.criteria[view.criteria[0]].label} between cells, by Type II sums of squares",
        f"the largest {_MOST_TERMS} of {len(fit.terms)} terms" if len(fit.terms) > _MOST_TERMS else "",
        "the noise is part of the other bars" if has_noise else "without MCSEs the share of noise is unknown",
        filter_phrase(results, view),
    ]
    return rows.scene([], parts, fit.notes, fit.table)
