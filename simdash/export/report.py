"""One HTML file that works offline: the author's text and figures, results to explore, and what they rest on."""

import json
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from bokeh.embed import json_item
from bokeh.resources import Resources

from simdash.analysis.checks import checks_of_the_run
from simdash.analysis.overview import story_of
from simdash.analysis.overview.scope import Request
from simdash.common.wording import listed
from simdash.engine.catalogue import SHORTHANDS
from simdash.engine.conventions import ADJUSTMENTS
from simdash.engine.notes import CHANGED
from simdash.engine.results import Results
from simdash.export import markup, overview_html
from simdash.export.ademp import ademp
from simdash.export.methods_text import methods_text
from simdash.export.pins import Pin
from simdash.export.pivot import pivot
from simdash.export.report_explorer import explorer_of, packed
from simdash.export.report_options import SECTIONS, ReportOptions
from simdash.export.report_text import text_html
from simdash.export.spreadsheets import csv_bytes
from simdash.plots.drawing import draw
from simdash.plots.holoviews import surroundings
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.view import View
from simdash.style.maths import Maths

MOST_MEGABYTES = 10
_MOST_BYTES = MOST_MEGABYTES * 1_000_000
#: Kept free for the sentence on what the CSV file lacks.
_SENTENCE_BYTES = 20_000
_DATA_SECTION = "<!-- data -->"


@dataclass(frozen=True)
class Display:
    """A figure or a table of the author's. Its heading and its body are HTML."""

    noun: str
    body: str
    heading: str = ""
    #: A figure's panels, for Bokeh to embed.
    item: Any = None


def report_bytes(
    results: Results,
    keys: list[str],
    title: str,
    options: ReportOptions,
    *,
    views: Sequence[View] = (),
    pins: Sequence[Pin] = (),
    settings: dict[str, Any] | None = None,
    notes: Sequence[str] = (),
    request: Request | None = None,
    questions: Sequence[str] = (),
    table: object = None,
) -> bytes:
    """`settings` replaces the results' own, where more is known. `questions` and `table` are those of `ademp`."""
    study, maths, sections = results.origin, results.style.maths, options.sections
    problems = [pin.problem(results) for pin in pins]
    displays = [_figure(results, view) for view in views]
    displays += [_pinned(results, pin, problem) for pin, problem in zip(pins, problems, strict=True)]
    shown = [*views, *(pin.view for pin, problem in zip(pins, problems, strict=True) if not problem)]
    used = list(
        dict.fromkeys([*keys, *(key for view in shown if view.criteria for key in results.resolve(view.criteria))])
    )
    explorer = explorer_of(results, keys) if "explore" in sections else None
    has_figures = any(each.item for each in displays) or (explorer and explorer.packed)
    own = study.settings
    cells = study.cells
    roles = dict.fromkeys(cells.method, "method") | dict.fromkeys(cells.estimand, "estimand")
    page = _template(maths).render(
        title=title,
        text=text_html(options.text, Maths.of([options.text])),
        sections={name: SECTIONS[name] for name in sections},
        displays=displays,
        explorer=explorer,
        megabytes=MOST_MEGABYTES,
        data_section=_DATA_SECTION,
        draft=text_html(ademp(results, keys, questions, table), maths) if "methods" in sections else "",
        methods=methods_text(results, keys),
        design=[
            (
                title,
                roles.get(name, "factor"),
                listed((cells.label(cell, name) for cell in cells.in_shown_order([name])[1]), most=30),
            )
            for name, title in zip(cells.factors, cells.titles(cells.factors), strict=True)
        ],
        overview=overview_html.story_html(story_of(results, request)) if "overview" in sections else "",
        findings=checks_of_the_run(study) if "checks" in sections else [],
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
        bokeh=Resources(mode="inline", components=["bokeh"]).js_raw if has_figures else [],
        script=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        table_css=markup.TABLE_CSS + overview_html.CSS,
    )
    if "data" in sections:  # it gets the room that the rest has left
        room = _MOST_BYTES - _SENTENCE_BYTES - len(page.encode())
        page = page.replace(_DATA_SECTION, _data_html(results, used, room), 1)
    return page.encode()


def _template(maths: Maths) -> jinja2.Template:
    source = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["typeset"] = maths.as_html  # which escapes the text
    environment.policies["json.dumps_kwargs"] = {}  # sorted keys would put Bokeh's references before their targets
    return environment.from_string(source)


def _figure(results: Results, view: View, caption: str = "") -> Display:
    scene = draw(results, view)
    grid = LiveGrid(lambda figure: None)
    grid.show(scene)
    panels = grid.model.children[1]
    grid.model.children = []
    own = f"<p>{Maths.of([caption]).as_html(caption)}</p>" if caption else ""
    return Display(
        "Figure", own + surroundings.caption_html(scene), surroundings.heading_html(scene), json_item(panels)
    )


def _pinned(results: Results, pin: Pin, problem: str) -> Display:
    """A pin that does not fit keeps its place and its number, and says why it is not shown."""
    maths = results.style.maths | Maths.of([pin.caption])
    if problem:
        name = repr(pin.name) if pin.name else f"of {listed(pin.view.criteria) or 'the first criterion'}"
        said = maths.as_html(f"The pin {name} cannot be made from these data. {problem}")
        return Display("Figure" if pin.table is None else "Table", f'<p class="error">{said}</p>')
    if pin.table is None:
        return _figure(results, pin.view, pin.caption)
    table = pivot(results, pin.view.criteria or None, pin.table, pin.view.where)
    return Display("Table", markup.html_table(table, table.caption(pin.caption or None), maths))


def _data_html(results: Results, keys: list[str], room: int) -> str:
    """The CSV file of as many whole criteria as fit in so many bytes, and which it lacks."""

    def csv_of(some: list[str]) -> str:
        return packed(csv_bytes(results.tidy(some), " ".join(results.cautions(some, [CHANGED]))))

    first = csv_of(keys[:1])
    count = min(len(keys), max(room, 0) // len(first) + 1)  # a guess, so that a large table is not written whole
    while count and len(content := first if count == 1 else csv_of(keys[:count])) > room:
        count -= 1
    parts = []
    if count:
        parts.append('<p><button id="download-data">Download every cell at full precision (CSV)</button></p>')
        parts.append(f'<script type="text/plain" id="packed-data">{content}</script>')
    if count < len(keys):
        lacking = results.style.maths.as_html(listed((results.criteria[key].label for key in keys[count:]), most=30))
        parts.append(f"<p>To keep this file under {MOST_MEGABYTES} MB, the cells of {lacking} were left out.</p>")
    return "\n".join(parts)
