"""Valid files that can be misread in silence, and formats that are refused by name."""

import io
import unicodedata
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet
import pytest
import scipy.io
import xlsxwriter

import simdash
from simdash import SimdashError, SimdashWarning
from simdash.common.levels import Factor
from simdash.reading import load
from tests.reading import r_writer

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Lévy") for form in ("NFC", "NFD"))


def write_openpyxl(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_formulas(path, results):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("runs")
        sheet.write_row(0, 0, ["est", "covered"])
        for row, result in enumerate(results, start=1):
            sheet.write(row, 0, row / 8)
            sheet.write_formula(row, 1, f"=IF(A{row + 1}>0,1,0)", None, result)
    return path


def test_formulas_without_results_are_refused(tmp_path):
    stored_as_zero = write_formulas(tmp_path / "a.xlsx", [0, 0, 0])
    not_stored = write_openpyxl(tmp_path / "b.xlsx", runs=[["est", "covered"], [0.5, "=A2>0"], [0.25, 1]])
    for path in (stored_as_zero, not_stored):
        with pytest.raises(SimdashError, match=r"'runs' has formulas that were never calculated, as in B2.*recalc"):
            simdash.read(path)


def test_formulas_with_results_are_read_even_if_all_are_zero(tmp_path):
    assert list(simdash.read(write_formulas(tmp_path / "a.xlsx", [1, 0, 1]))["covered"]) == [1, 0, 1]
    saved_by_excel = io.BytesIO()
    with (
        zipfile.ZipFile(write_formulas(tmp_path / "b.xlsx", [0, 0])) as old,
        zipfile.ZipFile(saved_by_excel, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert list(simdash.read(io.BytesIO(saved_by_excel.getvalue()))["covered"]) == [0, 0]


def test_formulas_on_another_sheet_leave_the_results_readable(tmp_path):
    path = write_openpyxl(tmp_path / "a.xlsx", means=[["bias"], ["=runs!A2"]], runs=[["est"], [0.5], [0.25]])
    with pytest.warns(SimdashWarning, match="'means' has formulas"):
        assert list(simdash.read(path)["est"]) == [0.5, 0.25]


@pytest.mark.parametrize("ending", ["xlsx", "csv"])
@pytest.mark.parametrize("index", [["n"], ["n", "folds"], ["n", "folds", "width"]], ids=len)
@pytest.mark.parametrize("methods", [["forest"], ["forest", "lasso"]], ids=len)
@pytest.mark.parametrize("lower", [["Bias"], ["Bias", "RMSE", "Coverage"], [0.01, 0.05]], ids=len)
def test_two_levels_of_headings_beside_an_index_keep_their_names(ending, index, methods, lower, tmp_path):
    rows = pd.MultiIndex.from_product([[100, 200], [2, 5], [3, 4]][: len(index)], names=index)
    columns = pd.MultiIndex.from_product([methods, lower])
    table = pd.DataFrame(np.random.default_rng(1).random((len(rows), len(columns))).round(4), rows, columns)
    path = tmp_path / f"table.{ending}"
    (table.to_excel if ending == "xlsx" else table.to_csv)(path)
    expected = table.set_axis([f"{method}_{name}" for method, name in columns], axis=1).reset_index()
    pd.testing.assert_frame_equal(load(path).data, expected, check_dtype=False, check_column_type=False)


def test_a_workbooks_dates_stay_dates_and_its_times_become_seconds(tmp_path):
    rows = [
        ["est", "day", "started", "clock", "elapsed"],
        [0.5, date(2024, 3, 1), datetime(2024, 3, 1), time(0, 1, 30), timedelta(hours=30)],
        [0.25, "NA", datetime(2024, 3, 1, 12, 30), datetime(1900, 1, 1, 1), timedelta(seconds=2.5)],
    ]
    with pytest.warns(SimdashWarning, match="read as seconds"):
        data = simdash.read(write_openpyxl(tmp_path / "a.xlsx", runs=rows))
    assert list(data["day"]) == [pd.Timestamp("2024-03-01"), pd.NaT]
    assert list(data["started"]) == [pd.Timestamp("2024-03-01"), pd.Timestamp("2024-03-01 12:30")]
    assert list(data["clock"]) == [90, 25 * 3600]
    assert list(data["elapsed"]) == [30 * 3600, 2.5]


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_both_unicode_forms_are_one_level(dtype):
    methods = pd.Series([DECOMPOSED, COMPOSED, "OLS", None, DECOMPOSED], dtype=dtype)
    factor = Factor.of(methods)
    assert factor.labels == [COMPOSED, "OLS", "(missing)"]
    assert list(factor.codes) == [0, 0, 1, 2, 0]
    assert factor.code_of(DECOMPOSED) == factor.code_of(COMPOSED) == 0
    read = load(pd.DataFrame({"method": methods, "est": range(5)})).data["method"]
    assert list(read.dropna()) == [COMPOSED, COMPOSED, "OLS", COMPOSED]


def test_both_unicode_forms_are_one_method_in_a_file(tmp_path):
    (tmp_path / "long.csv").write_text(f"method,est\n{COMPOSED},1.5\n{DECOMPOSED},2.5\n", "utf-8")
    summary = simdash.summarize(simdash.read(tmp_path / "long.csv"), estimate="est", method="method", true=0)
    assert list(summary.tidy("bias")["value"]) == [2]
    (tmp_path / "wide.csv").write_text(f"est_{COMPOSED},se_{DECOMPOSED}\n1.5,0.5\n2.5,0.25\n", "utf-8")
    assert list(simdash.read(tmp_path / "wide.csv")) == [f"est_{COMPOSED}", f"se_{COMPOSED}"]


def test_the_fields_of_a_version_3_array_keep_their_names():
    file = io.BytesIO()
    np.lib.format.write_array(file, np.array([(0.5, 1), (0.25, 2)], [("θ", "f8"), ("é\\𝛽", "i8")]), (3, 0))
    assert simdash.read(io.BytesIO(file.getvalue())).to_dict("list") == {"θ": [0.5, 0.25], "é\\𝛽": [1, 2]}


@pytest.mark.parametrize("write", ["write_ipc", "write_ipc_stream", None])
@pytest.mark.parametrize(
    "nested",
    [
        pl.Series([["a", "b"], ["c", "d"]]),
        pl.Series([["a", "b"], ["c", "d"]], dtype=pl.Array(pl.String, 2)),
        pl.Series([["a", "b"], ["c", "d"]], dtype=pl.List(pl.Categorical)),
        pl.Series([{"name": "a", "se": 0.5}, {"name": "b", "se": 0.25}]),
        pl.Series([[{"name": "a", "tags": ["x"]}], [{"name": "b", "tags": ["y"]}]]),
    ],
    ids=lambda column: str(column.dtype),
)
def test_nested_columns_from_polars_read_as_plain_ones_do(write, nested, tmp_path):
    source = pl.DataFrame({"est": [1.5, 2.5], "about": nested})
    if write:
        getattr(source, write)(tmp_path / "a.arrow")
        source = tmp_path / "a.arrow"
    expected = load(pd.DataFrame({"est": [1.5, 2.5], "about": nested.to_list()})).data
    pd.testing.assert_frame_equal(load(source).data, expected)


def test_a_decimal_in_a_struct_is_a_number():
    table = pyarrow.table({"fit": [{"est": Decimal("0.1")}, {"est": Decimal("0.3")}]})
    assert list(load(table).data.iloc[:, 0]) == [0.1, 0.3]


def test_the_checksums_of_a_parquet_file_are_verified(tmp_path):
    path, value = tmp_path / "a.parquet", np.float64(0.123).tobytes()
    options = {"compression": None, "write_statistics": False, "write_page_checksum": True}
    pyarrow.parquet.write_table(pyarrow.table({"est": [0.123, 0.5]}), path, **options)
    path.write_bytes(path.read_bytes().replace(value, np.float64(0.124).tobytes()))
    with pytest.raises(SimdashError, match="damaged"):
        simdash.read(path)


@pytest.mark.parametrize(
    ("pattern", "found"),
    [
        ("sim [v2]/*.csv", [1, 2, 3]),
        ("sim [v2]/run[12].csv", [1, 2]),
        ("sim [v2]/run[x]*.csv", [3]),
        ("sim [v2]*/run1.csv", [1]),
        ("sim [v2]/**/run2.csv", [2]),
    ],
)
def test_brackets_in_a_pattern_can_be_part_of_a_name(pattern, found, tmp_path, monkeypatch):
    for value, name in enumerate(["sim 2/other", "sim [v2]/run1", "sim [v2]/run2", "sim [v2]/run[x]"]):
        (path := tmp_path / f"{name}.csv").parent.mkdir(exist_ok=True)
        path.write_text(f"est\n{value}\n")
    monkeypatch.chdir(tmp_path)
    for source in (pattern, tmp_path / pattern):
        assert sorted(load(source).data["est"]) == found


def mat_4():
    scipy.io.savemat(file := io.BytesIO(), {"est": np.arange(5.0)}, format="4")
    return file.getvalue()


OCTAVE = b"# name: est\n# type: matrix\n# rows: 2\n# columns: 1\n 0.5\n 0.6\n\n# name: se\n# type: scalar\n0.1\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mat", b"# Created by Octave 8.4.0\n" + OCTAVE, "Octave's text format.*-v7"),
        ("a.txt", OCTAVE.replace(b"\n", b"\r\n"), "Octave's text format.*-v7"),
        ("a.mat", b"Octave-1-L\0\3\0\0\0est", "Octave's binary format.*-v7"),
        ("a", mat_4(), "MATLAB's format 4.*-v7"),
        ("a.rds", b"\x0b\x0e\x0a\x0c" + bytes(40), "qs::qread.*saveRDS"),
        ("a.qs2", b"\x0b\x0e\x0a\xc1" + bytes(40), "qs2::qs_read.*saveRDS"),
        ("a.fst", b"\x91\x7f\x12\x55" + bytes(60), "fst::read_fst.*saveRDS"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_format_and_the_way_out(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SimdashError, match=message):
        simdash.read(tmp_path / name)


def test_a_folder_of_unread_files_names_the_way_out(tmp_path):
    (tmp_path / "a.fst").write_bytes(bytes(60))
    with pytest.raises(SimdashError, match="fst::read_fst"):
        simdash.read(tmp_path)


@pytest.mark.parametrize("values", [{"x": [0.5, 0.25]}, {}], ids=["numbers", "pattern"])
def test_an_s4_matrix_is_named(values, tmp_path):
    slots = {"i": [0, 1], "p": [0, 1, 2], "Dim": [2, 2], "Dimnames": [], "class": ["dgCMatrix"], **values}
    has_attributes, s4 = 1 << 9, 25
    encoded = {name: r_writer.encoded(np.array(slot)) for name, slot in slots.items()}
    matrix = r_writer.integers(s4 | has_attributes) + r_writer.pairs(encoded)
    (tmp_path / "a.rds").write_bytes(r_writer.stream(matrix))
    with pytest.raises(SimdashError, match=r"S4 Matrix.*as\.matrix"):
        simdash.read(tmp_path / "a.rds")
    objects = {"weights": matrix, "runs": r_writer.encoded(pd.DataFrame({"est": [0.5, 0.25]}))}
    (tmp_path / "a.rda").write_bytes(b"RDX2\n" + r_writer.stream(r_writer.pairs(objects)))
    loaded = load(tmp_path / "a.rda")
    assert list(loaded.data["est"]) == [0.5, 0.25]
    assert any("as.matrix" in note for note in loaded.notes)
