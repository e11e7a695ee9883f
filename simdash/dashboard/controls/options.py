"""The statistical options, which few studies need to change."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import as_tuple
from simdash.dashboard.controls.empty_results import EmptyResults
from simdash.dashboard.controls.own_measures import Measures
from simdash.dashboard.controls.section import Section
from simdash.dashboard.fields import FULL, Entry, Pick, Toggle, number
from simdash.dashboard.shown_names import (
    method_options,
    reference_among,
)
from simdash.engine.settings import RULE_WORDS, Settings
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
_FOR_SUMMARIES = ("level", "alpha", "null", "mc_level")
_CONVENTIONS = {"Default": "auto", "As rsimsum": "rsimsum", "As simhelpers": "simhelpers", "Bootstrap": "bootstrap"}
_INTERVALS = {"Normal": False, "t, with the df that the p-values show": True}
_RULES = {words: rule for rule, words in RULE_WORDS.items()}


class OptionsSection(Section):
    """Fields for the confidence level, alpha, outliers, failed fits, the reference method and the MCSEs."""

    title = "Statistical options"
    folded = True

    def applies(self, state: State) -> bool:
        return state.data is not None

    def build(self) -> Sequence[Any]:
        self.numbers = {name: Entry(label, partial(self._type, name), "off") for name, label in _NUMBERS.items()}
        self.reference = Pick("Reference method", partial(self._set, "reference"), **FULL)
        self.missing = Pick("Where a fit failed", partial(self._set, "missing"), **FULL)
        self.mcse = Pick("Monte Carlo SEs", partial(self._set, "mcse"), **FULL)
        self.robust = Toggle("IQRs from the median", partial(self._set, "robust"))
        self.intervals = Pick("Intervals from the SE", partial(self._set, "df_from_p"), **FULL)
        self.empty = EmptyResults(self.session)
        self.measures = Measures(self.session)
        *first, resamples, seed = self.numbers.values()
        return [
            *first[:6],
            self.robust,
            *first[6:],
            self.reference,
            self.intervals,
            self.missing,
            self.empty.widget,
            self.mcse,
            resamples,
            seed,
            *self.measures.fields,
        ]

    def show(self, state: State) -> None:
        roles, has_replicates = state.options, state.layout != "summary"

        def value(name: str) -> Any:
            if name == "null":
                return roles.get(name, 1.0 if roles.get("scale") == "log" else 0.0)
            return roles.get(name, getattr(Settings, name))

        self.measures.show(state)

        for name, entry in self.numbers.items():
            applies = value("mcse") == "bootstrap" if name in ("resamples", "seed") else has_replicates
            is_in_column = isinstance(value(name), str)  # which is a role, and so is set in the map
            entry.show(None if is_in_column else value(name), visible=applies or name in _FOR_SUMMARIES)
            entry.widget.placeholder = f"from {value(name)}" if is_in_column else "off"
        self.robust.show(value("robust"), visible=bool(value("drop_above") or value("drop_se_above")))
        self.missing.show(_RULES, value("missing"), visible=has_replicates)
        self.mcse.show(_CONVENTIONS, value("mcse"), visible=has_replicates)
        has_tests = {"estimate", "p_value"} <= roles.keys() and bool(roles.keys() & {"se", "variance"})
        self.intervals.show(_INTERVALS, value("df_from_p"), visible=has_tests and not roles.keys() & {"df", "lower"})
        self.empty.show(state)
        methods = method_options(state.results)
        reference = reference_among(state.results, as_tuple(value("reference"))) if state.results else ()
        self.reference.show(methods, reference, visible=has_replicates and len(methods) > 1)

    def _set(self, name: str, value: Any) -> None:
        self.session.edit(lambda choices: choices.with_options(**{name: value}))

    def _type(self, name: str, text: str) -> None:
        def parsed() -> Any:
            if name == "alpha" and len(parts := text.replace(",", " ").split()) > 1:
                return [number("Alpha", part) for part in parts]
            value = number(_NUMBERS[name], text)
            return int(value) if name in ("resamples", "seed") and value is not None and value.is_integer() else value

        self.session.edit(lambda choices: choices.with_options(**{name: parsed()}))
