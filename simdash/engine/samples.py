"""The quantities that criteria are made of, each computed once for a block of cells."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from simdash.engine.groups import Floats, Groups, Ints, Mask, NestedGroups
from simdash.engine.moments import Moments
from simdash.engine.rows import Rows
from simdash.engine.settings import Settings


def roles_behind(need: str, settings: Settings) -> tuple[str, ...]:
    """The columns of `Rows` in which a row must have a number to meet a criterion's need."""
    wald = ("estimate", "se", "df")
    match need:
        case "lower_limit" | "upper_limit":
            return (need.removesuffix("_limit"),) if settings.has("limits") else wald
        case "interval" | "width":
            return ("lower", "upper") if settings.has("limits") else wald
        case "test" | "p_values":
            source = settings.test if need == "test" else settings.p_source
            return {"flag": ("rejected",), "p_value": ("p_value",), "wald": wald}.get(source or "", ("lower", "upper"))
        case "reference":
            return ("reference_estimate",)
    return (need,)


def null_of(rows: Rows, settings: Settings) -> Floats | float:
    """On the scale of the rows."""
    null = settings.null_value
    if isinstance(null, str):
        return rows["null"]
    return math.log(null) if settings.scale == "log" else null


def null_rows(rows: Rows, settings: Settings) -> tuple[Mask, Mask]:
    """The rows in which the null holds, and those in which the true value is the null value itself."""
    true, null = rows["true"], null_of(rows, settings)
    # seq(-0.3, 0.3, 0.1) passes through 5.6e-17, and a float32 0.1 is not quite 0.1.
    noise = 1e-7 if settings.scale == "log" else 1e-15 * np.nanmax(np.abs(true), initial=0)
    is_equal = np.isclose(true, null, rtol=1e-7, atol=noise)
    if settings.alternative == "two-sided":
        return is_equal, is_equal
    return is_equal | (true < null if settings.alternative == "greater" else true > null), is_equal


def one_sided(rows: Rows) -> Mask:
    """Per cell, whether all its intervals lack the same limit. Intervals that lack both are only infinitely wide."""
    groups = rows.groups
    if "lower" not in rows or "upper" not in rows:
        return np.full(len(groups), "lower" in rows or "upper" in rows)
    if not (np.isinf(rows["lower"]).any() or np.isinf(rows["upper"]).any()):
        return np.zeros(len(groups), dtype=bool)
    has_lower, has_upper = (groups.sum(np.isfinite(rows[role])) > 0 for role in ("lower", "upper"))
    return has_lower != has_upper


class Block:
    """Some whole scenarios, few enough for their arrays to stay in the processor's cache."""

    def __init__(self, rows: Rows, settings: Settings, reference_cell: Ints | None = None) -> None:
        self.rows, self.settings, self.reference_cell = rows, settings, reference_cell
        self._gaps: dict[str, Mask | None] = {}
        self._samples: dict[frozenset[str], Sample] = {}

    def using(self, *needs: str) -> "Sample":
        """The rows that have everything needed. Criteria that use the same rows share one sample."""
        gapped = self._gapped(needs)
        if gapped not in self._samples:
            rows = self.rows.where(self.usable(*needs)) if gapped else self.rows
            self._samples[gapped] = Sample(rows, self.settings)
        return self._samples[gapped]

    def usable(self, *needs: str) -> Mask:
        """Which rows have a number for everything needed."""
        usable = np.ones(self.rows.groups.size, dtype=bool)
        for role in self._gapped(needs):
            usable &= ~np.asarray(self._gaps[role])
        return usable

    def _gapped(self, needs: tuple[str, ...]) -> frozenset[str]:
        roles = [role for need in needs for role in roles_behind(need, self.settings) if role in self.rows]
        if "width" in needs and self.settings.has("limits"):
            roles.append("width")
        for role in roles:
            if role not in self._gaps:
                rows = self.rows
                gaps = rows.groups.to_rows(one_sided(rows)) if role == "width" else np.isnan(rows[role])
                self._gaps[role] = gaps if gaps.any() else None
        return frozenset(role for role in roles if self._gaps[role] is not None)


class Sample:
    """The rows that a criterion uses. Estimates, variances and widths are winsorized if that is asked."""

    def __init__(self, rows: Rows, settings: Settings) -> None:
        self.rows, self.settings = rows, settings
        self.groups = NestedGroups(rows.groups.counts, rows["replicate"]) if settings.within else rows.groups
        self._moments: dict[str, Moments] = {}
        self._ordered: dict[str, Floats] = {}

    def moments(self, quantity: str) -> Moments:
        """Each cell's mean, variance and higher moments of a quantity, computed once."""
        if "shift" not in self.rows:
            quantity = quantity.removesuffix("_about_truth")
        if quantity not in self._moments:
            self._moments[quantity] = Moments(self.values(quantity), self.groups)
        return self._moments[quantity]

    def ordered(self, quantity: str) -> Floats:
        """A quantity sorted within each cell, for medians and quantiles."""
        if quantity not in self._ordered:
            self._ordered[quantity] = self.groups.sort(self.values(quantity))
        return self._ordered[quantity]

    def values(self, quantity: str) -> Floats:
        """Per row, the quantity of this name, such as "estimate", "squared_error" or "mean:<column>"."""
        if quantity in _DERIVED:
            return _DERIVED[quantity](self)
        return getattr(self, quantity) if hasattr(type(self), quantity) else self.rows[quantity]

    @cached_property
    def estimate(self) -> Floats:
        """Each row's point estimate, winsorized if that is asked."""
        return self._winsorized(self.rows["estimate"])

    @cached_property
    def reference_estimate(self) -> Floats:
        """Per row, the reference method's estimate in the same replicate, winsorized if that is asked."""
        return self._winsorized(self.rows["reference_estimate"])

    @cached_property
    def variance(self) -> Floats:
        """Each row's squared standard error, winsorized if that is asked."""
        return self._winsorized(self.rows["se"] ** 2)

    @cached_property
    def se(self) -> Floats:
        """Each row's reported standard error; under winsorizing, the root of its clipped variance."""
        return self.rows["se"] if self.settings.winsorize is None else np.sqrt(self.variance)

    @cached_property
    def error(self) -> Floats:
        """Per row, the estimate minus the true value."""
        return self.estimate - self.rows["true"]

    @cached_property
    def nonzero_true(self) -> Floats:
        """NaN for zero, which makes a relative criterion undefined in the whole cell."""
        return np.where(self.rows["true"] == 0, np.nan, self.rows["true"])

    @property
    def level(self) -> Floats | float:
        """The confidence level: one number, or one per row if a column holds it."""
        return self.rows["level"] if isinstance(self.settings.level, str) else self.settings.level

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """Each row's lower and upper confidence limit: as given, or estimate ± q·SE. An open end is infinite."""
        rows = self.rows
        if not self.settings.has("limits"):
            margin = self.critical_value(1 - self.level) * rows["se"]
            return rows["estimate"] - margin, rows["estimate"] + margin
        lower = rows["lower"] if "lower" in rows else np.full(self.groups.size, -np.inf)
        return lower, rows["upper"] if "upper" in rows else np.full(self.groups.size, np.inf)

    def covers(self, point: Floats | float) -> Mask:
        """Per row, whether its interval contains the point, ends included."""
        lower, upper = self.limits
        return (lower <= point) & (point <= upper)

    def critical_value(self, alpha: Floats | float) -> Floats | float:
        """The two-sided quantile at `alpha`: of t for a row that has degrees of freedom, else of the normal."""
        normal = ndtri(1 - alpha / 2)
        if "df" not in self.rows:
            return normal
        if np.ndim(alpha):
            return np.where(np.isinf(self.rows["df"]), normal, stdtrit(self.rows["df"], 1 - alpha / 2))
        distinct, index = np.unique(self.rows["df"], return_inverse=True)  # t quantiles are slow
        return np.where(np.isinf(distinct), normal, stdtrit(distinct, 1 - alpha / 2))[index]

    @property
    def distance_from_null(self) -> Floats:
        """In the direction of the alternative."""
        distance = self.rows["estimate"] - null_of(self.rows, self.settings)
        way = self.settings.alternative
        if way == "two-sided":
            return np.abs(distance)
        return distance if way == "greater" else -distance

    def rejects(self, alpha: float) -> Mask:
        """Per row, whether the test rejects: by the flag, the p-value, a Wald test, or else the interval."""
        rows, test, way = self.rows, self.settings.test, self.settings.alternative
        if test == "flag":
            return rows["rejected"] == 1
        if test == "p_value":
            return rows["p_value"] < alpha
        if test == "wald":
            return (
                self.distance_from_null >= self.critical_value(alpha if way == "two-sided" else 2 * alpha) * rows["se"]
            )
        null, (lower, upper) = null_of(rows, self.settings), self.limits
        if way == "two-sided":
            return ~self.covers(null)
        return lower > null if way == "greater" else upper < null

    def _winsorized(self, values: Floats) -> Floats:
        if self.settings.winsorize is None:
            return values
        return winsorized(values, self.groups, self.settings.winsorize)


def winsorized(values: Floats, groups: Groups, reach: float) -> Floats:
    """The values, clipped at `reach` interquartile ranges beyond the quartiles of their cell."""
    ordered = groups.sort(values)
    first, third = groups.quantile(ordered, 0.25), groups.quantile(ordered, 0.75)
    margin = reach * (third - first)
    # Where a quartile is infinite, the fences are undefined and clip nothing.
    return np.fmin(np.fmax(values, groups.to_rows(first - margin)), groups.to_rows(third + margin))


# Cheap to make and used once, so not worth keeping.
_DERIVED: dict[str, Callable[[Sample], Floats]] = {
    "estimate_about_truth": lambda sample: sample.estimate - sample.rows["shift"],
    "reference_estimate_about_truth": lambda sample: sample.reference_estimate - sample.rows["shift"],
    "squared_error": lambda sample: sample.error**2,
    "abs_error": lambda sample: np.abs(sample.error),
    "relative_error": lambda sample: sample.error / sample.nonzero_true,
    "squared_relative_error": lambda sample: (sample.error / sample.nonzero_true) ** 2,
    "ratio": lambda sample: sample.estimate / sample.nonzero_true,
    "reference_squared_error": lambda sample: (sample.reference_estimate - sample.rows["true"]) ** 2,
    "width": lambda sample: sample._winsorized(sample.limits[1] - sample.limits[0]),
}
