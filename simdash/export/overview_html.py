"""The overview as HTML, for the page, the report and a notebook."""

from collections.abc import Callable
from html import escape

import numpy as np

from simdash.analysis.overview import MOST_FINDINGS, Story
from simdash.analysis.overview.claims import Standing
from simdash.analysis.overview.scorecard import Column
from simdash.analysis.overview.sentences import range_of, reason, subject
from simdash.common.wording import counted
from simdash.export.overview_picture import strip

#: Makes HTML into something that opens a plot, given the sort of thing it is and its number.
Link = Callable[[str, str, int], str]
_MOST_ROWS = 60
_ON_FINDINGS = (
    "A study with nothing in it gets a finding in under 5% of runs. A region is chosen by the data, so its mean can "
    "be a little too far off."
)
_ON_THE_PICTURE = (
    "A dot is a scenario, the line its target, and the band what is near enough in practice; beyond the band the scale "
    "is compressed. An orange dot is beyond the band, and off target by more than Monte Carlo error. “Holds” means "
    "that every scenario is shown to be within the band."
)
CSS = """
.story { font-size: 14px; line-height: 1.4 }
.story h3 { font-size: 15px; margin: 14px 0 6px }
.story .conclusion { font-size: 15px; line-height: 1.55; max-width: 70em; margin: 6px 0 10px }
.story ol { margin: 0; padding-left: 22px; max-width: 72em } .story li { margin-bottom: 8px }
.story table { border-collapse: collapse; font-size: 13px } .story .wide { overflow-x: auto; margin: 0 }
.story :is(td, th) { text-align: left; vertical-align: top; padding: 5px 12px; border-top: 1px solid #ddd }
.story td { white-space: nowrap }
.story small { white-space: normal; display: block; color: #555; font-size: 12px; font-weight: normal }
.story .picture { width: 100% } .story .picture :is(td, th) { padding: 5px 6px; background: white; color: #222 }
.story .picture td { min-width: 96px } .story .picture svg { display: block; width: 100%; height: 30px }
.story .picture td [data-link] { display: block; color: inherit; text-decoration: none }
.story .picture td:has([data-link]):hover { background: #f0f7fc }
.story .picture b { font-size: 12px; display: block } .story .picture small { white-space: nowrap }
.story .holds { color: #00664a } .story .misses { color: #a33e00 } .story .small_miss { color: #7a5c00 }
.story .not_tested { color: #555; font-weight: normal }
.story .first { background: #d6e9f5 } .story .second { background: #fbe9c4 } .story .inflated { background: #eee }
.story .about { color: #555; font-size: 12px; max-width: 80em }
.story summary { cursor: pointer; margin: 6px 0; font-size: 13px }
"""


def unlinked(markup: str, sort: str, number: int) -> str:
    """The `Link` for a report or a notebook, where nothing opens a plot: it leaves the HTML as it is."""
    return markup


def story_html(story: Story, link: Link = unlinked, most: int | None = MOST_FINDINGS) -> str:
    """The conclusion, a picture of the whole study, and the findings. An entry's number counts along the rows."""
    as_html = story.scope.results.style.maths.as_html
    conclusion = " ".join(f'<p class="conclusion">{as_html(each)}</p>' for each in story.paragraphs)
    return (
        f'<div class="story tex2jax_ignore mathjax_ignore">{conclusion}'
        f"{_picture(story, link)}"
        f'<p class="about">{as_html(" ".join([_ON_THE_PICTURE, *story.cautions]))}</p>'
        f"{_findings(story, link, most)}</div>"
    )


def _findings(story: Story, link: Link, most: int | None) -> str:
    as_html = story.scope.results.style.maths.as_html
    items = [
        f"<li>{link(as_html(each.sentences[0]), 'finding', number)} {as_html(' '.join(each.sentences[1:]))}</li>"
        for number, each in enumerate(story.findings)
    ]
    if not items:
        return ""
    first, more = items[:most], ""
    if rest := items[len(first) :]:
        summary = f"<summary>{counted(len(rest), 'further finding')}</summary>"
        more = f'<details>{summary}<ol start="{len(first) + 1}">{"".join(rest)}</ol></details>'
    return f'<h3>Findings</h3><ol>{"".join(first)}</ol>{more}<p class="about">{_ON_FINDINGS}</p>'


def _picture(story: Story, link: Link) -> str:
    """Methods down and criteria across. Of very many rows, those with the worst verdicts."""
    scope, rows, cut = story.scope, np.arange(len(story.scope.rows)), ""
    if len(rows) > _MOST_ROWS:
        misses = sum((each.standing == Standing.MISSES for each in story.columns), np.zeros(len(rows)))
        rows = np.sort(np.argsort(-misses, kind="stable")[:_MOST_ROWS])
        cut = f'<p class="about">The {_MOST_ROWS} of {len(scope.rows):,} rows with the most misses are shown.</p>'
    body, as_html = [], scope.results.style.maths.as_html
    precedence = np.array([scope.precedence(method) for method in scope.method[scope.first[rows]].tolist()])
    for row in rows[np.lexsort((precedence, scope.estimand[scope.first[rows]]))].tolist():
        role = "<small>benchmark</small>" if scope.method[scope.first[row]] in scope.benchmarks else ""
        entries = (_entry(story, at, row, link) for at in range(len(story.columns)))
        who = as_html(subject(scope, scope.first[row]))
        body.append(f'<tr><th scope="row">{who}{role}</th>{"".join(entries)}</tr>')
    head = "".join(f'<th scope="col">{as_html(column.aspect.label)}</th>' for column in story.columns)
    return f'<div class="wide"><table class="picture"><tr><td></td>{head}</tr>{"".join(body)}</table></div>{cut}'


def _entry(story: Story, at: int, row: int, link: Link) -> str:
    column: Column = story.columns[at]
    if not column.applies[row]:
        return "<td></td>"
    verdict = title = ""
    if column.has_verdicts:
        standing = Standing(column.standing[row])
        verdict = f'<b class="{standing.name.lower()}">{standing.word}</b>'
        why = story.scope.results.style.maths.as_text(story.mark + reason(column, row))
        title = f' title="{escape(why)}"'
    content = f"{strip(column, row)}<small>{escape(range_of(column, row))}</small>{verdict}"
    return f"<td{title}>{link(content, 'entry', row * len(story.columns) + at)}</td>"
