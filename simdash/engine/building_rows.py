"""From a DataFrame and its settings to cells and clean rows."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from simdash import limits
from simdash.common.levels import Factor, as_tuple, level_label
from simdash.common.wording import counted, listed, span
from simdash.engine.cells import Cells, group_rows
from simdash.engine.column_numbers import extra_numbers, flag_numbers, result_numbers
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.notes import WHO, About, Notes
from simdash.engine.rows import RESULTS, Rows, results_of
from simdash.engine.settings import Settings
from simdash.errors import SimdashError
from simdash.roles import FLAG_ROLES, ROLES

_MANY_LEVELS = 50
#: For each role of a result, the codes of the estimands and methods that have it in some row.
Given = dict[str, set[tuple[int, ...]]]


@dataclass(frozen=True, eq=False)
class WholeStudy:
    """What a part of a study must know of the whole: its design, the kind of each extra column, and `given`."""

    design: Cells
    extras: dict[Hashable, str]
    given: Given


def find_cells(data: pd.DataFrame, settings: Settings, whole: WholeStudy | None) -> tuple[Cells, Groups, Ints]:
    """The data's cells, their runs of rows and the order of the rows. A measurement given as a factor is refused."""
    factors = [Factor.of(data[name]) for name in settings.keys]
    if whole:
        factors = [_coded_as(whole.design[factor.name], factor) for factor in factors]
    cells, groups, order = checked_cells(factors, len(data), as_tuple(settings.estimand), settings.method)
    for factor in factors:
        is_fractional = factor.levels.dtype.kind == "f" and bool((factor.levels % 1 > 0).any())
        if is_fractional and len(factor) > max(_MANY_LEVELS, len(data) / 20) and len(cells) > len(data) / 2:
            raise SimdashError(
                f"Column {factor.name!r} has {len(factor):,} different values in {len(data):,} rows, so it is a "
                "measurement and no factor. Take it out of the factors, or cut it into classes first."
            )
    return cells, groups, order


def _coded_as(whole: Factor, part: Factor) -> Factor:
    codes = np.array([whole.code_of(level) for level in part.levels], dtype=whole.codes.dtype)
    return replace(whole, codes=codes[part.codes])


def checked_cells(
    factors: list[Factor], size: int, estimand: tuple[Hashable, ...], method: tuple[Hashable, ...]
) -> tuple[Cells, Groups, Ints]:
    """As `group_rows`, but a design with too many cells, levels or methods is refused."""
    cells, groups, order = group_rows(factors, size, estimand, method)
    if factors:
        largest = max(factors, key=len)
        what = f"A design of {len(cells):,} cells ({largest.name!r} alone has {len(largest):,} levels)"
        limits.CELLS.check(len(cells), what)
    for factor in factors:
        if factor.name not in method:
            limits.LEVELS.check_count(len(factor), f"The column {factor.name!r}")
    if method:
        names = listed(map(repr, method))
        limits.METHODS.check_count(len(cells.combinations(method)[1]), f"A study by {names}")
    return cells, groups, order


def gather_rows(
    data: pd.DataFrame,
    settings: Settings,
    cells: Cells,
    groups: Groups,
    order: Ints,
    extras: dict[Hashable, str],
    notes: Notes,
) -> Rows:
    """The numbers of every role in cell order. `extras` has the kind of each extra column."""
    columns: dict[str, Floats] = {}
    for role in RESULTS:
        name = settings.variance if role == "se" and settings.has("variance") else getattr(settings, role)
        if name is None:
            continue
        if role == "df" and not _builds_on_se(settings):
            notes.add(f"Column {name!r} is not used: no interval or test is built from the standard error.")
            continue
        if role in FLAG_ROLES:
            columns[role] = flag_numbers(data[name])[order]
        else:
            columns[role] = result_numbers(data[name], notes, settings.alpha if role == "p_value" else ())[order]
    if settings.has("converged"):
        columns["converged"] = flag_numbers(data[settings.converged], settings.converged_value)[order]
    for role in ("level", "null"):
        if isinstance(name := getattr(settings, role), str):
            columns[role] = result_numbers(data[name], notes)[order]
            _check_setting(role, name, columns[role], cells, groups)
    if isinstance(settings.true, str):
        columns["true"] = result_numbers(data[settings.true], notes)[order]
    elif isinstance(settings.true, tuple):
        columns["true"] = groups.to_rows(_true_by_cell(cells[settings.estimand], dict(settings.true)))
    elif settings.true is not None:
        columns["true"] = np.broadcast_to(settings.true, len(data))
    for name, kind in extras.items():
        columns[f"mean:{name}"] = extra_numbers(data[name], kind, notes)[order]
    if settings.missing_codes:
        _blank_codes(columns, settings, notes)
    if settings.scale == "log":
        _take_logarithms(columns, settings, cells, groups)
    if settings.custom:
        columns["row"] = order.astype(np.float64)
    return Rows(columns, groups)


def _blank_codes(columns: dict[str, Floats], settings: Settings, notes: Notes) -> None:
    """A code such as -999 stands for a gap, in every result and further result."""
    results = [values for role, values in columns.items() if role in RESULTS or role.startswith("mean:")]
    coded = [np.isin(values, settings.missing_codes) for values in results]
    for values, is_code in zip(results, coded, strict=True):
        values[is_code] = np.nan
    codes = listed(map(level_label, settings.missing_codes), last="or")
    notes.tally(
        lambda n: f"A result of {codes} is taken as missing, in {counted(n, 'row')}.",
        np.count_nonzero(np.any(coded, axis=0)),
    )


def _where(is_faulty: Mask, cells: Cells, groups: Groups) -> str:
    place = cells.describe(int(np.searchsorted(groups.ends, is_faulty.argmax(), side="right")))
    return f" where {place}" if place else ""


def _check_setting(role: str, name: str, values: Floats, cells: Cells, groups: Groups) -> None:
    is_faulty = ~((values > 0) & (values < 1)) if role == "level" else ~np.isfinite(values)
    if is_faulty.any():
        wanted = "a confidence level between 0 and 1" if role == "level" else "a null value"
        found = level_label(values[is_faulty][0]) if not np.isnan(values[is_faulty][0]) else "none"
        raise SimdashError(
            f"Column {name!r} must have {wanted} in every row, and has {found}{_where(is_faulty, cells, groups)}."
        )
    if role == "level":
        varies = np.abs(values - groups.to_rows(values[groups.starts])) > 1e-7
        if varies.any():
            raise SimdashError(
                f"The confidence level in {name!r} varies within a cell{_where(varies, cells, groups)}. "
                "Make that column a factor."
            )


def _take_logarithms(columns: dict[str, Floats], settings: Settings, cells: Cells, groups: Groups) -> None:
    """A fit that did not converge may give anything, and a lower limit of 0 is an open end."""
    is_used = columns["converged"] != 0 if "converged" in columns else True
    for role in ("estimate", "lower", "upper", "true", "null"):
        if role not in columns:
            continue
        values = columns[role]
        is_faulty = (values < 0 if role == "lower" else values <= 0) & is_used
        if is_faulty.any():
            raise SimdashError(
                f"On the log scale, column {getattr(settings, role)!r} must hold ratios, which are positive. It has "
                f"{values[is_faulty][0]:g}{_where(is_faulty, cells, groups)}. Logarithms need the ordinary scale."
            )
        with np.errstate(all="ignore"):
            columns[role] = np.log(values)


def add_shift(rows: Rows, settings: Settings, notes: Notes) -> None:
    """Where the true value varies within a cell, an SE is meant for the spread of the errors."""
    if not isinstance(settings.true, str):
        return
    varies = rows.groups.reduce(np.fmin, rows["true"]) < rows.groups.reduce(np.fmax, rows["true"])
    if not varies.any():
        return
    if settings.mcse in ("rsimsum", "simhelpers"):
        effect = (
            f"As in {settings.mcse}, SEs and precision are judged by the spread of the estimates, which includes that"
        )
    else:
        effect = "SEs and precision are judged by the spread of the errors; the empirical SE is that of the estimates"
        rows.columns["shift"] = np.where(rows.groups.to_rows(varies), rows["true"], 0)
    notes.tally(lambda n: f"The true value varies within {counted(n, 'cell')}. {effect}.", np.count_nonzero(varies))


def _method_codes(cells: Cells) -> tuple[Ints, list[tuple[int, ...]], Ints]:
    """Each cell's number among the combinations of estimand and method, their codes, and a cell of each."""
    names = (*cells.estimand, *cells.method)
    number, first = cells.combinations(names)
    codes = zip(*(cells[name].codes[first].tolist() for name in names), strict=True)
    return number, list(codes) if names else [()] * len(first), first


def results_given(rows: Rows, cells: Cells, settings: Settings) -> Given:
    """For each role of a result, the estimands and methods that have it in at least one row."""
    number, codes, _ = _method_codes(cells)
    given = {}
    for role in results_of(settings):
        if role in rows and role != "df":
            # The first row of each cell nearly always answers, which saves a pass over all.
            has = np.bincount(number, ~np.isnan(rows[role][rows.groups.starts])) > 0
            if not has.all():
                has = np.bincount(number, rows.groups.sum(~np.isnan(rows[role]))) > 0
            given[role] = {codes[at] for at in np.flatnonzero(has)}
    return given


def never_given(given: Given, cells: Cells, settings: Settings, notes: Notes) -> dict[str, Mask]:
    """By role, the cells whose method has other results but never this one. That is no failure."""
    number, codes, first = _method_codes(cells)
    with_any, found = set().union(*given.values()), {}
    for role, own in given.items():
        # A column that is empty throughout says nothing about the methods: then every row has failed.
        lacking = np.array([bool(own) and code in with_any and code not in own for code in codes])
        if lacking.any():
            found[role] = lacking[number]
            named = ROLES.get("variance" if role == "se" and settings.has("variance") else role)
            noun = named.noun if named else f"score {role.removeprefix('mean:')!r}"
            for cell in first[lacking][:_MANY_LEVELS]:
                sentence = f"No row has the {noun} for {WHO}. That is no failure; criteria that need it are undefined."
                notes.tally(
                    partial(str, sentence), about=About(cells.take(np.array([cell])), cells.estimand + cells.method)
                )
    return found


def _builds_on_se(settings: Settings) -> bool:
    has = settings.has
    return has("estimate") and has("spread") and not (has("limits") and has("p_value"))


def _true_by_cell(estimand: Factor, truths: dict[object, float | None]) -> Floats:
    by_code = {estimand.code_of(level): true for level, true in truths.items()}
    if absent := [label for code, label in enumerate(estimand.labels) if code not in by_code]:
        raise SimdashError(
            f"No true value is given for the estimand {listed(map(repr, absent))}. Add it, or None if unknown."
        )
    return np.array([by_code[code] for code in range(len(estimand))], dtype=np.float64)[estimand.codes]


def note_design(cells: Cells, groups: Groups, notes: Notes) -> None:
    """Add notes on empty factor levels, unequal cells, and methods that are absent from a scenario."""
    for factor in cells.factors.values():
        if factor.levels.hasnans:
            missing = int(groups.counts[factor.codes == len(factor) - 1].sum())
            notes.add(f"Column {factor.name!r} is empty in {counted(missing, 'row')}, which form a level of their own.")
    if groups.counts.min() < groups.counts.max():
        notes.add(
            f"Cells have {span(int(groups.counts.min()), int(groups.counts.max()))} rows. "
            "A replicate that has no row does not count as a failure."
        )
    possible = len(cells.scenarios) * len(cells.combinations(cells.method)[1])
    if len(cells) < possible:
        notes.add(f"{possible - len(cells):,} of {possible:,} combinations of method and scenario have no rows.")
