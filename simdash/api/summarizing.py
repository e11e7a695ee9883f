"""`summarize` and `from_summary`, which make a `Summary` from replicates and from finished results."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from simdash.api.guessed_keywords import summary_keywords
from simdash.api.summary import Names, Opening, Summary, warn_caller
from simdash.common.pandas_versions import snapshot
from simdash.engine.dask_study import DaskStudy
from simdash.engine.dask_table import DaskTable, is_dask_frame
from simdash.engine.settings import Settings
from simdash.engine.study import Study
from simdash.engine.summarised_results import SummarisedResults
from simdash.guessing.account import account, account_frame
from simdash.guessing.deciding import decide
from simdash.guessing.profile.table import Table
from simdash.reading import Loaded, load
from simdash.roles.statements import Statements


def summarize(
    data: Any,
    *,
    estimate: Hashable = None,
    se: Hashable = None,
    variance: Hashable = None,
    lower: Hashable = None,
    upper: Hashable = None,
    p_value: Hashable = None,
    df: Hashable = None,
    covered: Hashable = None,
    rejected: Hashable = None,
    converged: Hashable = None,
    converged_value: Any = None,
    extras: Names = (),
    targets: Mapping[Any, float | str] | None = None,
    quantiles: float | Sequence[float] = (),
    custom: Mapping[str, Callable[[pd.DataFrame], float]] | None = None,
    true: float | str | Mapping[Any, float | None] | None = None,
    method: Names = (),
    estimand: Hashable = None,
    replicate: Names = (),
    within: Names = (),
    reference: Any = None,
    by: Names = (),
    level: float | str = 0.95,
    alpha: float | Sequence[float] = 0.05,
    null: float | str | None = None,
    null_where: str | Mapping[Any, Any] | None = None,
    alternative: str = "two-sided",
    scale: str = "identity",
    mcse: str = "auto",
    mc_level: float = 0.95,
    resamples: int = 500,
    seed: int = 0,
    missing: str = "criterion",
    drop_above: float | None = None,
    drop_se_above: float | None = None,
    robust: bool = True,
    winsorize: float | None = None,
    trim: float = 0.1,
    empty: Mapping[str, str] | None = None,
    missing_codes: float | Sequence[float] | str = (),
    df_from_p: bool = False,
) -> Summary:
    """Summarize a simulation study that has one row per replicate, method and scenario.

    Nothing is guessed and `data` is not changed. Give the roles that the file has; every criterion
    that they support becomes available. A role or an option that is left out is not used, unless a default is
    stated. A cell is one method and estimand in one scenario, and an MCSE is a Monte Carlo standard error.

    Args:
        data: A pandas or Dask DataFrame, or anything that `read` takes.
        estimate: The column of point estimates.
        se: The column of standard errors; or give `variance`.
        variance: The column of squared standard errors.
        lower: The column of lower confidence limits. Without limits, intervals are estimate ± q·SE.
        upper: The column of upper confidence limits.
        p_value: The column of p-values.
        df: The column of degrees of freedom for q; a row without any uses the normal quantile.
        covered: The column that says whether each interval covered the true value. Coverage is then its rate.
        rejected: The column that says whether each test rejected. The rejection rate is then its rate.
        converged: The column that says whether each fit converged. A row that did not has failed.
        converged_value: For a column of codes, the one that means success, such as 0. Without it, the column must
            say yes or no. For a column of error messages give "", since success is an empty cell.
        extras: Further columns to average, each as the criterion `mean:<column>` or under its own name.
        targets: For a score or a custom criterion: "high", "low", a number, or a bound such as "<= 0.1".
        quantiles: Shares such as 0.025, each of which gives a quantile of the estimate and of every numeric extra.
        custom: Further criteria by name, each a function from a cell's rows to a number. Its MCSE is bootstrapped.
        true: The true value: a number, a column, or a dict with a number per estimand.
        method: The column, or columns, that name the method.
        estimand: The column that names the estimand.
        replicate: The column, or columns, that identify a replicate within a scenario. Without it, methods are
            paired by the order of their rows.
        within: Where a replicate has several rows, such as resamples of one data set, the column or columns that
            tell them apart. Criteria then use all rows, and their MCSEs are over whole replicates.
        reference: The method that others are compared with; by default the first.
        by: The columns of the design factors.
        level: The confidence level of the intervals, or the column that holds it.
        alpha: The significance level, or several.
        null: The value under the null hypothesis, or its column. By default it is 0, and on the log scale 1.
        null_where: In place of true values, the scenarios in which the null holds: "all", "none", or levels as in
            `{"effect": [0]}`. With several factors, it holds where any is at such a level.
        alternative: "two-sided", "greater" or "less". It also decides in which scenarios the null holds.
        scale: "log" if estimates, limits, true values and the null are ratios and the SE is that of the logarithm.
        mcse: How MCSEs are computed: "auto" for simdash's own formulas, "rsimsum" or "simhelpers" for those of
            these R packages, or "bootstrap".
        mc_level: The level of the Monte Carlo intervals.
        resamples: The number of bootstrap resamples.
        seed: The seed of the bootstrap.
        missing: What a failed row does. With "criterion", each criterion uses the rows that have what it needs.
            With "pair", the row is left out of every criterion. With "replicate", its replicate is left out for all
            methods. With "fallback", it takes the reference method's results, if those are sound.
        drop_above: Drop estimates more than this many scales from their cell's centre.
        drop_se_above: The same for standard errors.
        robust: Centre and scale are the median and the interquartile range, not the mean and the sd.
        winsorize: Clip estimates, variances and widths this many IQRs beyond the quartiles.
        trim: The share of errors that the trimmed bias cuts from each end.
        empty: What a gap in a result means, by role, as in `{"p_value": "not rejected"}`. By default it is "failed".
            With "not computed" the row has not failed, and only the criteria that need the result leave it out.
        missing_codes: Numbers such as -999 that stand for a missing result. By default, or with "none", no number does.
        df_from_p: Build intervals from the t distribution that the p-values imply, with one number of degrees of
            freedom for each cell. It applies where there are no limits and no `df`.

    Returns:
        A `Summary`, which computes each criterion when it is first asked for. Start with its `table` or `plot`.

    >>> import simdash
    >>> summary = simdash.summarize(
    ...     simdash.example("welch"), p_value="p_value", method="method", by=["n2", "mean_diff"]
    ... )
    >>> summary.criteria
    ['rejection_rate', 'failure_rate']
    """
    settings = Settings.of(**{name: value for name, value in locals().items() if name != "data"})
    keywords = {"guess": False, "layout": "long", **settings.keywords()}
    if is_dask_frame(data):
        dask_table = DaskTable.of(data)
        summary = Summary(
            DaskStudy(dask_table, settings),
            lambda: _columns_of(dask_table.sample[0], keywords),
            Opening(data, keywords),
        )
    else:
        loaded = Loaded(data) if isinstance(data, pd.DataFrame) else load(data)
        study = Study(loaded.data, settings, loaded.notes)
        summary = Summary(
            study, partial(_columns_of, study.data, keywords), Opening(replace(loaded, data=study.data), keywords)
        )
    warn_caller(summary._results.own_notes.warnings)
    return summary


def from_summary(
    table: Any,
    *,
    by: Names = None,
    method: Names = None,
    estimand: Hashable = None,
    criteria: Mapping[str, Any] | Sequence[Hashable] | None = None,
    criterion: Hashable = None,
    value: Names = None,
    mcse: Hashable | Mapping[Any, Hashable] = None,
    replicates: Hashable = None,
    true: float | str | None = None,
    null: float = 0.0,
    null_where: str | Mapping[Any, Any] | None = None,
    alternative: str = "two-sided",
    targets: Mapping[str, float | str] | None = None,
    level: float | str = 0.95,
    alpha: float = 0.05,
    mc_level: float = 0.95,
) -> Summary:
    """A `Summary` of results that are already summarised, with one row per cell or per cell and criterion.

    If no column is named, the layout is guessed: simdash's own tidy table, rsimsum's and simhelpers'
    are recognised. Naming any of `by`, `method` and `estimand` stops the other two from being guessed. Apart from
    such guesses, a role that is left out is not used. A criterion that simdash does not know keeps its own name.

    Args:
        table: A DataFrame, or anything that `read` takes.
        by: The factor columns.
        method: The method column, or several.
        estimand: The estimand column.
        criteria: Where each criterion has a column: `{key: column}`, `{key: (column, MCSE column)}` or a
            list of columns. A pattern such as "bias_{method}" stands for a column per method.
        criterion: Where each criterion has a row: the column that names it.
        value: With `criterion`, the column of values, or a list with a column per method.
        mcse: With `criterion`, the column of MCSEs, or `{method: column}`.
        replicates: The column that counts each cell's replicates.
        true: The true value or the factor that holds it, which tells Type I error from power.
        null: The value under the null hypothesis.
        null_where: In place of true values, the scenarios in which the null holds: "all", "none", or levels as in
            `{"effect": [0]}`. With several factors, it holds where any is at such a level.
        alternative: "two-sided", "greater" or "less", which decides in which scenarios the null holds.
        targets: For criteria that simdash does not know: "high", "low", a number, or a bound such as "<= 0.1". A
            column of rejection rates can be a "type I error" or a "power".
        level: The confidence level, which is the target of coverage, or the factor that holds it.
        alpha: The significance level, which is the target of the Type I error.
        mc_level: The level of the Monte Carlo intervals.

    Returns:
        A `Summary` of the table's criteria. It has no replicates, so its comparisons take the methods as
        independent, and what needs single replicates is refused.

    >>> import pandas as pd
    >>> import simdash
    >>> table = pd.DataFrame({"n": [20, 50], "covered": [0.92, 0.95], "runs": [1000, 1000]})
    >>> summary = simdash.from_summary(table, by="n", criteria={"coverage": "covered"}, replicates="runs")
    >>> print(summary.tidy()[["n", "criterion", "value", "mcse"]].round(4))
        n criterion  value    mcse
    0  20  coverage   0.92  0.0086
    1  50  coverage   0.95  0.0069
    """
    given = {name: choice for name, choice in locals().items() if name != "table"}
    loaded = Loaded(table) if isinstance(table, pd.DataFrame) else load(table)
    options = {
        name: given.pop(name)
        for name in ("true", "null", "null_where", "alternative", "targets", "level", "alpha", "mc_level")
    }
    # A level or a true value that the table shows replaces only the default.
    own = {name: choice for name, choice in options.items() if (name, choice) not in (("true", None), ("level", 0.95))}
    layout, doubts = summary_keywords(loaded.data, given)
    results = SummarisedResults(loaded.data, **layout | own)
    for sentence in (*loaded.notes, *doubts):
        results.own_notes.warn(sentence)
    warn_caller(results.own_notes.warnings)
    kept = replace(loaded, data=snapshot(loaded.data))
    opening = Opening(kept, {"guess": False, "layout": "summary", **layout | own})
    return Summary(results, partial(_columns_of, kept.data, opening.keywords), opening)


def _columns_of(data: pd.DataFrame, keywords: dict[str, Any]) -> pd.DataFrame:
    return account_frame(account(decide(Table(data), Statements.of(keywords))))
