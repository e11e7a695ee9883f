"""Every criterion, once. The engine, the widgets and the reference page all read this list.

In the formulas T is the estimate, θ the true value, e = T − θ, S = sd(T), V = SE² and [A, B] the interval.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from simdash.engine import formulas
from simdash.engine.criterion import IF_ONE_SIDED, NEEDS, OF_LEVEL, Criterion, lacking
from simdash.engine.formulas import jack_of, mean_of, median_of, rate_of, root_of
from simdash.engine.groups import Floats, Mask
from simdash.engine.mcse_formulas import correlation, root
from simdash.engine.own_criteria import own_criteria
from simdash.engine.settings import Settings
from simdash.errors import SimdashError

_ERRORS = ("estimate", "true")
_SPREADS = ("estimate", "se")
# These judge the SE by the spread of the errors, where the true value varies within a cell.
_JUDGED, _ABOUT = (*_SPREADS, "shift"), "estimate_about_truth"
_ZERO_TRUE = "the true value is 0"
_CONSTANT = "the estimates do not vary"

#: The shorthands in the formulas, each with its meaning and its MCSE.
SHORTHANDS = {
    "mean(x)": ("the mean", "sd(x) / √K"),
    "rate(x)": ("the share r of replicates in which x holds", "√(r(1 − r) / K)"),
    "median(x)": ("the median", "(x[K + 1 − c] − x[c]) / 3.92 for the sorted x, c = round((K + 1)/2 − 0.98√K)"),
    "quantile(x, p)": (
        "the quantile, by linear interpolation",
        "the distance between the sorted x at the shares expit(logit(p) ± 1.96 / √(Kp(1 − p))), over 3.92",
    ),
    "bootstrap(f)": ("a function of the cell's rows", "its sd over seeded resamples of the replicates"),
    "root(c)": ("the square root of a criterion", "MCSE(c) / (2√c)"),
    "jack(f)": ("f on all replicates", "√((K − 1)/K · Σ(f without replicate j − f)²)"),
    "S²": ("the variance of the estimates", "S² · √((κ − 1)/K), κ = Σ(T − mean(T))⁴ / (K·S⁴)"),
    "trimmed(x)": ("the mean without the g lowest and highest", "sd of the winsorized errors / ((1 − 2g/K)√K)"),
}

# fmt: off
_ENTRIES = (
    Criterion("mean", "Mean estimate", "The average of the estimates.",
              "mean(T)", ("estimate",), mean_of("estimate")),
    Criterion("median", "Median estimate", "The middle estimate.",
              "median(T)", ("estimate",), median_of("estimate")),
    Criterion("bias", "Bias", "How far the estimates are from the true value on average.",
              "mean(e)", _ERRORS, mean_of("error"), 0.0),
    Criterion("variance", "Empirical variance", "The variance of the estimates over replicates.",
              "S²", ("estimate",), formulas.variance, "low"),
    Criterion("empirical_se", "Empirical SE", "The standard deviation of the estimates over replicates.",
              "jack(S)", ("estimate",), jack_of(lambda estimate: estimate.sd, "estimate"), "low",
              averages_as_square=True),
    Criterion("mse", "MSE", "The mean squared error: bias and variance in one number.",
              "mean(e²)", _ERRORS, mean_of("squared_error"), "low"),
    Criterion("rmse", "RMSE", "The root mean squared error, on the scale of the estimates.",
              "root(mse)", _ERRORS, root_of(mean_of("squared_error")), "low", averages_as_square=True),
    Criterion("mean_abs_error", "Mean absolute error", "The average distance from the true value.",
              "mean(|e|)", _ERRORS, mean_of("abs_error"), "low"),
    Criterion("median_abs_error", "Median absolute error", "The typical distance from the true value.",
              "median(|e|)", _ERRORS, median_of("abs_error"), "low"),
    Criterion("median_bias", "Median bias", "The middle error, which a few wild estimates do not move.",
              "median(e)", _ERRORS, median_of("error"), 0.0),
    Criterion("trimmed_bias", "Trimmed bias", "The average error without the lowest and highest errors.",
              "trimmed(e), g = ⌊trim·K⌋", _ERRORS, formulas.trimmed_bias, 0.0),
    Criterion("standardized_bias", "Standardized bias", "The bias in standard deviations of the error.",
              "jack(mean(e) / sd(e))", _ERRORS, jack_of(lambda error: error.mean / error.sd, "error"), 0.0,
              undefined_when="the errors do not vary"),
    Criterion("relative_bias", "Relative bias", "The bias as a share of the true value.",
              "mean(e / θ)", _ERRORS, mean_of("relative_error"), 0.0, undefined_when=_ZERO_TRUE),
    Criterion("percent_bias", "Percent bias", "The bias as a percentage of the true value.",
              "100 · mean(e / θ)", _ERRORS, lambda sample: mean_of("relative_error")(sample).rescaled(100), 0.0,
              undefined_when=_ZERO_TRUE),
    Criterion("mean_ratio", "Mean ratio to truth", "The average of the estimate divided by the true value.",
              "mean(T / θ)", _ERRORS, mean_of("ratio"), 1.0, undefined_when=_ZERO_TRUE),
    Criterion("median_ratio", "Median ratio to truth", "The median of the estimate divided by the true value.",
              "median(T / θ)", _ERRORS, formulas.median_ratio, 1.0, undefined_when=_ZERO_TRUE),
    Criterion("relative_mse", "Relative MSE", "The MSE in units of the squared true value.",
              "mean((e / θ)²)", _ERRORS, mean_of("squared_relative_error"), "low", undefined_when=_ZERO_TRUE),
    Criterion("relative_rmse", "Relative RMSE", "The RMSE in units of the true value.",
              "root(relative_mse)", _ERRORS, root_of(mean_of("squared_relative_error")), "low",
              averages_as_square=True, undefined_when=_ZERO_TRUE),
    Criterion("mean_variance", "Mean model variance", "The average of the variances that the method reports.",
              "mean(V)", ("se",), mean_of("variance")),
    Criterion("median_variance", "Median model variance", "The middle one of the reported variances.",
              "median(V)", ("se",), median_of("variance")),
    Criterion("model_se", "Model SE", "The standard error that the method reports, averaged as a variance.",
              "root(mean_variance)", ("se",), root_of(mean_of("variance")), averages_as_square=True),
    Criterion("variance_ratio", "Variance ratio", "Reported over actual variance; below 1 is overconfident.",
              "jack(mean(V) / S²)", _JUDGED, formulas.variance_ratio, 1.0, undefined_when=_CONSTANT),
    Criterion("model_se_error", "Model SE error (%)", "By how many percent the model SE exceeds the empirical SE.",
              "100 · (root(variance_ratio) − 1)", _JUDGED,
              lambda sample: root(formulas.variance_ratio(sample)).rescaled(100, -100), 0.0,
              undefined_when=_CONSTANT),
    Criterion("variance_relative_mse", "Relative MSE of the variance",
              "The mean squared error of the reported variance, relative to the actual one.",
              "jack(((mean(V) − S²)² + sd(V)²) / S⁴)", _JUDGED,
              jack_of(formulas.relative_mse_of_variance, "variance", _ABOUT), "low", undefined_when=_CONSTANT),
    Criterion("variance_relative_rmse", "Relative RMSE of the variance",
              "The root mean squared error of the reported variance, relative to the actual one.",
              "jack(√(((mean(V) − S²)² + sd(V)²) / S⁴))", _JUDGED,
              jack_of(lambda *both: np.sqrt(formulas.relative_mse_of_variance(*both)), "variance", _ABOUT),
              "low", undefined_when=_CONSTANT),
    Criterion("se_stability", "SE variability", "How much the reported SE varies, relative to the empirical SE.",
              "jack(sd(SE) / S)", _JUDGED, jack_of(lambda se, estimate: se.sd / estimate.sd, "se", _ABOUT),
              "low", undefined_when=_CONSTANT),
    Criterion("satterthwaite_df", "Satterthwaite df", "The effective degrees of freedom of the reported variances.",
              "jack(2 · mean(V)² / sd(V)²)", ("se",),
              jack_of(lambda variance: 2 * variance.mean**2 / variance.variance, "variance"), "high",
              undefined_when="the standard errors do not vary"),
    Criterion("se_error_correlation", "Correlation of SE and error", "Whether large errors come with large SEs.",
              "jack(corr(SE, |e|))", (*_SPREADS, "true"), jack_of(correlation, "se", "abs_error"),
              undefined_when="the standard errors or the absolute errors do not vary"),
    Criterion("coverage", "Coverage", "The share of intervals that contain the true value.",
              "rate(A ≤ θ ≤ B)", ("interval", "true"), rate_of(lambda sample: sample.covers(sample.rows["true"])),
              "level", is_rate=True),
    Criterion("lower_coverage", "Lower-limit coverage", "The share of lower limits at or below the true value.",
              "rate(A ≤ θ)", ("lower_limit", "true"),
              rate_of(lambda sample: sample.limits[0] <= sample.rows["true"]), "(1 + level)/2", is_rate=True),
    Criterion("upper_coverage", "Upper-limit coverage", "The share of upper limits at or above the true value.",
              "rate(θ ≤ B)", ("upper_limit", "true"),
              rate_of(lambda sample: sample.rows["true"] <= sample.limits[1]), "(1 + level)/2", is_rate=True),
    Criterion("bias_eliminated_coverage", "Bias-eliminated coverage",
              "The share of intervals that contain the mean estimate: the coverage if there were no bias.",
              "rate(A ≤ mean(T) ≤ B)", ("interval", "estimate", "shift"), rate_of(formulas.covers_mean_estimate),
              "level", is_rate=True),
    Criterion("width", "Interval width", "The average length of the intervals.",
              "mean(B − A)", ("width",), formulas.width, "low"),
    Criterion("interval_score", "Interval score", "The width, plus a penalty for missing the true value.",
              "mean(B − A + 2/(1 − level) · distance from θ to [A, B])", ("width", "true"),
              formulas.interval_score, "low"),
    Criterion("rejection_rate", "Rejection rate",
              "The share of tests that reject: Type I error where the null is true, power elsewhere.",
              "rate(rejected)", ("test",), None, "alpha", is_rate=True),
    Criterion("relative_precision", "Relative precision (%)",
              "By how many percent the method is more precise than the reference method.",
              "jack(100 · (S² of the reference / S² − 1))", ("estimate", "reference", "shift"),
              jack_of(lambda own, reference: 100 * (reference.variance / own.variance - 1),
                      _ABOUT, f"reference_{_ABOUT}"), "high", undefined_when=_CONSTANT),
    Criterion("rmse_ratio", "RMSE ratio", "The RMSE divided by that of the reference method.",
              "jack(RMSE / RMSE of the reference)", (*_ERRORS, "reference"),
              jack_of(lambda own, reference: np.sqrt(own.mean / reference.mean),
                      "squared_error", "reference_squared_error"), "low",
              undefined_when="the reference method makes no error"),
    Criterion("failure_rate", "Failure rate", "The share of rows with a missing or impossible result.",
              "rate(row failed)", (), rate_of(lambda sample: sample.rows["failed"]), 0.0, is_rate=True),
)
# fmt: on

CATALOGUE = {criterion.key: criterion for criterion in _ENTRIES}


def criteria() -> pd.DataFrame:
    """The catalogue of criteria: key, label, meaning, formula, needs, target and how each is averaged.

    Returns:
        A row per built-in criterion. `key` is what the methods of a `Summary` take, `label` and `meaning` are for a
        reader, `needs` names the roles that it requires, `target` is its ideal value or direction, and `averaging` is
        "mean" or "root mean square". In `formula` T is the estimate, θ the true value, e = T − θ, S = sd(T), V = SE²,
        [A, B] the interval and K the number of replicates.

    >>> import simdash
    >>> simdash.criteria().set_index("key").loc["rmse", ["label", "formula", "averaging"]].tolist()
    ['RMSE', 'root(mse)', 'root mean square']
    """
    return pd.DataFrame(
        {
            "key": criterion.key,
            "label": criterion.label,
            "meaning": criterion.meaning,
            "formula": criterion.formula,
            "needs": "; ".join(NEEDS[need] for need in criterion.needs if need in NEEDS),
            "target": f"{criterion.target:g}" if isinstance(criterion.target, float) else criterion.target or "",
            "averaging": "root mean square" if criterion.averages_as_square else "mean",
        }
        for criterion in _ENTRIES
    )


def supported(
    settings: Settings,
    extras: Mapping[Hashable, str],
    levels: Floats,
    one_sided_cells: Mask,
    data: pd.DataFrame | None = None,
) -> dict[str, Criterion]:
    """The criteria that these roles support. `extras` has the kind of each extra column, `levels` each cell's level."""
    one_sided = bool(one_sided_cells.all())
    sides_differ = bool(one_sided_cells.any()) and not one_sided
    level = None if np.ptp(levels) else float(levels[0])
    found = []
    for criterion in _ENTRIES:
        if criterion.key == "coverage" and settings.has("covered"):
            criterion = replace(
                criterion, formula="rate(covered)", needs=("covered",), compute=formulas.extra("covered", True)
            )
        if lacking(criterion.needs, settings):
            continue
        if criterion.is_rejection:
            found += _rejection_rates(settings, None if sides_differ else level, one_sided)
        elif sides_differ and criterion.target in IF_ONE_SIDED:
            found.append(criterion)
        else:
            found.append(at_level(criterion, level, one_sided))
    for criterion in own_criteria(settings, extras, data):
        if criterion.key in CATALOGUE or any(criterion.key == other.key for other in found):
            raise SimdashError(f"There is a criterion {criterion.key!r} already. Give yours another name.")
        found.append(criterion)
    if settings.scale == "log":
        found = [each if _is_free_of_scale(each) else replace(each, label=f"{each.label}, log scale") for each in found]
    return {criterion.key: criterion for criterion in found}


def _is_free_of_scale(criterion: Criterion) -> bool:
    return not set(criterion.needs) & {"estimate", "se", "width"} or (
        criterion.is_rate and "estimate" not in criterion.needs
    )


def at_level(criterion: Criterion, level: float | None, one_sided: bool = False) -> Criterion:
    """The criterion with a target that depends on the confidence level filled in, if all cells have one level."""
    target = IF_ONE_SIDED.get(criterion.target, criterion.target) if one_sided else criterion.target
    return replace(criterion, target=target if level is None or target not in OF_LEVEL else OF_LEVEL[target](level))


def at_alpha(alpha: float, named: bool) -> Criterion:
    """The rejection rate at one alpha, which is part of its key and label if `named`."""
    criterion = replace(
        CATALOGUE["rejection_rate"], target=alpha, compute=rate_of(lambda sample: sample.rejects(alpha))
    )
    if named:
        return replace(criterion, key=f"rejection_rate@{alpha!r}", label=f"Rejection rate at α = {alpha:g}")
    return criterion


def _rejection_rates(settings: Settings, level: float | None, one_sided: bool) -> list[Criterion]:
    if settings.test != "interval":
        return [at_alpha(alpha, named=len(settings.alpha) > 1) for alpha in settings.alpha]
    is_halved = settings.alternative != "two-sided" and not one_sided
    criterion = replace(at_alpha(np.nan, named=False), target="(1 − level)/2" if is_halved else "1 − level")
    if level is not None:
        criterion = replace(criterion, target=round(at_level(criterion, level).nominal or 0, 12))
    return [criterion]
