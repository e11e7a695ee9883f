"""The statistical options, which few studies need to change."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.dashboard.controls.columns import RoleSection
from simdash.dashboard.controls.own_measures import Measures
from simdash.dashboard.fields import FULL, Entry, Pick, PickMany, Toggle, named, number
from simdash.engine.results import Results
from simdash.engine.settings import Settings
from simdash.workflow.state import State

_NUMBERS = {
    "level": "Confidence level",
    "alpha": "Alpha (one or several)",
    "null": "Null value",
    "mc_level": "Monte Carlo level",
    "drop_above": "Drop estimates beyond",
    "drop_se_above": "Drop SEs beyond",
    "winsorize": "Winsorize at (IQRs)",
    "trim": "Trim for trimmed bias",
    "resamples": "Resamples",
    "seed": "Seed",
}
_MOST_METHODS = 200
_FOR_SUMMARIES = ("level", "alpha", "null", "mc_level")
_CONVENTIONS = {"Default": "auto", "As rsimsum": "rsimsum", "As simhelpers": "simhelpers", "Bootstrap": "bootstrap"}
_RULES = {
    "Use what each criterion needs": "criterion",
    "Leave the row out of everything": "pair",
    "Leave the replicate out for all methods": "replicate",
    "Fall back on the reference method": "fallback",
}


class OptionsSection(RoleSection):
    """Fields for the confidence level, alpha, outliers, failed fits, the reference method and the MCSEs."""

    title = "Statistical options"
    folded = True

    def applies(self, state: State) -> bool:
        return state.data is not None

    def build(self) -> Sequence[Any]:
        self.numbers = {name: Entry(label, partial(self._type, name), "off") for name, label in _NUMBERS.items()}
        self.reference = Pick("Reference method", partial(self.set_role, "reference"), **FULL)
        self.missing = Pick("Where a fit failed", partial(self.set_role, "missing"), **FULL)
        self.mcse = Pick("Monte Carlo SEs", partial(self.set_role, "mcse"), **FULL)
        self.robust = Toggle("IQRs from the median", partial(self.set_role, "robust"))
        self.extras = PickMany("Also average these columns", partial(self.set_role, "extras"))
        self.measures = Measures(self.session)
        *first, resamples, seed = self.numbers.values()
        return [
            *first[:6],
            self.robust,
            *first[6:],
            self.reference,
            self.missing,
            self.mcse,
            resamples,
            seed,
            self.extras,
            *self.measures.fields,
        ]

    def show(self, state: State) -> None:
        assert state.data is not None
        roles, has_replicates = state.choices.roles or {}, state.choices.shape != "summary"

        def value(name: str) -> Any:
            if name == "null":
                return roles.get(name, 1.0 if roles.get("scale") == "log" else 0.0)
            return roles.get(name, getattr(Settings, name))

        self.measures.show(state)

        for name, entry in self.numbers.items():
            applies = value("mcse") == "bootstrap" if name in ("resamples", "seed") else has_replicates
            entry.show(value(name), visible=applies or name in _FOR_SUMMARIES)
        self.robust.show(value("robust"), visible=bool(value("drop_above") or value("drop_se_above")))
        self.missing.show(_RULES, value("missing"), visible=has_replicates)
        self.mcse.show(_CONVENTIONS, value("mcse"), visible=has_replicates)
        self.extras.show(named(map(plain, state.data.columns)), as_tuple(value("extras")), visible=has_replicates)
        methods = method_options(state.results)
        reference = as_tuple(value("reference")) or next(iter(methods.values()), ())
        self.reference.show(methods, reference, visible=has_replicates and len(methods) > 1)

    def _type(self, name: str, text: str) -> None:
        def parsed() -> Any:
            if name == "alpha" and len(parts := text.replace(",", " ").split()) > 1:
                return [number("Alpha", part) for part in parts]
            if name in ("level", "null") and text.strip() in self.session.state.table:
                return text.strip()
            value = number(_NUMBERS[name], text)
            return int(value) if name in ("resamples", "seed") and value is not None and value.is_integer() else value

        self.session.edit(lambda choices: choices.with_roles(**{name: parsed()}))


def method_options(results: Results | None) -> dict[str, tuple[Any, ...]]:
    """Each method's label with its levels, for a list to choose from."""
    if results is None or not results.cells.method:
        return {}
    cells = results.cells
    firsts = cells.combinations(cells.method)[1][:_MOST_METHODS]
    return {cells.method_label(cell): cells.levels_of(cell, cells.method) for cell in firsts}
