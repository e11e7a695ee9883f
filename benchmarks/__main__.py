"""Runs every benchmark, each in a fresh process: `python -m benchmarks [NAME ...]`."""

import os
import platform
import subprocess
import sys

NAMES = [
    "engine",
    "read_csv",
    "read_r",
    "preparing",
    "guessing",
    "sizes",
    "repaint",
    "notebook_plot",
    "building",
    "report",
    "excel_export",
    "upload",
    "runner",
    "larger_than_memory",
    "load",
    "error_rates",
]

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
failed = []
for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"Did not run to the end: {', '.join(failed)}" if failed else 0)
