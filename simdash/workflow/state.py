"""How far a set of choices gets: the table, its reading, the study and the view."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from simdash.analysis.overview.scope import Request
from simdash.common.wording import listed
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.guessing.account import ColumnRole, account
from simdash.guessing.draft import Doubt, Draft, Weight
from simdash.guessing.profile.table import Table
from simdash.plots.method_looks import color_order
from simdash.plots.view import View
from simdash.preparing.steps.step_list import Steps
from simdash.preparing.to_keywords import load_keywords
from simdash.reading import Loaded
from simdash.roles.reading import Reading
from simdash.roles.statements import Statements
from simdash.style.maths import Maths
from simdash.style.style import Style
from simdash.workflow.choices import Choices, Record
from simdash.workflow.dask_reading import DaskLoaded
from simdash.workflow.preparation import Prepared

_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Opened:
    """A source, read and prepared. States share one for as long as its table and its steps stay the same."""

    as_read: Loaded
    #: With what is known of its columns.
    first_table: Table
    #: The splits that were tried unasked.
    splits: Steps
    prepared: Prepared
    table: Table


@dataclass(frozen=True, eq=False)
class State:
    """What could not be made is None."""

    #: All that was chosen. The next change starts from these.
    asked: Choices
    #: The same without what the data at hand leave no use for. The page shows these.
    choices: Choices
    opened: Opened
    #: The decisions about the columns, with their reasons.
    draft: Draft | None = None
    #: The open questions, the weightiest first.
    doubts: tuple[Doubt, ...] = ()
    reading: Reading | None = None
    #: Keywords of `summarize` or of `from_summary`, stated or guessed.
    roles: dict[str, Any] = field(default_factory=dict)
    #: The table to which the roles refer: the loaded one, reshaped if it was wide.
    data: pd.DataFrame | None = None
    #: What the reshaping was asked to do, and its notes.
    reshaping: Any = None
    reshape_notes: tuple[str, ...] = ()
    #: What the values say against the reading.
    cautions: tuple[str, ...] = ()
    #: What the choices name and the data lack, and the sentence on that while it is news.
    gone: tuple[str, ...] = ()
    gone_notice: str = ""
    #: Of those, what the reading of the file named.
    gone_from_reading: tuple[str, ...] = ()
    study: Results | None = None
    #: The study, or its families of tests.
    results: Results | None = None
    #: The view with every open choice settled.
    view: View | None = None
    #: What the tab in sight shows.
    content: Any = None
    #: What is open beside it.
    detail: Any = None
    #: The first cells with a few of their numbers, while the map of the columns is open.
    preview: Any = None
    code: str = ""
    problem: str = ""

    @property
    def as_read(self) -> Loaded:
        """The table before any step."""
        return self.opened.as_read

    @property
    def prepared(self) -> Prepared:
        """The steps that were made, with what each did."""
        return self.opened.prepared

    @property
    def table(self) -> Table:
        """The prepared data, with what is known of their columns."""
        return self.opened.table

    @property
    def loaded(self) -> Loaded:
        """The table after the steps of `prepare`, before any reshaping."""
        return self.prepared.loaded

    @property
    def rows(self) -> int:
        """How many rows the prepared table has: on Dask all of them, and not only the sample."""
        return self.loaded.rows if isinstance(self.loaded, DaskLoaded) else len(self.loaded.data)

    @property
    def layout(self) -> str:
        """A key of `LAYOUTS`; empty if the table could not be read as any."""
        return self.reading.layout if self.reading else ""

    @property
    def options(self) -> dict[str, Any]:
        """The `roles`, or what was stated as far as a fault has left them unmade. The controls show these."""
        return self.roles or dict(self.asked.statements.keywords)

    @property
    def entries(self) -> list[ColumnRole]:
        """The role of every column; none if the statements contradict each other."""
        if self.draft is None:
            return []
        memory = self.draft.table.memory
        if memory.get("account of") is not self.draft:
            memory |= {"account of": self.draft, "account": account(self.draft)}
        return memory["account"]

    @property
    def whole_keywords(self) -> dict[str, Any]:
        """The keywords with which `load` reads the prepared table in this way, and guesses nothing."""
        assert self.reading is not None
        return load_keywords(self.reading, self.loaded.data)

    @property
    def request(self) -> Request:
        """What the overview is asked: under the filters, and about those of the chosen methods that are there."""
        asked, where = self.choices.questions, self.choices.view.where
        if self.results is None or not (asked.focus or asked.benchmarks):
            return Request(where=where)
        cells = self.results.cells
        methods = {cells.levels_of(cell, cells.method) for cell in cells.combinations(cells.method)[1]}
        benchmarks = tuple(each for each in asked.benchmarks if each in methods and each != asked.focus)
        return Request(asked.focus if asked.focus in methods else (), benchmarks, where)

    @property
    def may_answer_problem(self) -> bool:
        """Whether there are no results, and another table or layout may give some."""
        return self.results is None and any(doubt.weight <= Weight.LAYOUT for doubt in self.doubts)

    @property
    def maths(self) -> Maths:
        """The formulas that the user has put in names, even in those of columns that were averaged over."""
        return self.choices.style.maths

    @property
    def looks(self) -> Style | None:
        """The colours and markers that the methods have now. Those of an example are not handed on."""
        if self.study is None or self.choices.source.kind == "example":
            return None
        style = self.choices.style
        return Style(colors=style.colors, markers=style.markers, color_order=color_order(self.study.all_cells, style))

    @property
    def to_save(self) -> Choices:
        """The choices, with the record of how the file is now read, and of the colours that the methods have."""
        if self.study is None:
            return self.choices
        order = color_order(self.study.all_cells, self.choices.style)
        choices = replace(self.choices, style=replace(self.choices.style, color_order=order))
        if not choices.stated.guess:
            return choices
        assumed = tuple(dict.fromkeys(name for doubt in self.doubts for name in doubt.columns))
        try:
            reading = Statements.of(self.whole_keywords)
        except SimdashError:  # the statements alone give the same results, for as long as the guessing stays
            return choices
        return replace(choices, record=Record(reading, self.prepared.guessed, assumed))

    @property
    def warnings(self) -> list[str]:
        """All that the user should be told, besides the open questions, each sentence once."""
        # Families of tests lack the study's own warnings.
        own = self.study.styled((self.results or self.study).style).own_notes.warnings if self.study else []
        of_steps = [sentence for report in self.prepared.reports for sentence in report.warnings]
        of_guess = self.draft.notes if self.draft else []
        of_reading = [*self.loaded.notes, *of_steps, *self.reshape_notes, *of_guess, *self.cautions]
        return list(dict.fromkeys(filter(None, [self.gone_notice, *of_reading, *own])))


def notice_on(gone: tuple[str, ...], is_restored: bool) -> str:
    """The sentence on what was chosen and cannot apply."""
    names = listed(dict.fromkeys(gone), most=_MOST_NAMED)
    if is_restored:
        return f"The view names {names}, which these data lack. The rest is restored."
    return f"The results now lack {names}. What you chose for that is set aside until it comes back."
