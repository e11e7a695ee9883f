"""The Python that gives the current plot or table."""

import json
import math
from dataclasses import replace
from typing import Any

from simdash.engine.results import Results
from simdash.export.pivot import pivot
from simdash.plots.default_layout import arrange
from simdash.plots.kinds import KINDS
from simdash.plots.view import CHANNELS, View
from simdash.preparing.steps.step_list import keywords_of
from simdash.workflow.questions import load_keywords_of
from simdash.workflow.state import State

_LINE = 100


def summary_code(state: State) -> str:
    """The lines that read the data and make the variable `summary`."""
    assert state.results is not None
    lines = [_study_code(state)]
    if adjust := state.choices.familywise:
        lines.append(_call("summary = summary.familywise", [], {} if adjust == "none" else {"adjust": adjust}))
    if style := state.results.style.keywords():
        lines.append(_call("summary = summary.styled", [], style))
    return "\n".join(lines)


def _study_code(state: State) -> str:
    """`read` and `summarize` for a plain long table, and else `load`. An open question stays open in the code."""
    choices, source = state.choices, state.choices.source
    assert state.study is not None and state.reading is not None
    lines = ["import simdash", ""]
    reading = choices.reading | ({"table": choices.table_opened} if choices.table_opened else {})
    paths = _literal(list(source.paths) if len(source.paths) > 1 else source.paths[0]) if source.paths else None
    if source.kind == "example":
        lines.append(_call("data = simdash.example", [_literal(source.name)], {}))
    elif paths is None:
        lines.append("# data is the table that the dashboard was given.")
    if "custom" in state.roles:
        lines.append("# custom is the dictionary of functions that the dashboard was given.")
    if state.doubts:
        keywords = load_keywords_of(replace(choices, familywise=None, reading=choices.reading if paths else {}), state)
        return "\n".join([*lines, _call("summary = simdash.load", [paths or "data"], keywords)])
    if state.layout != "long" or state.prepared.steps:
        keywords = (reading if paths else {}) | keywords_of(state.prepared.steps) | state.whole_keywords
        return "\n".join([*lines, _call("summary = simdash.load", [paths or "data"], keywords)])
    assert state.study.settings is not None
    if paths:
        lines.append(_call("data = simdash.read", [paths], reading))
    return "\n".join([*lines, _call("summary = simdash.summarize", ["data"], state.study.settings.keywords())])


def plot_code(state: State) -> str:
    """A script that ends in the call of `summary.plot` for the plot in sight."""
    assert state.results is not None and state.view is not None
    keywords = _shortest(state.results, state.view).keywords()
    criteria = keywords.pop("criteria")
    first = [_literal(criteria)] if KINDS[state.view.kind].takes_criteria else []
    return f"{summary_code(state)}\n{_call('summary.plot', first, keywords)}"


def _shortest(results: Results, view: View) -> View:
    """The view without the places that would be chosen the same way anyhow."""
    short = replace(view, **{channel: None for channel in CHANNELS if channel not in KINDS[view.kind].places})  # type: ignore[arg-type]
    for channel in reversed(CHANNELS):
        shorter = replace(short, **{channel: None})  # type: ignore[arg-type]
        if arrange(results, shorter) == view:
            short = shorter
    return short


def table_code(state: State) -> str:
    """A script that ends in the call of `table`, `tidy` or, with a file's options, `export` for the table in sight."""
    assert state.results is not None and state.view is not None
    table, shown = state.choices.table, View(criteria=state.view.criteria, where=state.view.where).keywords()
    chosen = shown.pop("criteria")
    criteria = [] if table.every_criterion else [_literal(chosen)]
    if table.tidy:
        order = {"ascending": not table.descending, "kind": "stable"}
        sorting = "" if table.sort_by is None else _call(".sort_values", [_literal(table.sort_by)], order)
        return f"{summary_code(state)}\n{_call('summary.tidy', criteria, shown)}{sorting}"
    keywords = replace(table, every_criterion=False).keywords() | shown
    averaged, start = pivot(state.results, state.view.criteria, table, state.view.where).averaged, "summary"
    if averaged and not set(averaged) & dict(state.view.where).keys():
        start = f"summary.aggregate(over={_literal(averaged)})"
    method, arguments = ("export", ['"table.tex"', *criteria]) if table.needs_file else ("table", criteria)
    return f"{summary_code(state)}\n{_call(f'{start}.{method}', arguments, keywords)}"


def _call(function: str, positional: list[str], keywords: dict[str, Any]) -> str:
    arguments = [
        *positional,
        *(f"{name}={name if name == 'custom' else _literal(value)}" for name, value in keywords.items()),
    ]
    line = f"{function}({', '.join(arguments)})"
    return line if len(line) <= _LINE else "\n".join([f"{function}(", *(f"    {each}," for each in arguments), ")"])


def _literal(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(
                f"{repr(key) if isinstance(key, tuple) else _literal(key)}: {_literal(each)}"
                for key, each in value.items()
            )
            + "}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
    return f'float("{value}")' if isinstance(value, float) and not math.isfinite(value) else repr(value)
