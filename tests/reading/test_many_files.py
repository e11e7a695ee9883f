import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simdash
from simdash import SimdashError, guess
from simdash.guessing.unused_factors import unused_factors
from simdash.reading import Upload, files_under, load, read, resolve_under
from tests.readings import quietly, reading_of
from tests.studies import with_text


def uploads(tables):
    return [Upload(name, table.to_csv(index=False).encode()) for name, table in tables.items()]


@pytest.fixture
def jobs(study, tmp_path):
    folder = tmp_path / "runs"
    folder.mkdir()
    study.iloc[:100].to_csv(folder / "job2.csv", index=False)
    study.iloc[100:, ::-1].to_parquet(folder / "job10.parquet")
    return folder


@pytest.mark.parametrize("way", ["folder", "pattern", "list", "zip"])
def test_files_are_stacked_in_natural_order_by_column_name(way, jobs, study):
    source = {
        "folder": jobs,
        "pattern": str(jobs / "job*"),
        "list": [jobs / "job2.csv", str(jobs / "job10.parquet")],
        "zip": shutil.make_archive(str(jobs.parent / "all"), "zip", jobs),
    }[way]
    steps = []
    result = load(source, progress=lambda *step: steps.append(step))
    assert_frame_equal(result.data.drop(columns="source_file"), with_text(study))
    assert result.data["source_file"].tolist() == ["job2.csv"] * 100 + ["job10.parquet"] * 100
    assert steps == [(1, 2), (2, 2)]
    assert not result.notes


def test_no_bar_without_a_terminal(jobs, capsys):
    read(jobs)
    assert capsys.readouterr().err == ""


def test_other_and_rowless_files_are_named(jobs):
    (jobs / "run.R").write_text("x <- 1")
    (jobs / ".DS_Store").write_text("x")
    (jobs / "job3.csv").write_text("n,rep,method,est,se\n")
    assert load(jobs).notes == (
        "Passed over 1 file of other kinds in the folder runs: run.R.",
        "There are no rows in job3.csv.",
    )


def test_every_damaged_file_is_named(jobs):
    (jobs / "job3.csv").write_text("")
    (jobs / "job4.parquet").write_bytes(b"PAR1\x15\x04")
    with pytest.raises(SimdashError, match=r"job3\.csv.*empty.*job4\.parquet"):
        read(jobs)


def test_the_odd_file_out_is_named(jobs, study):
    study.rename(columns={"se": "sd"}).to_csv(jobs / "job1.csv", index=False)
    with pytest.raises(SimdashError, match=r"job1\.csv lacks 'se' but has 'sd'"):
        read(jobs)


def test_types_that_differ_between_files():
    first = Upload("a.csv", b"method,p,ok,source_file\n1,0.5,TRUE,x\n2,0.25,FALSE,x\n")
    result = load([first, Upload("a.csv", b"method,p,ok,source_file\nNone,<0.001,NA,y\n")])
    assert result.data["method"].tolist() == ["1", "2", "None"]
    assert result.data["p"].tolist() == ["0.5", "0.25", "<0.001"]
    assert result.data["ok"].tolist() == [True, False, pd.NA]
    assert result.data["source_file_2"].nunique() == 2
    assert "'<0.001' in a.csv_2" in result.notes[0]


def test_copies_are_pointed_out_and_one_file_twice_is_refused(jobs, study):
    assert "same content" in load(uploads({"a": study, "b": study})).notes[0]
    with pytest.raises(SimdashError, match="given twice"):
        read([jobs, jobs / "job2.csv"])


@pytest.mark.parametrize("name", ["absent.csv", "absent*.csv"])
def test_nothing_there(name, tmp_path):
    with pytest.raises(SimdashError, match="absent"):
        read(tmp_path / name)


def test_restarting_replicates_are_not_paired_across_files(study):
    early, late = study[study["rep"] <= 25], study[study["rep"] > 25]
    data = load(uploads({"job1.csv": early, "job2.csv": late.assign(rep=late["rep"] - 25)})).data
    found = reading_of(data)
    assert (found.roles["replicate"], found.roles["by"]) == (["source_file", "rep"], ["n"])
    assert any("pooled" in note for note in quietly(simdash.load, data).notes)
    assert unused_factors(data, keys=["n", "method"], used=["est", "se"]) == []


@pytest.mark.parametrize("column", ["method", "n"])
def test_a_file_for_each_method_or_scenario_pairs_on_the_replicate(column, study):
    roles = guess(load(uploads({f"{level}.csv": rows for level, rows in study.groupby(column)})).data)
    assert (roles["replicate"], roles["by"]) == ("rep", ["n"])


def test_files_whose_results_differ_are_scenarios(study):
    files = {f"n{n}.csv": rows.assign(est=rows["est"] + n / 50).drop(columns="n") for n, rows in study.groupby("n")}
    roles = guess(load(uploads(files)).data)
    assert (roles["replicate"], roles["by"]) == ("rep", ["source_file"])


@pytest.fixture
def served(jobs, tmp_path):
    root = tmp_path / "served"
    (root / "deep" / "er").mkdir(parents=True)
    for name in ("a[1].csv", "deep/er/b.RDS", ".hidden.csv", "script.R"):
        (root / name).write_text("est\n1\n")
    (root / "out.csv").symlink_to(jobs / "job2.csv")
    (root / "door").symlink_to(jobs)
    (root / "loop.csv").symlink_to(root / "loop.csv")
    return root


def test_only_results_within_the_served_folder_are_offered(served):
    assert files_under(served) == ["a[1].csv", "deep", "deep/er", "deep/er/b.RDS"]
    assert resolve_under(served, "deep") == [served / "deep/er/b.RDS"]
    assert len(read(resolve_under(served, "a[1].csv"))) == 1


@pytest.mark.parametrize(
    "name",
    [
        "../runs/job2.csv",
        "..",
        "deep/../../runs",
        "out.csv",
        "door",
        "door/job2.csv",
        "*.csv",
        "loop.csv",
        ".hidden.csv",
        "script.R",
        "",
        "a\0.csv",
        "x" * 5000 + ".csv",
        "{outside}",
        "..\\runs",
    ],
    ids=lambda name: ascii(name[:20]),
)
def test_nothing_else_can_be_named(name, served, jobs):
    with pytest.raises(SimdashError, match="no file of results"):
        resolve_under(served, name.format(outside=jobs / "job2.csv"))


def test_a_link_inside_a_chosen_folder_is_not_followed(served, jobs):
    (served / "deep" / "door").symlink_to(jobs)
    assert resolve_under(served, "deep") == [served / "deep/er/b.RDS"]
    (served / "deep" / "c.csv").symlink_to(jobs / "job2.csv")
    with pytest.raises(SimdashError, match=r"deep/c\.csv"):
        resolve_under(served, "deep")
