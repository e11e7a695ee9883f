import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simdash
from simdash.engine import study as engine
from tests.studies import ALL_ROLES, study

seeds = st.integers(0, 10_000)
few = settings(max_examples=12)
options = st.fixed_dictionaries(
    {
        "missing": st.sampled_from(["criterion", "pair", "replicate", "fallback"]),
        "mcse": st.sampled_from(["auto", "rsimsum", "simhelpers", "bootstrap"]),
        "winsorize": st.sampled_from([None, 1]),
        "drop_above": st.sampled_from([None, 2]),
        "resamples": st.just(20),
    }
)


def tidy(data, **changes):
    return simdash.summarize(data, **{**ALL_ROLES, **changes}).tidy()


@few
@given(seeds, options)
def test_row_order_changes_nothing(seed, chosen):
    data = study(seed, ragged=True, failures=0.05)
    pd.testing.assert_frame_equal(tidy(data, **chosen), tidy(data[::-1], **chosen), check_exact=True)


@few
@given(seeds, options)
def test_a_scenario_does_not_depend_on_the_others(seed, chosen):
    data = study(seed, ragged=True, failures=0.05)
    whole = tidy(data, **chosen)
    pd.testing.assert_frame_equal(whole[whole.n == 100].reset_index(drop=True), tidy(data[data.n == 100], **chosen))


@pytest.mark.parametrize("mcse", ["auto", "rsimsum", "bootstrap"])
def test_block_size_changes_nothing(monkeypatch, mcse):
    data = study(ragged=True, failures=0.05)
    in_one = tidy(data, mcse=mcse, resamples=10)
    monkeypatch.setattr(engine, "_BLOCK_ROWS", 50)
    pd.testing.assert_frame_equal(in_one, tidy(data, mcse=mcse, resamples=10))


@few
@given(seeds)
def test_a_shift_to_1e8_keeps_the_accuracy(seed):
    data = study(seed)
    shifted = data.assign(**{name: data[name] + 1e8 for name in ("est", "theta", "lo", "hi")})
    before, after = tidy(data), tidy(shifted)
    moves = before.criterion.isin(["mean", "median"]) | before.criterion.str.contains(
        "^relative_[bmr]|^percent|^me.*ratio"
    )
    np.testing.assert_allclose(
        after[~moves][["value", "mcse"]], before[~moves][["value", "mcse"]], rtol=1e-5, atol=1e-5
    )


@few
@given(seeds, st.sampled_from([1e-6, 3.0, 1e6]))
def test_each_criterion_scales_with_its_unit(seed, scale):
    linear = ["mean", "median", "bias", "empirical_se", "rmse", "mean_abs_error", "median_abs_error", "median_bias"]
    linear += ["trimmed_bias", "model_se", "width", "interval_score"]
    powers = dict.fromkeys(linear, 1) | dict.fromkeys(["variance", "mse", "mean_variance", "median_variance"], 2)
    data = study(seed)
    before = tidy(data)
    after = tidy(data.assign(**{name: data[name] * scale for name in ("est", "se", "theta", "lo", "hi")}))
    unit = scale ** before.criterion.map(powers).fillna(0)
    for column in ("value", "mcse"):
        np.testing.assert_allclose(after[column] / unit, before[column], rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    ("option", "values", "mcses"),
    [
        ({"alpha": 0.2}, "rejection_rate", ""),
        ({"level": 0.8}, "interval_score", ""),
        ({"trim": 0.25}, "trimmed_bias", ""),
        ({"reference": "B"}, "relative_precision rmse_ratio", ""),
        ({"null": 1.5}, "", ""),
        ({"mcse": "rsimsum"}, "", "empirical_se model_se_error relative_precision"),
        ({"mcse": "simhelpers"}, "", "mse rmse relative_mse relative_rmse"),
    ],
)
def test_an_option_changes_only_what_it_should(option, values, mcses):
    data = study().assign(theta=1.5)  # the packages' conventions differ in more where the true value varies
    before, after = tidy(data), tidy(data, **option)

    def changed(column):
        return set(before.criterion[~np.isclose(before[column], after[column], rtol=1e-10, atol=1e-10)])

    assert changed("value") == set(values.split())
    assert changed("mcse") == set(values.split()) | set(mcses.split())


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.sampled_from("ab"), st.integers(0, 1), *[st.floats() | st.sampled_from([0.0, 1.0])] * 3),
        min_size=1,
        max_size=14,
    ),
    st.sampled_from(["auto", "rsimsum", "simhelpers"]),
    st.sampled_from([None, 1]),
)
def test_any_numbers_give_a_finite_value_or_a_note(rows, mcse, reach):
    data = pd.DataFrame(rows, columns=["method", "n", "est", "se", "theta"])
    summary = simdash.summarize(
        data,
        estimate="est",
        se="se",
        true="theta",
        method="method",
        by="n",
        mcse=mcse,
        winsorize=reach,
        drop_above=reach,
    )
    result = summary.tidy()
    assert not np.isinf(result[["value", "mcse"]]).any(axis=None)
    assert not (result.mcse < 0).any()
    labels = simdash.criteria().set_index("key")["label"]
    for key in result.criterion[result.value.isna()].unique():
        assert any(note.startswith(f"{labels[key]} is undefined") for note in summary.notes)
