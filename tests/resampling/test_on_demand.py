"""A large set is drawn as it is read: once, with the same rows, and with the stream left where R's is."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.core.stream import NumpyStream, RStream
from bootkit.resampling import on_demand, partition
from tests.support import quiet

N, TIMES = 50, 90
DATA = pd.DataFrame({"x": np.sin(np.arange(N)), "y": np.cos(np.arange(N) ** 2), "g": np.arange(N) % 10})
DATA["s"] = np.where(DATA["g"] < 4, "a", "b")
LINEAR = bk.workflow("y ~ x", bk.linear_reg())
CALLS = {
    "stat": lambda: bk.stat_boots(DATA["x"], np.median, TIMES),
    "stat that draws": lambda: bk.stat_boots(DATA, lambda rows: rows["x"].sum() + bk.runif(1)[0], TIMES),
    "groups": lambda: bk.stat_boots(DATA, lambda rows: rows["x"].sum(), TIMES, group="g"),
    "coef": lambda: bk.coef_boots(LINEAR, TIMES, training_data=DATA),
    "strata": lambda: bk.coef_boots(LINEAR, TIMES, training_data=DATA, strata="s"),
    "wild": lambda: bk.coef_boots(LINEAR, TIMES, training_data=DATA, method="wild"),
    "error": lambda: bk.error_boots(LINEAR, TIMES, training_data=DATA),
    "intervals": lambda: bk.predict_intervals(LINEAR, TIMES, training_data=DATA, new_data=DATA[:3]),
    "two sets": lambda: pd.concat(bk.fit_resamples(LINEAR, each) for each in [bk.mc_cv(DATA), bk.bootstraps(DATA)]),
}


def make_every_set_large(monkeypatch):
    monkeypatch.setattr(partition, "MAX_STORED_POSITIONS", 20 * N)
    monkeypatch.setattr(on_demand, "_POSITIONS_PER_RUN", 7 * N)


@quiet
@pytest.mark.parametrize("seed", [lambda: 1, lambda: np.random.default_rng(1)], ids=["R", "NumPy"])
@pytest.mark.parametrize("call", CALLS)
def test_results_and_the_stream_equal_those_of_a_stored_set(call, seed, monkeypatch):
    bk.set_seed(seed())
    stored, after = CALLS[call](), bk.runif(2)
    make_every_set_large(monkeypatch)
    bk.set_seed(seed())
    pd.testing.assert_frame_equal(CALLS[call](), stored, check_exact=True)
    np.testing.assert_array_equal(bk.runif(2), after)


@quiet
@pytest.mark.parametrize("kind", [RStream, NumpyStream])
@pytest.mark.parametrize("call", ["coef", "intervals", "wild"])
def test_each_resample_is_drawn_once(call, kind, monkeypatch):
    make_every_set_large(monkeypatch)
    bk.set_seed(1 if kind is RStream else np.random.default_rng(1))
    with (
        mock.patch.object(kind, "indices", autospec=True, side_effect=kind.indices) as drawn,
        mock.patch.object(kind, "skip_indices", side_effect=AssertionError),
    ):
        CALLS[call]()
        bk.runif(1)
    assert sum(each.args[2] for each in drawn.call_args_list) == N * TIMES


def test_splits_may_be_read_in_any_order_by_threads_or_from_a_pickle(monkeypatch):
    stored = [split.in_id.tolist() for split in bk.bootstraps(DATA, TIMES, strata="s", seed=1)["splits"]]
    make_every_set_large(monkeypatch)
    order = np.random.default_rng(1).permutation(TIMES)
    for copy in (lambda each: each, lambda each: pickle.loads(pickle.dumps(each))):
        splits = copy(bk.bootstraps(DATA, TIMES, strata="s", seed=1))["splits"][order]
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(lambda split: split.in_id.tolist(), splits)) == [stored[place] for place in order]


def test_only_the_latest_runs_are_held():
    drawn = on_demand.draw_on_demand([lambda stream, times: np.zeros((times, N), int)], N, 900, RStream.seeded(1), 500)
    for each in drawn:
        each.draw()
    assert sum(run.size for run in drawn[0].shelf._held.values()) <= 3 * 500


@pytest.mark.parametrize("n", [1, 5, 4097, 70_000])
def test_skipping_leaves_the_stream_where_drawing_does(n):
    skipped, drawn = RStream.seeded(1), RStream.seeded(1)
    skipped.skip_indices(n, 50_000)
    drawn.indices(n, 50_000)
    np.testing.assert_array_equal(skipped.uniforms(3), drawn.uniforms(3))


def test_a_generators_resamples_are_its_spawned_children():
    children = np.random.default_rng(np.random.default_rng(1).integers(0, 2**63, 2)).spawn(3)
    ours = NumpyStream(np.random.default_rng(1)).per_resample(3)
    assert [each.uniforms(1)[0] for each in ours] == [child.random() for child in children]
