"""The memory that the default Excel export of 50,000 cells adds, against that of the tidy table of their results."""

import gc
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import simdash
from benchmarks.timing import show

CELLS, METHODS, REPLICATES = 50_000, 4, 10
MEGABYTE = 1e6


def study():
    rng, rows = np.random.default_rng(1), np.arange(CELLS * REPLICATES)
    scenario = rows // (METHODS * REPLICATES)
    data = pd.DataFrame({"n": scenario // 100, "rho": scenario % 100 / 100, "method": rows % METHODS})
    data = data.assign(est=rng.normal(size=len(rows)), se=rng.uniform(0.5, 1.5, len(rows)))
    return simdash.summarize(data, estimate="est", se="se", true=0, method="method", by=["n", "rho"])


def added_memory(work):
    """The most that the process grows by while `work` runs."""
    gc.collect()
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    work()
    done.set()
    return max(sizes) - sizes[0]


def main():
    summary = study()
    table = summary.tidy()
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder, "table.xlsx"), time.process_time()
        added = added_memory(lambda: summary.export(path))
        print(f"{time.process_time() - start:.1f} s of processor time, for {path.stat().st_size / MEGABYTE:.1f} MB")
    size = table.memory_usage(deep=True).sum()
    show("Memory added", added / MEGABYTE, f"the tidy table of {len(table):,} rows", size / MEGABYTE, 2, "MB")


if __name__ == "__main__":
    main()
