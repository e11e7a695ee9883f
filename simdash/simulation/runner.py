"""`simulate` runs a study, and `rerun` one of its replicates."""

import inspect
import os
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import pandas as pd

from simdash.common.wording import counted
from simdash.engine.settings import checked_count, checked_flag, checked_number
from simdash.errors import SimdashError, SimdashWarning
from simdash.reading.runs.manifest import ERROR, REPLICATE, WARNING
from simdash.simulation.accelerate import one_accelerate_thread
from simdash.simulation.backends import backend_for
from simdash.simulation.design import Design, Levels, checked_levels, scenario_key, scenarios_of
from simdash.simulation.execution import Execution, rerun_call
from simdash.simulation.fingerprint import fingerprint, packages_of
from simdash.simulation.replicate_counts import replicate_counts
from simdash.simulation.software import differences
from simdash.simulation.store import opened
from simdash.simulation.trial_environment import one_thread
from simdash.simulation.trials import Trial, rows_of, streams


def simulate(
    trial: Trial,
    design: Design = None,
    replicates: int | pd.DataFrame = 1000,
    *,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    workers: int = 1,
    client: Any = None,
    retry: bool = False,
    timeout: float | None = None,
) -> pd.DataFrame:
    """Run `trial` for every replicate of every scenario, and return one row per replicate and method.

    A replicate's random numbers depend only on `seed`, its scenario's values and its number. A trial
    that raises gives a failed row for each method; one that only warns keeps its results.

    Args:
        trial: `trial(rng, **factors)` generates one data set from the NumPy generator `rng`, analyses
            it, and returns a dict, a list of dicts or a DataFrame, with one row per method.
        design: A dict of levels, which are crossed, or a DataFrame with one row per scenario.
            Without it there is one scenario.
        replicates: The number per scenario, or the table from `Summary.replicates_needed`.
        seed: The seed of the whole study.
        out: A folder that keeps the results as they come. Only what it lacks is run, so the same call
            resumes a stopped run, and more replicates or levels top it up. Without it nothing is saved.
        workers: The number of processes on this machine.
        client: A `dask.distributed.Client`, instead of `workers`. Without it the trials run on this machine.
        retry: Whether to run the replicates in `out` that have an error again, with their own random numbers.
        timeout: The seconds after which a trial is stopped and recorded as failed. Trials then run in another
            process, also with one worker. By default there is no limit.

    Returns:
        A DataFrame whose columns are the factors, `replicate`, the trial's own, and `error`, `warning` and `seconds`.

    >>> def trial(rng, n):
    ...     return {"estimate": rng.normal(size=n).mean()}
    >>> simulate(trial, {"n": [10, 40]}, replicates=100).columns.tolist()
    ['n', 'replicate', 'estimate', 'error', 'warning', 'seconds']
    """
    seed, scenarios = checked_count("seed", seed, 0), scenarios_of(design)
    first = next(iter(scenarios.values()))
    _check_call(trial, first)
    reached: dict[int, Any] = {}
    mark = fingerprint(trial, reached)
    timeout = None if timeout is None else checked_number("timeout", timeout, 0)
    if checked_flag("retry", retry) and out is None:
        raise SimdashError("retry=True runs the failed replicates of a run folder again. Give that folder as out=.")
    backend = backend_for(trial, seed, workers, client, timeout)
    with closing(backend), opened(out, seed, list(first)) as store:
        notes = backend.notes()
        counts = replicate_counts(replicates, scenarios, store.highest_replicates(), notes)
        failed = store.failed(counts) if retry else []
        is_changed = bool(set(store.manifest.trials) - {mark})
        if is_changed and failed:
            notes.append(
                f"Running {counted(len(failed), 'failed trial')} in {out} again. The other rows are from "
                "another version of the trial function, and are kept. If the correction changes their results too, "
                "run the study into a new folder."
            )
        elif is_changed:
            notes.append(
                f"{out} holds rows from another version of the trial function, of something that it uses, or of "
                "Python. They are kept. If the change affects the results, run the study into a new folder."
            )
        _warn(notes)  # before the work, while there is time to stop it
        store.expect(scenarios, counts)
        store.packages = packages_of(reached.values())
        known = differences(store.manifest.software)
        execution = Execution(backend, store, mark)
        try:
            if failed:
                execution.retry(scenarios, failed)
            execution.run(scenarios, counts)
        except KeyboardInterrupt as interrupt:
            kept = f"The finished chunks are in {out}, and the same call resumes the run."
            interrupt.add_note("Nothing was kept. With out=, a stopped run can be resumed." if out is None else kept)
            raise
        store.finish()
        data = store.table(counts)

    notes = _how_it_went(data, list(first), seed)
    if changed := [each for each in differences(store.manifest.software) if each not in known]:
        notes.append(
            f"The trials ran under different versions: {'; '.join(changed)}. All are recorded, and all rows are kept. "
            "If the versions affect the results, run the study into a new folder."
        )
    if execution.used_global_state:
        notes.append(
            "The trial drew from a global generator (np.random or random), so the seed does not fix its results. "
            "Draw from rng, and give SciPy and pandas random_state=rng."
        )
    if more := sum(span.trials for span in store.done) - sum(counts.values()):
        notes.append(f"{out} holds {counted(more, 'more trial')} than this call asks for. simdash.read gives them all.")
    _warn(notes)
    return data


def rerun(trial: Trial, scenario: Mapping[str, Any] | None, replicate: int, *, seed: int = 1) -> pd.DataFrame:
    """Run one replicate of a study again, here and with the same random numbers, and let its exception be raised.

    Args:
        trial: The function given to `simulate`.
        scenario: The level of every factor in the design, as in `{"n": 20, "icc": 0.2}`; None without a design.
        replicate: The number in the column `replicate`.
        seed: The seed given to `simulate`.

    Returns:
        A DataFrame of that replicate's rows, with the factors, `replicate` and the trial's own columns.

    >>> def trial(rng, n):
    ...     return {"estimate": rng.normal(size=n).mean()}
    >>> results = simulate(trial, {"n": [10]}, replicates=5)
    >>> rerun(trial, {"n": 10}, 3)["estimate"].item() == results.query("replicate == 3")["estimate"].item()
    True
    """
    if not (scenario is None or isinstance(scenario, Mapping | pd.Series)):
        raise SimdashError(f"The scenario must be a dict with a level for each factor, not {scenario!r}.")
    levels = {} if scenario is None else checked_levels(scenario)
    _check_call(trial, levels)
    replicate = checked_count("replicate", replicate, 1)
    rng = streams(checked_count("seed", seed, 0), scenario_key(levels))(replicate)
    with one_thread(), one_accelerate_thread():
        rows = rows_of(trial(rng, **levels), levels)
    return pd.DataFrame([{**levels, REPLICATE: replicate, **row} for row in rows])


def _check_call(trial: Trial, levels: Levels) -> None:
    if not callable(trial):
        raise SimdashError(f"The trial must be a function, not a {type(trial).__name__}. Give it without calling it.")
    try:
        signature = inspect.signature(trial, follow_wrapped=False)
    except ValueError:  # compiled code may have none
        return
    try:
        signature.bind(None, **levels)
    except TypeError as error:
        raise SimdashError(
            f"The trial cannot be called as trial({', '.join(['rng', *(f'{name}=…' for name in levels)])}): {error}. "
            "It takes a random generator first, then each factor by its name."
        ) from None


def _how_it_went(data: pd.DataFrame, factors: list[str], seed: int) -> list[str]:
    """Sentences on the trials that failed, warned or returned too few rows."""
    notes = []
    keys = [*factors, REPLICATE]
    sizes = data.groupby(keys, dropna=False, sort=False, observed=True).size()
    for column, what in ((ERROR, "had an error"), (WARNING, "gave a warning and kept their results")):
        chosen = data[column].notna() & (data[ERROR].isna() | (column == ERROR))
        if chosen.any():
            trials = data.loc[chosen, [*keys, column]].drop_duplicates(keys)
            text = trials[column].value_counts().index[0]
            example = trials[trials[column] == text].head(1).to_dict("records")[0]
            call = rerun_call(checked_levels({name: example[name] for name in factors}), example[REPLICATE], seed)
            notes.append(
                f"{len(trials):,} of {counted(len(sizes), 'trial')} {what}; see the column {column!r}. "
                f"The commonest is {text[:200]!r}, as in {call}."
            )
    fullest = sizes.groupby(factors, dropna=False, observed=True).transform("max") if factors else sizes.max()
    if short := int((sizes < fullest).sum()):
        notes.append(
            f"{counted(short, 'trial')} returned fewer rows than others of the same scenario. A row that is left out "
            "is not counted as a failure: return the method's name without results instead."
        )
    return notes


def _warn(sentences: list[str]) -> None:
    for sentence in sentences:
        warnings.warn(sentence, SimdashWarning, stacklevel=3)
