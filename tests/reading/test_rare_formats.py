"""Formats that few programs write."""

import io

import pandas as pd
import pyreadstat
import pytest

import simdash
from simdash import SimdashError
from tests.reading import workbook_writers

ROWS = [["n", "method", "est"], [20, "Cox", 0.123456789012345], [20, "Wéibull", None], [50, "Cox", -1.5e-9]]
TABLE = pd.DataFrame(ROWS[1:], columns=ROWS[0])


@pytest.mark.parametrize("extension", ["xls", "xlsb", "ods"])
def test_a_workbook_gives_its_values_and_a_cut_one_a_clear_error(extension):
    content = getattr(workbook_writers, extension)(ROWS)
    data = simdash.read(io.BytesIO(content))
    pd.testing.assert_frame_equal(data, TABLE, check_dtype=False, check_exact=True)
    with pytest.raises(SimdashError, match="damaged or cut short"):
        simdash.read(io.BytesIO(content[: len(content) // 2]))


@pytest.mark.parametrize(
    ("under", "height"), [(..., 2), (None, 2), (None, 9)], ids=["covered", "empty", "too tall, as pandas writes it"]
)
def test_a_tall_cell_of_an_opendocument_sheet_applies_to_each_of_its_rows(under, height):
    rows = [["method", "n", "est"], [("A", height), (10, height), 0.1], [under, under, 0.2], ["B", 20, 0.3]]
    rows += [[("C", height), 30, 0.4], [under, None, 0.5]]
    data = simdash.read(io.BytesIO(workbook_writers.ods(rows)))
    assert data["method"].tolist() == ["A", "A", "B", "C", "C"]
    assert data["n"].fillna(-1).tolist() == [10, 10, 20, 30, -1]


def test_a_password_is_named_as_the_cause():
    plain = workbook_writers.xls(ROWS)
    at = plain.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    for content in (workbook_writers.ods(ROWS, is_encrypted=True), plain[:at] + b"\x2f\x00" + plain[at + 2 :]):
        with pytest.raises(SimdashError, match="protected by a password"):
            simdash.read(io.BytesIO(content))


def test_an_spss_portable_file(tmp_path):
    table = TABLE.replace({"Wéibull": "Weibull"}).rename(columns=str.upper)
    pyreadstat.write_por(table, str(tmp_path / "r.por"))
    pd.testing.assert_frame_equal(simdash.read(tmp_path / "r.por"), table, check_dtype=False, rtol=1e-12, atol=0)


def test_a_sas_data_set(request):
    """inputs/r/make_sas.R wrote it."""
    data = simdash.read(request.path.parents[1] / "inputs" / "reading" / "results.sas7bdat")
    pd.testing.assert_frame_equal(data, TABLE, check_dtype=False, check_exact=True)
