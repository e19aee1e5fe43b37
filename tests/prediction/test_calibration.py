import numpy as np
import pytest
from scipy import stats

from bootkit.prediction.calibration import design_effect, new_score_quantiles


@pytest.mark.parametrize("level", [0.005, 0.05, 0.5, 0.95, 0.995])
def test_a_new_score_falls_below_as_often_as_asked_even_past_the_data(level):
    samples = np.random.default_rng(1).logistic(size=(2000, 39))
    shares = stats.logistic.cdf([new_score_quantiles(sample, np.array([level]))[0] for sample in samples])
    assert shares.mean() == pytest.approx(level, abs=0.005)


def test_the_design_effect_runs_from_one_to_a_groups_size():
    rng, groups = np.random.default_rng(1), np.arange(500).repeat(8)
    assert design_effect(rng.normal(size=4000), np.arange(4000)) == 1
    assert design_effect(rng.normal(size=4000), groups) == pytest.approx(1, abs=0.2)
    assert design_effect(rng.normal(size=500)[groups], groups) == pytest.approx(8, rel=0.01)
