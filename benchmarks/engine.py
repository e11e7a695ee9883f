"""From a DataFrame to `tidy()`, against pandas, Polars and the R packages."""

import shutil
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import polars as pl

import simdash
from benchmarks import by_hand
from benchmarks.studies import METHODS, ROLES, STANDARD, study
from benchmarks.timing import show, typical_seconds

ELEVEN = ["bias", "variance", "empirical_se", "mse", "rmse", "variance_ratio", "variance_relative_mse"]
ELEVEN += ["variance_relative_rmse", "coverage", "width", "rejection_rate"]
KEYS = [*STANDARD, "method"]


def tidy(data, criteria=ELEVEN):
    return simdash.summarize(data, **ROLES, by=list(STANDARD)).tidy(criteria)


def main():
    data = study(STANDARD, 1000)
    shuffled, frame = data.sample(frac=1, random_state=0, ignore_index=True), pl.from_pandas(data)
    theirs = by_hand.eleven(frame, KEYS, 0.5).to_pandas()
    ours = (
        tidy(data)
        .pivot(index=KEYS, columns="criterion", values="mcse")
        .reset_index()
        .merge(theirs, on=KEYS, suffixes=("_ours", ""))
    )
    for key in ELEVEN:
        np.testing.assert_allclose(ours[f"{key}_ours"], ours[f"{key}_mcse"], rtol=1e-8)

    groupby, eleven, everything, polars = typical_seconds(
        lambda: data.groupby(KEYS)["est"].mean(),
        lambda: tidy(data),
        lambda: tidy(data, None),
        lambda: by_hand.eleven(frame, KEYS, 0.5),
    )
    show("the eleven", eleven, "one pandas groupby", groupby, 1.5)
    show("the whole catalogue", everything, "one pandas groupby", groupby, 6)
    show("the eleven", eleven, "the same by hand in Polars", polars)
    groupby, overview = typical_seconds(
        lambda: data.groupby(KEYS)["est"].mean(),
        lambda: simdash.summarize(data, **ROLES, by=list(STANDARD)).overview().conclusion,
    )
    show("the overview", overview, "one pandas groupby", groupby, 10)
    groupby, own = typical_seconds(lambda: shuffled.groupby(KEYS)["est"].mean(), lambda: tidy(shuffled))
    show("the eleven, rows shuffled", own, "one pandas groupby", groupby)
    for package, seconds in _peers(data).items():
        show("the eleven", eleven, package, seconds)

    _within(data)
    _many_estimands()

    many = study(STANDARD | {"n": list(range(500))}, 10)
    own, usual = typical_seconds(lambda: tidy(many), lambda: tidy(data))
    show("the same rows in 100,000 cells", own, "in 1,000", usual, 3)
    large = study(STANDARD, 10_000)
    own, usual = typical_seconds(lambda: tidy(large), lambda: tidy(data), rounds=3)
    show("10 × the rows", own, "the standard study", usual, 12)
    tracemalloc.start()
    tidy(large)
    show(
        "extra peak memory there",
        tracemalloc.get_traced_memory()[1] / 1e6,
        "the input",
        large.memory_usage(deep=True).sum() / 1e6,
        1,
        "MB",
    )
    tracemalloc.stop()


def _within(data):
    """The same rows as 100 replicates of 10 rows each, and then as ten times as many replicates."""

    def numbered(table, replicates):
        place = np.arange(len(table)) // len(METHODS) % replicates
        return table.assign(row=place, rep=place // 10, draw=place % 10)

    def with_ids(table, **ids):
        return simdash.summarize(table[[*data, *ids.values()]], **ROLES, by=list(STANDARD), **ids).tidy(ELEVEN)

    usual, large = numbered(data, 1000), numbered(study(STANDARD, 10_000), 10_000)
    flat, nested, tenfold = typical_seconds(
        lambda: with_ids(usual, replicate="row"),
        lambda: with_ids(usual, replicate="rep", within="draw"),
        lambda: with_ids(large, replicate="rep", within="draw"),
        rounds=3,
    )
    show("the eleven with within", nested, "without it", flat, 3)
    show("the same on 10 × the rows", tenfold, "the standard study", nested, 12)


def _many_estimands():
    data = study({"term": list(range(2000)), "n": [20, 50]}, 50)
    data["est"] += data["term"] % 7 / 20  # most are biased

    def summary():
        return simdash.summarize(data, **ROLES, by="n", estimand="term")

    keys = ["bias", "empirical_se", "mse", "coverage", "rejection_rate", "model_se_error", "failure_rate"]
    tidied, overview = typical_seconds(lambda: summary().tidy(keys), lambda: repr(summary().overview()))
    show("the overview of 2,000 estimands", overview, "tidy() of its criteria", tidied, 10)


def _peers(data):
    """Seconds by package, for those that R has installed."""
    lines = []
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(path := Path(folder) / "study.csv", index=False)
            lines = subprocess.run(
                ["Rscript", Path(__file__).with_name("peers.R"), path], capture_output=True, text=True, check=True
            ).stdout.splitlines()
    if not lines:
        print("rsimsum and simhelpers: not measured, as R does not have them installed")
    return {package: float(seconds) for package, seconds in (line.rsplit(maxsplit=1) for line in lines)}


if __name__ == "__main__":
    main()
