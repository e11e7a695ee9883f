"""The chief finding above the plot, and what the checks found. Both are worked out after the plot is in sight."""

import asyncio
import logging
from dataclasses import replace

import panel as pn

from simdash.analysis.checks import checks_of_the_run, warnings_among
from simdash.analysis.overview import story_of
from simdash.analysis.overview.scope import Request
from simdash.common.wording import counted
from simdash.dashboard.links import Links, link
from simdash.dashboard.session import Session
from simdash.dashboard.threads import while_wanted
from simdash.engine.dask_study import DaskStudy
from simdash.engine.results import Results
from simdash.workflow.state import State

_WAITING = "See what this study shows."
# Time for the browser to get and paint the plot, and for a run of quick changes to end.
_PAUSE_SECONDS = 1.0


class Headline:
    """One line that links to the Overview tab and, if there are warnings, to the Checks tab."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._results: Results | None = None
        self._request = Request()
        self.widget = Links(lambda tab, _: session.edit(lambda choices: replace(choices, tab=tab)))

    def show(self, state: State) -> None:
        """For new results, show a placeholder and start to look for the chief finding in the background."""
        if (results := state.results) is None or (results is self._results and state.request == self._request):
            return
        self._request = state.request
        self._results, self.widget.html = results, _line(_WAITING, 0)
        if isinstance(results.origin, DaskStudy):  # several passes over a cluster's data wait to be asked for
            return
        try:
            asyncio.get_running_loop()
        except RuntimeError:  # a script, with no page to tell
            return
        pn.state.onload(lambda: pn.state.execute(self._look))

    async def _look(self) -> None:
        results, request = self._results, self._request
        await asyncio.sleep(_PAUSE_SECONDS)

        def is_wanted() -> bool:
            return results is self._results and request == self._request and not self._session.is_closed

        if results is None or results is not self._session.state.results or not is_wanted():
            return

        try:
            line = await while_wanted(is_wanted, lambda: _found(results, request))
        except Exception as error:  # the Overview tab says what is wrong, to whoever opens it
            logging.getLogger("simdash").info("No overview: %s", error)
            return
        if line is not None and is_wanted():
            self.widget.html = line


def _found(results: Results, request: Request) -> str:
    return _line(
        results.style.maths.as_html(story_of(results, request).headline),
        len(warnings_among(checks_of_the_run(results))),
    )


def _line(markup: str, warnings: int) -> str:
    checks = link(f"⚠ {counted(warnings, 'warning')} in the checks", "checks", 0) if warnings else ""
    return f'<div class="headline">{link(markup, "overview", 0)}{checks}</div>'
