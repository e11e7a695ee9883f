"""Eight pinned displays against the same calls in a script: `python -m benchmarks.building`."""

import tempfile
import warnings
from itertools import count
from pathlib import Path

import simdash
from benchmarks.studies import GRID, ROLES, study
from benchmarks.timing import show, typical_seconds

PLOTS = [("bias", "line"), ("coverage", "line"), ("rmse", "box"), ("coverage", "heatmap")]
TABLES = ["bias", "coverage", "rmse", "empirical_se"]


def script(path, settings, folder):
    summary = simdash.load(path, settings=settings)
    for number, (criterion, kind) in enumerate(PLOTS):
        simdash.save(summary.plot(criterion, kind), folder / f"{number}.pdf")
    for criterion in TABLES:
        summary.export(folder / f"{criterion}.tex", criterion)


def main():
    warnings.simplefilter("ignore", simdash.SimdashWarning)
    pins = [{"criteria": criterion, "kind": kind} for criterion, kind in PLOTS]
    pins += [{"criteria": criterion, "pin": {"table": {}}} for criterion in TABLES]
    with tempfile.TemporaryDirectory() as scratch:
        folder, runs = Path(scratch), count()
        study(GRID, 1000).to_csv(path := folder / "results.csv", index=False)
        settings = simdash.explore(path, **ROLES, by=list(GRID)).settings | {"pinned": pins}
        own, plain = typical_seconds(
            lambda: simdash.build(path, settings=settings, out=folder / f"paper{next(runs)}"),
            lambda: script(path, settings, folder),
            rounds=2,
        )
    show("build, eight displays", own, "the same calls in a script", plain, 1.2)


if __name__ == "__main__":
    main()
