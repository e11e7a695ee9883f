"""Impossible values, outliers and the four rules for failed rows. Changes the given arrays in place."""

from collections.abc import Hashable

import numpy as np

from simdash.common.wording import counted
from simdash.engine.empty_results import add_implied_df
from simdash.engine.groups import Floats, Groups, Mask
from simdash.engine.moments import Moments
from simdash.engine.notes import CHANGED, EVERY, WHO, Notes
from simdash.engine.pairing import Pairing
from simdash.engine.rows import GIVEN, RESULTS, Rows, results_of
from simdash.engine.settings import Settings
from simdash.errors import SimdashError
from simdash.roles import ROLES


def clean(
    rows: Rows,
    settings: Settings,
    pairing: Pairing,
    excused: dict[str, Mask],
    extras: dict[Hashable, str],
    notes: Notes,
) -> None:
    """Leave NaN wherever a number is not to be used, and add the column `failed`.

    `excused` marks, by role, the rows in which a gap is no failure. `extras` has the kind of each extra column.
    """
    _blank_impossible(rows, settings, notes)
    failed = _blank_unconverged(rows, settings, extras, notes)
    if settings.has("variance"):
        np.sqrt(rows["se"], out=rows["se"])
    if settings.implies_df:
        add_implied_df(rows, settings, notes)
    for role, noun, threshold in (
        ("estimate", "estimate", settings.drop_above),
        ("se", "standard error", settings.drop_se_above),
    ):
        if threshold is not None:
            dropped = _drop_outliers(rows[role], rows.groups, noun, threshold, settings.robust, notes)
            if "row" in rows:
                rows["row"][dropped] = np.nan
    for role in results_of(settings):
        if role in excused:
            failed |= np.isnan(rows[role]) & ~excused[role]
        elif role in rows:
            failed |= np.isnan(rows[role])
    touched = _apply_rule(rows, failed, settings, pairing, notes)
    rule = settings.missing
    notes.tally(
        lambda *counts: _failure_note(rule, WHO, *counts),
        np.count_nonzero(failed),
        len(failed),
        touched,
        topic=EVERY if rule == "criterion" else CHANGED,
        about=pairing.reference.about,
    )
    rows.columns["failed"] = failed  # type: ignore[assignment]
    if "row" in rows:
        _keep_from_functions(rows, failed, settings, notes)


def _keep_from_functions(rows: Rows, failed: Mask, settings: Settings, notes: Notes) -> None:
    """To a user's function, a missing estimate is neither large nor of the wrong sign, and would count as right."""
    leading = ["estimate"] if "estimate" in rows else [role for role in results_of(settings) if role in rows]
    has_gap = np.array([np.isnan(rows[role]) for role in results_of(settings) if role in rows]).any(axis=0)
    if leading:
        rows["row"][failed & np.all([np.isnan(rows[role]) for role in leading], axis=0)] = np.nan
    notes.tally(
        lambda n: f"Your functions are also given {counted(n, 'failed row')} with some results missing." if n else "",
        np.count_nonzero(failed & has_gap & ~np.isnan(rows["row"])),
        topic="row",
    )


def _blank_unconverged(rows: Rows, settings: Settings, extras: dict[Hashable, str], notes: Notes) -> Mask:
    """Messages and plain flags stay, as they say why the fit went wrong."""
    if "converged" not in rows:
        return np.zeros(rows.groups.size, dtype=bool)
    lost, name = rows["converged"] == 0, settings.converged
    numbers = [f"mean:{extra}" for extra, kind in extras.items() if kind == "number" and extra != name]
    for role in (*results_of(settings), *numbers, "row"):
        if role in rows:
            rows[role][lost] = np.nan
    notes.tally(
        lambda n, total: (
            f"By {name!r}, {n:,} of {counted(total, 'fit')} did not converge, and count as failed." if n else ""
        ),
        np.count_nonzero(lost),
        len(lost),
        topic=CHANGED,
    )
    notes.tally(
        lambda n: f"Column {name!r} is empty in {counted(n, 'row')}, whose results are used as they are." if n else "",
        np.count_nonzero(np.isnan(rows["converged"])),
    )
    return lost


def _drop_outliers(values: Floats, groups: Groups, noun: str, threshold: float, robust: bool, notes: Notes) -> Mask:
    outliers = outlying(values, groups, threshold, robust)
    values[outliers] = np.nan
    far = (
        f"more than {threshold:g} {'interquartile ranges from the median' if robust else 'SDs from the mean'} of "
        "the cell"
    )
    notes.tally(
        lambda count: f"Dropped {counted(count, noun)} {far}. A row that loses one counts as failed.",
        np.count_nonzero(outliers),
        topic=CHANGED,
        brief=f"{noun.capitalize()}s {far} are dropped.",
    )
    return outliers


def _failure_note(rule: str, reference: str, failed: int, total: int, touched: int) -> str:
    left = ""
    if failed > touched:
        left = f" For {failed - touched:,} it had no sound result either; each criterion uses what those still have."
    outcome = {
        "criterion": "Each criterion uses the rows that have what it needs.",
        "pair": "They are left out of every criterion.",
        "replicate": f"Their replicates are left out for all methods: {counted(touched, 'row')} in all.",
        "fallback": f"{touched:,} took the results of the reference method, {reference}.{left}",
    }[rule]
    return f"{failed:,} of {counted(total, 'row')} failed. {outcome}" if failed else ""


def _blank_impossible(rows: Rows, settings: Settings, notes: Notes) -> None:
    def blank(impossible: Mask, what: str, *roles: str) -> None:
        if count := int(np.count_nonzero(impossible)):
            for role in roles:
                rows[role][impossible] = np.nan
            notes.tally(lambda n: f"{what} in {counted(n, 'row')}, which is impossible and counts as a failure.", count)

    if "df" in rows and (without := int(np.isnan(rows["df"]).sum())):
        # From here on a row without df has infinite df, and NaN is left to mean a failure.
        rows["df"][np.isnan(rows["df"])] = np.inf
        notes.tally(
            lambda n: f"Column {settings.df!r} is empty in {counted(n, 'row')}, which use the normal quantile.", without
        )
    if "lower" in rows and "upper" in rows:
        what = f"The lower limit {settings.lower!r} is above the upper limit {settings.upper!r}"
        blank(rows["lower"] > rows["upper"], what, "lower", "upper")
    for key in RESULTS:
        if key not in rows:
            continue
        role = ROLES["variance" if key == "se" and settings.has("variance") else key]
        (low, high), verb = role.valid, "are" if key == "df" else "is"
        what = f"The {role.noun} {getattr(settings, role.key)!r} {verb} {role.invalid}"
        blank((rows[key] < low) | (rows[key] > high), what, key)
    if "true" in rows:
        unknown = ~np.isfinite(rows["true"])
        if unknown.any():
            rows["true"][unknown] = np.nan
            consequence = "left out of the criteria that need it"
            notes.tally(
                lambda n: f"The true value is missing or infinite in {counted(n, 'row')}, {consequence}.",
                np.count_nonzero(unknown),
            )


def outlying(values: Floats, groups: Groups, threshold: float, robust: bool) -> Mask:
    """Which values lie more than `threshold` scales from the centre of their cell."""
    present = ~np.isnan(values)
    used = groups.subset(present)
    if robust:
        ordered = used.sort(values[present])
        hinge = (np.floor((used.k + 1) / 2) - 1) / 2
        centre = used.quantile(ordered, 0.5)
        scale = used.interpolate(ordered, used.k - 1 - hinge) - used.interpolate(ordered, hinge)
    else:
        moments = Moments(values[present], used)
        centre, scale = moments.mean, moments.sd
    reach = np.where(scale > 0, threshold * scale, np.inf)
    return np.abs(values - groups.to_rows(centre)) > groups.to_rows(reach)


def _apply_rule(rows: Rows, failed: Mask, settings: Settings, pairing: Pairing, notes: Notes) -> int:
    """Apply the rule for failed rows. Gives the number of rows that it changed."""
    if settings.missing == "criterion" or not failed.any():
        return 0
    if settings.missing == "pair":
        return _leave_out(rows, failed)
    every_cell = slice(0, len(rows.groups))
    if pairing.by_order and (failed & ~rows.groups.to_rows(pairing.complete_scenarios)).any():
        raise SimdashError(
            f"missing={settings.missing!r} pairs the methods by replicate, but they have different "
            "numbers of rows in a scenario with failures. Give the replicate column."
        )
    if settings.missing == "replicate":
        unit, runs = pairing.units(every_cell)
        lost = (np.bincount(unit[failed], minlength=runs.size) > 0)[unit]
        return _leave_out(rows, lost)
    partner = pairing.partners(every_cell)
    replaced = failed & (partner >= 0) & ~failed[partner]
    for role in (*results_of(settings), "row"):
        if role in rows:
            rows[role][replaced] = rows[role][partner[replaced]]
    return int(replaced.sum())


def _leave_out(rows: Rows, lost: Mask) -> int:
    for role, values in rows.columns.items():
        if role not in GIVEN:
            values[lost] = np.nan
    return int(lost.sum())
