"""Each statement that simdash makes, as a trial that gives the share of cases in which it was wrong, or right."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

import simdash
from benchmarks import untidy_claims as untidy
from benchmarks.known_truths import SHAPES, draws, failing, holds, spearman, summarised, summary, table

_BATCH = 100


def false_worse(
    rng, methods=2, replicates=300, key="mse", within=0.8, fails=0.0, shape="normal", hard=False, unlike=False, over=0
):
    z = draws(rng, (_BATCH, over) if over else _BATCH, methods, replicates, within)
    by = {"scenario": range(_BATCH)} | ({"k": range(over)} if over else {})
    estimate = failing(rng, SHAPES[shape](z), fails)
    if unlike:
        estimate[:, 0] = z[:, 0]
    if hard:  # the first method fails on the data sets that are hard for all
        estimate[:, 0] = np.where(np.abs(z.mean(axis=1)) > 1.5, np.nan, estimate[:, 0])
    # As an estimand, each scenario has its own rows in the ranking.
    results = summary(by, estimate=estimate, se=1.0, options={"estimand": "scenario"})
    ranking = (results.aggregate("k") if over else results).ranking(key)
    return (ranking.groupby("scenario").worse.sum() > 0).mean()


def paired_covers(rng, key="mse", replicates=500, shape="normal", within=0.8, ratio=False, se=1.0):
    results = summary(
        estimate=SHAPES[shape](draws(rng, _BATCH, 2, replicates, within)), se=se, options={"resamples": 60}
    )
    return holds(results.plot(key, versus="ratio").table, 1) if ratio else holds(results.compare(key), 0)


def average_covers(rng, across, key="bias", replicates=200, scenarios=8, fails=0.0, compared=False):
    """One study has one set of draws, so the methods here are independent repeats of it."""
    z = draws(rng, scenarios, 40, replicates, within=0, across=across)
    averaged = summary(estimate=failing(rng, z, fails, slice(None)), se=1.0).aggregate("scenario")
    if compared:
        return holds(averaged.compare(key), 0)
    return holds(averaged.tidy(key), {"bias": 0, "median_bias": 0, "rmse": 1, "coverage": 0.95}[key])


def sharing_found(rng, across, replicates=100, scenarios=8, shape="normal"):
    notes = summary(estimate=SHAPES[shape](draws(rng, scenarios, 2, replicates, across=across))).notes
    return any("share their random draws" in note for note in notes)


def null_terms(rng, levels=(3, 3, 2), across=0.0, key="bias", stored=False, replicates=100, curved=False, **model):
    by = {name: range(count) for name, count in zip("abc", levels, strict=False)}
    z = draws(rng, levels, 4, replicates, within=0.9, across=across)
    if curved:  # a real effect of the first factor, which the model cannot follow
        z[1] += 1
    results = summary(by, estimate=z, se=1.0)
    fit = (summarised(results, key) if stored else results).regress(key, **model).iloc[1 + curved :]
    return (fit.p_value < 0.05).mean()


def noise_share_ratio(rng, across=0.0):
    """The sum of squares put down to noise, over the true one."""
    z = draws(rng, (4, 3), 3, 200, across=across)
    effect = np.arange(4.0)[:, None, None, None]
    fit = summary({"a": range(4), "b": range(3)}, estimate=z + effect).anova("bias")
    expected = 1 / 200 * (36 - (0.8 * 3 + 0.2) * (1 + 11 * across))
    return fit.attrs["noise_share"] * (fit.sum_sq / fit.eta_sq).iloc[0] / expected


def _t_power(n, effect):
    critical = stats.t.ppf(0.975, n - 1)
    return stats.nct.sf(critical, n - 1, effect * np.sqrt(n))


def reach_covers(rng, sizes, replicates=200, effect=0.4, across=0.0, most=1.0):
    """Power of the t-test along n, times `most`. The methods are independent repeats."""
    sizes = np.array(sizes)
    truth = optimize.brentq(lambda n: most * _t_power(n, effect) - 0.8, 3, sizes[-1])
    z = draws(rng, len(sizes), 20, replicates, within=0, across=across)
    rejects = z < ndtri(np.minimum(most * _t_power(sizes, effect), 1))[:, None, None]
    return holds(summary({"n": sizes}, true=effect, p_value=np.where(rejects, 0.01, 0.5)).power_reaches("n"), truth)


def _power(rng, replicates, scenarios, across=0.0):
    z = np.stack([draws(rng, scenarios, 1, replicates, 0)] * 2, axis=1)
    z[:, 1] = np.sqrt(across) * z[:, 0] + np.sqrt(1 - across) * rng.normal(size=z[:, 0].shape) + 1.6
    return summary({"scenario": range(scenarios), "effect": [0, 1]}, true="effect", p_value=ndtr(-z)).power()


def false_inflated(rng, replicates):
    return _power(rng, replicates, 100).inflated.any()


def adjusted_covers(rng, replicates, **how):
    power = _power(rng, replicates, _BATCH, **how)
    return ((power.size_adjusted - ndtr(1.6 - ndtri(0.95))).abs() <= 1.96 * power.size_adjusted_mcse).mean()


def dot_shown(rng, key, replicates, shape="normal"):
    found = summary(estimate=SHAPES[shape](draws(rng, _BATCH, 1, replicates)), se=1.0).tidy(key)
    return holds(found, {"bias": 0, "coverage": 0.95}[key])


def box_to_bar(rng):
    """Where scenarios differ by noise alone: the height of a box over that of the grey bar beside it."""
    found = summary(estimate=draws(rng, _BATCH, 1, 100)).plot("bias", "box", x=None, row=None, col=None).table
    return np.ptp(found.value.quantile([0.25, 0.75])) / (2 * 1.96 * found.mcse.median())


def _raised(results, checks, severities=("warning", "error")):
    found = results.checks()
    return (found.check.isin(checks) & found.severity.isin(severities)).any()


def false_alarm(rng, checks, shape="normal", replicates=100, cells=10, with_se=False, stored=False):
    columns = {"estimate": SHAPES[shape](draws(rng, cells, 1, replicates))} | ({"se": 1.0} if with_se else {})
    return _raised(summarised(summary(**columns), "bias") if stored else summary(**columns), checks)


def _at_a_bound(rng, scenarios, methods, replicates):
    """False discovery proportions, mostly 0, whose mean is the bound of 0.1."""
    shares = (ndtr(draws(rng, scenarios, methods, replicates)) < 0.25) * rng.uniform(0, 0.8, (scenarios, 1, replicates))
    data = table({"scenario": range(scenarios)}, fdp=shares)
    return simdash.summarize(data, targets={"fdp": "<= 0.1"}, estimand="scenario", method="method", replicate="rep")


def false_beyond_bound(rng, replicates):
    return _raised(_at_a_bound(rng, 10, 2, replicates), ["fdp"])


def false_worse_at_bound(rng):
    return (_at_a_bound(rng, _BATCH, 4, 300).ranking("fdp").groupby("scenario").worse.sum() > 0).mean()


def quantile_covers(rng, share, replicates, shape="normal"):
    results = summary(estimate=SHAPES[shape](draws(rng, _BATCH, 1, replicates)), options={"quantiles": share})
    return holds(results.tidy("quantile"), SHAPES[shape](ndtri(share)))


def _custom(rng, methods, replicates, resamples):
    options = {"custom": {"far": lambda rows: np.mean(np.abs(rows["estimate"].to_numpy()) > 1)}, "resamples": resamples}
    options |= {"targets": {"far": "low"}, "estimand": "scenario"}
    return summary(estimate=draws(rng, 20, methods, replicates), options=options)


def custom_mcse_ratio(rng):
    share = 2 * ndtr(-1)
    return _custom(rng, 1, 1000, 100).tidy("far")["mcse"].mean() / np.sqrt(share * (1 - share) / 1000)


def false_worse_custom(rng):
    return (_custom(rng, 2, 300, 100).ranking("far").groupby("scenario").worse.sum() > 0).mean()


def bias_found(rng, shape):
    return _raised(
        summary(estimate=SHAPES[shape](draws(rng, 10, 1, 1000)) + 0.2 * np.eye(10)[0][:, None, None]), ["bias"]
    )


def seeds_found(rng, seeds, replicates=100):
    turn = np.arange(replicates) % seeds
    estimate, se = draws(rng, 1, 1, seeds)[..., turn], rng.uniform(0.9, 1.1, seeds)[turn]
    return _raised(summary(estimate=estimate, se=se), ["duplicates"], ["error"])


def false_duplicates(rng, replicates, scale=lambda rho: rho, with_se=False):
    rho = spearman(rng, 40, (3, 1, replicates))
    return _raised(summary(estimate=scale(rho), **({"se": (1 - rho**2) / 6} if with_se else {})), ["duplicates"])


def false_rule(rng, fails):
    estimate = failing(rng, draws(rng, 10, 3, 200), fails, slice(1, None))
    return summary(estimate=estimate, se=1.0).missing_rules().matters.any()


def planned_power(rng, key, pilot):
    """How often a rerun of the planned size detects the difference."""
    shift, se = (0.05, 1.0) if key == "bias" else (0.0, 0.9)
    difference = shift or 0.95 - (2 * ndtr(0.9 * ndtri(0.975)) - 1)

    def run(scenarios, replicates):
        z = draws(rng, scenarios, 2, replicates, within=0.95)
        return summary(estimate=z + np.array([[0], [shift]]), se=np.array([[1.0], [se]]))

    needed = run(1, pilot).replicates_needed(key, methods=[0, 1], difference=difference).needed[0]
    return 1 - holds(run(40, int(needed)).compare(key), 0)


def _often_fails(rng):
    return {"estimate": rng.normal() if rng.random() > 0.3 else np.nan}


def topped_up_ratio(rng):
    """The MCSE after following the plan, over the MCSE asked for."""

    def run(replicates):
        with warnings.catch_warnings(action="ignore"):
            results = simdash.simulate(_often_fails, replicates=replicates, seed=seed)
        return simdash.summarize(results, estimate="estimate", true=0, replicate="replicate")

    seed = int(rng.integers(2**31))
    return run(run(300).replicates_needed("bias", mcse=0.04)).tidy("bias").mcse[0] / 0.04


def resampled_ratio(rng, shape):
    """The resampled MCSE of the bias over the true one."""
    results = summary(estimate=SHAPES[shape](draws(rng, 1, 4, 500, within=0)), options={"resamples": 100})
    drawn = results.plot("bias", "resampled_mcse").table
    return (drawn.resampled_mcse * np.sqrt(drawn.replicates)).mean()


_DESIGN = {"tau": [0, 0.05, 0.15, 0.3], "studies": [3, 5, 10, 20], "effect": [0, 0.5]}


def _story(rng, shape="normal", across=0.0, replicates=200, unlike=False, stored=False, narrow=1.0, design=_DESIGN):
    """Three equal methods. With `narrow`, the first one's SE is too small when tau ≥ 0.15 and studies ≤ 5."""
    z = draws(rng, tuple(map(len, design.values())), 3, replicates, across=across)
    true, error, se = np.array(design["effect"], float)[:, None, None], SHAPES[shape](z), np.ones_like(z)
    if unlike:
        error[..., 0, :] = z[..., 0, :]
    se[2:, :2, :, 0] = narrow
    # Intervals of skewed errors would not cover at their level, which would be a true finding.
    results = summary(design, "effect", estimate=true + error, **({"se": se} if shape == "normal" else {}))
    return (simdash.from_summary(results.tidy(), true="effect") if stored else results).overview().findings


def false_finding(rng, **how):
    return len(_story(rng, **how)) > 0


def region_found(rng, **how):
    found = _story(rng, **how).query("method == 0 and criterion == 'Coverage'")
    return "tau ≥ 0.15 and studies ≤ 5" in set(found.region)


def _verdicts(results, criterion):
    """As estimands, the scenarios have a verdict each."""
    return results.overview().verdicts.query("criterion == @criterion").verdict


def false_hold(rng, criterion, replicates, shape="normal", sign=1):
    """Every method is on the edge of the margin: a bias of 0.4 SD, or a coverage of 0.925."""
    errors = SHAPES[shape](draws(rng, _BATCH, 1, replicates)) + (0.4 * sign if criterion == "Bias" else 0)
    results = summary(estimate=errors, se=ndtri(1 - 0.075 / 2) / ndtri(0.975), options={"estimand": "scenario"})
    return (_verdicts(results, criterion) == "holds").mean()


def hold_found(rng, replicates):
    """The methods are independent repeats of a faultless one, in eight scenarios."""
    return (_verdicts(summary(estimate=draws(rng, 8, 20, replicates, 0), se=1.0), "Coverage") == "holds").mean()


def _run(errors):
    """With SEs that go with the errors, so that every criterion varies."""
    return summary(estimate=1 + errors, se=np.sqrt(0.8 + 0.2 * errors**2), true=1)


def false_change(rng, replicates, shape="normal", earlier=None, is_summarised=False, tops_up=False):
    """In any criterion of six scenarios and two methods."""
    now = SHAPES[shape](draws(rng, 6, 2, replicates))
    runs = _run(now), _run(now[..., :earlier] if tops_up else SHAPES[shape](draws(rng, 6, 2, earlier or replicates)))
    if is_summarised:
        runs = [summarised(each, ["bias", "empirical_se", "rmse", "coverage", "model_se_error"]) for each in runs]
    return (runs[0].changes(runs[1])["change"] == "changed").any()


def change_found(rng, shift, same_seed):
    """One method's estimates move by so many SDs, with a little noise of their own."""
    earlier = draws(rng, 6, 2, 1000)
    now = earlier + 0.05 * draws(rng, 6, 2, 1000) if same_seed else draws(rng, 6, 2, 1000)
    changes = _run(now + np.array([shift, 0])[:, None]).changes(_run(earlier))
    return (changes.query("criterion == 'bias' and method == 0")["change"] == "changed").mean()


def false_win(rng, within=0.8, fails=0.0):
    results = summary(estimate=failing(rng, draws(rng, _BATCH, 2, 300, within), fails), se=1.0)
    return results.head_to_head(0, 1, ["bias", "empirical_se", "coverage"]).verdict.isin(["first", "second"]).mean()


@dataclass(frozen=True)
class Claim:
    statement: str
    study: str
    #: "≤", "≥" or "=", and the rate.
    sign: str
    promised: float
    trial: Callable
    trials: int


def _claims(statement, sign, promised, trial, trials, studies):
    return [Claim(statement, name, sign, promised, partial(trial, **how), trials) for name, how in studies.items()]


_FINE, _COARSE = range(20, 121, 5), (20, 40, 80, 160)
_OFF_TARGET, _BROKEN = ["bias", "model_se"], ["outliers", "few_replicates"]
# fmt: off
CLAIMS = [
    *_claims("A false “worse” in a scenario", "≤", 0.05, false_worse, 40, {
        "Twins, one failing in 8%": {"within": 0.995, "fails": 0.08},
        "One fails on the hard data sets": {"hard": True},
        "Eight methods": {"methods": 8},
        "Eight methods, 20 replicates": {"methods": 8, "replicates": 20},
        "Bias of skewed estimates": {"methods": 4, "key": "bias", "shape": "skewed"},
        "MSE, skewed against normal, 1,000 replicates": {"shape": "skewed", "unlike": True, "replicates": 1000},
        "The same, 100 replicates": {"shape": "skewed", "unlike": True, "replicates": 100},
        "Coverage of twins": {"key": "coverage", "within": 0.995},
        "Median error of twins": {"key": "median_abs_error", "within": 0.9999},
        "Averages of four scenarios": {"methods": 3, "over": 4, "replicates": 100},
    }),
    *_claims("A paired interval covers", "≥", 0.95, paired_covers, 40, {
        "MSE, heavy tails": {"shape": "heavy"},
        "Bias, discrete": {"key": "bias", "shape": "discrete"},
        "Bias, 10 replicates": {"key": "bias", "replicates": 10},
        "Median bias": {"key": "median_bias", "replicates": 200},
        "Coverage near 1": {"key": "coverage", "se": 1.4},
        "Ratio of MSEs": {"ratio": True},
        "Ratio of MSEs, skewed": {"ratio": True, "shape": "skewed"},
    }),
    *_claims("An average’s interval covers", "≥", 0.95, average_covers, 100, {
        "Independent scenarios": {"across": 0},
        "Shared draws": {"across": 0.9},
        "Shared draws, RMSE, 20% fail": {"across": 0.9, "key": "rmse", "fails": 0.2},
        "Shared draws, coverage": {"across": 0.9, "key": "coverage"},
        "Shared draws, median bias": {"across": 0.9, "key": "median_bias"},
        "Shared draws, paired difference": {"across": 0.9, "compared": True},
        "Correlation 0.05": {"across": 0.05},
    }),
    *_claims("Shared draws are reported", "≤", 0.001, sharing_found, 1000, {
        "Independent, 20 replicates": {"across": 0, "replicates": 20, "scenarios": 40},
        "Independent, discrete": {"across": 0, "shape": "discrete"},
    }),
    *_claims("A null term is significant", "=", 0.05, null_terms, 1000, {
        "18 scenarios × 4 methods": {},
        "12 scenarios, shared draws": {"levels": (4, 3), "across": 0.7},
        "Weighted logit of coverage": {"key": "coverage", "weighted": True, "transform": "logit", "replicates": 500},
        "Another factor misfits": {"curved": True},
        "12 scenarios, summarised": {"levels": (4, 3), "stored": True},
    }),
    *_claims("Noise share ÷ truth", "=", 1, noise_share_ratio, 100, {
        "Independent": {}, "Shared draws": {"across": 0.9},
    }),
    *_claims("`power_reaches` covers", "≥", 0.95, reach_covers, 100, {
        "n = 20, 25, …, 120": {"sizes": _FINE},
        "The same, shared draws": {"sizes": _FINE, "across": 0.9},
        "n = 20, 40, 80, 160": {"sizes": _COARSE},
        "The same, 5,000 replicates": {"sizes": _COARSE, "replicates": 5000},
        "n = 10, 40, 200": {"sizes": (10, 40, 200)},
        "Power levels off at 0.9": {"sizes": _FINE, "most": 0.9, "replicates": 1000},
    }),
    *_claims("A false “inflated” in a study", "≤", 0.05, false_inflated, 400, {"100 valid tests": {"replicates": 100}}),
    *_claims("Size-adjusted power ± 1.96 MCSE covers", "≥", 0.95, adjusted_covers, 40, {
        "1,000 replicates": {"replicates": 1000},
        "100 replicates": {"replicates": 100},
        "Shared draws": {"replicates": 1000, "across": 1},
    }),
    *_claims("A heat map’s dot, on target", "≥", 0.95, dot_shown, 40, {
        "Coverage, 100 replicates": {"key": "coverage", "replicates": 100},
        "Skewed bias, 1,000": {"key": "bias", "replicates": 1000, "shape": "skewed"},
        "Skewed bias, 100": {"key": "bias", "replicates": 100, "shape": "skewed"},
    }),
    *_claims("A box of noise ÷ its grey bar", "=", 0.34, box_to_bar, 40, {"100 scenarios": {}}),
    *_claims("A false “off target” in a study", "≤", 0.01, false_alarm, 1000, {
        "Normal, all four checks": {"checks": [*_OFF_TARGET, "coverage", "type_i_error"], "with_se": True},
        "Skewed, bias": {"checks": ["bias"], "shape": "skewed"},
        "Skewed, bias and model SE": {"checks": _OFF_TARGET, "shape": "skewed", "with_se": True},
        "Heavy tails": {"checks": _OFF_TARGET, "shape": "heavy", "with_se": True},
        "Discrete, 20 replicates": {"checks": ["bias", "duplicates"], "shape": "discrete", "replicates": 20},
        "Skewed, summarised": {"checks": ["bias"], "shape": "skewed", "stored": True},
    }),
    *_claims("A false “exceeds its bound” in a study", "≤", 0.01, false_beyond_bound, 500, {
        "A score at its bound, 100 replicates": {"replicates": 100}, "1,000 replicates": {"replicates": 1000},
    }),
    *_claims("A false “worse” by a bound", "≤", 0.05, false_worse_at_bound, 40, {"Four methods at the bound": {}}),
    *_claims("A false “worse” by a function", "≤", 0.05, false_worse_custom, 40, {"A share of far estimates": {}}),
    *_claims("A function’s MCSE ÷ truth", "=", 1, custom_mcse_ratio, 10, {"1,000 replicates": {}}),
    *_claims("A quantile’s interval covers", "≥", 0.95, quantile_covers, 40, {
        "97.5%, 1,000 replicates": {"share": 0.975, "replicates": 1000},
        "The same, skewed": {"share": 0.975, "replicates": 1000, "shape": "skewed"},
        "90%, 100 replicates": {"share": 0.9, "replicates": 100},
    }),
    *_claims("A bias of 0.2 SD is found", "≥", 0.8, bias_found, 200, {"Skewed, 1,000 replicates": {"shape": "skewed"}}),
    *_claims("Skewed estimates are called outliers", "≤", 0.05, false_alarm, 300, {
        "10 cells of 100": {"checks": _BROKEN, "shape": "skewed"},
        "10 cells of 1,000": {"checks": _BROKEN, "shape": "skewed", "replicates": 1000},
    }),
    *_claims("Repeated seeds are raised", "≥", 1, seeds_found, 100, {
        "One seed": {"seeds": 1}, "Three in turn": {"seeds": 3}, "Fifty in turn": {"seeds": 50},
    }),
    *_claims("Natural ties are raised", "≤", 0.01, false_duplicates, 200, {
        "Spearman’s ρ, n = 40": {"replicates": 1000},
        "With its SE, 200 replicates": {"replicates": 200, "with_se": True},
        "On Fisher’s scale": {"replicates": 500, "scale": np.arctanh},
    }),
    *_claims("“The rule matters” in a study", "≤", 0.05, false_rule, 300, {"30% fail at random": {"fails": 0.3}}),
    *_claims("A planned difference is detected", "=", 0.8, planned_power, 100, {
        "Bias": {"key": "bias", "pilot": 200}, "Coverage": {"key": "coverage", "pilot": 200},
    }),
    *_claims("MCSE after a top-up ÷ MCSE asked", "=", 1, topped_up_ratio, 40, {"30% of trials fail": {}}),
    *_claims("Resampled MCSE ÷ truth", "=", 1, resampled_ratio, 40, {
        "Normal": {"shape": "normal"}, "Skewed": {"shape": "skewed"},
    }),
    *_claims("The overview has a false finding", "≤", 0.05, false_finding, 200, {
        "32 scenarios × 3 methods": {}, "Shared draws": {"across": 1.0}, "Summarised": {"stored": True},
        "20 replicates": {"replicates": 20}, "Skewed": {"shape": "skewed"},
        "Skewed against normal": {"shape": "skewed", "unlike": True},
        "The same, 2 scenarios": {"shape": "skewed", "unlike": True, "design": {"a": [0], "b": [0], "effect": [0, 1]}},
    }),
    *_claims("It names a planted region exactly", "≥", 0.8, region_found, 100, {
        "Coverage 0.85 in 8 of 32 scenarios": {"narrow": 0.735}, "Coverage 0.90 there": {"narrow": 0.84},
    }),
    *_claims("A false “holds”", "≤", 0.05, false_hold, 30, {
        "Coverage 0.925, 1,000 replicates": {"criterion": "Coverage", "replicates": 1000},
        "Bias of 0.4 SD, 100 replicates": {"criterion": "Bias", "replicates": 100},
        "The same, skewed": {"criterion": "Bias", "replicates": 100, "shape": "skewed"},
        "The same, biased against the skew": {"criterion": "Bias", "replicates": 100, "shape": "skewed", "sign": -1},
    }),
    *_claims("With several rows, a false “holds”", "≤", 0.05, untidy.false_hold, 10, {"Coverage 0.925": {}}),
    *_claims("A faultless coverage holds", "≥", 0.8, hold_found, 20, {
        "8 scenarios, with the 1,400 replicates advised": {"replicates": 1400},
    }),
    *_claims("A rerun is called changed", "≤", 0.05, false_change, 200, {
        "12 cells × 38 criteria, 500 replicates": {"replicates": 500}, "30 replicates": {"replicates": 30},
        "Skewed": {"replicates": 500, "shape": "skewed"}, "Discrete": {"replicates": 200, "shape": "discrete"},
        "Skewed, 100 replicates against 1,000": {"replicates": 1000, "earlier": 100, "shape": "skewed"},
        "The same seed, topped up from 400 to 500": {"replicates": 500, "earlier": 400, "tops_up": True},
        "Summarised": {"replicates": 500, "is_summarised": True},
    }),
    *_claims("A change in bias is found", "≥", 0.8, change_found, 20, {
        "0.25 SD, another seed, 1,000 replicates": {"shift": 0.25, "same_seed": False},
        "0.01 SD, the same seed": {"shift": 0.01, "same_seed": True},
    }),
    *_claims("A false win, head to head", "≤", 0.05, false_win, 10, {
        "Equal methods": {}, "Twins, one failing in 8%": {"within": 0.995, "fails": 0.08},
    }),
    *_claims("A false win, equally far off", "≤", 0.05, untidy.false_win_off_target, 10, {"Biases of ±0.3 SD": {}}),
    *_claims("With several rows, MCSE ÷ truth", "=", 1, untidy.within_mcse, 10, {
        "Bias": {"key": "bias"}, "Empirical SE": {"key": "empirical_se"}, "Coverage": {"key": "coverage"},
        "RMSE, 20% fail": {"key": "rmse", "fails": 0.2}, "Model SE error": {"key": "model_se_error"},
        "Median bias": {"key": "median_bias"}, "Paired MSE": {"key": "mse", "compared": True},
    }),
    *_claims("With several rows, an interval covers", "≥", 0.95, untidy.within_covers, 10, {
        "Bias, 10 replicates": {"key": "bias", "replicates": 10},
        "Coverage, 100 replicates": {"key": "coverage", "replicates": 100},
        "Coverage, 20 replicates": {"key": "coverage", "replicates": 20},
    }),
    *_claims("With several rows, a false finding", "≤", 0.05, untidy.within_finding, 200, {
        "20 replicates": {"replicates": 20}, "100 replicates, correlation 0.9": {"replicates": 100, "correlation": 0.9},
    }),
    *_claims("Independent rows are called clustered", "≤", 0.001, untidy.false_cluster, 200, {"20 batches": {}}),
    *_claims("Over estimands, MCSE ÷ truth", "=", 1, untidy.estimands_mcse, 10, {
        "Bias": {"key": "bias"}, "RMSE": {"key": "rmse"}, "Coverage": {"key": "coverage"},
    }),
    *_claims("Over common scenarios, MCSE ÷ truth", "=", 1, untidy.common_mcse, 10, {
        "Paired RMSE": {"key": "rmse", "across": 0}, "The same, shared draws": {"key": "rmse", "across": 0.9},
    }),
]
# fmt: on
