"""Calls from several threads give what they give in series."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier, Event

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import bootkit as bk
from bootkit.core.random import seeded
from bootkit.core.warnings import holding_warnings
from bootkit.core.workers import single_threaded
from tests.support import load, quiet


@contextmanager
def inside_in_another_thread(make_context):
    """Keep a thread inside a context until the function that this yields is called."""
    entered, leave = Event(), Event()

    def stay():
        with make_context():
            entered.set()
            assert leave.wait(30)

    with ThreadPoolExecutor(1) as pool:
        staying = pool.submit(stay)
        assert entered.wait(30)
        try:
            yield lambda: (leave.set(), staying.result())
        finally:
            leave.set()


def test_holds_that_overlap_catch_their_own_warnings_and_leave_no_trace():
    before = warnings.showwarning, list(warnings.filters)
    with inside_in_another_thread(holding_warnings) as let_go, holding_warnings() as held:
        let_go()
        for _ in range(2):
            np.log(np.zeros(1))
    assert [type(each) for each in held] == [RuntimeWarning] * 2
    assert (warnings.showwarning, warnings.filters) == before


def test_a_thread_that_holds_nothing_keeps_its_filters_and_sees_its_warnings():
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        with inside_in_another_thread(holding_warnings):
            warnings.warn("mine", stacklevel=1)
            with pytest.raises(RuntimeWarning):
                np.log(np.zeros(1))
    assert [str(each.message) for each in shown] == ["mine"]


def test_a_warning_that_was_already_shown_once_is_still_held():
    def grumble():
        warnings.warn("again", stacklevel=1)

    with warnings.catch_warnings(record=True):
        warnings.simplefilter("default")
        grumble()
        with holding_warnings() as held:
            grumble()
    assert len(held) == 1


def test_filters_of_a_block_that_has_ended_do_not_come_back():
    before, block = list(warnings.filters), warnings.catch_warnings()
    block.__enter__()
    warnings.simplefilter("ignore")
    with inside_in_another_thread(holding_warnings):
        block.__exit__(None, None, None)
    assert warnings.filters == before


def test_limits_on_threads_that_overlap_do_not_outlast_their_calls():
    def numpys_threads():
        return next(pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"])

    with threadpool_limits(2, "blas"):
        before = numpys_threads()
        with inside_in_another_thread(single_threaded) as let_go, single_threaded():
            assert numpys_threads() == 1
            let_go()
        assert numpys_threads() == before


def test_a_seed_lent_in_one_thread_is_not_seen_in_another():
    bk.set_seed(1)
    with inside_in_another_thread(lambda: seeded(2)):
        first = bk.runif(1)
    np.testing.assert_array_equal([*first, *bk.runif(1)], bk.runif(2, seed=1))


def test_threads_that_set_a_seed_keep_it_and_others_share_the_last():
    barrier = Barrier(2, timeout=30)

    def script(seed):
        bk.set_seed(seed)
        barrier.wait()
        return bk.runif(2)

    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(list(pool.map(script, [1, 2])), [bk.runif(2, seed=1), bk.runif(2, seed=2)])
    bk.set_seed(3)
    with ThreadPoolExecutor(1) as pool:
        np.testing.assert_array_equal(pool.submit(bk.runif, 2).result(), bk.runif(2, seed=3))


@quiet
def test_whole_calls_in_threads_equal_those_in_series():
    data = load("visits")
    models = [bk.linear_reg(), bk.linear_reg(penalty=0.1), bk.rand_forest(trees=2), bk.nearest_neighbor()]
    workflows = [bk.workflow("y ~ ns(x, 2) + site", model) for model in models] * 2

    def run(workflow):
        return bk.predict_boots(workflow, 20, training_data=data, new_data=data[:3], seed=1)

    expected, before = pd.concat(map(run, workflows)), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        pd.testing.assert_frame_equal(pd.concat(pool.map(run, workflows)), expected, rtol=1e-12)
    assert warnings.filters == before
