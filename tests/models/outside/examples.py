"""Simulated rows with a column of every kind, and the check that a workflow runs in every bootstrap."""

import numpy as np
import pandas as pd

import bootkit as bk


def _simulate(n=120):
    rng = np.random.default_rng(0)
    rows = np.arange(n)
    data = pd.DataFrame({"a": rng.uniform(0, 2, n), "b": rng.uniform(0, 2, n), "noise": rng.normal(size=n)})
    data = data.assign(g=pd.Categorical(rng.choice(list("pqr"), n)), word=rng.choice(["left", "right"], n))
    data = data.assign(site=rows // 10, dose=rows % 3, flag=rng.random(n) < 0.5, w=rng.uniform(0.5, 3, n))
    y = (
        4
        + 2 * data["a"]
        - data["b"] / 2
        + (data["g"] == "q")
        + rng.normal(0, 0.6, 12)[rows // 10]
        + rng.normal(0, 0.5, n)
    )
    count = rng.poisson(np.exp(0.8 + 0.6 * data["a"]) * rng.gamma(4, 1 / 4, n))
    return data.assign(
        y=y,
        gappy=data["b"].mask(rows % 7 == 0),
        note=[f"item{row} {g}{g}" for row, g in enumerate(data["g"])],
        day=pd.Timestamp("2020-01-01") + pd.to_timedelta(3 * rows, "D"),
        high=np.where(y + data["noise"] > 6, "yes", "no"),
        event=(y + data["noise"] > 6).astype(int),
        grade=pd.qcut(y + data["noise"], 3, labels=["low", "mid", "high"]),
        count=count,
        zeros=count * (rng.random(n) > 0.3),
        positive=count + 1,
        share=y / 12,
        instrument=data["a"] + rng.normal(0, 0.3, n),
        one=1.0,
    )


DATA = _simulate()


def assert_runs_in_every_bootstrap(workflow, has_intervals=True):
    options = {"n": 2, "training_data": DATA, "seed": 1}
    is_numeric = ".pred" in workflow.fit(DATA).predict(DATA[:2])
    if has_intervals:
        interval = "prediction" if is_numeric else "confidence"
        draws = bk.predict_boots(workflow, **options, new_data=DATA.nsmallest(60, "a")[-2:], interval=interval)
        assert np.isfinite(draws["model.pred"]).sum() == 4
    assert bk.vi_boots(workflow, **options)["model"].nunique() == 2
    errors = bk.error_boots(workflow, **options, metrics="mae" if is_numeric else "accuracy")
    assert np.isfinite(errors.query("measure == 'in_sample'")[".estimate"]).sum() == 2
