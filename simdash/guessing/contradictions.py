"""What the values say against a column's role, whoever gave it that role."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from simdash import column_names as names
from simdash.guessing.draft import Quantity, quoted
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import Keys, Table
from simdash.preparing import criterion_names as known
from simdash.roles import ROLES

#: What a contradiction offers instead, where the SE is that of the logarithm.
LOG = "log"
_RATIOS = ("or", "hr", "rr", "irr", "ratio", "odds")
# A method can miss by a factor of two or three. Nothing that is a standard error misses by this much.
_NO_SE_MISSES_BY = 8
#: The last decile of SEs is this many times the first where fits separate.
_WILD = 30
#: Twice the largest MCSE of a rate from 25 replicates, for a table that gives no count.
_LARGEST_MCSE = 0.2
#: The slack of a rate's MCSE, as a factor and a sum, for rounding and failed replicates; and in what share of cells.
_SLACK, _LEAST_VARIANCE, _MOST_TOO_LARGE = (1.5, 0.001), 0.01, 0.1


@dataclass(frozen=True)
class Contradiction:
    """One thing that the values say against some roles."""

    sentence: str
    roles: tuple[str, ...]
    #: Whether it leaves no doubt.
    is_proof: bool = True
    #: The role that the column would fit, or `LOG`.
    instead: str | None = None


def contradiction(table: Table, role: str, quantity: Quantity, keys: Keys) -> Contradiction | None:
    """Against the column that has this role in the quantity."""
    name, estimate = quantity[role], quantity.get("estimate")
    if any(column not in table for column in quantity.values()) or not len(table.finite(name)):
        return None
    if 2 * relations.share_valid(table, name, role) < 1:
        sentence = f"{name!r} is mostly {ROLES[role].invalid}, so it cannot hold {ROLES[role].meaning}."
        return Contradiction(sentence, (role,))
    if role in ("se", "variance") and estimate is not None:
        return _against_spread(table, role, quantity, keys)
    if role == "lower" or (role == "upper" and "lower" not in quantity):
        return _against_limits(table, quantity)
    if role == "true" and name == estimate:
        return Contradiction(f"{name!r} is both the estimate and the true value.", (role,))
    if role == "true" and estimate is not None and (scale := relations.other_scale(table, name, estimate, keys)):
        return Contradiction(f"The estimates centre on the {scale} of {name!r}, and not on {name!r}.", (role,), False)
    return None


def _against_spread(table: Table, role: str, quantity: Quantity, keys: Keys) -> Contradiction | None:
    """Against an SE or a variance that does not fit the spread of the estimates, or fits it on another scale."""
    name, estimate, true, noun = quantity[role], quantity["estimate"], quantity.get("true"), ROLES[role].noun
    if measure := relations.error_measure(table, name, estimate, true, keys):
        return Contradiction(f"{name!r} is the {measure} of {estimate!r}, and no {noun}.", (role,))
    if role == "se" and (found := _is_of_logarithm(table, quantity, keys)):
        return found
    other = "variance" if role == "se" else "se"
    if relations.role_by_size(table, name, estimate, keys, true) == other:
        sentence = f"{name!r} has the size of the estimates' {ROLES[other].noun}, and not of their {noun}."
        return Contradiction(sentence, (role,), False, other)
    factor = relations.misfit(table, name, role, estimate, keys, true)
    # Fits that separate have enormous SEs, and the column is still the SE.
    least, most = np.quantile(table.finite(name), [0.1, 0.9])
    if factor > _NO_SE_MISSES_BY and not (role == "se" and most > _WILD * least > 0):
        sentence = f"As a {noun}, {name!r} misses the spread of {estimate!r} by a factor of {factor:.0f} or more."
        return Contradiction(sentence, (role,), False)
    return None


def _is_of_logarithm(table: Table, quantity: Quantity, keys: Keys) -> Contradiction | None:
    name, estimate = quantity["se"], quantity["estimate"]
    if quantity.keys() >= {"lower", "upper"}:
        limits = quantity["lower"], quantity["upper"]
        if relations.is_ratio(table, estimate, *limits) and relations.quantile_used(table, name, *limits, True) > 0:
            sentence = f"The limits show that {name!r} is the SE of the logarithm of {estimate!r}."
            return Contradiction(sentence, ("se",), True, LOG)
        if relations.quantile_used(table, name, *limits) > 0:
            return None
    if not relations.is_se_of_logarithm(table, name, estimate, keys):
        return None
    is_named = any(names.has_word(each, _RATIOS) for each in (estimate, quantity.get("true")))
    is_named |= names.has_word(name, ("log",))
    sentence = f"{name!r} fits the spread of the logarithms of {estimate!r}, and not of {estimate!r} itself."
    return Contradiction(sentence, ("se",), is_named, LOG)


def _against_limits(table: Table, quantity: Quantity) -> Contradiction | None:
    lower, upper, roles = quantity.get("lower"), quantity.get("upper"), ("lower", "upper")
    if lower is not None and upper is not None and 2 * (table.numbers(lower) > table.numbers(upper)).mean() > 1:
        return Contradiction(f"{lower!r} is mostly above {upper!r}, so they are not these limits.", roles)
    if "estimate" in quantity and 2 * (share := relations.share_inside(table, quantity["estimate"], lower, upper)) < 1:
        limits = quoted(name for name in (lower, upper) if name is not None)
        return Contradiction(f"{quantity['estimate']!r} lies within {limits} in only {share:.0%} of the rows.", roles)
    return None


def against_mcse(table: Table, key: str, name: Hashable, error: Hashable, count: Hashable) -> str:
    """A rate from K replicates has the MCSE √(rate · (1 − rate) / K), or less if it is an average. "" if it fits."""
    if not known.is_rate(key) or name not in table or error not in table or not len(table.finite(name)):
        return ""
    scale = 100 if table.finite(name).max() > 1 + _SLACK[1] else 1
    rate, mcse = table.numbers(name) / scale, table.numbers(error) / scale
    largest = np.full(len(rate), _LARGEST_MCSE)
    if count in table:
        with np.errstate(all="ignore"):
            binomial = np.sqrt(np.maximum(rate * (1 - rate), _LEAST_VARIANCE) / table.numbers(count))
        largest = _SLACK[0] * binomial + _SLACK[1]
    if (mcse > largest).mean() <= _MOST_TOO_LARGE:
        return ""
    return f"{error!r} is too large to be the MCSE of the rate {name!r}: it reaches {np.nanmax(mcse) * scale:.3g}."
