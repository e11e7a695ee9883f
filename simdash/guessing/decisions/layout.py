"""Whether the rows are replicates or finished scenarios. Each sign counts against one of the two."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.column_kinds import HANDFUL, Grade
from simdash.guessing.draft import Answer, Doubt, Draft, Weight, quoted
from simdash.guessing.profile import relations, splits
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Keys, Table, remembered, without
from simdash.preparing import criterion_names as known

# A name alone is a hint or a doubt. Only the values give grounds, or rule a layout out.
HINT, DOUBT, GROUNDS, STRONG, RULED_OUT = 1, 2, 3, 5, 9
#: An answer is known if every other has this much more against it.
MARGIN = 2
#: A count of replicates is this many times a cell's rows, if those are no replicates.
_FAR_MORE = 3
#: A trend is a correlation beyond this many of its standard errors, or beyond the second number in few rows.
_TREND_IN_ERRORS, _SURE_TREND = 3.5, 0.9
_AVERAGES = ("mean", "avg", "average")


@dataclass(frozen=True)
class Sign:
    """One piece of evidence against an answer: its weight, from `HINT` to `RULED_OUT`, and its words."""

    weight: int
    sentence: str
    columns: Keys = ()


def weight_of(signs: list[Sign]) -> int:
    """How much all these signs weigh."""
    return sum(sign.weight for sign in signs)


def decide(replicates: Draft, summary: Draft) -> tuple[Draft, Draft, Doubt | None]:
    """The likelier of the two designs, the other, and the question if the signs do not decide."""
    for_summary, for_replicates = list(against_replicates(replicates)), list(against_summary(summary))
    lead = weight_of(for_summary) - weight_of(for_replicates)
    # A role that only one of the two layouts has is as good as a statement of the layout.
    more_stated = len(summary.stated.reading.uses) - len(replicates.stated.reading.uses)
    is_summary = more_stated > 0 if more_stated else lead > 0
    drafts = (summary, replicates) if is_summary else (replicates, summary)
    if more_stated or abs(lead) >= MARGIN:
        return *drafts, None
    answers = (Answer("One replicate", {"layout": "replicates"}), Answer("A finished scenario", {"layout": "summary"}))
    signs = sorted([*for_summary, *for_replicates], key=lambda sign: -sign.weight)
    apart = set(summary.keys).symmetric_difference(replicates.keys)
    columns = [name for name in summary.table.columns if name in apart or any(name in sign.columns for sign in signs)]
    return *drafts, Doubt(
        Weight.LAYOUT,
        tuple(columns or replicates.spare),
        "Is each row one replicate, or a finished scenario?",
        " ".join(sign.sentence for sign in signs[:2]),
        answers[::-1] if is_summary else answers,
    )


def against_replicates(draft: Draft) -> Iterator[Sign]:
    """Signs of a summary: few rows in a cell, a count of replicates, MCSEs, or the names of criteria."""
    table, keys, numbers = draft.table, draft.keys, draft.named("replicate")
    if table.is_unique(keys):
        ids = [name for name in table.columns if names.is_surely_replicate(name)]
        is_just_begun = _has_plain_results(table) and any(table.levels(n) == 1 or names.is_seed(n) for n in ids)
        yield Sign(DOUBT if is_just_begun else RULED_OUT, "There would be a single replicate in each cell.")
        return
    size, is_numbered = table.rows_per_cell(keys), any(map(names.is_surely_replicate, numbers))
    if settings := _settings_that_tell_apart(table, keys):
        sentence = f"The {size:.0f} or so rows of a cell differ in {quoted(settings)}."
        if table.is_unique((*keys, *settings)):
            yield Sign(GROUNDS if is_numbered else STRONG, sentence, settings)
        elif not is_numbered and all(map(names.is_factor, settings)):
            yield Sign(GROUNDS, sentence, settings)
    # Scenarios may be numbered as `sim`, but those numbers do not start again for each setting of a factor.
    restarts = is_numbered and not table.is_unique((*draft.named("method", "estimand"), *numbers))
    criteria = [] if restarts else _named_as_criteria(table, keys)
    if size < HANDFUL and (criteria or not is_numbered):
        weight = HINT if numbers or _has_plain_results(table) else DOUBT
        yield Sign(weight, f"There would be only about {size:.0f} replicates in a cell.")
    yield from _named_as_summary(draft, size, HINT if is_numbered else GROUNDS)
    if criteria:
        weight = HINT
        if known.needs_many_replicates(criteria[0]):
            weight = GROUNDS if len(criteria) > 1 else DOUBT
        yield Sign(weight, f"Names such as {quoted(criteria)} are usually those of finished criteria.", tuple(criteria))
    for name in numbers:
        if not kinds.is_named_id(table, name) and not kinds.is_batch(table, name) and table.levels(name) < HANDFUL:
            yield Sign(HINT, f"{name!r} has only {table.levels(name)} values, and may be a factor.", (name,))
        if not names.is_surely_replicate(name) and _has_trend(table, name, keys, draft.outcome):
            yield Sign(GROUNDS, f"The results change steadily with {name!r}, as they do with a factor.", (name,))


def _named_as_summary(draft: Draft, size: float, weight: int) -> Iterator[Sign]:
    table = draft.table
    for name in without(table.columns, *draft.keys, *draft.named("replicate")):
        if known.is_count(name) and table.is_numeric(name) and table.is_whole(name):
            is_setting = table.is_determined(name, draft.keys) or known.is_sound_count(name)
            if is_setting and (many := np.median(table.finite(name))) >= max(FEW_LEVELS, _FAR_MORE * size):
                yield Sign(weight, f"{name!r} counts {many:,.0f} replicates, and a cell has {size:.0f} rows.", (name,))
                break
    if errors := [name for name in table.columns if known.is_mcse(name)]:
        yield Sign(weight, f"{errors[0]!r} is named as a Monte Carlo standard error.", tuple(errors[:1]))


def _settings_that_tell_apart(table: Table, keys: Keys) -> Keys:
    """Unused columns that read as settings, and together leave hardly more than a row in each cell."""
    found: Keys = ()
    for name in kinds.by_grade(table, without(table.columns, *keys), Grade.SETTING):
        is_count = table.is_whole(name) and not splits.recurs_evenly(table, name) and table.levels(name) > FEW_LEVELS
        if not _is_numbering(table, name) and not is_count and not table.is_determined(name, (*keys, *found)):
            found += (name,)
            if table.is_unique((*keys, *found)):
                break
    return found if found and table.rows_per_cell((*keys, *found)) < 2 else ()


@remembered
def _has_plain_results(table: Table) -> bool:
    """Whether some column is named as one fit's estimate or p-value, and not as an average of such."""
    return any(
        names.result_role(name) in ("estimate", "p_value", "lower")
        and not names.has_word(name, (*_AVERAGES, "median", "sd", "bias", "mse", "rmse", "coverage"))
        and table.is_numeric(name)
        and (names.is_plain_result(name) or not table.is_round(name, kinds.TYPED_DIGITS - 1))
        and kinds.grade_of(table, name) >= Grade.LOOSE
        for name in table.columns
    )


def _criterion_in(name: Hashable) -> str | None:
    """The name, or the word in it, that is a criterion's."""
    return next((str(part) for part in (name, *names.words(name)) if known.is_telling(part)), None)


def _named_as_criteria(table: Table, keys: Keys) -> list[str]:
    """Columns that change from row to row and are named as criteria, those that need many replicates first."""
    found: list[str] = []
    for name in table.columns:
        if name in keys and not table.is_numeric(name):
            found += filter(known.needs_many_replicates, table.labels(name)[:MANY_LEVELS])
        elif table.is_numeric(name) and not table.is_yes_no(name) and not table.is_determined(name, keys):
            part = _criterion_in(name)
            is_average = names.has_word(name, _AVERAGES) and len(names.words(name)) > 1
            if part and known.needs_many_replicates(part):
                found.append(part)
            elif (part or is_average) and not _has_plain_results(table):
                found.append(str(name))
    return list(filter(known.needs_many_replicates, dict.fromkeys(found))) or found[:1]


def _has_trend(table: Table, name: Hashable, keys: Keys, outcome: Hashable) -> bool:
    pairs = len(table.pairs(keys)[0])
    if outcome is None or pairs < relations.LEAST_PAIRS or not table.is_numeric(name):
        return False
    beyond_chance = np.clip(_TREND_IN_ERRORS / np.sqrt(pairs), relations.CLEAR, _SURE_TREND)
    return abs(relations.agreement(table, name, outcome, keys)) > beyond_chance


def against_summary(draft: Draft) -> Iterator[Sign]:
    """Signs of replicates: a factor that only numbers rows, rates of 0 or 1, or the names of single fits."""
    table, keys = draft.table, draft.keys
    if names.ROW_NUMBER in draft.reading.columns("by") and names.ROW_NUMBER not in table:
        size = table.rows_per_cell(keys)
        yield Sign(_by_size(DOUBT, size), f"No column tells {size:,.0f} rows of a cell apart.")
    for name in draft.named("by"):
        looks_like_no_factor = kinds.grade_of(table, name) >= Grade.NUMBERING or _is_numbering(table, name)
        if looks_like_no_factor and not names.is_scenario_number(name):
            yield from _against_factor(table, name, table.rows_per_cell(without(keys, name)))
    rates = [name for name in table.columns if known.is_rate(known.KEYS.get(known.squeezed(name), ""))]
    if len(table.rows) >= HANDFUL and rates and all(map(table.is_yes_no, rates)):
        yield Sign(GROUNDS, f"{rates[0]!r} is always 0 or 1, as it is in a single replicate.", tuple(rates))
    criteria = (_criterion_in(name) for name in table.columns if not table.is_yes_no(name))
    says_summary = any(map(known.needs_many_replicates, criteria)) or any(map(known.is_mcse, table.columns))
    if _has_plain_results(table) and not says_summary and not draft.reading.has("criterion"):
        yield Sign(DOUBT, "The columns are named as the results of single fits.")


def _against_factor(table: Table, name: Hashable, size: float) -> Iterator[Sign]:
    """`size` is the number of rows that a cell would have without this column."""
    numbers_rows = f"{name!r} only numbers {size:,.0f} rows in a cell."
    is_place_in_list = names.words(name)[:1] == ("position",)  # as the reader of nested files names it
    if kinds.is_named_id(table, name):
        weight = DOUBT
        if names.is_surely_replicate(name):
            weight = GROUNDS + HINT if table.levels(name) >= HANDFUL else GROUNDS
        yield Sign(_by_size(weight, size), numbers_rows, (name,))
    elif is_place_in_list and size >= HANDFUL and not any(map(_criterion_in, table.columns)):
        yield Sign(_by_size(GROUNDS, size), numbers_rows, (name,))
    elif kinds.grade_of(table, name) == Grade.LOOSE:
        yield Sign(_by_size(DOUBT, size), f"{name!r} would be a factor, and its values look like results.", (name,))
    elif size > HANDFUL / 2 or _has_plain_results(table):
        yield Sign(_by_size(HINT, size), numbers_rows, (name,))
    counts = [n for n in table.columns if known.is_count(n) and table.distinct(n).tolist() == [table.levels(name)]]
    if counts and table.is_counter(name):
        yield Sign(GROUNDS, f"{name!r} has as many values as {counts[0]!r} counts replicates.", (name,))


def _is_numbering(table: Table, name: Hashable) -> bool:
    return table.is_counter(name) and (not names.is_factor(name) or table.levels(name) >= FEW_LEVELS)


def _by_size(weight: int, size: float) -> int:
    """Few designs have fifty levels of one factor, and few studies have less than fifty replicates."""
    return weight + GROUNDS if size >= MANY_LEVELS else weight
