import gc
import os
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# With Panel and thousands of tests loaded, Python's usual search for garbage takes a tenth of a run.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("SIMDASH_REFERENCE")
    if not folder:
        pytest.skip("They are about other people's files, and SIMDASH_REFERENCE does not name the folder of those.")
    return Path(folder).resolve()


@pytest.fixture
def study():
    """Two sample sizes, two methods and 50 replicates, with no true value."""
    rng = np.random.default_rng(7)
    index = pd.MultiIndex.from_product([[20, 50], range(1, 51), ["Cox", "Weibull"]], names=["n", "rep", "method"])
    data = index.to_frame(index=False)
    return data.assign(est=rng.normal(0.5, 0.2, len(data)), se=rng.uniform(0.18, 0.22, len(data)))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SIMDASH_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"A full run allows no skip: {report.longrepr}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for name in {"reference", "browser"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(name)


def pytest_collection_finish():
    gc.freeze()
    # On busy cores BLAS threads spin. Not by a variable, which the workers under test would inherit.
    threadpool_limits(1)


def pytest_terminal_summary(terminalreporter):
    skipped = Counter(
        (report.longrepr[2].removeprefix("Skipped: "), report.nodeid.partition("::")[0])
        for report in terminalreporter.stats.get("skipped", [])
    )
    terminalreporter.write_sep("-", f"{skipped.total()} tests were skipped" if skipped else "no test was skipped")
    for reason in dict.fromkeys(reason for reason, _ in skipped):
        terminalreporter.write_line(reason)
        for (own, file), count in sorted(skipped.items()):
            if own == reason:
                terminalreporter.write_line(f"  {count:3} in {file}")
