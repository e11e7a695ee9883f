"""Which tables a nested file offers, which of them opens, and which could be meant instead."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from simdash.reading import Upload, load
from tests.reading import r_writer as r
from tests.reading.test_formats import workbook

INPUTS = Path(__file__).parents[1] / "inputs" / "assumed"
SUMMARY = pd.DataFrame({"n": [20, 50, 80], "rmse": [0.215, 0.124, 0.051]})


@pytest.fixture
def draw():
    generator = np.random.default_rng(1)
    return lambda rows, *columns: pd.DataFrame(generator.normal(size=(rows, len(columns))).round(3), columns=columns)


def rds(value, name="a.rds"):
    return Upload(name, r.stream(r.encoded(value)))


def as_json(value):
    return Upload("a.json", json.dumps(value, default=lambda table: table.to_dict("records")).encode())


@pytest.mark.parametrize("table", [None, "performance"])
def test_results_beside_thousands_of_data_sets(table):
    loaded = load(INPUTS / "workspace_with_raw_draws.RData", table=table)
    assert loaded.data.query("rate == 0.3")["rmse"].item() == 0.21
    assert not loaded.rivals
    assert len(loaded.tables) < 200


def test_a_part_that_is_not_listed_can_be_asked_for():
    loaded = load(INPUTS / "workspace_with_raw_draws.RData", table="raw$draw 17$cell 3")
    assert loaded.data["y"].tolist() == [0, 1]
    assert loaded.table in loaded.tables


@pytest.mark.parametrize(("name", "columns"), [("generated", ("age", "weight")), ("sims", ("x1", "y"))])
def test_raw_data_do_not_win_by_their_size(name, columns, draw):
    loaded = load(rds({name: [draw(10, *columns)] * 1200, "tab": SUMMARY}))
    assert (loaded.table, loaded.rivals) == ("tab", ())


def test_fits_by_scenario_open_as_one_table():
    loaded = load(INPUTS / "settings_table_opened.rds")
    assert (loaded.table, loaded.rivals) == ("output", ())
    density = loaded.data.query("scenario == 2 and row_name == 'density'")
    assert density["replicate"].tolist() == list(range(1, 61))
    assert density["estimate"].mean() == pytest.approx(6.225583)
    assert len(load(INPUTS / "settings_table_opened.rds", table="sim.settings + output").data)


@pytest.mark.parametrize("save", [rds, as_json])
def test_fits_beside_settings_of_the_same_names(save, draw):
    fits = {name: [draw(2, "est", "se") for _ in range(5)] for name in ("mild", "harsh")}
    setup = {"mild": {"drift": 0.0, "years": 3.0}, "harsh": {"drift": 5.0, "years": 3.0}}
    loaded = load(save({"setup": setup, "mesh": draw(2000, "x", "y"), "fitted": fits}))
    assert (loaded.table, loaded.rivals) == ("fitted", ())
    assert loaded.data["est"].tolist() == pd.concat([*fits["mild"], *fits["harsh"]])["est"].tolist()


def test_a_whole_of_like_parts_is_always_on_offer(draw):
    by_n = {"n20": [draw(2, "est", "se")] * 3, "n80": [draw(2, "est", "se")] * 3}
    assert len(load(rds({"ols": by_n, "iv": by_n}), table="ols").data) == 12
    unequal = {"fits": {"long": draw(50, "est", "se"), "short": draw(5, "est", "se")}, "seed": 1.0}
    assert len(load(rds(unequal), table="fits").data) == 55


def test_matrices_with_prefixed_names_line_up():
    data = load(INPUTS / "matrices_with_prefixed_names.rda").data
    assert list(data) == ["replicate", "term", "prob_med", "prob_low", "prob_up", "prob_sd"]
    assert (len(data), data["term"].nunique()) == (600, 6)
    assert data.query("term == 'G1_opt1'")["prob_med"].mean() == pytest.approx(0.60393)
    assert (data["prob_up"] - data["prob_low"]).tolist() == pytest.approx([0.12] * 600)


@pytest.mark.parametrize("save", [rds, as_json])
@pytest.mark.parametrize(
    "forms", [("{}", "{}.lo", "{}.hi"), ("mid_{}", "low_{}", "new_{}"), ("{}", "L{}", "U{}"), ("{}", "{}", "{}")]
)
def test_any_affix_lines_up(save, forms, draw):
    centre = draw(12, "b0", "b1", "b2")
    centre_, below, above = (
        (centre + shift).rename(columns=form.format) for shift, form in zip((0, -1, 1), forms, strict=True)
    )
    data = load(save({"centre": centre_, "lower": below, "upper": above.iloc[:, ::-1]})).data
    assert list(data) == ["replicate", "term", "centre", "lower", "upper"]
    assert data.query("term == 'b1'")["upper"].tolist() == (centre["b1"] + 1).tolist()


def test_columns_that_name_their_results_stay_columns(draw):
    records = [{"ols": {"ols_est": 0.5 + at, "ols_se": 0.1}, "iv": {"iv_est": 0.4, "iv_se": 0.2}} for at in range(3)]
    assert load(as_json(records)).data["ols_est"].tolist() == [0.5, 1.5, 2.5]


def test_a_table_of_differences_shows_that_like_tables_are_quantities():
    path = INPUTS / "truth_table_as_scenario.rds"
    loaded = load(path)
    assert (loaded.table, loaded.rivals) == ("all side by side", ("all",))
    assert loaded.tables[:2] == ("all", "all side by side")
    first = loaded.data.query("row_name == 'item1'")
    assert first["replicate"].tolist() == list(range(1, 41))
    assert (first["recovered_g"] - first["generating_g"]).mean() == pytest.approx(0.081975)
    assert_frame_equal(load(path, table=loaded.table).data, loaded.data)
    assert load(path, table="all").data["factor"].value_counts().tolist() == [160] * 3


@pytest.mark.parametrize("save", [rds, as_json])
@pytest.mark.parametrize(
    ("names", "default"),
    [
        (("first", "second"), "all"),
        (("first", "second", "third"), "all side by side"),
        (("truth", "fitted"), "all side by side"),
    ],
)
def test_like_tables_are_offered_both_ways(save, names, default, draw):
    pairs = [(draw(3, "u", "w"), draw(3, "u", "w")) for _ in range(12)]
    source = save([dict(zip(names, (one, other, other - one), strict=False)) for one, other in pairs])
    loaded = load(source)
    assert loaded.table == default
    assert {loaded.table, *loaded.rivals} == {"all", "all side by side"} <= loaded.shapes.keys()
    assert len(load(source, table="all").data) == 36 * len(names)
    apart = load(source, table="all side by side")
    assert apart.data[f"{names[1]}_w"].tolist() == [value for _, other in pairs for value in other["w"]]
    assert not apart.rivals


def test_items_are_matched_by_their_labels_and_a_failed_fit_leaves_a_gap(draw):
    truth = draw(3, "u", "w").assign(item=["a", "b", "c"])
    replicates = [{"truth": truth, "fitted": truth.assign(u=truth["u"] + 1).iloc[::-1]} for _ in range(3)]
    data = load(as_json([*replicates, {"truth": truth, "fitted": None}])).data
    assert (data["fitted_u"] - data["truth_u"]).fillna(0).tolist() == pytest.approx([1] * 9 + [0] * 3)
    assert data["item"].tolist() == ["a", "b", "c"] * 4


def test_a_file_for_each_replicate_is_arranged_alike(draw):
    files = [rds({"actual": draw(3, "u", "w"), "fitted": draw(3, "u", "w")}, f"{at}.rds") for at in range(4)]
    loaded = load(files)
    assert list(loaded.data) == ["actual_u", "actual_w", "fitted_u", "fitted_w", "source_file"]
    assert loaded.shapes[loaded.table].startswith("12 rows")


def test_methods_that_name_their_results_are_plainly_stacked(draw):
    loaded = load(rds([{"ols": draw(2, "est", "se"), "iv": draw(2, "est", "se")} for _ in range(5)]))
    assert (len(loaded.data), loaded.table, loaded.rivals) == (20, "all", ())


def as_sheets(tables):
    return workbook({name: [list(table), *table.to_numpy().tolist()] for name, table in tables.items()})


def as_files(tables):
    return [Upload(name, table.to_csv(index=False).encode()) for name, table in tables.items()]


@pytest.mark.parametrize("save", [rds, as_json, as_sheets, as_files])
def test_other_results_are_rivals_and_designs_are_not(save, draw):
    tables = {
        "fits": draw(120, "est", "se"),
        "design": pd.DataFrame({"size": [20, 50, 80], "slope": [0.125, 0.375, 0.625]}),
        "truth": draw(3, "theta"),
        "dat": draw(100, "x", "y"),
    }
    plain = load(save(tables))
    assert (plain.table, plain.rivals) == ("fits", ())
    assert any("reads as results" in note for note in plain.notes)

    source = save(tables | {"overview": SUMMARY})
    loaded = load(source)
    assert (loaded.table, loaded.rivals) == ("fits", ("overview",))
    assert not any("reads as results" in note for note in loaded.notes)
    assert loaded.shapes["fits"] == "120 rows and the columns est and se"

    chosen = load(source, table="overview")
    assert (chosen.rivals, chosen.shapes) == ((), loaded.shapes)


def test_pieces_and_scraps_are_no_rivals_and_five_rivals_are_enough(draw):
    fits = draw(200, "est", "se")
    assert not load(
        rds({"fits": fits, "last": fits.tail(4), "est": np.array([0.123, 0.456]), "u": draw(2, "v")})
    ).rivals
    scores = {f"table {name}": draw(3, name) for name in ("bias", "rmse", "mse", "mae", "auc", "loss", "power")}
    assert len(load(rds({"fits": fits, **scores})).rivals) == 5


def test_what_lines_up_can_still_be_asked_for_alone():
    source = rds({"mid": {"a": 0.51, "c": 0.72}, "lower": {"a_l": 0.4, "c_l": 0.6}, "upper": {"a_u": 0.6, "c_u": 0.8}})
    assert load(source).data.to_numpy().tolist() == [["a", 0.51, 0.4, 0.6], ["c", 0.72, 0.6, 0.8]]
    assert load(source, table="lower").data["lower"].tolist() == [0.4, 0.6]


def test_fits_with_true_and_with_estimated_weights_stay_stacked(draw):
    loaded = load(rds([{"true": draw(2, "est", "se"), "estimated": draw(2, "est", "se")} for _ in range(5)]))
    assert (len(loaded.data), loaded.rivals) == (20, ("all side by side",))
