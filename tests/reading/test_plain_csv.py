"""The quick reader must give what the careful one gives, or stand back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from simdash import SimdashError
from simdash.reading import ArrivingFile, Upload, load
from simdash.reading.text import plain_csv
from tests.studies import with_text

HEAD = "rep,method,ok,est,se\n" + "".join(f"{rep},Cox,TRUE,{rep / 7},0.25\n" for rep in range(40))
CELLS = ["7", "0.5", "Cox", "TRUE", "", "NA", "None", " Cox", "cox", '"a,b"', '"1,5"', "<0.001", "1D-3", "Inf", "#"]
CELLS += ["9007199254740993", "1" * 30, '"', "\0", "'=a", "−1", "nan", ".", "method", "0x1F", "1e400", "+1"]
CELLS += ["0.\0\0005", "Cox\0x"]


@pytest.fixture(autouse=True)
def small_files_too(monkeypatch):
    monkeypatch.setattr(plain_csv, "SMALLEST_BYTES", 0)
    monkeypatch.setattr(plain_csv, "_PART_ROWS", 20)  # so that the line after HEAD begins a part


def outcome(source):
    try:
        return load(source)
    except SimdashError as error:
        return str(error)


def in_pieces(content):
    size = max(97, len(content) // 100)
    file = ArrivingFile("a.csv", len(content), reads_ahead=True)
    for start in range(0, len(content), size):
        file.add(start, content[start : start + size])
    return file.finish()


def assert_both_agree(text, folder):
    (folder / "a.csv").write_bytes(text.encode())
    upload = Upload("a.csv", text.encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain_csv, "SMALLEST_BYTES", float("inf"))
        careful = outcome(upload)
    for quick in outcome(folder / "a.csv"), outcome(upload), outcome(in_pieces(upload.content)):
        if isinstance(careful, str):
            assert quick == careful
        else:
            assert_frame_equal(quick.data, careful.data, check_exact=True)
            assert quick.notes == careful.notes


@pytest.mark.parametrize("cell", CELLS, ids=ascii)
@pytest.mark.parametrize("place", range(5))
def test_one_odd_cell_far_down(cell, place, tmp_path):
    row = ["41", "Cox", "TRUE", "0.5", "0.25"]
    row[place] = cell
    assert_both_agree(HEAD + ",".join(row) + "\n42,Cox,FALSE,0.5,0.25\n", tmp_path)


@pytest.mark.parametrize("line", ["41,Cox,TRUE,0.5", "41,Cox,TRUE,0.5,1,2", ",,,,", "  ", "# a", HEAD[:20]])
def test_one_odd_line_far_down(line, tmp_path):
    assert_both_agree(HEAD + line, tmp_path)
    assert_both_agree(f"{HEAD}{line}\n42,Cox,FALSE,0.5,0.25\n", tmp_path)
    assert_both_agree(f"{HEAD}{line}\n", tmp_path)


@pytest.mark.parametrize("title", ['"rep","est"', ",est", "rep, est", "# rep,est", "est,est", "1,2", "a,b\nrep,est"])
@pytest.mark.parametrize("row", ["1,0.5", "1,", "x,0.5", "1;2,5", "TRUE,NA"])
def test_odd_first_lines(title, row, tmp_path):
    assert_both_agree(title + "\n" + f"{row}\n" * 40, tmp_path)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), max_size=3))
def test_any_rows_far_down(tmp_path, rows):
    assert_both_agree("rep,est\n" + "1,0.5\n" * 40 + "".join(",".join(row) + "\n" for row in rows), tmp_path)


@pytest.mark.parametrize("last", ["41,0.5", "41,0.5,"])
def test_a_short_line_under_a_last_column_of_labels(last, tmp_path):
    assert_both_agree("rep,est,method\n" + "1,0.5,Cox\n" * 40 + last + "\n42,0.5,Cox\n", tmp_path)


@pytest.mark.parametrize("lines", ["1,0,5\n", "1,0.5,2\n0.5\n"])
def test_a_long_line_with_which_pandas_begins_a_part_is_not_cut(lines, tmp_path):
    assert_both_agree("rep,est\n" + "1,0.5\n" * 2**18 + lines + "2,0.5\n", tmp_path)


KINDS = ["3", "0.5", "", "Cox", "TRUE", "9007199254740993", "18446744073709551615"]


@pytest.mark.parametrize("later", KINDS)
@pytest.mark.parametrize("first", KINDS)
def test_parts_of_different_types(first, later, tmp_path):
    assert_both_agree("rep,x,est\n" + f"1,{first},0.5\n" * 40 + f"1,{later},0.5\n" * 40, tmp_path)


def test_far_more_rows_than_the_first_lines_suggest():
    table = pd.DataFrame({"note": ["long " * 50 + "note"] * 30 + ["a"] * 970, "rep": range(1000)})
    table["n"] = table["rep"].where(table["rep"] < 500, 0.5)
    content = table.to_csv(index=False, float_format="%g", lineterminator="\n").encode()
    assert_frame_equal(in_pieces(content).read_ahead(), with_text(table), check_exact=True)


def test_a_clean_file_goes_the_quick_way_and_keeps_every_digit(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"method": "a, b", "est": rng.normal(size=5000) * 10.0 ** rng.integers(-300, 300, 5000)})
    table.loc[100, "est"] = np.nan
    table.to_csv(tmp_path / "a.csv", index=False)
    assert_frame_equal(plain_csv.read_plain(tmp_path / "a.csv"), with_text(table), check_exact=True)
    ahead = in_pieces((tmp_path / "a.csv").read_bytes()).read_ahead()
    assert_frame_equal(ahead, with_text(table), check_exact=True)
