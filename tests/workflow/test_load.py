"""`load`, its questions and its account of the columns, in Python and on the command line."""

import io
import pickle
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from tests.readings import quietly
from tests.studies import unclear


def warnings_of(data, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        summary = simdash.load(data, **keywords)
    return summary, " ".join(str(each.message) for each in caught)


def test_a_clear_table_loads_in_silence(study):
    expected = simdash.summarize(study, estimate="est", se="se", true=0.5, method="method", replicate="rep", by="n")
    pd.testing.assert_frame_equal(simdash.load(study, true=0.5).tidy(), expected.tidy())
    pd.testing.assert_frame_equal(simdash.load(study).columns, expected.columns)


def test_every_column_is_accounted_for(study):
    data = study.assign(
        host="a7", twice=2 * study["n"], loglik=-np.sqrt(np.arange(1, 201)[::-1]) * study["se"], gap=np.nan
    )
    summary, said = warnings_of(data)
    found = summary.columns.set_index("column")
    assert found["role"].tolist() == ["by", "replicate", "method", "estimate", "se", *["unused"] * 4]
    assert [reason.split()[1:3] for reason in found["reason"][5:]] == [
        ["is", "always"],
        ["follows", "from"],
        ["is", "a"],
        ["is", "empty."],
    ]
    assert (said, summary.open_questions) == ("", [])
    assert summary.aggregate("n").columns.equals(summary.columns)


def test_a_question_on_the_layout_has_both_as_options():
    question = pickle.loads(pickle.dumps(quietly(simdash.load, unclear()))).open_questions[0]
    assert "Is each row one replicate, or a finished scenario?" in str(question)
    assert "No column tells 12 rows of a cell apart" in str(question)
    read = {option["layout"]: quietly(simdash.load, unclear(), **option) for option in question.options}
    assert read["replicates"].tidy("mean:coverage")["value"].tolist() == pytest.approx(
        unclear().groupby("method")["coverage"].mean().tolist()
    )
    assert sorted(read["summary"].tidy("coverage")["value"]) == sorted(unclear()["coverage"])


def test_a_keyword_can_answer_it():
    assert simdash.load(unclear(), layout="long").criteria == ["failure_rate", "mean:coverage", "mean:length"]


def test_guess_warns_of_what_it_assumes(study):
    data = study.assign(se=study["se"] ** 2)
    with pytest.warns(simdash.SimdashWarning, match="What does 'se' hold.*Assumed: The variance"):
        assert simdash.guess(data)["variance"] == "se"
    with pytest.warns(simdash.SimdashWarning, match="already summarised"):
        assert simdash.guess(pd.DataFrame({"n": [10, 20, 40, 80], "bias": [0.31, 0.152, 0.08, 0.04]})) == {}


@pytest.mark.parametrize(
    ("stated", "warning"),
    [
        ({"se": "loss"}, "'loss' is the squared error of 'est'"),
        ({"lower": "upper", "upper": "lower"}, "'upper' is mostly above 'lower'"),
        ({"lower": "upper", "upper": "far"}, "lies within 'upper' and 'far' in only 0%"),
        ({"p_value": "far"}, "'far' is mostly outside 0 to 1"),
        ({"variance": "se"}, "has the size of the estimates' standard error"),
        ({"by": []}, "Is 'n' a design factor?"),
    ],
)
def test_what_is_stated_stands_with_a_warning(stated, warning, study):
    est = study["est"]
    data = study.drop(columns="rep").assign(loss=(est - 0.5) ** 2, lower=est - 0.4, upper=est + 0.4, far=est + 9)
    summary, said = warnings_of(data, **stated)
    assert warning in said
    roles = summary.columns.set_index("column")["role"]
    assert all(roles[name] == role for role, name in stated.items() if name)


def test_a_badly_performing_method_is_no_evidence(study):
    is_bad = study["method"] == "Cox"
    data = study.assign(est=study["est"] + 3 * is_bad, se=study["se"] / np.where(is_bad, 20, 1), true=0.5)
    wide = data.pivot(index=["n", "rep", "true"], columns="method", values=["est", "se"])
    for table in (data, wide.set_axis(map("_".join, wide.columns), axis="columns").reset_index()):
        coverage = simdash.load(table).tidy("coverage", where={"method": "Cox"})
        assert coverage["value"].tolist() == [0, 0]


def test_stating_an_estimate_brings_its_own_companions(study):
    data = study.rename(columns={"est": "est_a", "se": "se_a"}).assign(est_c=5 * study["est"], se_c=5 * study["se"])
    roles = quietly(simdash.load, data, estimate="est_c").columns.set_index("column")["role"]
    assert roles[["est_a", "se_a", "est_c", "se_c"]].tolist() == ["unused", "unused", "estimate", "se"]


def test_a_rare_level_outside_the_sample_is_found():
    rows = 400_000
    data = pd.DataFrame({"shape": "flat", "rep": np.arange(rows), "est": np.random.default_rng(0).normal(size=rows)})
    data.loc[rows - 2 :, ["shape", "rep"]] = [["steep", 0], ["steep", 1]]
    assert simdash.load(data, method=None).tidy("mean")["replicates"].tolist() == [rows - 2, 2]


def test_limits_show_their_level(study):
    data = study.assign(lower=study["est"] - 1.644854 * study["se"], upper=study["est"] + 1.644854 * study["se"])
    summary, said = warnings_of(data, true=0.5)
    assert "90% intervals" in said
    assert "marks 0.9," in summary.plot("coverage").caption


def test_the_command_line_asks_with_flags_and_if_strict_exits_with_3(tmp_path, capfd):
    unclear().to_csv(path := str(tmp_path / "r.csv"), index=False)
    assert main(["summarize", path, "--strict"]) == 3
    out, err = capfd.readouterr()
    assert (out, "{" in err, "simdash.load" in err) == ("", False, False)
    sizes = []
    for flags in re.findall(r"Add: (.*)", err):
        assert main(["summarize", path, *shlex.split(flags)]) == 0
        sizes.append(pd.read_csv(io.StringIO(capfd.readouterr().out))["criterion"].value_counts().max())
    assert sorted(sizes) == [2, 24]


def test_the_command_line_says_the_reading(tmp_path, capfd, study):
    study.to_csv(path := str(tmp_path / "r.csv"), index=False)
    assert main(["summarize", path]) == 0
    out, err = capfd.readouterr()
    assert "200 rows: 2 methods × 2 scenarios × 50 replicates. Each row is one replicate, numbered by 'rep'." in err
    assert main(["summarize", path, *shlex.split(err.splitlines()[0].removeprefix("Guessed:"))]) == 0
    assert capfd.readouterr().out == out
