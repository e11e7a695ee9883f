"""From a file to the first plot."""

import io

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.dashboard.serving import page
from tests.dashboard.user import User
from tests.studies import ROLES, study

WELCH = simdash.example("welch", replicates=30)


@pytest.fixture
def user():
    return User(simdash.explore(study(), **ROLES))


def csv(frame):
    return frame.to_csv(index=False).encode()


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\x02" * 50, b"\x80\x04\x95pickle.", b"Dear reader\nthis is prose\n"]
)
def test_a_bad_file_is_named_and_the_data_stay(user, content):
    before = user.dashboard.summary.tidy("bias")
    user.upload(**{"odd.csv": content})
    assert "odd.csv" in user.error
    pd.testing.assert_frame_equal(user.dashboard.summary.tidy("bias"), before)
    assert user.scene is not None


def test_an_upload_past_the_limit_is_refused_whatever_size_it_claims(user, monkeypatch):
    monkeypatch.setenv("SIMDASH_MAX_UPLOAD_MB", "0.001")
    user.upload(**{"welch.csv": csv(WELCH)})
    assert "SIMDASH_MAX_UPLOAD_MB" in user.error


def test_a_files_name_is_never_a_path(user, tmp_path):
    (tmp_path / "secret.csv").write_bytes(csv(WELCH))
    user.upload(**{str(tmp_path / "secret.csv"): b"est\n1\n2\n"})
    assert user.dashboard.summary.tidy("mean").value.tolist() == [1.5]


def test_columns_that_cannot_be_guessed_are_asked_for(user):
    user.upload(**{"odd.csv": b"u,w\n" + b"a,1\na,1\nb,1\nb,1\n"})
    assert user.scene is None
    assert "Give at least an estimate" in user.text
    user.set("Role of w", "Estimate")  # the map has opened by itself
    assert user.scene.table.value.notna().all()


def test_several_files_are_stacked_and_not_paired_across(user):
    other = simdash.example("welch", replicates=30, seed=2)
    user.upload(**{"job1.csv": csv(WELCH), "job2.csv": csv(other[other.columns[::-1]])})
    assert "60 replicates per cell" in user.scene.caption
    assert user.state.roles["replicate"] == ["source_file", "replicate"]
    assert user.open_map().widget("Role of source_file").value == "Replicate"


def test_a_choice_of_tables(user):
    def workbook(**sheets):
        with pd.ExcelWriter(book := io.BytesIO(), engine="xlsxwriter") as writer:
            for name, table in sheets.items():
                table.to_excel(writer, sheet_name=name, index=False)
        return book.getvalue()

    smaller = simdash.example("welch", replicates=20)
    user.upload(**{"study.xlsx": workbook(monday=smaller, tuesday=WELCH)})
    assert "Which table holds the results?" in user.text and "30 replicates per cell" in user.scene.caption
    user.set("Table in the file", "monday")
    assert "20 replicates per cell" in user.scene.caption
    user.upload(**{"plain.xlsx": workbook(pilot=simdash.example("welch", replicates=5), results=WELCH)})
    assert "30 replicates per cell" in user.scene.caption
    user.set("Table in the file", "pilot")
    assert "5 replicates per cell" in user.scene.caption


def test_pasted_text(user):
    user.unfold().set("Paste a table, with its header", WELCH.to_csv(sep="\t", index=False))
    user.press("Use the pasted text")
    assert "30 replicates per cell" in user.scene.caption


def test_an_ambiguous_file_can_be_read_again_with_an_option(user):
    user.upload(**{"odd.tsv": b"method\test\n" + b"a\t1,234\na\t2,345\nb\t3,456\nb\t4,567\n"})
    assert "decimal" in user.error
    user.set("Decimal mark", "Comma")
    np.testing.assert_allclose(user.dashboard.summary.tidy("mean").value, [1.7895, 4.0115])


def test_a_wide_file_is_reshaped_with_a_preview(user):
    wide = WELCH.pivot(index=["n2", "mean_diff", "replicate"], columns="method", values=["estimate", "se"])
    wide.columns = ["_".join(parts) for parts in wide.columns]
    user.upload(**{"wide.csv": csv(wide.reset_index())})
    assert user.open_map().widget("Method of estimate_Welch").value == "Method: Welch"
    expected = WELCH.groupby(["n2", "mean_diff", "method"]).estimate.mean()
    np.testing.assert_allclose(user.dashboard.summary.tidy("mean").value, expected)
    user.tab("Data and notes")
    assert {"method", "estimate", "se"} <= set(user.tables[0])
    user.name("Method of estimate_Welch", "Unpooled")
    assert user.widget("Method of se_Welch").value == "Method: Unpooled"
    means = user.dashboard.summary.tidy("mean")
    assert set(means.method) == {"Student", "Unpooled"}
    np.testing.assert_allclose(means.value, expected)


def test_a_summarised_file_and_its_columns(user):
    table = pd.DataFrame(
        {"n": [10, 20] * 2, "method": list("aabb"), "bias": [0.1, 0.2, 0.3, 0.4], "noise": [0.011, 0.012, 0.013, 0.014]}
    )
    user.upload(**{"done.csv": csv(table)})
    assert "no bars, as there are no MCSEs" in user.scene.caption
    user.roles(noise="MCSE")
    user.set("Criterion of bias", "Median bias")
    assert user.scene.caption.startswith("Median bias; bars are")
    assert user.scene.table.mcse.tolist() == [0.011, 0.013, 0.012, 0.014]


def test_a_served_folder_offers_its_files_and_no_others(tmp_path):
    (folder := tmp_path / "served").mkdir()
    (folder / "welch.csv").write_bytes(csv(WELCH))
    (tmp_path / "secret.csv").write_bytes(b"est\n1\n2\n")
    (folder / "link.csv").symlink_to(tmp_path / "secret.csv")
    user = User(page(folder))
    assert user.widget("Or a file on the server").options == ["–", "All files, stacked", "welch.csv"]
    user.set("Or a file on the server", "welch.csv")
    assert "30 replicates per cell" in user.scene.caption
    for name in ("../secret.csv", "link.csv"):
        user.dashboard._sidebar.data._open_served(name)
        assert name in user.error
        assert "30 replicates per cell" in user.scene.caption
    assert User(page()).widget("Or a file on the server") is None
