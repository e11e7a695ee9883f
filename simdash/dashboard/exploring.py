"""`explore`: from what a caller has in Python to a dashboard."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from simdash.api.summary import Summary
from simdash.dashboard.app import Dashboard
from simdash.errors import SimdashError
from simdash.notebook import display
from simdash.preparing.steps.joining import Join
from simdash.private_names.panel import ask_for_extension
from simdash.simulation.examples import EXAMPLES, OPENING_EXAMPLE
from simdash.workflow.choices import Choices
from simdash.workflow.loading import reopened
from simdash.workflow.saved_views import Saved, given_saved
from simdash.workflow.sources import Source
from simdash.workflow.state import State


def explore(
    data: Any = None, *, settings: dict[str, Any] | str | Path | None = None, earlier: Any = None, **roles: Any
) -> Dashboard:
    """The dashboard, for a notebook cell or a Panel app. Its attributes follow what is clicked.

    Args:
        data: A DataFrame, a `Summary` or anything that `read` takes. Without it an example is shown.
        settings: An earlier dashboard's `settings`, or the path of a view that was saved from one; `roles` then
            override its own. Without it the dashboard opens on its default plot.
        earlier: An earlier run of the study, in any form that `data` can have. It is read as `data` is, and the
            Compare tab says what has changed since. By default there is none.
        **roles: The keyword arguments of `load`, such as `true=0.5` or `by=["n"]`. Unless they name a column of
            results, the other roles are guessed.

    Returns:
        The dashboard, which shows itself as the last line of a cell. Its `summary` is the `Summary` under the roles
        and options now chosen, and its `selected` holds the rows of the data behind what was last clicked. Its `plot`
        is the plot on screen, as `Summary.plot` gives it. Its `settings` are the whole view, as a dictionary that is
        ready for JSON. All four can be watched with `panel.bind` or `param.watch`.

    >>> import simdash
    >>> dashboard = simdash.explore(simdash.example("welch", replicates=50), true="mean_diff")
    >>> len(dashboard.summary.tidy("coverage"))  # 8 scenarios of 2 methods
    16
    >>> again = simdash.explore(simdash.example("welch", replicates=80), settings=dashboard.settings)
    >>> again.plot.caption == again.summary.plot().caption
    True
    """
    display.prepare()
    ask_for_extension("tabulator")
    saved = None if settings is None else given_saved(settings)
    computed: list[State] = []
    if isinstance(data, Summary):
        choices, computed = reopened(data)
    elif data is None:
        is_of_example = saved is not None and saved.source_kind == "example" and saved.source_name in EXAMPLES
        choices = Choices.opening(Source.example(saved.source_name if saved and is_of_example else OPENING_EXAMPLE))
    else:
        choices = Choices(Source.given(data))
    if saved is not None:
        choices = _restored(saved, choices).stating(roles)
    elif roles:
        choices = choices.with_given(roles)
    if earlier is not None:
        source = reopened(earlier)[0].source if isinstance(earlier, Summary) else Source.given(earlier)
        choices = replace(choices, earlier_run=source if source.paths else replace(source, name="the earlier run"))
    dashboard = Dashboard(choices, earlier=computed)
    if roles and dashboard._session.state.results is None and not dashboard._session.state.may_answer_problem:
        raise SimdashError(dashboard._session.state.problem)
    return dashboard


def _restored(saved: Saved, own: Choices) -> Choices:
    """A view only names functions and large joined tables, so they are taken from the summary that is opened."""
    choices = saved.on(own.source)
    joins = {step.name: step for step in own.steps if isinstance(step, Join)}
    steps = (
        joins.get(step.name, step) if isinstance(step, Join) and step.table is None else step for step in choices.steps
    )
    choices = replace(choices, steps=tuple(steps))
    functions = own.stated.keywords.get("custom")
    return choices.with_options(custom=functions) if functions and "custom" in choices.stated.keywords else choices
