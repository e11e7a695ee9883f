import platform
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy
from scipy.special import expit

import simdash
from simdash import SimdashWarning, simulate
from simdash.reading import open_run
from simdash.reading.runs.manifest import Manifest
from tests.simulation.trials import steady

VERSION_1 = Path(__file__).parents[1] / "reading" / "run_version_1"


def plain(rng):
    return {"estimate": expit(rng.normal())}


def importing(rng, folder):
    import sys

    import natsort

    sys.path.append(folder)
    __import__("lately")
    return {"estimate": natsort.natsorted(rng.normal(size=2))[0]}


def test_the_packages_of_the_trial_are_recorded_and_reported(tmp_path):
    simulate(plain, replicates=30, seed=7, out=tmp_path)
    versions = {"Python": platform.python_version(), "numpy": np.__version__, "scipy": scipy.__version__}
    assert open_run(tmp_path).manifest.software == [versions | {"simdash": simdash.__version__}]
    text = simdash.load(tmp_path, true=0.5).ademp()
    assert "the seed 7." in text and f"scipy {scipy.__version__}" in text


@pytest.mark.parametrize("where", [{"workers": 2}, {"timeout": 60}])
def test_imports_within_a_worker_are_recorded(tmp_path, where):
    (tmp_path / "lately.py").write_text("__version__ = '3.1'")
    simulate(importing, {"folder": [str(tmp_path)]}, replicates=30, out=tmp_path / "run", **where)
    (record,) = open_run(tmp_path / "run").manifest.software
    assert "natsort" in record and record["lately"] == "3.1"


def test_resuming_under_other_versions_is_said_once_and_recorded(tmp_path, recwarn):
    simulate(plain, replicates=30, out=tmp_path)
    path = tmp_path / "_simdash_run.json"
    stored = Manifest.parse(path.read_text())
    stored.software[0]["scipy"] = "0.1"
    path.write_text(stored.text())
    with pytest.warns(SimdashWarning, match=f"different versions: scipy 0.1 and {scipy.__version__}"):
        simulate(plain, replicates=40, out=tmp_path)
    assert len(simulate(plain, replicates=50, out=tmp_path)) == 50
    assert not recwarn.list
    assert f"scipy 0.1 or {scipy.__version__}" in simdash.load(tmp_path, true=0.5).ademp()


@pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
def test_todays_versions_are_not_claimed_for_the_rows_of_an_earlier_release(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "run")
    assert "were run with" not in simdash.load(folder).ademp()
    manifest = open_run(folder).manifest
    levels = {name: [value] for name, value in next(iter(manifest.scenarios.values())).levels.items()}

    def trial(rng, **factors):
        return steady(rng, 5, "normal")

    simulate(trial, levels, replicates=60, seed=manifest.seed, out=folder)
    assert open_run(folder).manifest.software[0] == {}
    text = simdash.load(folder).ademp()
    assert "Some of the replicates were run with Python" in text and "not recorded for every replicate" in text
