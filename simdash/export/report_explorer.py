"""The part of the report that a reader explores: a figure, a table and their captions for every choice."""

import base64
import gzip
import html
import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simdash.analysis.filtering import matching
from simdash.common import progress
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.export.pivot import pivot
from simdash.export.report_choices import Choice, Methods, Offer, offers_of
from simdash.export.report_figures import Pool, RecordedGrid
from simdash.export.table_layout import stubs
from simdash.plots.drawing import draw
from simdash.plots.holoviews import surroundings
from simdash.plots.plotted_criteria import Measures, filter_phrase
from simdash.plots.scene import Scene
from simdash.plots.view import View

_MOST_ROWS = 500


@dataclass(frozen=True)
class Menu:
    """One list from which the reader chooses."""

    name: str
    label: str
    options: list[str]


@dataclass(frozen=True)
class Explorer:
    """What the template needs. The first choice is also written out, for a reader whose browser runs no script."""

    menus: list[Menu]
    methods: list[str]
    first_caption: str
    first_table: str
    #: All choices, for `report.js`.
    packed: str
    left_out: list[str]


def packed(content: bytes) -> str:
    """Compressed, as text that a browser can unpack by itself."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def explorer_of(results: Results, keys: list[str]) -> Explorer:
    """Compute every choice that is offered for these criteria."""
    cells, maths, pool = results.cells, results.style.maths, Pool()
    methods, grid = Methods(cells), RecordedGrid(pool)
    method_of = methods.of(cells)
    offers, left_out = offers_of(results, keys, method_of)
    if not offers:
        return Explorer([], [], "", "", "", left_out)
    factors = [name for name in cells.by if any(name in offer.factors for offer in offers)]

    def state_of(choice: Choice) -> dict[str, Any]:
        state = {"levels": choice.levels, "page": choice.view.page, "methods": choice.methods}
        own = choice.results_of(results, method_of)
        try:
            scene, table = draw(own, choice.view), _table_html(own, choice.view, methods)
        except SimdashError as error:  # a ragged design lacks some combinations of levels
            is_empty = not matching(own.cells, choice.view.where).any()
            return state | {"problem": "The study has no results for this choice." if is_empty else str(error)}
        assert scene.cells is not None
        return state | {
            "figure": grid.record(scene, methods.of(scene.cells)),
            "legend": pool.number_of(surroundings.heading_html(scene)),
            "keys": _methods_of_keys(scene, results, method_of),
            "caption": pool.number_of(surroundings.caption_html(scene)),
            "table": pool.number_of(table),
        }

    criteria: list[dict[str, Any]] = []
    for done, offer in enumerate(offers):
        progress.report("Drawing", done, len(offers))
        names = [f"factor-{factors.index(name)}" for name in offer.factors]
        criteria.append({"factors": names, "pages": offer.pages, "states": list(map(state_of, offer.choices(cells)))})
    labels = list(map(maths.as_text, methods.labels))
    content = {"criteria": criteria, "methods": labels, "figures": grid.changes(), "pool": pool.values}
    first = criteria[0]["states"][0]
    caption, table = (pool.values[first[part]] if part in first else "" for part in ("caption", "table"))
    whole = json.dumps(content | {"item": grid.item()}, separators=(",", ":"), allow_nan=False)
    menus = _menus(results, offers, factors)
    return Explorer(menus, labels if len(labels) > 1 else [], caption, table, packed(whole.encode()), left_out)


def _menus(results: Results, offers: list[Offer], factors: list[Any]) -> list[Menu]:
    cells, text = results.cells, results.style.maths.as_text
    menus = [Menu("criterion", "Criterion", [text(results.criteria[each.view.criteria[0]].label) for each in offers])]
    for number, (name, title) in enumerate(zip(factors, cells.titles(factors), strict=True)):
        levels = [text(cells.label(cell, name)) for cell in cells.in_shown_order([name])[1]]
        menus.append(Menu(f"factor-{number}", text(title), ["Average", *levels]))
    return [*menus, Menu("page", "Page", [str(page + 1) for page in range(max(offer.pages for offer in offers))])]


def _methods_of_keys(scene: Scene, results: Results, method_of: Ints) -> list[list[int]]:
    """For each entry of the legends, the methods that it stands for."""
    keys = (key for legend in scene.legends for key in sorted(legend.keys, key=lambda key: key.place))
    filters = ([(name, (level,)) for name, level in key.levels] for key in keys)
    return [np.unique(method_of[matching(results.cells, where)]).tolist() for where in filters]


def _table_html(results: Results, view: View, methods: Methods) -> str:
    """The figure's own averages, so that both rest on the same scenarios. Each column is marked with its method."""
    table = pivot(Measures(results, view).shown, view.criteria)
    escape, rows, filters = table.maths.as_html, len(table.entries), filter_phrase(results, view)
    said = [table.describe(), f"The table shows {filters}." if filters else ""]
    if rows > _MOST_ROWS:
        said.append(f"These are the first {_MOST_ROWS} of {rows:,} rows.")
    marks = [f'data-method="{each}"' for each in methods.of(table.results.cells)[table.entries.max(axis=0)]]
    first = np.arange(min(rows, _MOST_ROWS))
    table = replace(table, rows=[factor.take(first) for factor in table.rows], entries=table.entries[first])
    head = [f'<th scope="col" rowspan="1">{escape(factor.shown_name)}</th>' for factor in table.rows]
    for mark, heading in zip(marks, table.flat_headings(table.columns), strict=True):
        head.append(f'<th scope="col" {mark}>{escape(heading)}</th>')
    body = (
        "<tr>"
        + "".join(f'<th scope="row">{escape(label)}</th>' for label in labels)
        + "".join(f"<td {mark}>{html.escape(text)}</td>" for mark, text in zip(marks, texts, strict=True))
        + "</tr>"
        for labels, texts in zip(stubs(table, repeat=True), table.texts, strict=True)
    )
    return (
        f'<table class="simdash"><caption>{escape(" ".join(filter(None, said)))}</caption>'
        f"<thead><tr>{''.join(head)}</tr></thead><tbody>{''.join(body)}</tbody></table>"
    )
