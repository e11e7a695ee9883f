"""Trials of what simdash says of untidy studies: replicates with several rows, several estimands, and ragged grids."""

import numpy as np
from scipy.special import ndtri

import simdash
from benchmarks.known_truths import draws, failing, holds, summary, table

_BATCH = 200


def clustered(rng, replicates, methods=1, scenarios=_BATCH, rows=8, correlation=0.6, fails=0.0, se=1.0, **options):
    """Faultless methods whose errors have variance 1, and go together within a replicate."""
    within = 0.8 if scenarios > 1 else 0  # the methods of a single scenario are independent repeats
    shared = draws(rng, scenarios, methods, replicates, within).repeat(rows, axis=-1)
    errors = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * draws(
        rng, scenarios, methods, replicates * rows, within
    )
    data = table({"scenario": range(scenarios)}, estimate=failing(rng, errors, fails), se=se)
    data["rep"], data["draw"] = np.divmod(data["rep"], rows)
    roles = {"estimate": "estimate", "se": "se", "true": 0, "method": "method", "by": "scenario"}
    return simdash.summarize(data, **roles, replicate="rep", within="draw", **options)


def _ratio(found):
    """The scenarios are repeats of one, so the spread of their values is the true MCSE."""
    return np.sqrt((found["mcse"] ** 2).mean()) / found["value"].std()


def within_mcse(rng, key, compared=False, **how):
    results = clustered(rng, 100, 1 + compared, resamples=50, **how)
    return _ratio(results.compare(key) if compared else results.tidy(key))


def within_covers(rng, key, replicates, **how):
    return holds(clustered(rng, replicates, **how).tidy(key), {"bias": 0, "coverage": 0.95}[key])


def within_finding(rng, replicates, **how):
    return len(clustered(rng, replicates, methods=2, scenarios=6, rows=20, **how).overview().findings) > 0


def false_hold(rng):
    results = clustered(rng, 300, methods=_BATCH // 2, scenarios=1, se=ndtri(1 - 0.075 / 2) / ndtri(0.975))
    return (results.overview().verdicts.query("criterion == 'Coverage'").verdict == "holds").mean()


def estimands_mcse(rng, key):
    """Four estimands of one fit. The methods are independent repeats."""
    errors = draws(rng, 4, _BATCH, 100, within=0, across=0.6)
    return _ratio(summary(estimate=errors, se=1.0, options={"estimand": "scenario"}).aggregate("scenario").tidy(key))


def common_mcse(rng, key, across):
    """The difference of two averages, where one method lacks a scenario and fails in others. Estimands are repeats."""
    errors = np.stack([draws(rng, 4, 2, 100, across=across) for _ in range(_BATCH)])
    errors = failing(rng, errors * np.arange(1, 5)[:, None, None], 0.08)
    errors[:, 0, 1] = np.nan
    results = summary({"term": range(_BATCH), "k": range(4)}, estimate=errors, options={"estimand": "term"})
    return _ratio(results.aggregate("k").compare(key))


def false_win_off_target(rng):
    """Two methods whose biases are equally large, and of opposite sign."""
    errors = draws(rng, _BATCH, 2, 200) + np.array([0.3, -0.3])[:, None]
    return summary(estimate=errors).head_to_head(0, 1, "bias")["verdict"].isin(["first", "second"]).mean()


def false_cluster(rng):
    data = table({"scenario": range(3)}, estimate=draws(rng, 3, 1, 400))
    data["batch"], data["rep"] = np.divmod(data["rep"], 20)
    results = simdash.summarize(data, estimate="estimate", by="scenario", replicate=["batch", "rep"])._results
    return bool(results.own_notes.warnings)
