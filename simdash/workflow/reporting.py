"""The report of a state, as the page and the command line both make it."""

import json

from simdash.analysis.criterion_order import in_style_order
from simdash.plots.default_layout import main_criteria
from simdash.workflow.questions import further_questions
from simdash.workflow.saved_views import as_json
from simdash.workflow.state import State


def report_of(state: State, keys: list[str] | None = None, title: str | None = None) -> bytes:
    """The HTML report with the pins, text and sections. By default it has the main criteria and those in the view."""
    from simdash.export.report import report_bytes

    results, choices = state.results, state.choices
    assert results is not None
    keys = keys or in_style_order(results, list(dict.fromkeys([*main_criteria(results), *choices.view.criteria])))
    settings = json.loads(as_json(state.to_save)) | (
        {"all options": state.study.settings.described()} if state.study and state.study.settings else {}
    )
    title = title or ("" if choices.source.kind == "example" else "Simulation results: ") + choices.source.title
    of_steps = [sentence for report in state.prepared.reports for sentence in report.warnings]
    notes = [*map(state.maths.as_text, state.loaded.notes), *of_steps]  # they may name a column that was averaged over
    return report_bytes(
        results,
        keys,
        title,
        choices.report,
        pins=choices.pinned,
        settings=settings,
        notes=notes,
        request=state.request,
        questions=[f"{question.asked} {question.readings[0]}." for question in further_questions(state)],
        table=state.loaded.data,
    )
