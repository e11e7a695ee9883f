"""One HTML file that works offline: the design, checks, plots, tables, formulas and provenance."""

import base64
import json
import platform
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from bokeh.embed import json_item
from bokeh.resources import Resources

from simdash.analysis.checks import checks_of_the_run
from simdash.analysis.overview import story_of
from simdash.analysis.overview.scope import Request
from simdash.common import progress
from simdash.common.wording import listed
from simdash.engine.catalogue import SHORTHANDS
from simdash.engine.conventions import ADJUSTMENTS
from simdash.engine.notes import CHANGED
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.export import markup, overview_html
from simdash.export.methods_text import methods_text
from simdash.export.pivot import pivot
from simdash.export.spreadsheets import csv_bytes
from simdash.export.table_view import TableView
from simdash.plots.drawing import draw
from simdash.plots.holoviews import surroundings
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.view import View
from simdash.style.maths import Maths

_MOST_PAGES, _MOST_ROWS = 4, 500


def report_bytes(
    results: Results,
    keys: list[str],
    views: Sequence[View],
    title: str,
    settings: dict[str, Any] | None = None,
    notes: Sequence[str] = (),
    request: Request | None = None,
) -> bytes:
    """`views` come first. `settings` replaces the results' own, where more is known, such as the reshaping."""
    study = results.origin
    figures = [figure for view in views for figure in _figures(results, view, [view.page])]
    for number, key in enumerate(keys):
        progress.report("Drawing", number, len(keys))
        figures += _figures(results, View(criteria=(key,)))
    used = list(
        dict.fromkeys([*keys, *(key for view in views if view.criteria for key in results.resolve(view.criteria))])
    )
    own = study.settings
    cells = study.cells
    roles = dict.fromkeys(cells.method, "method") | dict.fromkeys(cells.estimand, "estimand")
    page = _template(results.style.maths).render(
        title=title,
        methods=methods_text(results, keys),
        design=[
            (
                title,
                roles.get(name, "factor"),
                listed((cells.label(cell, name) for cell in cells.in_shown_order([name])[1]), most=30),
            )
            for name, title in zip(cells.factors, cells.titles(cells.factors), strict=True)
        ],
        overview=overview_html.story_html(story_of(results, request)),
        findings=checks_of_the_run(study),
        figures=figures,
        tables=[_table(results, key) for key in keys],
        tidy=base64.b64encode(csv_bytes(results.tidy(used), " ".join(results.cautions(used, [CHANGED])))).decode(),
        notes=list(dict.fromkeys([*notes, *results.notes(used)])),
        criteria=[results.criteria[key] for key in used],
        shorthands=SHORTHANDS if own else {},
        adjusted=listed(results.criteria[key].label for key in used if own and (own.mcse, key) in ADJUSTMENTS),
        own=own,
        settings={
            name: json.dumps(value, ensure_ascii=False)
            for name, value in (settings or (own.described() if own else {})).items()
        },
        digest=study.digest(),
        versions={"Python": platform.python_version()}
        | {name: version(name) for name in ("simdash", "numpy", "scipy", "pandas", "bokeh")},
        # Only the script itself: the other parts of these resources link to other hosts.
        bokeh=Resources(mode="inline", components=["bokeh"]).js_raw,
        table_css=markup.TABLE_CSS + overview_html.CSS,
    )
    return page.encode()


def _template(maths: Maths) -> jinja2.Template:
    source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["typeset"] = maths.as_html  # which escapes the text
    environment.policies["json.dumps_kwargs"] = {}  # sorted keys would put Bokeh's references before their targets
    return environment.from_string(source)


def _figures(results: Results, view: View, pages: Sequence[int] | None = None) -> Iterator[dict[str, Any]]:
    """The given pages of a view, or else its first few."""
    try:
        first = draw(results, view)
    except SimdashError as error:
        if pages:
            raise
        yield {"heading": "", "caption": results.style.maths.as_html(f"Not drawn: {error}"), "item": None}
        return
    for page in pages or range(1, min(first.pages, _MOST_PAGES) + 1):
        scene = first if page == view.page else draw(results, replace(view, page=page))
        grid = LiveGrid(lambda figure: None)
        grid.show(scene)
        panels = grid.model.children[1]
        grid.model.children = []
        yield {
            "heading": surroundings.heading_html(scene),
            "caption": surroundings.caption_html(scene),
            "item": json_item(panels),
        }


def _table(results: Results, key: str) -> str:
    table = pivot(results, [key])
    if len(table.entries) > _MOST_ROWS:  # the full table is in the CSV file
        factors = sorted(results.cells.by, key=results.cells.level_count)
        while factors and len(results.cells.combinations([*results.cells.estimand, *factors])[1]) > _MOST_ROWS:
            factors.pop()
        table = pivot(
            results,
            [key],
            TableView(rows=tuple(results.cells.column_names[name] for name in results.cells.by if name in factors)),
        )
    return markup.html_table(table, table.describe())
