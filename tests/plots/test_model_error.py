import numpy as np
import pandas as pd
import pytest

import bootkit as bk


def test_the_curve_follows_the_true_share_and_leaves_the_diagonal():
    rng = np.random.default_rng(0)
    p = rng.random(3000)
    rows = pd.DataFrame({"y": np.where(rng.random(3000) < p**2, "b", "a"), ".pred_a": 1 - p, ".pred_b": p})
    curve = bk.plot_calibration(rows, "y").data
    assert curve["predicted"].pow(2).between(curve["lower"], curve["upper"]).mean() > 0.8
    assert (curve["upper"] < curve["predicted"])[10:70].all()
    np.testing.assert_allclose(
        bk.plot_calibration(rows, "y", estimate=".pred_a").data["observed"][::-1], 1 - curve["observed"], atol=1e-9
    )


def test_repeated_predictions_of_a_row_do_not_narrow_the_band():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({".pred": rng.normal(size=200), ".row": range(200)})
    rows["y"] = rows[".pred"] + rng.normal(size=200)
    once, often = (bk.plot_calibration(pd.concat([rows] * times), "y").data for times in (1, 5))
    assert (often["upper"] - often["lower"]).median() == pytest.approx((once["upper"] - once["lower"]).median(), 0.05)


def test_each_of_three_classes_gets_a_panel():
    penguins = bk.load_penguins().dropna()
    final = bk.last_fit(bk.workflow("species ~ body_mass_g", bk.multinom_reg()), bk.initial_split(penguins, seed=1))
    assert len(bk.plot_calibration(final, "species").draw().axes) == 3


def test_models_stand_side_by_side():
    one = pd.DataFrame({".metric": ["rmse", "rsq"], ".lower": 1.0, ".estimate": 2.0, ".upper": 4.0, ".alpha": 0.05})
    plot = bk.plot_error_intervals({"a": one, "b": one})
    assert plot.data["model"].tolist() == list("aabb")
    assert len(plot.draw().axes) == 2
    assert bk.autoplot(pd.concat([one.assign(model="a"), one.assign(model="b")])).data.equals(plot.data)
    with pytest.raises(ValueError, match="names their models"):
        bk.plot_error_intervals(pd.concat([one, one]))
