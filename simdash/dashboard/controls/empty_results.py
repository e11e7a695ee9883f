"""What an empty result means, for each role whose column has gaps."""

from functools import partial

from simdash.dashboard.fields import FULL, Pick, flow, place
from simdash.dashboard.session import Session
from simdash.roles import FAILED, NOT_COMPUTED, NOT_REJECTED, RESULT_ROLES, ROLES
from simdash.workflow.state import State

_TESTS = ("p_value", "rejected")
_MAY_BE_EMPTY = (*(role for role in RESULT_ROLES if role != "df"), "covered", "rejected")
_MEANINGS = {"The fit failed": FAILED, "It was not computed, on purpose": NOT_COMPUTED}
_OF_A_TEST = _MEANINGS | {"The test did not reject": NOT_REJECTED}


class EmptyResults:
    """A list for each such role."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._picks: dict[str, Pick] = {}
        self.widget = flow([])

    def show(self, state: State) -> None:
        """Leave out the roles without a gap."""
        roles, data, widgets = state.options, state.data, []
        for role in _MAY_BE_EMPTY:
            if data is None or roles.get(role) not in data or not data[roles[role]].hasnans:
                continue
            if role not in self._picks:
                self._picks[role] = Pick(f"{ROLES[role].label}: a gap means", partial(self._choose, role), **FULL)
            self._picks[role].show(
                _OF_A_TEST if role in _TESTS else _MEANINGS, (roles.get("empty") or {}).get(role, FAILED)
            )
            widgets.append(self._picks[role].widget)
        place(self.widget, widgets)

    def _choose(self, role: str, meaning: str) -> None:
        self._session.edit(lambda choices: choices.with_options(empty={role: meaning}))
