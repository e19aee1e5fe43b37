import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bootkit as bk

DAYS, TRUTH = pd.date_range("2020-01-01", periods=4, name="day"), [0.0, 1.5, 5.0, np.nan]
ONE = pd.DataFrame({"rowid": range(4), ".pred": [0.0, 0, 0, 0], ".pred_lower": -1.0, ".pred_upper": 1.0})
FAN = pd.concat(
    [ONE.assign(interval_width=0.5), ONE.assign(**{".pred_lower": -2.0, ".pred_upper": 2.0}, interval_width=0.9)]
)
SETS = pd.DataFrame({"rowid": np.arange(3).repeat(2), "label": [1, 2] * 3, ".in_set": [1, 0, 1, 1, 0, 1]})


def drawn(plot):
    """Render a plot, and give the data of each layer, by its kind."""
    plt.close(plot.draw())
    return {type(layer.geom).__name__: layer.data for layer in getattr(plot, "_build_objs", plot).layers}


@pytest.mark.parametrize("time", [None, DAYS, DAYS.to_period(), "rowid"], ids=["none", "dates", "periods", "column"])
def test_a_fan_has_the_widest_band_behind_and_marks_what_it_misses(time):
    layers = drawn(bk.plot_intervals(FAN, TRUTH, time=time))
    assert layers["geom_ribbon"].groupby("group")["ymax"].max().tolist() == [2, 1]
    points = layers["geom_point"].sort_values("y")
    assert points["y"].tolist() == TRUTH[:3]
    assert (points["color"] == "black").tolist() == [True, True, False]


def test_dates_in_the_index_are_the_time_if_they_are_in_order():
    assert bk.plot_intervals(ONE.set_axis(DAYS)).data["time"].tolist() == DAYS.tolist()
    assert "geom_ribbon" in drawn(bk.plot_intervals(ONE.set_axis(DAYS), TRUTH))
    assert "time" not in bk.plot_intervals(ONE.set_axis(DAYS[::-1])).data


def test_coverage_is_drawn_for_each_width():
    layers = drawn(bk.plot_coverage(FAN, TRUTH))
    assert sorted(layers["geom_hline"]["yintercept"]) == [0.5, 0.9]
    assert sorted(layers["geom_pointrange"]["y"]) == pytest.approx([1 / 3, 2 / 3])
    assert drawn(bk.plot_coverage(FAN[:4], TRUTH))["geom_hline"]["yintercept"].tolist() == [0.5]


def test_the_coverage_of_sets_is_by_true_class_unless_told_otherwise():
    layers = drawn(bk.plot_coverage(SETS, [1, 2, 1]))
    assert layers["geom_pointrange"]["y"].tolist() == [0.5, 1]
    assert layers["geom_hline"]["yintercept"].tolist() == [0.9]
    layers = drawn(bk.plot_coverage(SETS, [1, 2, 1], ["near", "near", "far"], 0.95))
    assert layers["geom_pointrange"]["y"].tolist() == [0, 1]
    assert layers["geom_hline"]["yintercept"].tolist() == [0.95]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ValueError, match="plot_coverage"):
        bk.plot_intervals(SETS)
    with pytest.raises(ValueError, match="dates or numbers"):
        bk.plot_intervals(ONE, time=list("abcd"))
