"""What the user is told about a reading without being asked: where the values contradict it, and what it pools."""

import re
from collections.abc import Iterator

from simdash.guessing import column_kinds as kinds
from simdash.guessing.contradictions import LOG, against_mcse, contradiction
from simdash.guessing.decisions import layout
from simdash.guessing.draft import QUANTITIES_TESTED, Draft, Quantity, Weight
from simdash.guessing.profile.relations import level_by_width
from simdash.guessing.profile.table import without
from simdash.guessing.reruns import on_reruns
from simdash.roles import RESULT_ROLES

#: Two methods under two settings are the fewest labels that can show a crossing.
_FEWEST_LABELS = 4


def cautions_on(draft: Draft, has_all_rows: bool = True) -> list[str]:
    """Without all the rows, the sizes of the cells say nothing."""
    found = list(_against_mcses(draft) if draft.reading.is_summary else _against_results(draft))
    if has_all_rows and not any(doubt.weight == Weight.LAYOUT for doubt in draft.doubts):
        signs = layout.against_summary(draft) if draft.reading.is_summary else layout.against_replicates(draft)
        found += [sign.sentence for sign in signs if sign.weight > layout.GROUNDS]
    return [
        *(f"Check the reading. {sentence}" for sentence in found),
        *on_reruns(draft),
        *_pooled(draft),
        *_packed(draft),
    ]


def _against_results(draft: Draft) -> Iterator[str]:
    """Against what was stated. Where only some methods do badly, that is a finding."""
    quantities = list(draft.quantities().values())[:QUANTITIES_TESTED]
    is_log = draft.reading.options.get("scale") == LOG
    for role in (role for role in (*RESULT_ROLES, "true") if draft.stated.reading.having(role)):
        found = [contradiction(draft.table, role, each, draft.keys) for each in quantities if role in each]
        first = found[0] if found and all(found) else None
        fits_the_log_scale = is_log and role in ("se", "variance") and first and (first.instead or not first.is_proof)
        if first and not fits_the_log_scale:
            yield first.sentence
    yield from _against_level(draft, quantities)


def _against_level(draft: Draft, quantities: list[Quantity]) -> Iterator[str]:
    """Coverage is judged against the stated level, whatever the limits were built for."""
    stated = draft.stated.reading.options.get("level")
    limited = [each for each in quantities if each.keys() >= {"se", "lower", "upper"}]
    if not isinstance(stated, float) or not limited:
        return
    built, *others = {level_by_width(draft.table, each["se"], each["lower"], each["upper"]) for each in limited}
    if built is not None and not others and built != stated:
        yield (
            f"The confidence level was given as {100 * stated:g}%, but the limits are as many standard errors apart "
            f"as those of normal {100 * built:g}% intervals."
        )


def _against_mcses(draft: Draft) -> Iterator[str]:
    values = {(use.name, use.level): use.column for use in draft.reading.having("criteria")}
    count = next(iter(draft.named("replicates")), None)
    for use in draft.stated.reading.having("mcse"):
        if sentence := against_mcse(draft.table, use.name or "", values.get((use.name, use.level)), use.column, count):
            yield sentence


def _pooled(draft: Draft) -> Iterator[str]:
    table, keys = draft.table, draft.keys
    for name in () if draft.reading.is_summary else without(table.columns, *keys, *draft.stated.settled):
        is_job = (kinds.is_batch(table, name) and not kinds.is_trace(table, name)) or kinds.is_coarse_id(
            table, name, keys
        )
        is_pooled = is_job and not table.is_determined(name, keys) and not table.is_unique((*keys, name))
        if is_pooled and name not in draft.asked_about:
            yield (
                f"Rows with different {name!r} are pooled as replicates of the same scenarios. "
                "If each is a scenario or a method of its own, choose that column as a factor or the method."
            )
            return


def _packed(draft: Draft) -> Iterator[str]:
    """Labels such as `match_conf1_het0`, whose parts are crossed as factors are."""
    for name in draft.named("method"):
        parts = [re.split("[_|;]", label) for label in draft.table.labels(name)]
        if len(parts) < _FEWEST_LABELS or len(set(map(len, parts))) > 1:
            continue
        varying = [set(place) for place in zip(*parts, strict=True) if len(set(place)) > 1]
        if len(varying) > 1 and any(all(re.fullmatch(r"\D+=?[\d.]+", part) for part in place) for place in varying):
            yield (
                f"Labels in {name!r}, such as {'_'.join(parts[0])!r}, seem to hold factors too. Each is taken as a "
                "method of its own, so methods are compared across what may be different scenarios."
            )
