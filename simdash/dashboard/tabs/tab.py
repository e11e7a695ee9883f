"""What every tab has."""

from abc import ABC, abstractmethod
from typing import Any

from simdash.dashboard.fields import number
from simdash.dashboard.session import Session
from simdash.plots.facets import Room
from simdash.workflow.state import State


class Tab(ABC):
    """One tab of results. A subclass makes its content in `compute`, and puts it into its widgets in `show`."""

    title: str
    #: Whether it has anything to show before the roles are right.
    needs_results = True
    layout: Any

    def __init__(self, session: Session) -> None:
        self.session = session

    def ask(self, name: str, value: Any) -> None:
        """Set one of the `Questions`, the inputs of the tabs that plan, compare and model."""
        self.session.edit(lambda choices: choices.with_questions(**{name: value}))

    def ask_number(self, name: str, label: str, text: str) -> None:
        """Set one of the `Questions` to a typed number. `label` names it in the message if the text is no number."""
        self.session.edit(lambda choices: choices.with_questions(**{name: number(label, text)}))

    @staticmethod
    @abstractmethod
    def compute(state: State, room: Room) -> Any:
        """The content, made off the event loop."""

    @abstractmethod
    def show(self, state: State) -> None:
        """Show `state.content`."""
