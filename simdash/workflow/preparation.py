"""Runs the steps of `prepare` on a table in memory or on Dask."""

import warnings
from collections import Counter
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simdash import reading
from simdash.common import progress
from simdash.common.pandas_versions import snapshot
from simdash.engine.dask_table import DaskTable, is_dask_frame, task
from simdash.errors import SimdashError, SimdashWarning
from simdash.preparing.formulas.made_text import one_allowance
from simdash.preparing.steps.joining import Join
from simdash.preparing.steps.splitting import Split
from simdash.preparing.steps.step import Report, Tally
from simdash.preparing.steps.step_list import Step, Steps, steps_of
from simdash.reading import Loaded
from simdash.workflow.dask_reading import DaskLoaded
from simdash.workflow.sources import Source


@dataclass(frozen=True)
class Prepared:
    """A table after its steps, with a report on what each did."""

    loaded: Loaded
    #: The steps, with the tables that they join.
    steps: Steps = ()
    reports: tuple[Report, ...] = ()
    #: Columns whose parts now say all that they did.
    spent: tuple[Hashable, ...] = ()
    #: Those of the steps that nobody asked for: splits of labels whose parts are plain.
    guessed: Steps = ()

    def guessed_in_place(self, stated: Steps) -> bool:
        """Whether a guessed split replaces its column, which beside the `stated` steps it would do only if stated."""
        return bool(stated) and any(isinstance(step, Split) and step.column in step.names for step in self.guessed)


def prepare(
    data: Any,
    *,
    split: dict[Any, str] | None = None,
    join: Any = None,
    derive: dict[str, str] | None = None,
    keep: str | list[str] | None = None,
) -> Any:
    """A new table, after the steps that are given. They run in the order of the keywords below.

    Rows that a join does not match, and values that a formula leaves undefined, get a `SimdashWarning`.
    `load` takes the same keywords.

    Args:
        data: A DataFrame, or anything that `read` takes. A Dask DataFrame gives a Dask DataFrame.
        split: For each column of labels, the pattern of its parts, such as {"source_file": "{method}_n{n}.csv"}.
            By default nothing is split.
        join: A table whose other columns are added, matched on the columns that both have: a path, the name of
            another table in the same file, a DataFrame or a dictionary of columns. A list gives several.
            By default nothing is joined.
        derive: For each new column, its formula, such as {"ratio": "n2 / n1"}. By default there are none.
        keep: A formula that is true in the rows to keep, or a list of such. By default all rows are kept.

    Returns:
        A DataFrame of the rows that are kept, with the new columns beside the old. `data` is left as it was.

    >>> import pandas as pd, simdash
    >>> data = pd.DataFrame({"label": ["ols_n20", "ols_n80", "iv_n80"], "variance": [0.04, 0.01, 0.09]})
    >>> simdash.prepare(data, split={"label": "{method}_n{n}"}, derive={"se": "sqrt(variance)"}, keep="n > 50")
         label  variance method   n   se
    0  ols_n80      0.01    ols  80  0.1
    1   iv_n80      0.09     iv  80  0.3
    """
    steps = steps_of({"split": split, "join": join, "derive": derive, "keep": keep})
    source = replace(Source.given(data), asks_for_table=True)
    loaded = Loaded(data) if isinstance(data, pd.DataFrame) else source.read()
    prepared = run_steps(loaded, steps, lambda name: source.read(table=name), with_previews=False)
    for sentence in (*prepared.loaded.notes, *(each for report in prepared.reports for each in report.warnings)):
        warnings.warn(sentence, SimdashWarning, stacklevel=2)
    if not is_dask_frame(data):
        return snapshot(prepared.loaded.data)
    import dask.dataframe

    assert isinstance(prepared.loaded, DaskLoaded) and prepared.loaded.dask_table
    return dask.dataframe.from_delayed(
        prepared.loaded.dask_table.parts, prepared.loaded.data.iloc[:0], verify_meta=False
    )


@one_allowance()
def run_steps(
    loaded: Loaded, steps: Steps, other_table: Callable[[str], Loaded], with_previews: bool = True
) -> Prepared:
    """`other_table` reads another table of the same source."""
    if not steps:
        return Prepared(loaded)
    progress.report("Preparing", 0, 0)
    notes = list(loaded.notes)
    steps = tuple(_looked_up(step, loaded, other_table, notes) if isinstance(step, Join) else step for step in steps)
    data, dask_table = loaded.data, loaded.dask_table if isinstance(loaded, DaskLoaded) else None
    reports, spent = [], []
    for step in steps:
        if dask_table and isinstance(step, Split):
            labels = dask_table.run((task(_labels, step, part) for part in dask_table.parts), "Preparing")
            step = replace(step, labels=tuple(dict.fromkeys(label for own in labels for label in own)))
        after, tally = step.apply(data)
        if dask_table:
            done = [task(_applied, step, part) for part in dask_table.parts]
            tally = sum(dask_table.run((each[1] for each in done), "Preparing"), Counter())
            dask_table = DaskTable([each[0] for each in done], dask_table.client)
        report = step.report(tally, data)
        reports.append(replace(report, preview=step.preview(data, after)) if with_previews else report)
        if isinstance(step, Split) and step.keeps_apart(tally):
            spent.append(step.column)
        data = after
    loaded = replace(loaded, data=data, notes=tuple(notes))
    if dask_table and isinstance(loaded, DaskLoaded):
        sample, rows = dask_table.sample
        loaded = replace(loaded, data=sample, dask_table=dask_table, rows=rows)
    return Prepared(loaded, steps, tuple(reports), tuple(spent))


def _labels(step: Split, part: pd.DataFrame) -> list[str]:
    return step.labels_in(part)[1]


def _applied(step: Step, part: pd.DataFrame) -> tuple[pd.DataFrame, Tally]:
    return step.apply(part)


def _looked_up(step: Join, loaded: Loaded, other_table: Callable[[str], Loaded], notes: list[str]) -> Join:
    if step.table is not None:
        return step
    if step.name in loaded.tables:
        return Join(step.name, other_table(step.name).data, "source")
    if loaded.tables:
        with suppress(SimdashError):  # of a file with very many parts, only the outer ones are listed
            return Join(step.name, other_table(step.name).data, "source")
    if step.origin != "any":
        raise SimdashError(f"The view joins {step.name}, which is not here. Open it together with the results.")
    found = reading.load(step.name)
    notes += [f"{step.name}: {note}" for note in found.notes]
    return Join(step.name, found.data, "file")
