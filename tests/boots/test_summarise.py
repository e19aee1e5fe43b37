import io

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import few_resamples, load

pytestmark = few_resamples
DATA = load("visits")
LINEAR = bk.workflow("y ~ x + z", bk.linear_reg())


def through_parquet(frame):
    return pd.read_parquet(io.BytesIO(frame.to_parquet()))


@pytest.mark.parametrize(
    "disturb",
    [
        lambda f: pd.read_csv(io.StringIO(f.to_csv(index=False))),
        through_parquet,
        lambda f: f.sample(frac=1, random_state=1),
        lambda f: f.convert_dtypes(),
    ],
)
@pytest.mark.parametrize(
    ("make", "summarise"),
    [
        (lambda *a, **k: bk.predict_boots(*a, **k, new_data=DATA[:3]), bk.summarize_predictions),
        (bk.vi_boots, bk.summarize_importance),
        (bk.error_boots, bk.summarize_error),
        (bk.coef_boots, bk.summarize_boots),
        (bk.coef_boots, bk.int_t),
    ],
)
def test_a_summary_needs_only_the_columns(make, summarise, disturb):
    def ordered(summary):
        return summary.sort_values(list(summary.columns[:2]), ignore_index=True)

    frame = make(LINEAR, 100, training_data=DATA, seed=1)
    pd.testing.assert_frame_equal(ordered(summarise(disturb(frame))), ordered(summarise(frame)), check_dtype=False)


def test_a_filtered_frame_gives_pandas_quantiles_on_its_own_index():
    draws = bk.predict_boots(LINEAR, 50, training_data=DATA, new_data=DATA[10:20], seed=1).sample(300, random_state=1)
    expected = draws.groupby(level=0)["model.pred"].quantile([0.5, 0.1, 0.9]).unstack()[[0.5, 0.1, 0.9]]
    found = bk.summarise_predictions(draws, 0.8)
    np.testing.assert_allclose(found.iloc[:, 1:], expected)
    assert list(found.index) == list(expected.index)


@pytest.mark.parametrize("method", ["normal", "empirical"])
def test_the_monte_carlo_error_is_the_spread_over_seeds(method):
    runs = pd.concat(
        bk.predict_intervals(
            LINEAR,
            training_data=DATA,
            new_data=DATA[:8],
            method=method,
            interval_width=0.9,
            mc_error=True,
            seed=seed,
        )
        for seed in range(100)
    ).groupby("rowid")
    for limit in (".pred_lower", ".pred_upper"):
        assert runs[f"{limit}_se"].mean().mean() == pytest.approx(runs[limit].std().mean(), rel=0.12)


def test_summarise_boots_keeps_groups_apart():
    parts = {name: bk.stat_boots(np.arange(9.0) + shift, np.mean, seed=1) for name, shift in [("a", 0), ("b", 10)]}
    summary = bk.summarise_boots(pd.concat([part.assign(**{".site": name}) for name, part in parts.items()]))
    assert summary[[".site", "original"]].to_numpy().tolist() == [["a", 4], ["b", 14]]
