"""Times the settling of a table's reading: deciding, confirming on all rows, and accounting for each column."""

import numpy as np
import pandas as pd

from benchmarks.studies import METHODS, STANDARD, study
from benchmarks.timing import show, typical_seconds
from simdash.guessing.account import account
from simdash.guessing.cautions import cautions_on
from simdash.guessing.deciding import decide
from simdash.guessing.profile.table import Table
from simdash.roles.statements import Statements


def settled(data):
    draft = decide(Table(data), Statements())
    cautions_on(draft)
    account(draft)
    return draft.reading


def wide(methods, rows=2_000):
    rng = np.random.default_rng(1)
    columns = {"n": np.repeat([20, 50], rows // 2), "rep": np.tile(np.arange(rows // 2), 2)}
    for method in range(methods):
        columns |= {f"est_m{method}x": rng.normal(0, 0.2, rows), f"se_m{method}x": rng.uniform(0.18, 0.22, rows)}
    return pd.DataFrame(columns)


def with_strays(columns, rows=2_000):
    noise = np.random.default_rng(2).normal(size=(rows, columns))
    return wide(1, rows).join(pd.DataFrame(noise).add_prefix("x"))


def main():
    data = study(STANDARD, 1_000)
    numbered = data.assign(rep=np.arange(len(data)) // len(METHODS) % 1_000, version=2)
    keys = [*STANDARD, "method"]
    assert settled(numbered).columns("by") == tuple(STANDARD)
    plain, with_ids, groupby = typical_seconds(
        lambda: settled(data), lambda: settled(numbered), lambda: data.groupby(keys)["est"].mean()
    )
    show("Settling the standard study", plain, "one groupby", groupby, 4)
    show("The same with replicate numbers", with_ids, "one groupby", groupby, 4)
    for what, small, large in (
        ("rows", numbered, pd.concat([numbered.assign(rep=numbered["rep"] + 1_000 * part) for part in range(10)])),
        ("columns of methods", wide(50), wide(500)),
        ("stray columns", with_strays(100), with_strays(1_000)),
    ):
        once, tenfold = typical_seconds(lambda t=small: settled(t), lambda t=large: settled(t), rounds=3)
        show(f"Ten times the {what}", tenfold, "the smaller table", once, 12)


if __name__ == "__main__":
    main()
