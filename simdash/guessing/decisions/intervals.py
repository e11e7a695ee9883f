"""What the intervals and tests are: their level, their null value, and whether they are normal."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.common import t_tests
from simdash.guessing.decisions.companions import level_in_names
from simdash.guessing.decisions.flags import is_coverage_flag
from simdash.guessing.draft import QUANTITIES_TESTED, Answer, Draft, Quantity, Weight, quoted
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import Table, without
from simdash.guessing.result_columns import ResultColumns
from simdash.roles import RESULT_ROLES, UNUSED

USUAL_LEVEL, USUAL_ALPHA = 0.95, 0.05
_POSSIBLE_LEVELS = frozenset({*relations.USUAL_LEVELS, 0.6, 0.68, 0.7, 0.75, 0.85, 0.975})
#: Below this, a bare `level` is as likely that of something else.
_LEAST_BARE_LEVEL = 0.8
_POSSIBLE_ALPHAS = frozenset({0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2})
_NULLS = ("null", "h0", "nullvalue", "nullval", "thetanull")
#: With more degrees of freedom than these, a normal interval loses under a quarter of a percent in coverage.
_FEW_DF = 120
_TESTS_SOLVED = 300
#: The share of the p-values that some t distribution must give.
_MOST_TESTS = 0.9


def decide(draft: Draft) -> None:
    """From the limits' names and widths, from columns of settings, and from the p-values."""
    quantities = list(draft.quantities().values())[:QUANTITIES_TESTED]
    limited = [each for each in quantities if each.keys() >= {"lower", "upper"}]
    _decide_level(draft, limited)
    _decide_null(draft, limited)
    _ask_about_alpha(draft)
    _ask_about_df(draft)
    _ask_about_t_tests(draft, quantities)
    if draft.reading.has("lower") != draft.reading.has("upper") and not draft.stated.reading.has("lower", "upper"):
        limit = quoted(draft.named("lower", "upper"))
        draft.notes.append(f"Only one limit was found, {limit}, so the intervals are one-sided.")


def confidence_levels(table: Table, name: Hashable) -> list[float]:
    """The column's values, if it is named as a confidence level and holds such."""
    if not isinstance(name, str) or not names.has_word(name, ("level", "nominal")):
        return []
    values = table.distinct(name).tolist()
    is_plain = set(names.words(name)) <= {"level", "nominal", "conf", "confidence", "ci"}
    return values if is_plain and set(values) <= _POSSIBLE_LEVELS else []


def _settings(draft: Draft) -> list[Hashable]:
    """The numeric columns that have one value in each cell, and could still get a role."""
    table = draft.table
    free = without([*draft.spare, *draft.named("by")], *draft.stated.settled, *draft.named("true"))
    constant = [name for name in free if table.is_numeric(name) and table.is_determined(name, draft.keys)]
    return [name for name in constant if isinstance(name, str) and not table.data[name].hasnans]


def _decide_level(draft: Draft, limited: list[Quantity]) -> None:
    table = draft.table
    has_flag = any(map(is_coverage_flag, [use.name or use.column for use in draft.reading.having("extras")]))
    if draft.is_stated("level") or not (has_flag or draft.reading.has("lower", "upper", "se", "variance", "covered")):
        return
    columns = [name for name in _settings(draft) if confidence_levels(table, name)]
    if len(columns) == 1 and _is_level_of(table, limited, columns[0]):
        give_level(draft, columns[0], _is_confirmed(table, limited, columns[0]))
        return
    results = ResultColumns(draft)
    results.note_quantiles(draft.named("lower", "upper"))
    shown = {
        ("se" in each and relations.level_by_width(table, each["se"], each["lower"], each["upper"]))
        or level_in_names(results, each["lower"], each["upper"])
        for each in limited
    }
    limits = draft.named("lower", "upper")
    if len(shown) == 1 and (level := next(iter(shown))) is not None:
        if level != USUAL_LEVEL:
            draft.set_option("level", level)
            draft.notes.append(
                f"The limits are taken as those of {100 * level:g}% intervals, by their names or their width."
            )
    elif columns := [name for name in columns if confidence_levels(table, name) != [USUAL_LEVEL]]:
        answers = [Answer("No, it is 95%", {"level": USUAL_LEVEL}), Answer.role("Yes", "level", columns[0])]
        draft.ask(
            Weight.NUMBERS, columns[:1], f"Is {columns[0]!r} the confidence level?", "It looks like one.", answers
        )
    elif shown - {None, USUAL_LEVEL} or any(name in draft.reasons for name in limits):
        levels = sorted(relations.USUAL_LEVELS, key=lambda level: abs(level - USUAL_LEVEL))
        answers = [Answer(f"{100 * level:g}%", {"level": level}) for level in levels]
        asked = f"What is the confidence level of {quoted(limits)}?"
        draft.ask(Weight.NUMBERS, limits, asked, "Neither their names nor their width give one level.", answers)


def give_level(draft: Draft, name: Hashable, is_confirmed: bool) -> None:
    """Take the column for the confidence level. Under the bare name `level` that is asked, unless values confirm it."""
    draft.give_role("level", [name])
    if names.words(name) == ("level",) and not is_confirmed:
        answers = [Answer.role("Yes", "level", name), Answer("No, it is 95%", {"level": USUAL_LEVEL})]
        draft.ask(Weight.NUMBERS, [name], f"Is {name!r} the confidence level?", "No limits confirm it.", answers)


def _is_confirmed(table: Table, limited: list[Quantity], name: Hashable) -> bool:
    """Whether limits widen with the column or are built at its one level, or that is the usual level anyway."""
    if table.levels(name) > 1:
        return bool(limited)
    built = [relations.level_by_width(table, own["se"], own["lower"], own["upper"]) for own in limited if "se" in own]
    return table.distinct(name)[0] in (USUAL_LEVEL, *built)


def _is_level_of(table: Table, limited: list[Quantity], name: Hashable) -> bool:
    """A bare `level` may be that of anything, so the intervals must widen with it."""
    if not limited or table.levels(name) == 1:
        return names.words(name) != ("level",) or table.distinct(name).min() >= _LEAST_BARE_LEVEL
    widths = pd.Series(table.numbers(limited[0]["upper"]) - table.numbers(limited[0]["lower"]))
    return bool((widths.groupby(table.numbers(name)).median().diff().dropna() > 0).all())


def _decide_null(draft: Draft, limited: list[Quantity]) -> None:
    table = draft.table
    if draft.is_stated("null") or not draft.reading.has(*RESULT_ROLES):
        return
    columns = [name for name in _settings(draft) if "".join(names.words(name)) in _NULLS and not table.is_yes_no(name)]
    are_ratios = [
        "estimate" in each
        and "p_value" not in each
        and relations.is_ratio(table, each["estimate"], each["lower"], each["upper"])
        for each in limited
    ]
    if len(columns) == 1:
        draft.give_role("null", columns)
        draft.notes.append(f"{columns[0]!r} is taken as the value under the null hypothesis.")
    elif limited and all(are_ratios) and draft.reading.options.get("scale") != "log":
        draft.set_option("null", 1.0)
        draft.notes.append(
            "The estimates are taken as ratios, so the null value is 1: their limits are symmetric as logarithms."
        )


def _ask_about_alpha(draft: Draft) -> None:
    if draft.is_stated("alpha") or not draft.reading.has("p_value", "se", "variance", "rejected"):
        return
    for name in _settings(draft):
        values = draft.table.distinct(name).tolist()
        if names.core(name) in ("alpha", "siglevel") and set(values) <= _POSSIBLE_ALPHAS and values != [USUAL_ALPHA]:
            answers = [Answer("No, test at 0.05", {"alpha": USUAL_ALPHA})]
            if len(values) == 1 or not draft.reading.has("rejected"):
                answers.append(Answer("Yes", {"alpha": values if len(values) > 1 else values[0]}))
                draft.ask(Weight.NUMBERS, [name], f"Is {name!r} the significance level?", "It looks like one.", answers)
            return


def _ask_about_df(draft: Draft) -> None:
    """A `df` that never changes within a cell may describe how the data were drawn."""
    table, uses = draft.table, draft.reading.having("df")
    are_used = not (draft.reading.has("lower", "upper") and draft.reading.has("p_value"))
    if len(uses) != 1 or uses[0] in draft.stated.reading.uses or not are_used:
        return
    name = uses[0].column
    if table.levels(name) == 1 and not _fits_p_values(draft, name):
        answers = [Answer.giving("Yes", uses), Answer.role("No, it describes the data", UNUSED, name)]
        asked = f"Does {name!r} hold the degrees of freedom of the intervals and tests?"
        draft.ask(Weight.NUMBERS, [name], asked, "It is the same in every row.", answers)


def _fits_p_values(draft: Draft, name: Hashable) -> bool:
    implied = _implied_df(draft.table, next(iter(draft.quantities().values())))
    return bool(len(implied)) and bool(np.isclose(np.median(implied), draft.table.distinct(name)[0], atol=0.5))


def _ask_about_t_tests(draft: Draft, quantities: list[Quantity]) -> None:
    """Intervals are built from the SE and the normal quantile, although the p-values may be those of t tests."""
    if draft.reading.has("lower", "upper", "df", "covered") or draft.is_stated("df_from_p"):
        return
    for quantity in quantities:
        few = (implied := _implied_df(draft.table, quantity))[implied < _FEW_DF]
        if len(few) >= max(relations.LEAST_PAIRS, (1 - _MOST_TESTS) * len(implied)):
            answers = [
                Answer("Normal", {"df_from_p": False}),
                Answer("t, with the degrees of freedom that the p-values show", {"df_from_p": True}),
            ]
            columns = [quantity[role] for role in ("p_value", "se", "variance") if role in quantity]
            why = f"The p-values in {columns[0]!r} fit t tests with about {np.median(few):.0f} degrees of freedom."
            draft.ask(Weight.NUMBERS, columns, "Are the intervals normal, or t intervals?", why, answers)
            return


def _implied_df(table: Table, quantity: Quantity) -> np.ndarray:
    """Those of some tests from all over the table. Empty unless the p-values are those of the estimate over its SE."""
    if not quantity.keys() >= {"estimate", "p_value"} or not quantity.keys() & {"se", "variance"}:
        return np.empty(0)
    p_values = table.numbers(quantity["p_value"])
    with np.errstate(all="ignore"):
        se = table.numbers(quantity["se"]) if "se" in quantity else np.sqrt(table.numbers(quantity["variance"]))
        statistics = table.numbers(quantity["estimate"]) / se
    rows = np.flatnonzero(t_tests.are_telling(p_values) & np.isfinite(statistics))
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _TESTS_SOLVED)).astype(int)]
    implied = t_tests.implied_df(statistics[rows], p_values[rows])
    fits = implied >= 1 - relations.WEAK
    return implied[fits] if len(rows) and fits.mean() >= _MOST_TESTS else np.empty(0)
