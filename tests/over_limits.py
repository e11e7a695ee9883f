"""Input past each limit. Run as a script, it tries each under a cap on memory and processor time."""

import io
import json
import struct
import sys
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa

import simdash
from simdash.workflow.saved_views import parse_saved

MEMORY_BYTES, SECONDS_EACH = 2_000_000_000, 20
SMALL = pd.DataFrame({"method": list("abab"), "est": [0.1, 0.2, 0.4, 0.3]})


def read(content):
    simdash.read(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


def six_gigabytes(codec):
    header, rows = (pa.compress(part, codec, asbytes=True) for part in (b"est\n", b"0\n" * 5_000_000))
    read(header + rows * 600)


def wide(separator):
    read(separator.join(f"x{n}" for n in range(20_000)) + ("\n" + separator.join(["0.5"] * 20_000)) * 20 + "\n")


def wide_parquet():
    read(pd.DataFrame(np.zeros((1, 12_001))).add_prefix("x").to_parquet())


def zip_of_many():
    """One file, listed 200,000 times."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", "est\n1\n")
    stored = content.getvalue()
    start, end = stored.index(b"PK\1\2"), stored.index(b"PK\5\6")
    listing = stored[start:end] * 200_000
    read(stored[:start] + listing + stored[end : end + 12] + struct.pack("<IIH", len(listing), start, 0))


def nested_zips():
    content = b"est\n1\n"
    for _ in range(6):
        with zipfile.ZipFile(outer := io.BytesIO(), "w") as archive:
            archive.writestr("a.zip", content)
        content = outer.getvalue()
    read(content)


def summarize(rows, **roles):
    simdash.summarize(pd.DataFrame({"id": range(rows), "est": 1.0}), estimate="est", **roles)


def view(**parts):
    parse_saved(json.dumps({"format": "simdash view", "version": 1, **parts}), "The link")


def opened(table, **parts):
    simdash.load(table, settings={"format": "simdash view", "version": 3, **parts})


def derived(*formulas, rows=4):
    steps = [{"step": "derive", "name": f"t{at}", "formula": formula} for at, formula in enumerate(formulas)]
    opened(pd.DataFrame({"est": np.arange(rows) / 7, "t": "a label"}), steps=steps)


def twenty(name):
    return f"paste({', '.join([name] * 20)})"


def joined(columns):
    steps = [{"step": "join", "name": "a table", "columns": columns}]
    opened(pd.DataFrame({"est": np.arange(500_000) / 7}), steps=steps)


def wide_pattern(pattern):
    """Sets the pattern aside as one that no column fits, and then has no estimates."""
    table = pd.DataFrame({"x" * 200_000: [0.1, 0.2]})
    opened(table, stated={"estimate": pattern, "guess": False})


def save(**size):
    simdash.save(simdash.summarize(SMALL, estimate="est", method="method").plot("mean"), "never.png", **size)


#: For each, what does it and what the refusal must name.
CASES = {
    "unpacked from gzip": (lambda: six_gigabytes("gzip"), "MAX_UNPACKED_MB"),
    "unpacked from zstd": (lambda: six_gigabytes("zstd"), "MAX_UNPACKED_MB"),
    "columns": (lambda: wide(","), "20,000 columns is over the limit of 12,000"),
    "columns between spaces": (lambda: wide(" "), "MAX_COLUMNS"),
    "columns in Parquet": (wide_parquet, "MAX_COLUMNS"),
    "a key for each record": (lambda: read(json.dumps([{f"k{n}": 1} for n in range(200_000)])), "MAX_COLUMNS"),
    "sparse records": (lambda: read(json.dumps([{f"k{n % 5000}": 1} for n in range(200_000)])), "MAX_UNPACKED_MB"),
    "files in a zip": (zip_of_many, "MAX_FILES"),
    "files in a tar": (lambda: read(tarfile.TarInfo("a.csv").tobuf() * 100_001 + bytes(1024)), "MAX_FILES"),
    "archives in archives": (nested_zips, "limit of 4 deep"),
    "nested lists": (lambda: read("[" * 5000 + "1" + "]" * 5000), "limit of 20 levels"),
    "nested objects": (lambda: read('{"a":' * 5000 + "1" + "}" * 5000), "limit of 20 levels"),
    "a little nested": (lambda: read('{"a":' * 30 + "[1.5, 2.5]" + "}" * 30), "limit of 20 levels"),
    "cells": (lambda: summarize(1_100_000, by="id"), "MAX_CELLS"),
    "levels": (lambda: summarize(300_000, by="id"), "MAX_LEVELS"),
    "estimands": (lambda: summarize(300_000, estimand="id"), "MAX_LEVELS"),
    "methods": (lambda: summarize(13_000, method="id"), "MAX_METHODS"),
    "resamples": (lambda: summarize(4, resamples=10**9), "MAX_RESAMPLES"),
    "quantiles": (lambda: summarize(4, quantiles=list(np.linspace(0.1, 0.9, 10**5))), "MAX_ENTRIES"),
    "significance levels": (lambda: summarize(4, alpha=list(np.linspace(0.1, 0.9, 10**5))), "MAX_ENTRIES"),
    "pinned views": (lambda: view(pinned=[{}] * 400_000), "MAX_ENTRIES"),
    "a title": (lambda: view(view={"title": "x" * 10**6}), "MAX_CHARACTERS"),
    "a name": (lambda: view(view={"names": {"n": "x" * 10**6}}), "MAX_CHARACTERS"),
    "a view": (lambda: view(roles={"by": ["n"] * 10**6}), "limit of 2 MB"),
    "a nested view": (lambda: parse_saved("[" * 5000 + "]" * 5000, "The link"), "nested too deeply"),
    "text pasted again and again": (lambda: derived(twenty("t"), twenty("t0"), rows=500_000), "MAX_TEXT_MB"),
    "text over many steps": (lambda: derived(*[twenty("t")] * 50, rows=500_000), "MAX_TEXT_MB"),
    "text in one row": (lambda: derived(twenty("t"), *map(twenty, ["t0", "t1", "t2", "t3", "t4"])), "MAX_CHARACTERS"),
    "text chosen": (lambda: derived(f"if_else(est > 0, '{'x' * 1900}', t)", rows=1_000_000), "MAX_TEXT_MB"),
    "text compared": (lambda: derived(f"'{'x' * 1900}'", "t0 < t", rows=1_000_000), "MAX_TEXT_MB"),
    "text joined": (lambda: joined([["note", ["x" * 9_000]]]), "MAX_TEXT_MB"),
    "columns joined": (lambda: joined([[f"c{n}", [1]] for n in range(2_000)]), "MAX_UNPACKED_MB"),
    "columns in a list": (lambda: derived(f"est in [{'-est,' * 390}]", rows=1_000_000), "and no columns"),
    "chains within chains": (lambda: derived("0 < (" * 24 + "est" + ") < 1" * 24), "chained comparisons"),
    "many placeholders": (lambda: wide_pattern("{method}" * 16 + "!"), "No column of results"),
    "two placeholders": (lambda: wide_pattern("{method}{estimand}!"), "No column of results"),
    "one column for many methods": (
        lambda: opened(SMALL[["est"]], stated={"estimate": dict.fromkeys(map(str, range(5_000)), "est")}),
        "a column of its own",
    ),
    "inches": (lambda: save(width=10**6), "between 1 and 100"),
    "pixels": (lambda: save(width=99, height=99, dpi=4000), "100 million pixels"),
}


def main():
    import resource
    import time

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES,) * 2)
    for name, (attempt, _) in CASES.items():
        resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + SECONDS_EACH, resource.RLIM_INFINITY))
        try:
            attempt()
        except simdash.SimdashError as error:
            print(json.dumps([name, str(error)]), flush=True)


if __name__ == "__main__":
    sys.exit(main())
