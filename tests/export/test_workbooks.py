import io
import tempfile
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simdash.common import progress
from simdash.export import spreadsheets
from simdash.export.spreadsheets import excel_bytes


def numbers(rows):
    return pd.DataFrame(np.random.default_rng(1).normal(size=(rows, 20)).round(9))


def test_rows_are_written_in_steps_that_are_reported(monkeypatch):
    table, seen = numbers(25), []
    formats = np.repeat([["0." + "0" * (row % 7 + 1)] for row in range(25)], 20, axis=1)
    at_once = excel_bytes(table, ["A note."], formats)
    monkeypatch.setattr(spreadsheets, "_CELLS_AT_ONCE", 200)
    with progress.listening(lambda task, *counts: seen.append(counts)):
        assert excel_bytes(table, ["A note."], formats) == at_once
    assert seen == [(0, 25), (10, 25), (20, 25), (25, 25)]
    cells = list(openpyxl.load_workbook(io.BytesIO(at_once))["Results"].rows)[1:]
    assert [[cell.value for cell in row] for row in cells] == table.to_numpy().tolist()
    assert [[cell.number_format for cell in row] for row in cells] == formats.tolist()


def test_a_stopped_export_leaves_no_files(monkeypatch, tmp_path):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with progress.listening(stop), pytest.raises(KeyboardInterrupt):
        excel_bytes(numbers(3))
    assert not list(tmp_path.iterdir())


def test_memory_does_not_grow_by_much_more_than_the_table(monkeypatch):
    def peak(table):
        tracemalloc.start()
        try:
            excel_bytes(table)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr(spreadsheets, "_CELLS_AT_ONCE", 200)
    small, large = numbers(200), numbers(1000)
    excel_bytes(small)  # for the imports
    assert peak(large) - peak(small) < 2 * large.memory_usage().sum()
