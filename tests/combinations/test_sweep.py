"""Rules that every combination of features must keep. They need no reference."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.core.workers import Workers
from tests.combinations.sweep import INCOMPLETE, NEW, REFUSALS, WEIGHTLESS, pairwise, refused, respelt
from tests.support import plain_path, quiet

pytestmark = quiet
# How a resample is scored or extracted does not depend on the call.
OF_FOLDS = pairwise(call=["fit_resamples"])


def sweep(combinations):
    return pytest.mark.parametrize("combination", combinations, ids=str)


def assert_same(one, other, tolerance=1e-7):
    pd.testing.assert_frame_equal(one, other, rtol=tolerance, atol=tolerance)
    assert one.select_dtypes("float").notna().any(axis=None)


def spoiled(data, rows):
    return data.assign(y=data["y"].mask(data.index.isin(rows), 40 - 9 * data["y"]))


@sweep(pairwise(lambda each: each.has_zeros or each.has_gaps))
def test_the_outcomes_of_rows_that_do_not_count_change_nothing(combination):
    rows = [*WEIGHTLESS] * combination.has_zeros + INCOMPLETE * combination.has_gaps
    assert_same(combination.run(), combination.run(spoiled(combination.data(), rows)))


@sweep(OF_FOLDS)
def test_the_outcomes_of_held_out_rows_change_no_prediction(combination):
    def predictions(data):
        found = bk.fit_resamples(combination.workflow(data), combination.folds(data)[:1], save_pred=True, seed=1)
        return bk.collect_predictions(found)[[".row", ".pred"]]

    data = combination.data()
    assert_same(predictions(data), predictions(spoiled(data, combination.folds(data)["splits"][0].out_id)))


@sweep(pairwise(respelt, model=["WLS"], weights=["none", "add_case_weights"]))
def test_two_spellings_of_one_fact_give_one_result(combination):
    # Which models have standard errors is no matter of spelling.
    found = combination.run().drop(columns="std.error", errors="ignore")
    for other in respelt(combination):
        assert_same(found, other.run().drop(columns="std.error", errors="ignore"), 1e-6)


@sweep(pairwise(call=["coef_boots case"], clusters=["group"], has_gaps=[False]))
def test_naming_the_groups_of_a_group_resampler_changes_no_estimate(combination):
    data = combination.data()
    workflow, boots = combination.workflow(data), bk.group_bootstraps(data, "site", 3, seed=1)
    named, given = (bk.coef_boots(workflow, resamples=boots, seed=1, **group) for group in (combination.group, {}))
    assert_same(named[["id", "term", "estimate"]], given[["id", "term", "estimate"]])


def as_chosen(combination, fitted):
    """Each call draws a search's folds with a seed of its own, so a tuned fit is compared at the candidate it chose."""
    if combination.model != "tuned":
        return combination.workflow(combination.data())
    plain = replace(combination, model="lasso").workflow(combination.data())
    return plain.update_model(bk.linear_reg(penalty=bk.select_best(fitted)["penalty"].item()))


@sweep(OF_FOLDS)
def test_an_extracted_fit_equals_a_direct_fit(combination):
    data = combination.data()
    workflow, folds = combination.workflow(data), combination.folds(data)

    def described(fitted):
        return pd.concat([fitted.tidy(), fitted.predict(NEW), fitted.glance()[["nobs"]]])

    extracts = bk.collect_extracts(bk.fit_resamples(workflow, folds, extract=lambda fitted: fitted, seed=1))[
        ".extracts"
    ]
    for split, extracted in zip(folds["splits"], extracts, strict=True):
        direct = as_chosen(combination, extracted).fit(bk.analysis(split), seed=1)
        assert_same(described(extracted), described(direct))


@sweep(OF_FOLDS)
def test_last_fit_equals_fit_resamples_on_that_split(combination):
    data = combination.data()
    first = combination.folds(data)[:1]
    last = bk.last_fit(combination.workflow(data), first["splits"][0], seed=1)
    resampled = bk.fit_resamples(as_chosen(combination, bk.extract_workflow(last)), first, seed=1)
    assert_same(bk.collect_metrics(last), resampled[[".metric", ".estimate"]])


@sweep(pairwise(model=["linear_reg", "lasso"], weights=["none", "add_case_weights"]))
def test_batched_equals_one_at_a_time(combination):
    batched = combination.run()
    with plain_path():
        assert_same(batched, combination.run(), 1e-6)


@sweep(refused())
def test_a_refusal_comes_before_any_resample_and_names_both_parts(combination):
    run = Workers.run

    def only_searches(self, job, tasks, collect, is_search=False):
        # The fit to all the data comes first, and for a tuned workflow that is a search.
        assert is_search
        return run(self, job, tasks, collect, is_search)

    with mock.patch.object(Workers, "run", only_searches), pytest.raises(ValueError, match=combination.refusal):
        combination.run()


def test_every_refusal_is_tried():
    assert {each.refusal for each in refused()} == {message for _, message in REFUSALS}


def test_spoiling_a_row_that_counts_is_noticed():
    (combination,) = OF_FOLDS[:1]
    assert not np.allclose(*(combination.run(spoiled(combination.data(), rows))[".estimate"] for rows in ([], [0, 1])))
