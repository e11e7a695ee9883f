"""Files that differ a little from those in test_misread_files.py, and could be misread in the same ways."""

import io
import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pytest

import simdash
from simdash import SimdashError, SimdashWarning
from simdash.reading import load

COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Lévy") for form in ("NFC", "NFD"))


def study(sizes=(20, 50), methods=("iv", "ols")):
    rows = pd.MultiIndex.from_product([sizes, methods, range(1, 31)], names=["n", "method", "rep"])
    rng = np.random.default_rng(0)
    return pd.DataFrame({"est": rng.normal(size=len(rows)), "se": rng.uniform(1, 2, len(rows))}, rows).reset_index()


def written(table, path):
    table.to_csv(path) if path.suffix == ".csv" else table.to_excel(path)
    return path


@pytest.mark.parametrize("name", ["r.csv", "r.xlsx"])
def test_row_numbers_under_the_name_of_a_level_of_headings_are_no_column(tmp_path, name):
    wide = study().pivot(index=["n", "rep"], columns="method", values=["est", "se"]).reset_index()
    data = load(written(wide, tmp_path / name)).data
    assert list(data) == ["n", "rep", "est_iv", "est_ols", "se_iv", "se_ols"]
    np.testing.assert_allclose(data, wide)


@pytest.mark.parametrize("sizes", [(20, 50), (0.1, 0.5)], ids=str)
@pytest.mark.parametrize("name", ["r.csv", "r.xlsx"])
def test_a_lower_heading_of_numbers_above_the_names_of_an_index(tmp_path, name, sizes):
    wide = study(sizes).pivot(index=["method", "rep"], columns="n", values=["est", "se"])
    data = load(written(wide, tmp_path / name)).data
    assert list(data) == ["method", "rep", *(f"{what}_{n}" for what, n in wide)]
    np.testing.assert_allclose(data.iloc[:, 2:], wide)


@pytest.mark.parametrize("typed", [COMPOSED, DECOMPOSED], ids=["typed composed", "typed decomposed"])
@pytest.mark.parametrize("stored", [COMPOSED, DECOMPOSED], ids=["stored composed", "stored decomposed"])
@pytest.mark.parametrize("formula", ["not contains(method, '{}')", "method != '{}'"])
def test_a_formula_finds_an_accent_in_either_form(formula, stored, typed):
    kept = simdash.prepare(study(methods=(stored, "iv")), keep=formula.format(typed))
    assert set(kept["method"]) == {"iv"}


def test_names_of_files_and_of_their_columns_are_one_in_either_form(tmp_path):
    for n, form in ((20, COMPOSED), (50, DECOMPOSED)):
        study([n]).rename(columns={"n": form}).to_csv(tmp_path / f"{form}_{n}.csv", index=False)
    data = load(tmp_path).data
    assert list(data) == [COMPOSED, "method", "rep", "est", "se", "source_file"]
    assert set(data["source_file"]) == {f"{COMPOSED}_20.csv", f"{COMPOSED}_50.csv"}


def test_brackets_that_fit_in_two_ways_say_what_was_passed_over(tmp_path):
    for folder in ("x/s1", "y/s[1]"):
        (tmp_path / folder).mkdir(parents=True)
        study().to_csv(tmp_path / folder / "r.csv", index=False)
    assert any("passes over" in note and "s[1]" in note for note in load(tmp_path / "*/s[1]/*.csv").notes)


def test_another_sheet_does_not_stand_in_unasked_for_results_that_cannot_be_read(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "r.xlsx", engine="openpyxl") as book:
        study().assign(se="=1+1").to_excel(book, sheet_name="results", index=False)
        study().to_excel(book, sheet_name="pilot", index=False)
    with pytest.warns(SimdashWarning) as warned:
        summary = simdash.load(path, true=0)
    assert "Which table holds the results?" in str(summary.open_questions[0])
    assert any("'pilot' was opened" in str(each.message) for each in warned)


def test_integers_of_128_bits_are_refused_and_not_called_damaged():
    table = pl.DataFrame({"est": [0.5, 0.25], "seed": pl.Series([1, 2], dtype=pl.Int128)})
    with pytest.raises(SimdashError, match="Cast it"):
        simdash.read(table)
    with pytest.raises(SimdashError, match="not supported"):
        simdash.read(io.BytesIO(table.write_ipc(None).getvalue()))


def test_a_bare_html_table_is_named_as_a_web_page():
    with pytest.raises(SimdashError, match="web page"):
        simdash.read(io.StringIO(study().to_html()))
