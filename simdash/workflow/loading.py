"""`load`: from a file to a `Summary`, by the path that the page and the command line take."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from simdash.api.summary import Opening, Summary
from simdash.engine.settings import checked_flag
from simdash.errors import SimdashError, SimdashWarning
from simdash.guessing.account import account_frame
from simdash.guessing.decisions.truth import NO_TRUTH
from simdash.plots.view import View
from simdash.reading import Loaded
from simdash.workflow.choices import Choices
from simdash.workflow.pipeline import advance
from simdash.workflow.questions import open_questions
from simdash.workflow.saved_views import given_saved
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_HOW_TO_ANSWER = "The answers are in the summary's open_questions."


def load(
    source: Any,
    *,
    table: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    split: dict[Any, str] | None = None,
    join: Any = None,
    derive: dict[str, str] | None = None,
    keep: str | list[str] | None = None,
    layout: str | None = None,
    guess: bool = True,
    columns: dict[Any, Any] | None = None,
    strict: bool = False,
    settings: dict[str, Any] | str | Path | None = None,
    **roles: Any,
) -> Summary:
    """Read a results file, long, wide or already summarised, and work out the role of each column.

    What the names and the values do not show is assumed, and becomes one of the result's `open_questions`, with a
    warning. What you state is never overruled, but you get a warning where the values contradict it. The rest is
    still guessed. `columns` of the result accounts for every column.

    Args:
        source: A DataFrame, or anything that `read` takes.
        table: The R object, sheet or JSON key or file to read, where there are several tables. By default it is
            the one that reads as results.
        encoding: The encoding of text, such as "cp1251", as in `read`. By default it is detected.
        decimal: The decimal mark, "." or ",", as in `read`. By default it is detected.
        split: For each column of labels, the pattern of its parts, as in `prepare`. Without it, file names and
            labels whose parts are plain are split, with a warning; an empty dictionary turns that off.
        join: A table whose other columns are added, as in `prepare`. By default none is.
        derive: For each new column, its formula, as in `prepare`. By default there are no new columns.
        keep: A formula that is true in the rows to keep, as in `prepare`. By default all are kept.
        layout: "long", "wide", "summary", or "replicates" for long or wide. By default whichever the values bear out.
        guess: If False, only the roles that are given are used.
        columns: The roles of single columns, as in `{"time": "by", "note": "unused"}`. In a wide or summarised table
            a role can be a dictionary such as `{"role": "se", "method": "ols"}`, which may also have an "estimand",
            and the "name" of a criterion. By default all are guessed.
        strict: If True, the first open question is raised as a `Question`.
        settings: A dashboard's `settings`, or the path of a saved view. The data are read with its steps, roles,
            answers and options, which the other keywords override. The summary has its style, but not its plots
            and filters. By default there is none.
        **roles: Keywords of `summarize`, of `to_long` or of `from_summary`. None leaves a role empty. `familywise`
            gives the summary of `Summary.familywise` with that adjustment, or with "none". Where the roles of a wide
            table refer to its reshaped columns in some other way than by their own names, give the keywords of
            `to_long` apart, as the dictionary `patterns`.

    Returns:
        A `Summary`, as `summarize` gives, with the criteria and their MCSEs for each scenario and method.

    >>> import simdash
    >>> summary = simdash.load(simdash.example("welch", replicates=50), true="mean_diff")
    >>> summary.columns.set_index("column").loc["method", "role"]
    'method'
    """
    reading = {"table": table, "encoding": encoding, "decimal": decimal}
    steps = {"split": split, "join": join, "derive": derive, "keep": keep}
    keywords = roles | reading | steps | {"layout": layout, "guess": guess, "columns": columns}
    state = loaded_state(source, settings, keywords, strict)
    summary = summary_of(state)
    asked = [f"Open question: {doubt.sentence} {_HOW_TO_ANSWER}" for doubt in state.doubts]
    known = set(summary._results.own_notes)
    for sentence in (*state.warnings, *asked):
        if sentence not in known:
            summary._results.own_notes.add(sentence)
        if sentence != NO_TRUTH:  # asking for the bias says so, and many studies need none
            warnings.warn(sentence, SimdashWarning, stacklevel=2)
    return summary


def loaded_state(source: Any, settings: Any, keywords: dict[str, Any], strict: bool) -> State:
    """The state in which `load` ends, which has results."""
    given = replace(Source.given(source), asks_for_table=True)
    choices = Choices(given) if settings is None else given_saved(settings).on(given)
    state = advance(choices.stating(keywords), is_for_page=False)
    if checked_flag("strict", strict) and state.doubts:
        raise open_questions(state)[0]
    if state.results is None:
        raise open_questions(state)[0] if state.may_answer_problem else SimdashError(state.problem)
    return state


def summary_of(state: State) -> Summary:
    """The state's results as a `Summary`. Without any it raises the first open question, or else the problem."""
    if state.results is None:
        raise open_questions(state)[0] if state.may_answer_problem else SimdashError(state.problem)
    return Summary(state.results, lambda: account_frame(state.entries), Opening(state=state), open_questions(state))


def reopened(summary: Summary) -> tuple[Choices, list[State]]:
    """The choices that give this summary, and the states from which they can take what is already computed."""
    choices, earlier = _unstyled_choices(summary)
    return replace(choices, style=summary._results.style), earlier


def _unstyled_choices(summary: Summary) -> tuple[Choices, list[State]]:
    opening = summary._opening
    if opening.state is not None:
        choices = replace(opening.state.asked, view=View(), picked=(), opened=None, tab="plot")
        return choices.stating(opening.keywords) if opening.keywords else choices, [opening.state]
    if opening.table is not None:
        return Choices(Source.given(opening.table)).stating(opening.keywords), []
    # An average has no replicates of its own, so it opens as a summarised table.
    tidy, results = summary.tidy(), summary._results
    roles = {"by": list(results.cells.by), "method": list(results.cells.method), "mc_level": results.mc_level}
    roles |= {"estimand": next(iter(results.cells.estimand), None), "criterion": "criterion", "value": "value"}
    roles |= {"mcse": "mcse", "replicates": "replicates", "layout": "summary", "guess": False}
    if settings := results.origin.settings:
        roles |= {
            name: value for name in ("level", "alpha") if isinstance(value := settings.keywords().get(name), float)
        }
    source = Source.given(Loaded(tidy.drop(columns=["mc_lower", "mc_upper"]), notes=tuple(tidy.attrs["cautions"])))
    return Choices(source).stating(roles), []
