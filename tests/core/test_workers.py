import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from sklearn.linear_model import LinearRegression

import bootkit as bk
from bootkit.core.workers import Workers, tasks_of
from tests.support import few_resamples, load

pytestmark = few_resamples
DATA = load("visits")


@pytest.mark.parametrize("model", [bk.linear_reg(), bk.nearest_neighbor(), bk.rand_forest(trees=3)])
def test_workers_find_the_users_function_and_change_nothing(model):
    cap = 6

    def capped(x):
        return x.clip(upper=cap)

    workflow = bk.workflow("y ~ capped(x) + z", model)
    one, two = (bk.predict_boots(workflow, 40, training_data=DATA, new_data=DATA[:5], seed=1, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, rtol=1e-12)


def test_a_batched_recipe_runs_on_workers():
    gappy = DATA.assign(x=DATA["x"].mask(DATA["count"] == 2))
    workflow = bk.workflow(bk.recipe("y ~ x + z", gappy).step_impute_median("x").step_scale("z"), bk.linear_reg())
    one, two = (bk.coef_boots(workflow, 1100, training_data=gappy, seed=1, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, rtol=1e-12)


def test_a_statistic_runs_on_workers():
    def run(n_jobs):
        return bk.stat_boots(DATA["y"], lambda y: {"mean": y.mean(), "process": os.getpid()}, 50, seed=1, n_jobs=n_jobs)

    pd.testing.assert_frame_equal(run(2).query("term == 'mean'"), run(1).query("term == 'mean'"))
    assert run(2).query("term == 'process'")["estimate"].nunique() > 1


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
# Python 3.12 warns of any fork in a process with threads.
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_every_backend_gives_the_same_results_and_warnings(backend):
    class Local(LinearRegression):
        pass

    def moody(y):
        if y.index[0] > 70:
            warnings.warn("high", stacklevel=1)
        return y.mean()

    def run(n_jobs):
        with pytest.warns(bk.BootkitWarning, match="of 200 resamples: UserWarning: high") as caught:
            means = bk.stat_boots(DATA["y"], moody, 200, seed=1, n_jobs=n_jobs)
        fits = bk.fit_boots(bk.workflow("y ~ x", Local()), 40, training_data=DATA, seed=1, n_jobs=n_jobs)
        return means, bk.predict_boots(fits, new_data=DATA[:2], seed=1), [str(each.message) for each in caught]

    expected = run(1)
    with joblib.parallel_config(backend=backend):
        found = run(2)
    pd.testing.assert_frame_equal(found[0], expected[0])
    pd.testing.assert_frame_equal(found[1], expected[1])
    assert found[2] == expected[2]


def test_the_bar_counts_in_the_given_unit_and_ends_full_when_the_work_ends_early(capsys):
    Workers(verbose=True).run(
        lambda task, attempt: list(task.items), tasks_of(range(10), 2), lambda item: item == 3, True
    )
    last = capsys.readouterr().err.split("\r")[-1]
    assert "4/4" in last
    assert "fits" in last


@pytest.mark.parametrize("has_widgets", [True, False])
def test_a_notebook_gets_its_own_bar_if_it_has_widgets(has_widgets, monkeypatch, capsys):
    shown = []
    if has_widgets:
        pytest.importorskip("ipywidgets")
        monkeypatch.setattr("tqdm.notebook.tqdm_notebook.close", lambda bar: shown.append(bar.container))
    else:
        monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.setattr("bootkit.core.progress._in_notebook", lambda: True)
    bk.stat_boots(DATA["y"], np.mean, 50, verbose=True)
    assert {box.children[1].max for box in shown} == ({50} if has_widgets else set())
    assert ("50/50" in capsys.readouterr().err) != has_widgets


@pytest.mark.parametrize(("verbose", "shown"), [(True, True), (False, False), (None, False)])
def test_the_bar_shows_only_when_wanted(verbose, shown, capsys):
    bk.stat_boots(DATA["y"], np.mean, 50, verbose=verbose)
    assert ("50/50" in capsys.readouterr().err) == shown


def test_the_bar_appears_by_itself_in_a_terminal_that_has_waited(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("bootkit.core.progress._PATIENCE_SECONDS", 0)
    bk.stat_boots(DATA["y"], np.mean, 50)
    assert "50/50" in capsys.readouterr().err


@pytest.fixture
def cluster():
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as local, Client(local), joblib.parallel_config(backend="dask"):
        yield


def test_dask_gives_the_same_result_and_gets_the_data_once_even_if_a_worker_dies(cluster, tmp_path):
    class Mortal(LinearRegression):
        """Logs each time that it reaches a process, and kills one worker midway if told to."""

        def __setstate__(self, state):
            self.__dict__.update(state)
            # The fit to the whole data travels with the data, once for each time that is sent.
            if hasattr(self, "coef_"):
                with (tmp_path / "arrivals").open("a") as log:
                    log.write(f"{os.getpid()}\n")

        def fit(self, x, y):
            (tmp_path / f"fit {os.getpid()} {time.monotonic_ns()}").touch()
            if os.getpid() != parent and len(list(tmp_path.glob("fit *"))) > 100:
                try:
                    (tmp_path / "doomed").rename(tmp_path / "dead")
                except FileNotFoundError:
                    pass
                else:
                    os._exit(1)
            return super().fit(x, y)

    def run(model, n_jobs):
        return bk.predict_boots(
            bk.workflow("y ~ x", model), 300, training_data=DATA, new_data=DATA[:5], seed=1, n_jobs=n_jobs
        )

    parent, expected = os.getpid(), run(LinearRegression(), 1)
    pd.testing.assert_frame_equal(run(Mortal(), -1), expected, rtol=1e-12)
    arrivals = [pid for pid in (tmp_path / "arrivals").read_text().split() if int(pid) != parent]
    assert len(arrivals) == len(set(arrivals)) > 0

    for path in tmp_path.glob("fit *"):
        path.unlink()
    (tmp_path / "doomed").touch()
    pd.testing.assert_frame_equal(run(Mortal(), -1), expected, rtol=1e-12)
    assert (tmp_path / "dead").exists()


ENDLESS = """
import os, pathlib, sys, time
import bootkit as bk

def slow(rows):
    if os.getpid() != parent:
        pathlib.Path(sys.argv[1], str(os.getpid())).touch()
        time.sleep(3600)
    return 0

parent = os.getpid()
try:
    bk.stat_boots([1, 2, 3], slow, n_jobs=2)
except KeyboardInterrupt:
    print("stopped", flush=True)
    sys.stdin.read()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_run_and_its_workers(tmp_path):
    def hears_ctrl_c():
        # A shell starts background jobs with the signal ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-c", ENDLESS, str(tmp_path)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, preexec_fn=hears_ctrl_c
    ) as process:
        while len(list(tmp_path.iterdir())) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        workers = [psutil.Process(int(Path(path).name)) for path in tmp_path.iterdir()]
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "stopped\n"
        assert not psutil.wait_procs(workers, timeout=30)[1]
