"""Evidence on the design: a factor that is pooled, a result taken for a factor, the wrong column as the method."""

import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.guessing import column_relations, row_splits
from simdash.guessing.column_facts import Keys, Table, remembered, without
from simdash.guessing.evidence.objection import DOUBT, GROUNDS, HINT, STRONG, Objection
from simdash.guessing.reading import Reading
from simdash.guessing.row_splits import explains_results, is_batch, is_named_id, may_be_factor, split_of

_MOST_LEVELS, _MOST_DOUBTFUL = 20, 5


def design_objections(table: Table, reading: Reading, outcome: Hashable) -> Iterator[Objection]:
    """Against the choice of method, against pooling over an unused column, and against each factor."""
    yield from _method_objections(table, reading, outcome)
    if reading.layout == "summary":
        return
    keys, replicate, used = reading.keys(table), reading.named(table, "replicate"), reading.used(table)
    extras = set(reading.named(table, "extras"))
    for name in table.columns:
        is_pooled = name not in used or name in replicate or name in extras
        if is_pooled and (objection := pooling_objection(table, name, keys, replicate, outcome)):
            yield objection
    for name in reading.named(table, "by"):
        if objection := factor_objection(table, name, without(keys, name), replicate):
            yield objection


def pooling_objection(table: Table, name: Hashable, keys: Keys, replicate: Keys, outcome: Hashable) -> Objection | None:
    """Against treating rows that differ in this column as replicates of one scenario."""
    if not 1 < table.levels(name) <= len(table.rows) / 2 or table.is_determined(name, keys):
        return None
    if row_splits.stands_for_batch(table, name) or is_batch(table, name) or is_coarse_id(table, name, keys):
        if explains_results(table, name, keys, outcome):
            return Objection(STRONG, f"The results differ between the levels of {name!r} by more than chance.")
        if row_splits.may_be_drawn_setting(table, name) and table.rows_per_cell((*keys, name)) >= 2:
            return Objection(HINT, f"Each job has its own {name!r}, which may be a setting and would be pooled.")
        if "file" in names.words(name) and not _are_numbered_parts(table, name, keys, replicate):
            weight = GROUNDS if any("=" in label for label in table.labels(name)) else HINT
            return Objection(weight, f"The files in {name!r} are named as if each held a scenario or a method.")
        return None
    if (
        name in replicate
        or not may_be_factor(table, name)
        or (replicate and table.is_determined(name, replicate[-1:]) and table.is_determined(replicate[-1], (name,)))
    ):
        return None
    if split_of(table, name, keys).is_designed:
        return Objection(STRONG, f"{name!r} is crossed with the other factors, and its levels would be pooled.")
    if not _could_be_either(table, name, keys):
        return None
    is_chosen = row_splits.reads_like_settings(table, name) or names.is_scenario_number(name)
    is_drawn = _is_drawn(table, name, keys, replicate)
    if is_drawn and not (names.is_factor(name) and is_chosen):
        return None
    if _count_of_doubtful(table, keys) > _MOST_DOUBTFUL and not is_chosen:
        return None  # flags or counts by the dozen are results
    if explains_results(table, name, keys, outcome):
        return Objection(GROUNDS, f"The results differ between the levels of {name!r} by more than chance.")
    if (is_chosen or split_of(table, name, keys).may_be_luck) and not is_drawn:
        return Objection(GROUNDS, f"{name!r} holds settings, and its levels would be pooled.")
    return Objection(HINT, f"{name!r} has {table.levels(name)} levels, which would be pooled.")


@remembered
def _count_of_doubtful(table: Table, keys: Keys) -> int:
    varying = (name for name in table.columns if 1 < table.levels(name) <= _MOST_LEVELS and name not in keys)
    return sum(not table.is_determined(name, keys) and _could_be_either(table, name, keys) for name in varying)


def factor_objection(table: Table, name: Hashable, keys: Keys, replicate: Keys) -> Objection | None:
    """Against splitting the cells of `keys` by this column."""
    if is_batch(table, name) or is_named_id(table, name):
        return Objection(HINT, f"{name!r} may only tell batches of the same scenarios apart.")
    if table.is_determined(name, keys):
        return None
    if row_splits.stands_for_batch(table, name):
        return Objection(HINT, f"Each job has its own {name!r}, which may be a result of that job.")
    split = split_of(table, name, keys)
    if split.is_designed or (replicate and not table.is_unique((*keys, *replicate))):
        return None
    if row_splits.grade_of(table, name) == row_splits.Grade.RESULT and table.levels(name) > _MOST_LEVELS:
        return Objection(STRONG, f"{name!r} has {table.levels(name):,} unround values, as a result has and no factor.")
    if table.is_unique((*keys, name)):
        return None
    if _is_drawn(table, name, keys, replicate):
        return Objection(GROUNDS, f"{name!r} changes at random from one replicate to the next, as a result does.")
    return Objection(HINT, f"The levels of {name!r} have unequal numbers of rows.")


def is_coarse_id(table: Table, name: Hashable, keys: Keys) -> bool:
    """Whether a column named like a seed or a replicate marks large blocks of rows, as a batch does."""
    return is_named_id(table, name) and table.levels(name) <= 50 and table.rows_per_cell((*keys, name)) >= 20


def _are_numbered_parts(table: Table, name: Hashable, keys: Keys, replicate: Keys) -> bool:
    """Whether the files' names differ only by running numbers, or the replicate numbers run on across them."""
    if replicate and name not in replicate and table.is_unique((*keys, *replicate)):
        return True
    labels = table.labels(name)
    if len({re.sub(r"\d+", "#", label) for label in labels}) > 1:
        return False
    if names.is_seed(labels[0]) or any(
        names.is_batch(word) or names.is_replicate(word) for word in names.words(labels[0])
    ):
        return not any("=" in label for label in labels)
    numbers = np.array([[float(digits) for digits in re.findall(r"\d+", label)] for label in labels])
    varying = [np.unique(column) for column in numbers.T if np.ptp(column)]
    return all((np.diff(values) == 1).mean() >= 0.5 or values.min() > 1e5 for values in varying)


def _could_be_either(table: Table, name: Hashable, keys: Keys) -> bool:
    """Whether the column has a few levels that could be a factor's as well as a result's."""
    if table.levels(name) > _MOST_LEVELS or (
        names.is_about_the_fit(name) and (table.is_numeric(name) or names.has_word(name, ("selected", "chosen")))
    ):
        return False
    if table.rows_per_cell((*keys, name)) < 2:
        return False
    if not table.is_numeric(name) and not table.is_yes_no(name):
        return True
    split = split_of(table, name, keys)
    if not split.is_scattered:
        return True
    if row_splits.reads_like_settings(table, name) or names.is_factor(name):
        return table.is_round(name, 3)
    return split.is_even or table.is_yes_no(name)


@remembered
def _is_drawn(table: Table, name: Hashable, keys: Keys, replicate: Keys) -> bool:
    """Whether the column changes at random along the replicates. In shuffled rows, that cannot be seen."""
    if replicate and table.is_counter(replicate[-1]):
        return split_of(table, name, keys, replicate[-1]).is_scattered
    split = split_of(table, name, keys)
    if not keys:  # nothing shows the order, and a flag is far likelier than a shuffled factor
        return split.is_scattered and table.is_yes_no(name) and not split.may_be_luck
    return split.is_scattered and any(split_of(table, key, ()).is_orderly for key in keys)


def _method_objections(table: Table, reading: Reading, outcome: Hashable) -> Iterator[Objection]:
    """Where several columns are named as the method: against the choice made, by names and shared data."""
    methods, keys = reading.named(table, "method"), reading.keys(table)
    rivals = [name for name in reading.named(table, "by") if names.is_method(name)]
    if len(methods) + len(rivals) < 2:
        return
    replicate = () if reading.layout == "summary" else reading.named(table, "replicate")
    sharing = {name: data_shared(table, name, keys, replicate, outcome) > 0.3 for name in (*methods, *rivals)}
    best = min(map(_rank, (*methods, *rivals)))
    for name in methods:
        if names.is_about_the_data(name):
            yield Objection(DOUBT + HINT, f"{name!r} is named after how the data were made.")
        elif _rank(name) > best:
            yield Objection(DOUBT, f"Another column is named more plainly as the method than {name!r}.")
        if not sharing[name] and any(sharing.values()):
            yield Objection(GROUNDS, f"The levels of {name!r} do not analyse the same data, as methods do.")
    for name in rivals:
        if _rank(name) == best and (sharing[name] or not any(sharing.values())):
            yield Objection(DOUBT if any(sharing.values()) or best == 1 else HINT, f"{name!r} could be the method too.")


def _rank(name: Hashable) -> int:
    if names.is_about_the_data(name):
        return 2
    return 0 if names.core(name) in ("method", "methods", "estimator") else 1


@remembered
def data_shared(table: Table, name: Hashable, keys: Keys, replicate: Keys, outcome: Hashable) -> float:
    """How closely one replicate's results go together across the column's levels: a correlation, less chance."""
    if not replicate or outcome is None:
        return np.nan
    values = pd.Series(table.numbers(outcome))
    residuals = (values - values.groupby(table.cells(keys)).transform("median")).to_numpy()
    first, second = table.pairs((*without(keys, name), *replicate))
    if len(first) < 30:
        return np.nan
    found = column_relations.correlation(residuals[first], residuals[second])
    return found - 2 * (1 - found**2) / np.sqrt(len(first))
