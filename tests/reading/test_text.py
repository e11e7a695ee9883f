import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from simdash import SimdashError, SimdashWarning, guess
from simdash.common.numeric import parse_numbers
from simdash.reading import Upload, load, read
from tests.studies import with_text

HEADER = "rep,method,est,se\n"
BODY = "1,Cox,-0.25,0.001\n1,Wéibull,1.5,0.125\n2,Cox,0.75,0.5\n2,Wéibull,-1.125,0.25\n"
CLEAN = HEADER + BODY
EXPECTED = pd.DataFrame(
    {
        "rep": [1, 1, 2, 2],
        "method": ["Cox", "Wéibull"] * 2,
        "est": [-0.25, 1.5, 0.75, -1.125],
        "se": [0.001, 0.125, 0.5, 0.25],
    }
)
LINES = CLEAN.splitlines()


def loaded(content, **options):
    return load(Upload("pasted text", content if isinstance(content, bytes) else content.encode()), **options)


def numbered(corner, first, separator=","):
    rows = [f"{number}{separator}{line}" for number, line in enumerate(LINES[1:], start=first)]
    return "\n".join([corner + LINES[0], *rows, ""])


SILENT = {
    "clean": CLEAN,
    "no final line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "write.csv2": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in LINES),
    "aligned": "".join("".join(cell.rjust(10) for cell in line.split(",")) + "\n" for line in LINES),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n2,Cox", "\n\n,,,\n  \n2,Cox") + ",,,\n\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "spaces before quotes": CLEAN.replace(",Cox", ', "Cox"'),
    "separator ends each line": CLEAN.replace("\n", ",\n"),
    "separator ends each row": HEADER + BODY.replace("\n", ",\n"),
    "unicode minus": CLEAN.replace("-", "−"),
    "fortran": CLEAN.replace("0.001", "1.0D-3"),
    "full-width digits": CLEAN.replace("0.75", "０．７５"),
    "in a markdown fence": f"```csv\n{CLEAN}```\n",
    "savetxt header": "# " + CLEAN.replace(",", " "),
}
NOTED = {
    "windows code page": (CLEAN.encode("cp1252"), "Wéibull"),
    "write.table": (numbered("", 1).replace(",", " ").replace("Cox", '"Cox"'), "only numbers the rows"),
    "R row numbers": (numbered('"",', 1), "only numbers the rows"),
    "pandas row numbers": (numbered(",", 0), "only numbers the rows"),
    "title": ("Results of study 3, second run\n\n" + CLEAN, "Results of study 3"),
    "padded title": ("Results,,,\nSeed,42,,\n,,,\n" + CLEAN, "2 lines above"),
    "title as wide as the table": ("Cox, Weibull, and others, compared\n" + CLEAN, "1 line above"),
    "comments above": ('# n = 50, rho = 0.3, 5" apart, a, b\n# seed 1\n' + CLEAN, "2 lines above"),
    "comment within": (CLEAN.replace("2,Cox", "# job 2\n2,Cox"), "1 comment line"),
    "joined files": (CLEAN.replace("2,Cox", "\ufeff" + HEADER + "2,Cox"), "1 line repeating the header"),
    "cut short": (CLEAN + "3,Cox,0.1", "cut short"),
    "cut within a quotation": (CLEAN + '3,"Co', "cut short"),
    "footer": (CLEAN + "\nFinished in 3 hours\n", "Finished in 3 hours"),
    "padded footer": (CLEAN + ",,,\nFinished,,,\n", "Finished"),
    "units": (HEADER + "-,,(log),(log)\n" + BODY, "under the header"),
    "markdown": (
        "".join(f"| {line} |\n" for line in [LINES[0], "--:,:--,--,--", *LINES[1:]]).replace(",", " | "),
        "under",
    ),
    "negatives in brackets": (CLEAN.replace("-0.25", "(0.25)").replace("-1.125", "1.125-"), "as negative"),
    "excel's hint": ("sep=;\n" + CLEAN.replace(",", ";"), "sep="),
}


@pytest.mark.parametrize("form", SILENT)
def test_forms_that_need_no_note(form, tmp_path):
    content = SILENT[form]
    (tmp_path / "results.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert_frame_equal(read(tmp_path / "results.txt"), with_text(EXPECTED))


@pytest.mark.parametrize("form", NOTED)
def test_forms_that_get_a_note(form):
    content, words = NOTED[form]
    result = loaded(content)
    assert_frame_equal(result.data, with_text(EXPECTED))
    assert len(result.notes) == 1
    assert words in result.notes[0]


def test_read_warns_with_each_note():
    with pytest.warns(SimdashWarning, match="above the table"):
        assert_frame_equal(read(io.StringIO("My study\n" + CLEAN)), with_text(EXPECTED))


@pytest.mark.parametrize("mark", ["", "NA", "NaN", ".", "#N/A", " NA ", "None", "NULL"])
def test_missing_marks(mark):
    result = loaded(CLEAN.replace("0.75", mark))
    np.testing.assert_array_equal(result.data["est"], [-0.25, 1.5, np.nan, -1.125])
    assert not result.notes


def test_infinities():
    assert loaded("lower,upper\n-Inf,1.5\n0.5,Inf\n").data.to_numpy().tolist() == [[-np.inf, 1.5], [0.5, np.inf]]


@pytest.mark.parametrize("methods", [["None", "NA"], ["NA", "Cox"], ["1", "None"], ["NA", "NA"]])
def test_a_method_named_like_a_gap_keeps_its_name(methods):
    data = loaded("method,est\n" + "".join(f"{method},0.5\n" for method in methods)).data
    assert data["method"].tolist() == methods


def test_a_factor_keeps_none_but_a_warning_of_na_is_no_warning():
    data = loaded("penalty,warning,converged,est\nnone,NA,TRUE,1.5\n0.5,singular fit,NA,2.5\n").data
    assert data["penalty"].tolist() == ["none", "0.5"]
    assert data["warning"].isna().tolist() == [True, False]
    assert data["converged"].tolist() == [True, pd.NA]


def test_text_among_numbers_is_kept_counted_and_still_gets_its_role():
    result = loaded("est;p\n0,5;<0,001\n1,5;0,25\n−2,5;<0,001\n0,1;error\n0,2;NA\n")
    assert result.data["p"].tolist()[:4] == ["<0.001", "0.25", "<0.001", "error"]
    assert parse_numbers(result.data["p"])[1].sum() == 3
    assert "3 entries of text, such as '<0.001'" in result.notes[0]
    assert guess(result.data)["p_value"] == "p"


def test_text_far_down_a_column_is_found():
    result = loaded("rep,est\n" + "".join(f"{rep},{rep / 7}\n" for rep in range(5000)) + "5000,error\n")
    assert len(result.data) == 5001
    assert "1 entry of text, such as 'error'" in result.notes[0]


def test_levels_alike_are_pointed_out():
    result = loaded("method,dist,est\nCox,t,1.5\ncox,t ,2.5\n")
    assert result.data["method"].tolist() == ["Cox", "cox"]
    assert "'t' and 't '" in result.notes[0]
    assert "'Cox' and 'cox'" in result.notes[1]


def test_duplicate_names_keep_both_columns():
    result = loaded("est,se,est\n1.5,2.5,3.5\n")
    assert result.data.to_dict("list") == {"est": [1.5], "se": [2.5], "est_2": [3.5]}
    assert "several columns named 'est'" in result.notes[0]


def test_row_names_that_are_words_are_kept():
    assert loaded('"est" "se"\n"x1" 1.5 0.5\n"x2" 2.5 0.5\n').data["row_name"].tolist() == ["x1", "x2"]


def test_no_header_loses_no_row():
    result = loaded("1,0.5,0.25\n2,0.75,0.125\n")
    assert result.data["column_2"].tolist() == [0.5, 0.75]
    assert "no header" in result.notes[0]


@pytest.mark.parametrize("text", ["est\n0.5\n1.25\n", "est\n0,5\n1,25\n"])
def test_one_column(text):
    assert loaded(text).data.to_dict("list") == {"est": [0.5, 1.25]}


def test_columns_of_numbers_are_not_one_long_number():
    assert loaded("a,b\n100,200\n300,400\n").data.to_dict("list") == {"a": [100, 300], "b": [200, 400]}


def test_a_comma_that_could_mean_either_needs_a_choice():
    text = "n\test\n1,000\t1,250\n2,000\t3,500\n"
    with pytest.raises(SimdashError, match=r"'1,000' may mark decimals or thousands"):
        loaded(text)
    assert loaded(text, decimal=",").data["est"].tolist() == [1.25, 3.5]
    assert loaded(text, decimal=".").data["est"].tolist() == [1250, 3500]


@pytest.mark.parametrize("text", ["n\test\n1,000\t0.25\n", "n;est\n1.000;0,25\n", "n;est\n1 000;0,25\n"])
def test_other_numbers_settle_the_thousands_mark(text):
    assert loaded(text).data.to_dict("list") == {"n": [1000], "est": [0.25]}


def test_labels_with_commas_stay_labels():
    data = loaded('sizes,est\n"10,20",0.25\n"10,2",0.75\n"10,20",0.5\n').data
    assert data["sizes"].tolist() == ["10,20", "10,2", "10,20"]


def test_another_code_page():
    content = "method,est\nКокс,0.5\n".encode("cp1251")
    assert loaded(content, encoding="cp1251").data["method"].tolist() == ["Кокс"]


def test_a_stray_byte_spoils_only_its_own_label():
    result = loaded((CLEAN + BODY).encode() + b"3,Co\x92x,0.5,0.5\n")
    assert set(result.data["method"]) == {"Cox", "Wéibull", "Co\ufffdx"}
    assert "line 10" in result.notes[0]


def test_a_number_that_lost_its_end_is_left_out(study):
    text = study.to_csv(index=False)
    result = loaded(text[:-14])
    assert_frame_equal(result.data, with_text(study.iloc[:-1]))
    assert "cut short" in result.notes[0]


def test_a_rounded_number_that_may_have_lost_its_end_is_pointed_out():
    result = loaded("rep,est\n" + "".join(f"{rep},0.125\n" for rep in range(9)) + "9,0.1")
    assert len(result.data) == 10
    assert "'9,0.1'" in result.notes[0]


def test_rows_that_may_be_failures_do_not_vanish():
    assert loaded("method,est,se\nA,0.5,0.1\nB,,\n").data["method"].tolist() == ["A", "B"]
    assert "1 empty row" in loaded("est,se\n0.5,0.1\n,\n0.6,0.2\n,\n").notes[0]


def test_long_seeds_stay_distinct():
    seeds = [str(2**100), str(2**100 + 1)]
    assert loaded(f"seed,est\n{seeds[0]},1.5\n{seeds[1]},2.5\n").data["seed"].tolist() == seeds


def test_line_ends_within_quotes():
    data = loaded('est,warning\n0.5,"did not\nconverge, sorry"\n1.5,\n').data
    assert data["warning"].iloc[0] == "did not\nconverge, sorry"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (CLEAN.replace("2,Cox,0.75,0.5", "2,Cox,0.75"), "Line 4 has 3 fields where the table has 4"),
        (CLEAN.replace("2,Cox,0.75", "2,Cox,0,75"), "Line 4 has 5 fields"),
        (CLEAN + BODY.replace("1,Cox", '1,"Cox'), "quotation mark"),
        (CLEAN + BODY.replace("0.125", '"0.125'), "quotation mark"),
        (CLEAN + "rep,method,se,est\n" + BODY, "another order"),
        (CLEAN * 30 + "\0\0\0" + BODY, "Line 151 holds zero bytes"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(SimdashError, match=message):
        loaded(content)


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=20), st.sampled_from([",.", ";,", "\t."]))
def test_floats_are_read_exactly(values, marks):
    table = pd.DataFrame({"se": 0.5, "est": values})
    data = loaded(table.to_csv(index=False, sep=marks[0], decimal=marks[1]), decimal=marks[1]).data
    assert data["est"].tolist() == values


PIECES = [*",;\t |\n\n\n\r\"'#[]{}:\\", "1", "0.5", "1,5", "-", "e9", "NA", "est", "method", "é", "<", "\ufeff", "٣"]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.one_of(
        st.binary(max_size=60),
        st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
        st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 9), st.sampled_from(PIECES)).map(
            lambda edit: CLEAN[: edit[0]] + edit[2] + CLEAN[edit[0] + edit[1] :]
        ),
    )
)
def test_any_text_gives_a_table_or_a_message(content):
    try:
        data = loaded(content).data
    except SimdashError:
        return
    assert len(data) > 0
    assert data.columns.is_unique
