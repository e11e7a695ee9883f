"""Puts small faults into a copy of the source, one at a time, and counts how many the tests catch.

Run: make mutation, or python -m tests.mutation --help. Cosmic Ray makes the faults. Each is tried against the tests
that reach its line, which are taken from the quick ones on our own data. Needs `fork`.
"""

import argparse
import ast
import importlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
PACKAGES = ["engine", "analysis", "guessing"]
SWAPS = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_Mul Pow_Mul BitAnd_BitOr BitOr_BitAnd"
COMPARISONS = "Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is Lt_LtE Lt_GtE LtE_Lt LtE_Gt Gt_GtE Gt_LtE GtE_Gt GtE_Lt"
OPERATORS = [
    *(f"ReplaceBinaryOperator_{swap}" for swap in SWAPS.split()),
    *(f"ReplaceComparisonOperator_{swap}" for swap in COMPARISONS.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    *("AddNot", "ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "NumberReplacer", "ZeroIterationForLoop"),
]
TESTS = ["tests/parity/test_parity.py", "tests/test_cautions.py", "tests/test_cli.py", "tests/export/test_tables.py"]
TESTS += [f"tests/{folder}" for folder in (*PACKAGES, "workflow", "preparing", "plots")]
TESTS += ["tests/dashboard/test_column_map.py", "tests/dashboard/test_drill_down.py", "tests/export/test_formats.py"]
PYTEST = ["-q", "-p", "no:cacheprovider", "--timeout=0", "-m", "not reference"]
PYTEST += ["--ignore", "tests/plots/test_holoviews.py", "--ignore", "tests/plots/test_every_kind.py"]
HANG_SECONDS = 90
# Loaded once, and not again for each fault.
LIBRARIES = ["pytest", "pandas", "scipy.stats", "pyarrow.parquet", "dask.dataframe", "hypothesis", "statsmodels.api"]
LIBRARIES += ["panel", "hvplot.pandas", "holoviews.plotting.bokeh", "holoviews.plotting.mpl", "distributed"]


def all_faults():
    """(file, operator, occurrence, line) for every fault that the operators can make outside annotations."""
    from cosmic_ray.ast import ast_nodes, get_ast
    from cosmic_ray.plugins import get_operator

    operators = {name: get_operator(f"core/{name}")() for name in OPERATORS}
    for path in sorted(path for name in PACKAGES for path in (ROOT / "simdash" / name).rglob("*.py")):
        text = path.read_text(encoding="utf-8")
        nodes, lines = list(ast_nodes(get_ast(text))), text.splitlines()

        def place(line, column, lines=lines):
            return line, len(lines[line - 1].encode()[:column].decode())

        hints = [
            getattr(node, field, None) for node in ast.walk(ast.parse(text)) for field in ("annotation", "returns")
        ]
        spans = [(place(n.lineno, n.col_offset), place(n.end_lineno, n.end_col_offset)) for n in hints if n]
        for name, operator in operators.items():
            starts = [start for node in nodes for start, _ in operator.mutation_positions(node)]
            for occurrence, start in enumerate(starts):
                if not any(first <= start < last for first, last in spans):
                    yield str(path.relative_to(ROOT)), name, occurrence, start[0]


def sample_of(faults, size, seed):
    """Each fault draws its lot from its own line of code, so that a change elsewhere leaves the sample as it is."""
    lines = {file: (ROOT / file).read_text(encoding="utf-8").splitlines() for file in {fault[0] for fault in faults}}
    alike, lots = Counter(), {}
    for fault in faults:
        file, operator, _, line = fault
        alike[name := f"{file} {operator} {lines[file][line - 1].strip()}"] += 1
        lots[fault] = random.Random(f"{seed} {name} {alike[name]}").random()
    return sorted(faults, key=lots.get)[:size]


def copy_of_project(folder):
    for name in ("simdash", "tests", "benchmarks", "docs", "assets"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "conftest.py"):
        shutil.copy(ROOT / name, folder)
    return folder


def tests_by_line(folder, jobs):
    """Runs the tests once without a fault. Gives the tests that reach each line, and each test's seconds."""
    import coverage

    covered = [f"--cov=simdash/{name}" for name in PACKAGES]
    command = [sys.executable, "-m", "pytest", *PYTEST, *TESTS, *covered, "--cov-context=test", "--cov-report="]
    subprocess.run([*command, "-n", str(jobs), "--junitxml=times.xml"], cwd=folder, check=True)
    seconds = {
        f"{case.get('classname').replace('.', '/')}.py::{case.get('name')}": float(case.get("time"))
        for case in ElementTree.parse(folder / "times.xml").iter("testcase")
    }
    (data := coverage.CoverageData(folder / ".coverage")).read()
    reached = {
        str(Path(file).relative_to(folder)): {
            line: {context.rpartition("|")[0] for context in contexts} - {""}
            for line, contexts in data.contexts_by_lineno(file).items()
        }
        for file in data.measured_files()
    }
    return reached, seconds


def tests_for(fault, text, reached, seconds):
    """Quick, near and unlike tests first. A line that runs on import gets all tests that reach its file."""
    file, _, _, line = fault
    statements = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.stmt) and node.lineno <= line]
    start = max(node.lineno for node in statements)
    lines = reached.get(file, {})
    tests = set().union(*(lines.get(each, ()) for each in range(start, line + 1)))
    if not tests and any(each in lines for each in range(start, line + 1)):
        tests = set().union(*lines.values()) or set(seconds)
    cases, rank = Counter(), {}
    for test in sorted(tests, key=lambda test: (seconds.get(test, 1), test)):
        cases[function := test.partition("[")[0]] += 1
        is_far = not test.startswith(f"tests/{Path(file).parts[1]}/")
        rank[test] = (seconds.get(test, 1) + 0.01) * cases[function] ** 0.5 * (3 if is_far else 1)
    return sorted(rank, key=rank.get)


class Only:
    """A pytest plugin that keeps these tests, in this order, and starts none after so many seconds."""

    def __init__(self, tests, seconds):
        self.places, self.seconds = {test: place for place, test in enumerate(tests)}, seconds

    def pytest_collection_modifyitems(self, items):
        items[:] = sorted((item for item in items if item.nodeid in self.places), key=lambda i: self.places[i.nodeid])
        self.end = time.process_time() + self.seconds

    def pytest_runtest_logstart(self):
        if time.process_time() > self.end:
            os._exit(0)
        signal.alarm(HANG_SECONDS)


def is_caught(source, file, faulty, tests, seconds):
    """Whether a test fails or hangs."""
    import pytest

    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(source, Path(scratch, "copy"), ignore=shutil.ignore_patterns("*.png"))
        (folder / file).write_text(faulty, encoding="utf-8")
        for stale in (folder / file).parent.glob(f"__pycache__/{Path(file).stem}.*"):
            stale.unlink()
        if not (child := os.fork()):
            os.setpgid(0, 0)
            os.chdir(folder)
            sys.path[0] = os.environ["PYTHONPATH"] = str(folder)
            for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
                del sys.modules[name]
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            signal.alarm(HANG_SECONDS)
            files = sorted({test.partition("::")[0] for test in tests})
            os._exit(pytest.main([*PYTEST, "-x", "--tb=no", *files], [Only(tests, seconds)]))
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code in (3, 4, 5):
            raise RuntimeError(f"pytest could not run the tests of a fault in {file}: exit code {code}")
        return code != 0


def load_libraries():
    for name in LIBRARIES:
        importlib.import_module(name)


def main():
    from cosmic_ray.mutating import mutate_code
    from cosmic_ray.plugins import get_operator

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--sample", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=12, help="of tests, after which a fault has survived")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--survivors", type=Path, default=ROOT / ".survivors.json", help="where to list them")
    parser.add_argument("--again", action="store_true", help="try only those listed, after adding tests")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # so that the copy is compiled once
    options, start = parser.parse_args(), time.monotonic()
    every = list(all_faults())
    faults = sample_of(every, options.sample, options.seed)
    if options.again:
        faults = [tuple(each["fault"]) for each in json.loads(options.survivors.read_text())]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs, None, load_libraries) as pool:
        source = copy_of_project(Path(scratch).resolve())
        reached, seconds = tests_by_line(source, options.jobs)
        (source / ".coverage").unlink()
        trials = []
        for fault in faults:
            file, operator, occurrence, line = fault
            text = (source / file).read_text(encoding="utf-8")
            faulty = mutate_code(text, get_operator(f"core/{operator}")(), occurrence)
            tests = tests_for(fault, text, reached, seconds)
            change = {"was": text.splitlines()[line - 1].strip(), "is": faulty.splitlines()[line - 1].strip()}
            trial = pool.submit(is_caught, source, file, faulty, tests, options.seconds) if tests else None
            trials.append(({"fault": fault, "tests": len(tests), **change}, trial))
        survivors = []
        for number, (about, trial) in enumerate(trials, 1):
            if trial is None or not trial.result():
                survivors.append(about)
                file, *_, line = about["fault"]
                print(f"{number}. {file}:{line}\n  - {about['was']}\n  + {about['is']}", flush=True)
    options.survivors.write_text(json.dumps(survivors, indent=1))
    caught, minutes = len(faults) - len(survivors), (time.monotonic() - start) / 60
    print(f"Caught {caught} of {len(faults)} faults, drawn from {len(every):,}, in {minutes:.0f} minutes.")
    return 0 if caught >= 0.9 * len(faults) else 1


if __name__ == "__main__":
    sys.exit(main())
