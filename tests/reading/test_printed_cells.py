"""Cells as a paper prints them: a number, and two more in brackets."""

from pathlib import Path

import pytest

import simdash
from simdash import SimdashWarning
from simdash.reading import Upload, load

INPUTS = Path(__file__).parents[1] / "inputs" / "assumed"


def column(*cells):
    text = "n\tA\n" + "".join(f"{at}0\t{cell}\n" for at, cell in enumerate(cells, start=1))
    return load(Upload("a.txt", text.encode())).data["A"]


def test_medians_with_quartiles_are_numbers_with_a_note():
    with pytest.warns(SimdashWarning, match="rounded.*quartiles or limits, and was left out"):
        data = simdash.read(INPUTS / "cells_with_quartiles.csv").set_index("measure")
    assert data.loc["A: error"].to_dict() == {"Design 1": 3.66, "Design 2": 0.51, "Design 3": 2.17}


@pytest.mark.parametrize(
    "cell",
    [
        "-3.66 [-4.76; -2.93]",
        "-3.66(-4.76,-2.93)",
        "−3.66 (−4.76 to 2.93)",
        "-3.66 (2.93–4.76)",
        "-3,66 (-4,76; 2,93)",
        "-3.66* (-Inf, 4.76)",
    ],
)
def test_ways_of_printing(cell):
    assert column(cell, cell).tolist() == [-3.66, -3.66]


def test_gaps_and_plain_numbers_among_them():
    assert column("1.5 (1.0, 2.0)", "–", "2.5", "3.5 (1.0, 4.0)").fillna(0).tolist() == [1.5, 0, 2.5, 3.5]


@pytest.mark.parametrize("cell", ["0.01 (0.009)", "0,01 (0,009)", "5400 (1,250)", "0.01 (1e-3)"])
def test_one_number_in_brackets_stays_text(cell):
    content = f'n,A\n20,"{cell}"\n80,"{cell}"\n'.encode()
    assert load(Upload("a.csv", content)).data["A"].tolist() == [cell, cell]


def test_text_for_the_paper_beside_numeric_results_stays_text():
    assert load(INPUTS / "printed_cell_as_factor.csv").data["slope_printed"][0] == "0.907 [0.569]"
    content = b'n,bias,shown\n20,0.011,"0.01 (0.00, 0.02)"\n80,0.052,"0.05 (0.03, 0.07)"\n'
    assert load(Upload("a.csv", content)).data["shown"][0] == "0.01 (0.00, 0.02)"
