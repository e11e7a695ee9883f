"""What becomes of the pins and the style when other data are opened: a rerun takes them over, or the user is told."""

from dataclasses import replace

from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.plots.method_looks import color_order
from simdash.style.style import Style
from simdash.workflow.choices import Arrival, Choices
from simdash.workflow.pipeline import advance
from simdash.workflow.state import State

START_AFRESH = "If it is another study, open it once more to start afresh."
_KEPT = "{new} is taken as a rerun of {old}, and keeps {work}, with the roles, the true value and the steps."
_LEFT = "{new} starts afresh, without {work} of {old}. Undo goes back to that."


def succeeding(fresh: State, before: State) -> State:
    """The state of data that were just opened in the place of those of `before`."""
    arrival, source = fresh.asked.arrival, fresh.asked.source
    state = replace(fresh, asked=replace(fresh.asked, arrival=None), choices=replace(fresh.choices, arrival=None))
    if not (work := _work_in(before.asked)):
        return state
    words = {"new": source.title, "old": before.asked.source.title, "work": work}
    if arrival is Arrival.MAYBE_RERUN and (rerun := _as_rerun(state, before)):
        said = [_KEPT.format(**words), START_AFRESH if source.kind == "upload" else "", rerun.gone_notice]
        return replace(rerun, gone_notice=" ".join(filter(None, said)))
    return replace(state, gone_notice=_LEFT.format(**words))


def _work_in(choices: Choices) -> str:
    """What would be missed, in words. The order of the colours is nobody's work."""
    pins = [f"the {counted(len(choices.pinned), 'pin')}"] if choices.pinned else []
    has_style = replace(choices.style, color_order=()) != Style()
    return listed([*pins, *["the style"] * has_style]) if pins or has_style else ""


def _as_rerun(fresh: State, before: State) -> State | None:
    """A rerun can be read as the data before it were, and has most of their methods."""
    looks, source = before.looks, fresh.asked.source
    if looks is None or source.kind == "example":
        return None
    kept = before.asked.with_picked(())
    kept = replace(kept, source=source, reading=kept.reading | fresh.asked.reading, shelved={})
    try:
        rerun = advance(replace(kept, record=before.to_save.record, is_restored=True, earlier_looks=looks), fresh)
    except SimdashError:
        return None
    if rerun.results is None or rerun.study is None or rerun.gone_from_reading:
        return None
    shared = set(color_order(rerun.study.all_cells, Style())) & set(looks.color_order)
    has_most_methods = 2 * len(shared) > len(looks.color_order) or not looks.color_order
    return rerun if has_most_methods else None
