"""Every option that changes or assumes something is named in every output, whatever was called before."""

import html

import numpy as np
import pandas as pd
import pytest

import simdash
from benchmarks.known_truths import draws, table
from simdash.plots.kinds import KINDS
from tests.dashboard.user import User
from tests.studies import scene

ROLES = {"estimate": "est", "se": "se", "true": 0, "method": "method", "replicate": "rep", "by": ["n", "k"]}
KEY = "coverage"


def made(over=(), **options):
    rng = np.random.default_rng(0)
    z = draws(rng, (4, 3), 2, 60, across=0.8)
    z[..., 1, 5] = np.nan
    z[..., 0, 9] = 9
    data = table({"n": [10, 20, 40, 80], "k": [1, 2, 3]}, est=z, se=rng.uniform(0.9, 1.1, z.shape))
    summary = simdash.summarize(data, **ROLES | options)
    return summary.aggregate(over) if over else summary


#: Keywords of the summary, and the words that must follow its numbers. The CSV file has those that change them.
OPTIONS = {
    "plain": ({}, ["rows failed", "estimate ± the normal quantile"]),
    "changed": (
        {"winsorize": 1, "drop_above": 3, "drop_se_above": 0.7, "missing": "replicate"},
        ["1 × IQR beyond", "stimates more than 3", "errors more than 0.7", "left out for all methods"],
    ),
    "pair": ({"missing": "pair"}, ["left out of every criterion"]),
    "fallback": ({"missing": "fallback"}, ["took the results of the reference"]),
    "averaged": ({"over": "k"}, ["averaged over k", "share their random draws"]),
}


def text_of(path):
    if path.suffix == ".parquet":
        return " ".join(pd.read_parquet(path).attrs["notes"])
    if path.suffix == ".xlsx":
        sheets = pd.read_excel(path, None, header=None, engine="openpyxl")
        return " ".join(str(text) for sheet in sheets.values() for text in sheet.stack())
    return html.unescape(path.read_text(encoding="utf-8")).replace(r"$\pm$", "±").replace(r"$\times$", "×")


def outputs(fresh, folder, is_plain):
    yield "table", fresh().table(KEY).attrs["caption"]
    for name in ("tidy", "compare", "ranking", "anova", "regress"):
        yield name, " ".join(getattr(fresh(), name)(KEY).attrs["cautions"])
    yield "plan", " ".join(fresh().replicates_needed(KEY, 0.01).attrs["cautions"])
    yield "notes", " ".join(fresh().notes)
    summary = fresh()
    for name, kind in KINDS.items():
        if (name == "zip" or kind.takes_criteria) and (kind.needs is None or "k" in summary.tidy(KEY)):
            yield (
                name,
                scene(summary, KEY if kind.takes_criteria else None, kind=name, where={"n": [10, 20, 40]}).caption,
            )
    yield "its table", summary.plot(KEY).table.attrs["caption"]
    yield "versus", summary.plot(KEY, versus="difference").caption
    yield "figure", text_of(simdash.save(summary.plot(KEY, where={"n": 10}), folder / "figure.svg"))
    yield "report", text_of(summary.report(folder / "report.html", KEY))
    for extension in ["md", "html", "tex", "xlsx", "parquet", *["csv"] * (not is_plain)]:
        for caption in (None, "Mine."):
            yield extension, text_of(fresh().export(folder / f"table.{extension}", KEY, caption=caption))


@pytest.mark.slow
@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_reaches_every_output(option, tmp_path):
    keywords, words = OPTIONS[option]
    found = outputs(lambda: made(resamples=20, **keywords), tmp_path, option == "plain")
    assert [(name, word) for name, text in found for word in words if word not in text] == []


def test_a_filter_follows_the_numbers(tmp_path):
    where = {"n": 20}
    texts = [made().table(KEY, where=where).attrs["caption"], made().plot(KEY, where=where).caption]
    texts += made().tidy(KEY, where=where).attrs["cautions"][:1]
    for name in ("table.csv", "table.md"):
        texts.append(text_of(made().export(tmp_path / name, KEY, where=where, rows="k", caption="Mine.")))
    assert all("only n = 20" in text.lower() for text in texts)


def test_a_caption_has_only_the_assumptions_of_its_criteria():
    assert ["±" in made().table(key).attrs["caption"] for key in ("bias", KEY)] == [False, True]


def test_a_csv_file_of_unchanged_numbers_has_no_further_column_and_one_with_it_reads_back(tmp_path):
    assert list(pd.read_csv(made().export(tmp_path / "plain.csv", KEY))) == list(made().tidy(KEY))
    averaged = made("k")
    again = simdash.load(averaged.export(tmp_path / "averaged.csv", KEY)).tidy()
    pd.testing.assert_frame_equal(again, averaged.tidy(KEY), check_dtype=False)


@pytest.mark.parametrize("over", [(), "k"])
def test_notes_do_not_depend_on_earlier_calls(over):
    used = made(over)
    used.tidy(), used.compare("mse"), used.regress("bias"), used.anova("bias"), used.ranking("mse"), used.checks()
    assert used.notes == made(over).notes
    assert used.table("bias").attrs == made(over).table("bias").attrs


def test_the_tables_of_the_page_have_them_too():
    data = table({"n": [10, 20], "k": [1]}, est=draws(np.random.default_rng(0), (2, 1), 2, 40), se=1.0)
    user = User(simdash.explore(data, **ROLES, winsorize=1))
    user.tab("Replicates")
    assert "winsorized" in user.text
    assert b"winsorized" in user.download("Download top_up.csv")
