"""The steps that bring a table into shape: each with what it did, and a form to add one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel as pn

from simdash import reading
from simdash.common.levels import plain
from simdash.dashboard.controls.section import Section
from simdash.dashboard.fields import FULL, Pick, Text, button, flow, labelled, named
from simdash.dashboard.panel_versions import PRIMARY, with_label
from simdash.dashboard.uploader import Uploader
from simdash.errors import SimdashError
from simdash.guessing.decisions.label_parts import proposed_split
from simdash.preparing.formulas.functions import FUNCTIONS
from simdash.preparing.steps.derive_and_keep import Derive, Keep
from simdash.preparing.steps.joining import Join
from simdash.preparing.steps.splitting import Split
from simdash.preparing.steps.step import Report
from simdash.preparing.steps.step_list import MOST_SAVED_CELLS, TYPED, Step
from simdash.workflow.state import State

_KINDS = {
    "split": "Split a label into factors",
    "join": "Join a second table",
    "derive": "Derive a column",
    "keep": "Keep some rows",
}
_FORMULAS = f"Put text in 'quotes', and a name with spaces in `back quotes`. The functions are {', '.join(FUNCTIONS)}."
_HINTS = {
    "split": "Name each part in braces. Empty braces pass over a part.",
    "join": "Its rows are matched on the columns that both tables have.",
    "derive": _FORMULAS,
    "keep": _FORMULAS,
}
_CARD = {"border": "1px solid #ddd", "border-radius": "4px", "background": "white", "max-width": "300px"}
_MOST_JOINED_BYTES = 20_000_000


class PrepareSection(Section):
    """Lists the steps of `prepare` with what each did, and adds or removes one."""

    title = "Prepare: split, join, derive, keep"
    folded = True

    def build(self) -> Sequence[Any]:
        self._kind = "split"
        self._column: Any = None
        self._other: Any = None
        self._shown: object = None
        self.steps = pn.Column(margin=0)
        self.kind = Pick("Add a step", self._choose_kind, **FULL)
        self.column = Pick("Column to split", self._choose_column, **FULL)
        self.pattern = pn.widgets.TextInput(**with_label("Pattern"), placeholder="{method}_n{n}.csv", **FULL)
        self.other = Pick("Another table that was opened", lambda name: setattr(self, "_other", name), **FULL)
        self.uploader = Uploader(
            self._join_file, self.session.complain, heading="Join a file", hint="or type the table below", **FULL
        )
        self.typed = pn.widgets.TextAreaInput(
            **with_label("Table to join"), placeholder="n, true\n20, 0.5\n80, 0.25", rows=4, max_length=100_000, **FULL
        )
        self.name = pn.widgets.TextInput(**with_label("Name of the new column"), placeholder="ratio", **FULL)
        self.formula = pn.widgets.TextInput(**with_label("Formula"), placeholder="n2 / n1", **FULL)
        self.condition = pn.widgets.TextInput(
            **with_label("Keep the rows where"), placeholder="rep <= 100 and method != 'oracle'", **FULL
        )
        self.hint = Text()
        self._forms = {
            "split": [self.column.widget, self.pattern],
            "join": [self.other.widget, self.uploader, self.typed],
            "derive": [self.name, self.formula],
            "keep": [self.condition],
        }
        fields = [field for form in self._forms.values() for field in form]
        return [self.steps, self.kind, *fields, self.hint, button("Add the step", self._add, **PRIMARY)]

    def show(self, state: State) -> None:
        if state.prepared is not self._shown:
            self._shown = state.prepared
            self.steps.objects = list(map(self._card, state.prepared.steps, state.prepared.reports))
            self._propose(state, self._column if self._column in self._labels(state) else None)
        self.kind.show(labelled(_KINDS), self._kind)
        self.column.show(named(self._labels(state)), self._column)
        others = [name for name in state.loaded.tables if name != state.loaded.table]
        self._other = self._other if self._other in others else None
        self.other.show(named(others[:200], "–"), self._other)
        for kind, form in self._forms.items():
            for field in form:
                field.visible = kind == self._kind and (bool(others) or field is not self.other.widget)
        self.hint.show(_HINTS[self._kind])

    def _card(self, step: Step, report: Report) -> pn.Row:
        sentence, preview = Text("reading"), Text()
        sentence.show(report.sentence)
        preview.show(*report.preview)
        remove = button("Remove", partial(self._remove, step))
        return flow([sentence, preview, remove], styles=_CARD, **FULL)

    @staticmethod
    def _labels(state: State) -> list[Any]:
        done = {step.column for step in state.prepared.steps if isinstance(step, Split)}
        data = state.as_read.data
        return [plain(name) for name, kind in data.dtypes.items() if kind.kind == "O" and name not in done]

    def _propose(self, state: State, column: Any) -> None:
        """Fill in the pattern of this column, or of the first that has a plain one."""
        columns = self._labels(state) if column is None else [column]
        found = next(filter(None, (proposed_split(state.table, name) for name in columns if name in state.table)), None)
        self._column = found.column if found else next(iter(columns), None)
        self.pattern.param.update(value=found.pattern if found else "", value_input="")

    def _choose_kind(self, kind: str) -> None:
        self._kind = kind
        self.refresh()

    def _choose_column(self, column: Any) -> None:
        self._propose(self.session.state, column)

    def _add(self) -> None:
        makers: dict[str, Callable[[], Step]] = {
            "split": partial(Split, self._column, _typed(self.pattern)),
            "join": partial(Join, self._other) if self._other else partial(_typed_table, _typed(self.typed)),
            "derive": partial(Derive, _typed(self.name), _typed(self.formula)),
            "keep": partial(Keep, _typed(self.condition)),
        }
        self._add_step(makers[self._kind])

    def _add_step(self, make: Callable[[], Step]) -> None:
        guessed = self.session.state.prepared.guessed
        self.session.edit(lambda choices: choices.with_step(make(), guessed))

    def _remove(self, step: Step) -> None:
        guessed = self.session.state.prepared.guessed
        self.session.edit(lambda choices: choices.without_step(step, guessed))

    def _join_file(self, uploads: list[reading.Upload]) -> None:
        def make() -> Join:
            if sum(len(upload.content) for upload in uploads) > _MOST_JOINED_BYTES:
                raise SimdashError("That is too large to join here. Open it together with the results, then choose it.")
            return Join(uploads[0].name, reading.load(uploads).data, "file")

        self._add_step(make)


def _typed(field: Any) -> str:
    return str(field.value or field.value_input or "").strip()


def _typed_table(text: str) -> Join:
    if not text:
        raise SimdashError("Choose a table to join, or type one with its header.")
    table = reading.load(reading.Upload(TYPED, text.encode())).data
    if table.size > MOST_SAVED_CELLS:
        raise SimdashError(f"A typed table can have {MOST_SAVED_CELLS:,} cells. Save it as a file, and join that.")
    return Join(TYPED, table, "typed")
