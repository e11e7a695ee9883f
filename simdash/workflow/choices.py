"""Everything that the visitor has chosen, and the rules by which one choice affects another."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import reduce
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.export.pins import Pin
from simdash.export.report_options import ReportOptions
from simdash.export.table_view import TableView
from simdash.guessing.draft import Answer, Doubt
from simdash.plots.view import CHANNELS, View
from simdash.preparing.from_keywords import has_patterns
from simdash.preparing.steps.splitting import Split
from simdash.preparing.steps.step_list import KINDS, Step, Steps, is_same_target, ordered, steps_of
from simdash.roles import RESULT_ROLES
from simdash.roles.reading import Use
from simdash.roles.statements import Statements
from simdash.simulation.examples import EXAMPLES
from simdash.style.style import Style
from simdash.workflow.sources import Source
from simdash.workflow.tab_inputs import Questions

READING = ("table", "encoding", "decimal")
_OF_THE_TABLE = frozenset({*READING, *KINDS, "familywise"})
_OF_A_LAYOUT = ("log_x", "smooth", "zoom", "quantity")
TABS = ("plot", "overview", "table", "checks", "replicates", "compare", "factors", "data")
#: The others are about the whole run.
FILTERED_TABS = ("plot", "overview", "table", "compare", "factors")


class Arrival(Enum):
    """How data that were just opened stand to those before them."""

    MAYBE_RERUN = auto()
    AFRESH = auto()


@dataclass(frozen=True)
class Answered:
    """A question on how to read the file, and the answer that was given."""

    asked: str
    answer: Answer
    #: The whole question, so that another of its answers can be chosen. A saved view does not hold it.
    doubt: Doubt | None = field(default=None, compare=False, repr=False)
    #: What had been stated and gave way to the answer. It stands again if the answer is changed or taken back.
    overruled: Statements = field(default_factory=Statements, compare=False, repr=False)

    @property
    def statements(self) -> Statements:
        """What the answer says of the columns and the options."""
        return Statements.of(_without(self.answer.keywords, _OF_THE_TABLE))


@dataclass(frozen=True)
class Record:
    """How the file was read when a view was saved, so that the view keeps its numbers if the guessing changes."""

    reading: Statements
    splits: Steps = ()
    #: The columns about which a question was open.
    assumed: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Choices:
    """Only what was stated. All else is worked out from these and the data. The dicts are never changed in place."""

    source: Source
    #: Keywords of `read`.
    reading: dict[str, Any] = field(default_factory=dict)
    #: The table that was opened, where there are several and `reading` leaves the choice open.
    table_opened: str | None = None
    steps: Steps = ()
    #: Whether file names and labels whose parts are plain are split unasked.
    may_split: bool = True
    #: What was said of the columns and the options, other than in answer to a question.
    stated: Statements = field(default_factory=Statements)
    answers: tuple[Answered, ...] = ()
    #: The keywords that a caller has just given. A fault in one is an error, where another statement is set aside.
    insisted: frozenset[str] = frozenset()
    record: Record | None = None
    #: What was chosen for the file's other tables, to come back to.
    shelved: dict[str, "Choices"] = field(default_factory=dict)
    #: The adjustment, or "none", if the results are those of `Summary.familywise`.
    familywise: str | None = None
    style: Style = field(default_factory=Style)
    #: The colours and markers of the data that were open before. A rerun of that study takes them over.
    earlier_looks: Style | None = None
    #: Set on data that were just opened in the page, until it is settled what they take over.
    arrival: Arrival | None = None
    #: The run that the Compare tab holds beside these data. A saved view does not name it.
    earlier_run: Source | None = None
    view: View = field(default_factory=View)
    table: TableView = field(default_factory=TableView)
    tab: str = "plot"
    questions: Questions = field(default_factory=Questions)
    #: The plots and tables of the paper, with which the report starts too.
    pinned: tuple[Pin, ...] = ()
    report: ReportOptions = field(default_factory=ReportOptions)
    shows_code: bool = False
    shows_draft: bool = False
    #: Whether these were made for other data, or for an earlier state of the same, and may not fit.
    is_restored: bool = False
    #: The layouts of the other kinds of plot, to come back to.
    layouts: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: The numbers of the scenarios behind the mark that was clicked, the one that is open, and its plot.
    picked: tuple[int, ...] = ()
    opened: int | None = None
    detail: View | None = None

    @classmethod
    def opening(cls, source: Source) -> "Choices":
        """What a source first shows: an example's own roles and view, and for other data a guess."""
        if source.kind != "example":
            return cls(source)
        entry = EXAMPLES[source.name]
        return cls(source, stated=Statements(entry.roles, layout="long", guess=False), view=View.of(**entry.view))

    @property
    def statements(self) -> Statements:
        """The answers and the other statements together."""
        answered = reduce(Statements.then, (each.statements for each in self.answers), Statements())
        if not answered:
            return self.stated
        return replace(answered.then(replace(self.stated, guess=True)), guess=self.stated.guess)

    @property
    def sources(self) -> list[Source]:
        """All the data that these hold on to."""
        return [self.source, *filter(None, [self.earlier_run])]

    @property
    def all_steps(self) -> Steps:
        """The steps that were stated, with those that answers bring."""
        return ordered([*self.steps, *(step for each in self.answers for step in steps_of(each.answer.keywords))])

    def stating(self, keywords: dict[str, Any]) -> "Choices":
        """With keywords of `load`. They go before what is stated, and with guess=False they are all of it."""
        own = _without(keywords, _OF_THE_TABLE)
        later, before = Statements.of(own), self._preparing(keywords)
        is_other_layout = None not in (later.layout, self.stated.layout) and later.layout != self.stated.layout
        if is_other_layout or has_patterns(later.keywords):
            before = replace(before, stated=self.stated.options_only())
        answers = self.answers if later.guess else ()
        return replace(before, stated=before.stated.then(later), answers=answers, insisted=self.insisted | own.keys())

    def _preparing(self, keywords: dict[str, Any]) -> "Choices":
        """With `familywise` and the keywords of `read` and `prepare`. Steps replace those of their kind."""
        given = tuple(KINDS[kind] for kind in KINDS if keywords.get(kind) is not None)
        return replace(
            self,
            reading=self.reading | {name: keywords[name] for name in READING if keywords.get(name) is not None},
            steps=ordered([*(step for step in self.steps if not isinstance(step, given)), *steps_of(keywords)]),
            familywise=keywords.get("familywise") or self.familywise,
            may_split=self.may_split and keywords.get("split") is None,
        )

    def with_given(self, keywords: dict[str, Any]) -> "Choices":
        """With the keywords given to `explore`. Those that name a column of results say all that there is to say."""
        names_results = keywords.keys() & {*RESULT_ROLES, "covered", "rejected", "extras", "guess"} - {"df"}
        if not names_results or "columns" in keywords:
            return self.stating(keywords)
        fresh = Choices(self.source, self.reading, steps=self.steps, familywise=self.familywise, style=self.style)
        return fresh.stating({"guess": False} | keywords)

    def with_reading(self, **options: Any) -> "Choices":
        """With another table, encoding or decimal mark. Each table has choices of its own."""
        reading = {name: value for name, value in (self.reading | options).items() if value is not None}
        present = self.reading.get("table", self.table_opened)
        if options.get("table", present) == present:
            return replace(self.with_picked(()), reading=reading)
        shelved = self.shelved | ({} if present is None else {present: replace(self, shelved={})})
        earlier = shelved.get(options["table"], Choices(self.source))
        return replace(earlier, source=self.source, reading=reading, shelved=shelved, tab=self.tab)

    def with_step(self, step: Step, guessed: Steps = ()) -> "Choices":
        """A new formula for a derived column, or a new pattern for a label, takes the place of the old.

        `guessed` are the splits that were made unasked. The step may count on one that replaced its column, which
        therefore becomes a statement.
        """
        counted_on = [each for each in guessed if isinstance(each, Split) and each.column in each.names]
        steps = [step if is_same_target(step, old) else old for old in (*counted_on, *self.steps)]
        return replace(self.with_picked(()), steps=ordered([*steps, step]))

    def without_step(self, step: Step, guessed: Steps = ()) -> "Choices":
        """With one step of `prepare` taken out, whether it was stated, came with an answer, or is among `guessed`."""
        steps = tuple(
            each for each in (ordered([*guessed, *self.steps]) if step in guessed else self.steps) if each != step
        )
        answers = tuple(each for each in self.answers if step not in steps_of(each.answer.keywords))
        may_split = self.may_split and step not in guessed
        return replace(self.with_picked(()), steps=steps, answers=answers, may_split=may_split)

    def with_layout(self, layout: str | None) -> "Choices":
        """With the rows taken as replicates or as finished scenarios; None leaves that to be guessed."""
        answers = tuple(each for each in self.answers if each.statements.layout is None)
        stated = replace(self._options_alone(), uses=self.stated.uses, layout=layout)
        return replace(self.with_picked(()), stated=stated, answers=answers)

    def guessing_afresh(self) -> "Choices":
        """With no answer, and nothing said of the layout or of any column. The options and the steps stay."""
        return replace(self.with_picked(()), stated=self._options_alone(), answers=())

    def _options_alone(self) -> Statements:
        """The options that were stated, of which the true values typed for each estimand are one."""
        options, true = self.stated.options_only(), self.stated.keywords.get("true")
        is_typed = isinstance(true, Mapping) and not has_patterns({"true": true})
        return options.then(Statements({"true": true})) if is_typed else options

    def with_uses(self, uses: Iterable[Use]) -> "Choices":
        """With these roles for single columns. Each column loses the roles that it had, and the answers on them."""
        later = Statements(uses=tuple(uses))
        answers = tuple(each for each in self.answers if not _says_only(each, {use.column for use in later.uses}))
        return replace(self.with_picked(()), stated=self.stated.then(later), answers=answers)

    def without_uses(self, columns: Iterable[Hashable]) -> "Choices":
        """With nothing said of these columns, so that their roles are guessed again."""
        gone = set(columns)
        answers = tuple(each for each in self.answers if not any(use.column in gone for use in each.statements.uses))
        return replace(self.with_picked(()), stated=self.stated.without(gone), answers=answers)

    def with_options(self, **changes: Any) -> "Choices":
        """With these keywords of `summarize` or `from_summary` stated. None, or an empty list, takes one back."""
        given = {name: value for name, value in changes.items() if value not in (None, [], ())}
        return replace(self, stated=self.stated.clearing(changes.keys() - given.keys()).then(Statements(given)))

    def with_true_of(self, estimand: Any, value: float | None) -> "Choices":
        """With the true value of one estimand typed, or taken back for None."""
        true = self.stated.keywords.get("true")
        typed = {**(true if isinstance(true, Mapping) else {}), plain(estimand): value}
        return self.with_options(true={level: each for level, each in typed.items() if each is not None} or None)

    def with_answer(self, doubt: Doubt, answer: Answer) -> "Choices":
        """With a question answered. What the answer contradicts gives way, as does an earlier answer to it."""
        if "table" in answer.keywords:
            return self.with_reading(**answer.keywords)
        before = reduce(Choices.without_answer, (each for each in self.answers if each.doubt == doubt), self)
        stated = before.stated.yielding_to(Answered(doubt.asked, answer).statements)
        answered = Answered(doubt.asked, answer, doubt, _lost(before.stated, stated))
        return replace(before.with_picked(()), stated=stated, answers=(*before.answers, answered))

    def holds_to(self, answered: Answered) -> bool:
        """Whether all that an answer says still stands, and nothing stated since has overruled a part of it."""
        said, standing = answered.statements, self.statements
        return set(said.uses) <= set(standing.uses) and standing.then(said).keywords == standing.keywords

    def confirming(self, doubts: Iterable[Doubt]) -> "Choices":
        """With each of these questions answered as was assumed."""
        return reduce(lambda choices, doubt: choices.with_answer(doubt, doubt.answers[0]), doubts, self)

    def without_answer(self, answered: Answered) -> "Choices":
        """With one answer taken back, so that its question is open again. All else stays."""
        stated = self.stated
        if answered.overruled and answered in self.answers:
            stated = replace(answered.overruled.then(replace(stated, guess=True)), guess=stated.guess)
        answers = tuple(each for each in self.answers if each != answered)
        return replace(self.with_picked(()), stated=stated, answers=answers)

    def with_familywise(self, adjust: str | None) -> "Choices":
        """With the tests taken as families under this adjustment, or each alone for None."""
        if (adjust is None) == (self.familywise is None):
            return replace(self, familywise=adjust)
        blank = {"view": View(), "table": TableView(), "layouts": {}, "questions": Questions()}
        return replace(self.with_picked(()), familywise=adjust, **blank)  # type: ignore[arg-type]

    def with_view(self, **changes: Any) -> "Choices":
        """With these options of the plot changed, back on its first page unless `page` is among them."""
        changed = replace(self, view=replace(self.view, **{"page": 1, **changes}))
        if changed.view.criteria[:1] == self.view.criteria[:1]:
            return changed
        return changed.with_questions(mcse=None, difference=None)  # they were in the last criterion's units

    def with_criteria(self, keys: Iterable[str]) -> "Choices":
        """With these criteria in the view. Of the limits of single panels, only theirs stay."""
        keys = tuple(dict.fromkeys(keys))
        kept = tuple(pair for pair in self.view.limits_of if as_tuple(pair[0])[0] in keys)
        return self.with_view(criteria=keys, limits_of=kept)

    def with_questions(self, **changes: Any) -> "Choices":
        """With these inputs of the tabs that plan, compare and model, each checked."""
        return replace(self, questions=Questions.of(**self.questions.keywords() | changes))

    def with_kind(self, kind: str) -> "Choices":
        """With another kind of plot, laid out as when it was last shown. The present layout is remembered."""
        layouts = self.layouts | {
            self.view.kind: {name: getattr(self.view, name) for name in (*CHANNELS, *_OF_A_LAYOUT)}
        }
        layout = layouts.get(kind, {name: getattr(View, name) for name in (*CHANNELS, *_OF_A_LAYOUT)})
        # Limits are not remembered, since the criterion or its scale may be another by the time the kind comes back.
        return replace(self, layouts=layouts).with_view(kind=kind, **layout, limits=None, limits_of=())

    def showing(self, view: View) -> "Choices":
        """With this view in the Plot tab, under the names that the user has given."""
        view = replace(view, names=self.view.names, levels=self.view.levels)
        return replace(self.with_kind(view.kind).with_view(criteria=view.criteria), view=view, tab="plot")

    def with_place(self, arranged: View, channel: str, names: tuple[Any, ...]) -> "Choices":
        """Put columns on a channel. Whatever was there swaps with them, and all else stays where it is."""
        if arranged.kind != self.view.kind:  # a click on a control that was about to go
            return self
        places = {name: getattr(self.view, name) for name in CHANNELS}
        places = {name: arranged.on(name) if placed is None else placed for name, placed in places.items()}
        displaced = tuple(name for name in places[channel] if name not in names)
        for other, placed in places.items():
            if other != channel and set(placed) & set(names):
                places[other] = (*(name for name in placed if name not in names), *displaced)
                displaced = ()
        places[channel] = names
        # The limits of a criterion for one estimand need the panels that they were set in.
        keeps_panels = set(arranged.on("row", "col")) <= {*places["row"], *places["col"]}
        limits_of = tuple(pair for pair in self.view.limits_of if keeps_panels or not isinstance(pair[0], tuple))
        return self.with_view(
            limits_of=limits_of,
            **places,
            **({} if places["x"] == arranged.on("x") else {"log_x": False, "smooth": False}),
        )

    def with_filter(self, name: Any, levels: tuple[Any, ...]) -> "Choices":
        """No levels means all of them."""
        others = tuple(pair for pair in self.view.where if pair[0] != name)
        return self.with_view(where=(*others, (name, levels)) if levels else others)

    def with_picked(self, scenarios: Iterable[int]) -> "Choices":
        """With these scenarios in the drill-down. A single one is opened, and none closes the panel."""
        picked = tuple(sorted(set(map(int, scenarios))))
        detail = replace(self.detail, page=1) if self.detail and picked else None
        return replace(self, picked=picked, opened=picked[0] if len(picked) == 1 else None, detail=detail)

    def with_table(self, **changes: Any) -> "Choices":
        """With these options of the Table tab changed."""
        return replace(self, table=replace(self.table, **changes))


def _says_only(answered: Answered, columns: set[Hashable]) -> bool:
    """Whether the answer gives roles to some of these columns, and to no others."""
    named = {use.column for use in answered.statements.uses}
    return bool(named) and named <= columns


def _lost(before: Statements, after: Statements) -> Statements:
    """The keywords and the uses that were stated before, and are no longer."""
    keywords = {name: given for name, given in before.keywords.items() if name not in after.keywords}
    return Statements(keywords, tuple(use for use in before.uses if use not in after.uses))


def _without(keywords: dict[str, Any], names: frozenset[str]) -> dict[str, Any]:
    return {name: given for name, given in keywords.items() if name not in names}
