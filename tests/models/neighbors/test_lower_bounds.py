"""Resamples that share candidates find the neighbours that each would by itself."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.models.neighbors.lower_bounds import LowerBounds
from bootkit.models.neighbors.scan_search import ScanSearch
from tests.support import plain_path, quiet


def wide(kind):
    rng = np.random.default_rng(1)
    x = np.c_[rng.normal(size=(300, 6)), rng.random((300, 6)) < [0.5, 0.9, 0.1, 0.03, 0.01, 0.005]]
    if kind == "repeats":
        x = x[rng.integers(0, 4, 300)]
    if kind == "outliers":
        x[:3, 0] = 1e4, -300, 50
    return pd.DataFrame(x).add_prefix("x").assign(y=rng.normal(size=300))


@quiet
@pytest.mark.parametrize("kind", ["usual", "repeats", "outliers"])
@pytest.mark.parametrize(("count", "kernel"), [(1, "rank"), (5, "optimal"), (12, "triangular")])
def test_shared_candidates_equal_plain_fits(kind, count, kernel):
    data = wide(kind)
    new = data[:40].assign(x1=data["x1"] * 10.0 ** (data.index % 4), x8=data["x8"] + data.index % 3 / 2)
    workflow = bk.workflow("y ~ .", bk.nearest_neighbor(count, kernel))
    options = {"n": 14, "training_data": data, "new_data": new, "seed": 1}
    with mock.patch.object(LowerBounds, "nearest", autospec=True, side_effect=LowerBounds.nearest) as shared:
        batched = bk.predict_boots(workflow, **options)
    assert shared.called
    with plain_path():
        pd.testing.assert_frame_equal(batched, bk.predict_boots(workflow, **options), rtol=1e-8)


def test_rare_dummies_need_no_scan():
    with mock.patch.object(ScanSearch, "_scan", autospec=True, side_effect=ScanSearch._scan) as scanned:
        bk.fit_resamples(bk.workflow("y ~ .", bk.nearest_neighbor()), bk.bootstraps(wide("usual"), 30, seed=1))
    assert not scanned.called
