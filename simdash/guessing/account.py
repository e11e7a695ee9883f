"""Accounts for every column of a table under a reading: its role and the reason for it, or why it is unused."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from simdash.common.wording import listed
from simdash.guessing.decisions.leftovers import why_always_harmless
from simdash.guessing.draft import Draft
from simdash.roles import DESIGN_ROLES, ROLES, UNUSED
from simdash.roles.reading import Use

STATED, KNOWN, ASSUMED = "stated", "known", "assumed"
_MOST_REASONS = 3


@dataclass(frozen=True)
class ColumnRole:
    """What a reading does with one column, how sure that is, and the reason that the user is given."""

    column: Hashable
    #: Never empty: an unused column has the role `UNUSED`.
    uses: tuple[Use, ...]
    #: `STATED`, `KNOWN` or `ASSUMED`.
    sort: str
    reason: str

    @property
    def role(self) -> str:
        """Its chief role. That of a factor which is also the true value is "by"."""
        return min(self.uses, key=lambda use: (use.role not in DESIGN_ROLES, use.role == "extras")).role


def account(draft: Draft) -> list[ColumnRole]:
    """Every column's role under the reading, or why it has none, in the order of the table."""
    uses: dict[Hashable, list[Use]] = defaultdict(list)
    for use in draft.reading.uses:
        uses[use.column].append(use)
    stated = {use.column for use in draft.stated.reading.uses}
    assumed = draft.asked_about
    entries = []
    for name in draft.table.data.columns:
        own = tuple(uses.get(name) or [Use(name, UNUSED)])
        meanings = list(dict.fromkeys(_meaning(use) for use in own if use.role != UNUSED))[:_MOST_REASONS]
        why = draft.reasons.get(name, "") if name not in stated else ""
        reason = " ".join(filter(None, [*meanings, why])) or _why_unused(draft, name, name in stated)
        sort = ASSUMED if name in assumed else STATED if name in stated else KNOWN
        entries.append(ColumnRole(name, own, sort, reason))
    return entries


def account_frame(entries: list[ColumnRole]) -> pd.DataFrame:
    """The entries as a table for the user, with the columns `column`, `role` and `reason`."""
    return pd.DataFrame([(e.column, e.role, e.reason) for e in entries], columns=["column", "role", "reason"])


def _meaning(use: Use) -> str:
    meaning = ROLES[use.role].meaning
    if use.name is not None:
        named = {"criteria": "the criterion", "mcse": "the MCSE of the criterion", "extras": "the result"}
        meaning = f"{named[use.role]} {use.name!r}" if use.role in named else meaning
    whose = [f"the {side} {label}" for side, label in use.level._asdict().items() if label is not None]
    return f"Holds {meaning}, for {listed(whose)}." if whose else f"Holds {meaning}."


def _why_unused(draft: Draft, name: Hashable, is_stated: bool) -> str:
    table, keys = draft.table, draft.keys
    if name in table.spent:
        return "It was split, and its parts say all that it does."
    if name not in table:
        return "Several columns have this name."
    if is_stated:
        return "You left it out."
    if why := why_always_harmless(table, name):
        return why
    if draft.reading.is_summary:
        return "It varies, and is not among the criteria."
    if table.is_determined(name, keys) and not table.is_unique(keys):
        return "It follows from the factors, the method and the estimand."
    return "It varies within cells, and has no role."
