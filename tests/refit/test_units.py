import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.core.clusters import Clusters
from bootkit.core.random import stream_for
from bootkit.refit.units import Units
from tests.support import quiet

MEAN = bk.workflow("y ~ 1", bk.linear_reg())


def survey(strata, clusters):
    rng = np.random.default_rng(0)
    cluster = np.arange(clusters * strata).repeat(5)
    stratum = cluster // clusters
    y = 3 * rng.normal(size=strata)[stratum] + rng.normal(size=cluster.max() + 1)[cluster]
    return pd.DataFrame({"code": 100 + stratum, "name": [f"s{100 + each}" for each in stratum], "id": cluster, "y": y})


def test_two_clusters_a_stratum_are_said_to_give_too_small_an_error():
    data = survey(30, 2)
    with pytest.warns(bk.BootkitWarning, match="30 strata hold only 60 clusters.* 29% too small"):
        boots = bk.coef_boots(MEAN, 500, training_data=data, strata="name", group="id", pool=0, seed=1)
    by_design = np.sqrt((data.drop_duplicates().groupby("name")["y"].var() / 2).sum()) / 30
    assert boots["estimate"].std() == pytest.approx(0.71 * by_design, rel=0.1)


def test_whole_number_strata_of_clusters_are_categories():
    coded, named = (
        bk.coef_boots(MEAN, 20, training_data=survey(12, 8), strata=strata, group="id", pool=0, seed=1)
        for strata in ("code", "name")
    )
    pd.testing.assert_frame_equal(coded, named)


@pytest.mark.parametrize(
    "call",
    [
        lambda data, **options: bk.stat_boots(data, lambda rows: rows["y"].mean(), 5, **options),
        lambda data, **options: bk.coef_boots(MEAN, 5, training_data=data, **options),
        lambda data, **options: bk.reg_intervals(MEAN, data, times=100, **options),
    ],
)
def test_pooled_strata_are_said_to_vary_in_size(call):
    data = survey(50, 2).assign(arm=["new"] * 40 + ["old"] * 460)
    with pytest.warns(bk.BootkitWarning, match='"new".*sizes now vary.*`pool=0`'):
        call(data, strata="arm")
    call(data, strata="arm", pool=0)


@quiet
@pytest.mark.parametrize("group", [None, "id"])
def test_an_inner_resample_draws_the_outer_ones_units_within_their_strata(group):
    data, stream = survey(3, 6).sample(frac=1, random_state=0), stream_for(1)
    units = Units.of(data, group and Clusters.read(data, group, "data"), "name", 4, 0, stream)
    (outer,) = units.draw(1, stream)
    inner = [each.analysis() for each in units.draw_within(outer, 2000, np.random.default_rng(0))]
    counts = np.array([np.bincount(rows, minlength=len(data)) for rows in inner])
    assert counts.mean(axis=0) == pytest.approx(np.bincount(outer.analysis(), minlength=len(data)), rel=0.1)
    assert (counts @ pd.get_dummies(data["name"]).to_numpy() == 30).all()
    assert group is None or all(map(units.clusters.is_constant_within, counts))
