"""Which columns of a summarised table hold the criteria, their MCSEs and their counts, and for which method."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.contradictions import against_mcse
from simdash.guessing.decisions import levels
from simdash.guessing.decisions.intervals import confidence_levels, give_level
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.names import families as naming
from simdash.guessing.names.families import Family, Template
from simdash.guessing.profile import relations, splits
from simdash.guessing.profile.table import Table, without
from simdash.preparing import criterion_names as known
from simdash.preparing.summarised import LIMITS
from simdash.roles import ROLES
from simdash.roles.reading import Level, Use

UNNAMED = "value"
#: `K` and `R` also count groups, or anything else, so they must be this large to count replicates.
_MANY_REPLICATES = 100
_OFTEN = 3
#: simhelpers' relative bias is a ratio, and so lies about 1.
_ABOUT_ONE = (0.5, 1.5)


def decide(draft: Draft) -> None:
    """With a row for each criterion, a column for each, or a column for each criterion of each method."""
    columns = _Columns(draft)
    if draft.reading.has("criterion"):
        columns.by_row()
    else:
        columns.by_column()
    _decide_settings(draft)


def _decide_settings(draft: Draft) -> None:
    """The confidence level where a column gives it, and the factor that is the true value."""
    table, by = draft.table, without(draft.named("by"), *draft.stated.settled)
    for name in table.columns:
        found = confidence_levels(table, name)
        if len(found) == 1:
            draft.set_option("level", found[0])
        elif found and name in draft.named("by") and not draft.is_stated("level"):
            rates = [use.column for use in draft.reading.having("criteria") if use.name == "coverage"]
            ties = [relations.correlation(table.numbers(name), table.numbers(each)) for each in rates]
            give_level(draft, name, is_confirmed=not any(tie < relations.CLEAR for tie in ties))
    truths = [name for name in by if names.result_role(name) == "true" and table.is_numeric(name)]
    is_plain = len(truths) == 1 and names.PARAMETERS.issuperset(names.subject(truths[0]))
    if is_plain and not table.sample(truths[0]).hasnans and not draft.is_stated("true"):
        draft.give_role("true", truths)


class _Columns:
    """The numeric columns that the cells leave free, sorted into counts, MCSEs and measures."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.table = draft, draft.table
        self.numeric = [name for name in draft.spare if self.table.is_numeric(name)]
        self.counts = list(filter(self._is_count, self.numeric))
        self.errors = list(filter(known.is_mcse, self.numeric))
        others = without(self.numeric, *self.counts, *self.errors)
        self.measures = list(filter(self._is_measure, others))
        has_stated = draft.reading.has("criteria", "value")
        if not self.measures and not has_stated and names.ROW_NUMBER not in draft.reading.columns("by"):
            # A result may be the same in every scenario.
            self.measures = [name for name in others if not (names.is_factor(name) or names.is_seed(name))]

    def _is_count(self, name: Hashable) -> bool:
        least = _MANY_REPLICATES if name in ("K", "R") else 0
        return (
            (bool(least) or known.is_count(name))
            and self.table.is_whole(name)
            and self.table.distinct(name)[0] >= least
        )

    def _is_measure(self, name: Hashable) -> bool:
        """Whether a numeric column that the cells do not need is a criterion, and not a setting or an id."""
        table = self.table
        is_score = names.is_score(name) and not names.is_factor(name) and not names.has_word(name, ("error",))
        if known.is_criterion(name) or is_score:
            return True
        if table.levels(name) == 1:
            return any(known.without_mcse(error) == known.squeezed(name) for error in self.errors)
        is_id = names.is_seed(name) or names.is_batch(name) or names.is_scenario_number(name) or name == names.ROW_NAME
        numbers_rows = table.is_counter(name) and table.levels(name) == len(table.rows)
        is_numbering = (is_id and table.is_whole(name)) or numbers_rows or kinds.is_named_id(table, name)
        if is_numbering or kinds.is_trace(table, name) or names.result_role(name) == "true":
            return False
        is_whole = table.is_whole(name)
        recurs = np.bincount(table.codes(name)).min() >= _OFTEN and (is_whole or splits.recurs_evenly(table, name))
        is_named_as_setting = names.is_factor(name) and (is_whole or len(names.words(name)) == 1)
        is_typed = is_whole or table.is_round(name, kinds.TYPED_DIGITS - 1)
        return not (is_typed and (recurs or is_named_as_setting))

    def _count_for(self, key: str) -> Hashable:
        """The column that says how many replicates the criterion `key` used; "" stands for any."""
        if stated := [use.column for use in self.draft.stated.reading.having("replicates") if use.name is None]:
            return stated[0]
        own = [name for name in self.counts if key.partition("@")[0] in known.COUNTED_BY.get(known.squeezed(name), ())]
        general = [name for name in self.counts if known.squeezed(name) not in known.COUNTED_BY]
        general = list(filter(known.is_sound_count, general)) or general
        return next(iter(own), general[0] if len(general) == 1 else None)

    def _give_count(self) -> None:
        if not self.draft.reading.has("replicates") and (count := self._count_for("")) is not None:
            self.draft.give_role("replicates", [count])

    def by_row(self) -> None:
        draft, table = self.draft, self.table
        limits = [name for pair in LIMITS if all(name in table for name in pair) for name in pair]
        named = [name for name in self.numeric if known.squeezed(name) in ROLES["value"].usual_names.split()][:1]
        values = list(draft.named("value"))
        if draft.stated.is_open("value") and (not values or draft.reading.levels()):
            values = sorted([*values, *(named or without(self.measures, *limits))], key=table.place.__getitem__)
        partners = self._partners(values)
        if len(values) > 1:  # as Stata's simsum saves it: a column for each method
            groups = {str(name): [Use(name, "value")] for name in values}
            for name, error in partners.items():
                groups[str(name)].append(Use(error, "mcse"))
            levels.give(draft, groups, is_named=True)
        elif values:
            draft.give_role("value", values)
            draft.give_role("mcse", list(partners.values()) or (self.errors if len(self.errors) == 1 else []))
        self._give_count()

    def by_column(self) -> None:
        draft, table = self.draft, self.table
        stated = draft.named("criteria")
        measures = sorted(
            [*stated, *(self.measures if draft.stated.is_open("criteria") else ())], key=table.place.__getitem__
        )
        partners = self._partners(measures)
        values = without(measures, *without(list(partners.values()), *stated))
        single = [use.column for use in draft.reading.having("criteria") if not use.is_labelled]
        if families := self._families(without(values, *single), list(partners.values())):
            self._give_families(families, partners)
            values = tuple(single)
        self._give_columns([name for name in values if name in single or name not in stated], partners)
        if not any(use.is_labelled for use in draft.reading.having("replicates")):
            self._give_count()

    def _families(self, values: Sequence[Hashable], errors: Sequence[Hashable]) -> dict[Template, Family]:
        columns = dict.fromkeys([*values, *without(self.numeric, *errors)])
        found = naming.criterion_families(self.table, sorted(columns, key=self.table.place.__getitem__))
        outside = without(values, *(name for family in found.values() for name in family.values()))
        if any(map(known.is_telling, outside)) or not values:
            self._ask_if_some_are_methods(found or naming.coverage_families(self.table, self.measures))
            return {}
        return found or ({} if self.draft.has_methods_in_rows else naming.method_families(self.table, values))

    def _ask_if_some_are_methods(self, families: dict[Template, Family]) -> None:
        """Beside one `bias`, several coverages may be those of rival intervals around the same estimate."""
        uses = [
            Use(name, "criteria", Level(None, label), known.KEYS.get(known.squeezed(title), title))
            for title, family in zip(map(naming.criterion_title, families), families.values(), strict=True)
            for label, name in family.items()
            if name in self.measures
        ]
        if len(uses) > 1:
            columns = [use.column for use in uses]
            answers = [Answer.role("Different criteria", "criteria", *columns), Answer.giving("Rival methods", uses)]
            asked = f"Are {quoted(columns)} different criteria, or those of rival methods?"
            self.draft.ask(Weight.RESULTS, columns, asked, "Other criteria have one column only.", answers)

    def _give_families(self, families: dict[Template, Family], partners: dict[Hashable, Hashable]) -> None:
        table, draft = self.table, self.draft
        counts = [template for template in families if known.is_count(naming.title_of(template))]
        titles = {each: naming.criterion_title(each) or UNNAMED for each in families if each not in counts}
        values = {
            title: np.concatenate(list(map(table.finite, families[each].values()))) for each, title in titles.items()
        }
        keys = known.keys_for(values, simhelpers=_is_simhelpers(table))
        stated = {use.column: use.name for use in draft.reading.having("criteria")}
        groups: levels.Groups = {}
        for template in [*titles, *counts]:
            for label, name in families[template].items():
                key = stated.get(name) or keys.get(titles.get(template, ""))
                own = groups.setdefault(label, [])
                own.append(Use(name, "replicates" if template in counts else "criteria", name=key))
                own += [Use(partners[name], "mcse", name=key)] if name in partners else []
        if UNNAMED in keys and not stated:
            draft.notes.append(f"The file does not say what its values are, so the criterion is called {UNNAMED!r}.")
        columns = [name for template in titles for name in families[template].values()]
        apart = Answer.role("Neither: each column is a criterion of its own", "criteria", *columns)
        levels.give(draft, groups, is_named=True, otherwise=[apart])

    def _give_columns(self, values: list[Hashable], partners: dict[Hashable, Hashable]) -> None:
        """A criterion for each column, under our key and with its MCSE and count."""
        table, draft = self.table, self.draft
        # A subject that every name repeats, as in `slope_covered`, is no part of the criterion's name.
        starts = {re.split(r"(?<=[_.])", str(name))[0] for name in values}
        start = starts.pop() if len(starts) == 1 and len(values) > 2 else ""
        start = start if names.quantity_words(start) or names.has_word(start, names.PARAMETERS) else ""
        titles = {name: str(name).removeprefix(start) or str(name) for name in values}
        keys = known.keys_for({titles[name]: table.finite(name) for name in values}, simhelpers=_is_simhelpers(table))
        stated = {use.column: use.name for use in draft.reading.having("criteria")}
        taken, uses, named = set(stated.values()), [], {}
        for name in values:
            key = keys[titles[name]]
            is_foreign = key == titles[name] and not known.is_criterion(key)
            named[name] = key = stated.get(name) or (str(name) if is_foreign or key in taken else key)
            uses += [] if name in stated else [Use(name, "criteria", name=key)]
            uses += [Use(partners[name], "mcse", name=key)] if name in partners else []
            if (count := self._count_for(key)) not in (None, self._count_for("")):
                uses.append(Use(count, "replicates", name=key))
        completed = [
            replace(use, name=named.get(use.column)) if use.role == "criteria" and use.name is None else use
            for use in draft.reading.uses
        ]
        draft.reading = replace(draft.reading, uses=tuple(completed))
        draft.give(uses)
        self._ask_if_methods([name for name in values if name not in stated])

    def _ask_if_methods(self, values: list[Hashable]) -> None:
        """Columns under names that say nothing may be one criterion of several methods."""
        draft = self.draft
        odd = [name for name in values if not naming.says_what_it_measures(name)]
        if draft.has_methods_in_rows or len(odd) < 2 or draft.reading.levels() or any(map(known.is_telling, values)):
            return
        as_methods = [Use(name, "criteria", Level(None, str(name)), UNNAMED) for name in odd]
        answers = [Answer.role("Different criteria", "criteria", *odd), Answer.giving("Rival methods", as_methods)]
        asked = f"Are {quoted(odd)} different criteria, or one criterion of rival methods?"
        draft.ask(Weight.RESULTS, odd, asked, "Their names do not say.", answers)

    def _partners(self, values: Sequence[Hashable]) -> dict[Hashable, Hashable]:
        """The MCSE column of each column that has one, unless its values cannot be that."""
        table = self.table
        plain = {known.squeezed(name): name for name in values}
        keyed = {known.KEYS[title]: name for title, name in plain.items() if title in known.KEYS}
        # Any spelling of a criterion will do, but the MCSE of `power` is not that of `type1`.
        spellings = {each: key for each, key in known.KEYS.items() if key != "rejection_rate" or "rej" in each}
        plain = {each: keyed[key] for each, key in spellings.items() if key in keyed} | plain
        partners = {plain[known.without_mcse(n)]: n for n in self.errors if known.without_mcse(n) in plain}
        if len(bare := [name for name in self.errors if not known.without_mcse(name)]) == 1:
            telling = [name for name in values if known.is_telling(name) and name not in partners]
            before = table.columns[max(table.place[bare[0]] - 1, 0)]
            if len(telling) == 1 or (not telling and before in values):
                partners[telling[0] if telling else before] = bare[0]
        # `se(bias)` is an MCSE. `bias_se` may be the bias of the SE, unless other criteria have the like.
        named = {}
        for name in self.numeric:
            found = re.fullmatch(r"(?i)se ?\((.+)\)|se[_. ](.+)|(.+)[_. ]se", str(name))
            owner = plain.get(known.squeezed(found[found.lastindex or 0])) if found else None
            if found and owner is not None and (found[1] or known.is_telling(owner)):
                named[owner] = name
        if len(named) > 1 or any("(" in str(error) or known.needs_many_replicates(n) for n, error in named.items()):
            partners = named | partners
        for name, error in list(partners.items()):
            if why := against_mcse(table, known.KEYS.get(known.squeezed(name), ""), name, error, self._count_for("")):
                self.draft.reasons[partners.pop(name)] = why
        return partners


def _is_simhelpers(table: Table) -> bool:
    if any(known.squeezed(name) in known.COUNTED_BY for name in table.columns):
        return True
    # Its counts are often dropped, but the names of its MCSEs stay.
    if "rel_bias" in table and len(values := table.finite("rel_bias")):
        return "rel_bias_mcse" in table and _ABOUT_ONE[0] < float(np.median(values)) < _ABOUT_ONE[1]
    return "var_mcse" in table
