"""From choices to results, redoing only the steps whose choices changed. Runs off the event loop."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from simdash.analysis.families import families
from simdash.common import progress
from simdash.common.wording import counted
from simdash.engine.dask_study import DaskStudy
from simdash.engine.notes import KEPT
from simdash.engine.results import Results
from simdash.engine.settings import Settings
from simdash.engine.study import Study
from simdash.engine.styling import fitted as fitted_style
from simdash.engine.summarised_results import SUMMARY_KEYWORDS, SummarisedResults
from simdash.errors import SimdashError
from simdash.guessing.cautions import cautions_on
from simdash.guessing.draft import Doubt, quoted
from simdash.plots.default_layout import arrange
from simdash.plots.method_looks import color_order
from simdash.plots.view import View
from simdash.preparing.from_keywords import is_mcse_convention
from simdash.preparing.to_keywords import plan_of, summary_roles
from simdash.preparing.wide import numbering_name, reshaped
from simdash.roles import UNUSED
from simdash.style.style import Style
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import DaskLoaded
from simdash.workflow.deciding_reading import with_reading_decided
from simdash.workflow.dormant_statements import fit_null_where, fit_options
from simdash.workflow.fitting_views import fit_table, fit_view
from simdash.workflow.reading_source import opened_state
from simdash.workflow.state import State, notice_on

_COLUMNS_IN_A_CAUTION = 3
#: More rows of panels would put the x axis below a laptop's window.
_ROWS_IN_A_WINDOW = 3


def advance(choices: Choices, *earlier: State, is_for_page: bool = True) -> State:
    """The state for these choices. A fault in reading or preparing raises; a later one becomes the `problem`."""
    state = opened_state(choices, earlier)
    same_table = [other for other in earlier if other.opened is state.opened]
    steps: list[Callable[[State, list[State]], State]]
    steps = [with_reading_decided, _reshape, _fit_options, _summarize, _review, _join_families]
    steps += [_keep_looks, _style, _fit_view]
    if is_for_page:
        steps.append(_arrange)
    try:
        for step in steps:
            state = step(state, same_table)
    except SimdashError as error:
        if state.draft is None and not any(other.as_read is state.as_read for other in earlier):
            raise
        state = replace(state, problem=str(error))
    return _finished(state, earlier)


def _reshape(state: State, earlier: list[State]) -> State:
    """Give the roles as keywords, and turn a wide table into a long one unless an earlier state has done so."""
    reading, wide = state.reading, state.loaded.data
    assert reading is not None
    if reading.is_summary:
        return replace(state, data=wide, roles=summary_roles(reading, wide))
    plan = plan_of(reading, wide)
    if not plan.specs:
        return replace(state, data=wide, roles=plan.roles)
    numbered = numbering_name(wide.columns) in reading.columns("replicate", "within")
    # A column that is stacked with others stays as it is too, if it has a role of its own.
    kept = [use.column for use in reading.uses if not use.is_labelled and use.role != UNUSED and use.column in wide]
    wanted = (plan.specs, plan.names_to, numbered, kept)
    same = next((other for other in earlier if other.reshaping == wanted), None)
    data, notes = (same.data, same.reshape_notes) if same else reshaped(wide, *wanted)
    return replace(state, roles=plan.roles, data=data, reshaping=wanted, reshape_notes=notes)


def _fit_options(state: State, _: list[State]) -> State:
    assert state.reading is not None and state.data is not None
    insisted, stated, gone = state.asked.insisted, state.choices.stated, list(state.gone)
    if state.reading.is_summary:
        if "mcse" in insisted and is_mcse_convention(mcse := stated.keywords.get("mcse"), state.data):
            raise SimdashError(f"In a table that is already summarised, mcse names a column, and there is no {mcse!r}.")
        fitted = dict.fromkeys(state.roles.keys() - SUMMARY_KEYWORDS - insisted)
        fitted |= {} if "null_where" in insisted else fit_null_where(state.roles, state.data, gone)
    else:
        fitted = fit_options(state.roles, state.data, insisted, gone)
    keywords = {name: fitted.get(name, given) for name, given in stated.keywords.items() if fitted.get(name, True)}
    return replace(
        state,
        choices=replace(state.choices, stated=replace(stated, keywords=keywords)),
        reading=replace(state.reading, options={**state.reading.options, **fitted}),
        roles={name: given for name, given in (state.roles | fitted).items() if name not in fitted or given},
        gone=tuple(gone),
    )


def _summarize(state: State, earlier: list[State]) -> State:
    """Make the study from the data and the roles, unless an earlier state has the same one."""
    assert state.reading is not None
    roles, caution = state.roles, _provisional(state.doubts)
    for other in earlier:
        is_same = other.data is state.data and (other.layout, other.roles) == (state.layout, roles)
        if is_same and other.study and other.study.provisional == caution:
            return replace(state, study=other.study)
    progress.report("Grouping the rows", 0, 0)
    if state.reading.is_summary:
        if misplaced := roles.keys() - SUMMARY_KEYWORDS:
            raise SimdashError(f"{min(misplaced)} does not apply: this table is already summarised.")
        results: Results = SummarisedResults(state.data, **roles)
    elif isinstance(state.loaded, DaskLoaded) and state.loaded.dask_table:
        results = DaskStudy(state.loaded.dask_table, Settings.of(**roles))
    else:
        assert state.data is not None
        # The engine warns of rows that cluster by a part of the replicate, unless that is being asked.
        asked = {name for doubt in state.doubts for name in doubt.columns}
        unasked = set(state.reading.columns("replicate")) - asked
        guessed = [name for name in state.data.columns if name not in unasked]
        accounted_for = guessed if state.choices.stated.guess else state.reading.columns(UNUSED)
        results = Study(state.data, Settings.of(**roles), accounted_for=accounted_for)
    for report in state.prepared.reports:
        results.own_notes.tally(
            lambda said=report.sentence: said, topic=KEPT if report.caution else "", brief=report.caution
        )
    results.mark_provisional(caution)
    return replace(state, study=results)


def _provisional(doubts: Sequence[Doubt]) -> str:
    """The caution that goes wherever the numbers go, while a question is open."""
    if not doubts:
        return ""
    columns = [doubt.columns[0] for doubt in doubts if doubt.columns]
    about = f", about {quoted(columns, _COLUMNS_IN_A_CAUTION)}" if columns else ""
    return f"Provisional: the reading of the file has {counted(len(doubts), 'open question')}{about}."


def _review(state: State, earlier: list[State]) -> State:
    """Test the reading against the values, whoever chose it."""
    assert state.draft is not None
    if same := [other for other in earlier if other.draft is state.draft and other.study]:
        return replace(state, cautions=same[0].cautions)
    source = state.asked.source
    if source.kind == "example" and not state.asked.steps and state.asked.stated == Choices.opening(source).stated:
        return state  # the tests hold these to be right, and the page opens sooner
    return replace(state, cautions=tuple(cautions_on(state.draft, state.rows == len(state.loaded.data))))


def _join_families(state: State, _: list[State]) -> State:
    study, adjust = state.study, state.choices.familywise
    assert study is not None
    if adjust is None:
        return replace(state, results=study)
    return replace(state, results=study.remembered(("families", adjust), lambda: families(study, adjust)))


def _keep_looks(state: State, _: list[State]) -> State:
    """Data that have most of the earlier methods are a rerun, in which those keep their colours."""
    assert state.study is not None
    if (looks := state.asked.earlier_looks) is None:
        return state
    methods, before = color_order(state.study.all_cells, Style()), looks.color_order
    if 2 * len(set(methods) & set(before)) <= len(before):
        return state
    style = state.asked.style.then(replace(looks, color_order=()) if methods == before else looks)
    return replace(state, asked=replace(state.asked, style=style), choices=replace(state.choices, style=style))


def _style(state: State, _: list[State]) -> State:
    """What the style names and the results lack lies dormant. That is news only in a view that was just opened."""
    results, gone = state.results, list(state.gone)
    assert results is not None

    def note(what: str, _: SimdashError) -> None:
        if state.choices.is_restored:
            gone.append(what)

    style = fitted_style(state.choices.style, results.all_cells, results.criteria, note)
    return replace(state, results=results.styled(style), gone=tuple(gone), gone_from_reading=state.gone)


def _fit_view(state: State, _: list[State]) -> State:
    choices, results = state.choices, state.results
    assert results is not None
    gone: list[str] = []
    view = fit_view(choices.view, results, gone)  # a pin is never fitted, as it would then show something else
    if not choices.is_restored:  # that a column without a role has no place in the plot is no news, but a filter is
        gone.clear()
        fit_view(View(where=choices.view.where), results, gone)
    fitted = replace(choices, view=view, table=fit_table(choices.table, results, view))
    return replace(state, choices=fitted, gone=(*state.gone, *gone))


def _arrange(state: State, _: list[State]) -> State:
    results, view = state.results, state.choices.view
    assert results is not None
    if state.choices.tab != "plot":  # a plot that cannot be drawn must not stand in the way of a table
        view = View(criteria=view.criteria, where=view.where)
    return replace(state, view=arrange(results, view, _ROWS_IN_A_WINDOW))


def _finished(state: State, earlier: Sequence[State]) -> State:
    """Say what is set aside, from when it first is until the results change again."""
    last, is_restored = earlier[0] if earlier else None, state.asked.is_restored
    notice = last.gone_notice if last and last.results is state.results else ""
    if state.gone and (is_restored or last is None or not set(state.gone) <= set(last.gone)):
        notice = notice_on(state.gone, is_restored)
    asked, choices = (
        replace(each, insisted=frozenset(), record=None, is_restored=False, earlier_looks=None)
        for each in (state.asked, state.choices)
    )
    return replace(state, asked=asked, choices=choices, gone_notice=notice)
