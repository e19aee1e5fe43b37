import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

import bootkit as bk
from bootkit.core.workers import Workers
from bootkit.prediction import votes
from bootkit.prediction.set_rules import threshold
from tests.support import few_resamples, plain_path, quiet

THREE, TWO = bk.workflow("y ~ x + z", LogisticRegression()), bk.workflow("is_a ~ x + z", bk.logistic_reg())


def rows(n, seed=0, signal=1.5):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, n))
    chances = softmax(np.column_stack([1 + signal * x, signal * z, np.full(n, -1)]), axis=1)
    y = np.array(list("abc"))[(rng.random((n, 1)) > chances.cumsum(axis=1)).sum(axis=1)]
    return pd.DataFrame({"x": x, "z": z, "y": y, "is_a": y == "a"})


TRAIN, NEW = rows(300), rows(40, 1).set_axis(range(140, 100, -1))


def members(sets):
    return sets.pivot(index="rowid", columns="label", values=".in_set")


def held(sets, truth):
    return sets[".in_set"][sets["label"].to_numpy() == truth.to_numpy()[sets["rowid"]]].to_numpy()


def test_the_sets_are_those_of_a_calculation_by_hand():
    boots = bk.bootstraps(TRAIN, 15, seed=1)
    sets = bk.predict_sets(THREE, resamples=boots, new_data=NEW, by_class=True, level=0.8)
    x, out, new = TRAIN[["x", "z"]], np.full((15, 300, 3), np.nan), []
    for place, split in enumerate(boots["splits"]):
        fit = LogisticRegression().fit(x.iloc[split.in_id], TRAIN["y"].iloc[split.in_id])
        out[place, split.out_id] = fit.predict_proba(x.iloc[split.out_id])
        new.append(fit.predict_proba(NEW[["x", "z"]]))
    seen, new = ~np.isnan(out).all(axis=(0, 2)), np.mean(new, axis=0)
    out, y = np.nanmean(out[:, seen], axis=0), TRAIN["y"][seen]
    own = [np.sort(out[y == label, code]) for code, label in enumerate("abc")]
    expected = new >= [each[(len(each) + 1) // 5 - 1] for each in own]
    expected |= ~expected.any(axis=1, keepdims=True) & (new == new.max(axis=1, keepdims=True))
    assert list(sets) == ["rowid", "label", ".pred", ".in_set"]
    assert sets.index.equals(NEW.index.repeat(3))
    np.testing.assert_allclose(sets[".pred"], new.ravel(), atol=1e-6)
    np.testing.assert_array_equal(members(sets), expected)


def test_the_level_holds_overall_and_by_class():
    new = rows(5000, 2)
    fits = bk.fit_boots(THREE, 15, training_data=rows(3000), seed=1)
    overall, each = (bk.predict_sets(fits, new_data=new, by_class=by_class) for by_class in (False, True))
    assert held(overall, new["y"]).mean() == pytest.approx(0.9, abs=0.02)
    assert held(overall, new["y"])[new["y"] == "c"].mean() < 0.6
    assert pd.Series(held(each, new["y"])).groupby(new["y"]).mean().between(0.86, 0.95).all()


@pytest.mark.parametrize("by_class", [False, True])
def test_sets_nest_and_none_is_empty(by_class):
    fits = bk.fit_boots(THREE, 10, training_data=TRAIN, seed=1)
    low, high = (members(bk.predict_sets(fits, new_data=NEW, level=level, by_class=by_class)) for level in (0.05, 0.9))
    assert low.any(axis=1).all()
    assert by_class or (low <= high).all(axis=None)
    assert low.to_numpy().sum() < high.to_numpy().sum()


def test_a_model_that_memorises_its_rows_still_covers():
    new, tree = rows(3000, 2), bk.workflow("y ~ x + z", DecisionTreeClassifier())
    assert held(bk.predict_sets(tree, training_data=rows(1000), new_data=new, seed=1), new["y"]).mean() > 0.88


@few_resamples
@pytest.mark.parametrize("workflow", [TWO, THREE], ids=["two", "three"])
def test_every_path_gives_the_same_sets(workflow):
    direct = bk.predict_sets(workflow, 10, training_data=TRAIN, new_data=NEW, seed=1)
    fits = pickle.loads(pickle.dumps(bk.fit_boots(workflow, 10, training_data=TRAIN, seed=1)))
    pd.testing.assert_frame_equal(bk.predict_sets(fits, new_data=NEW, n_jobs=2), direct)
    with plain_path(), mock.patch.object(votes, "_ROWS_PER_BLOCK", 7):
        pd.testing.assert_frame_equal(bk.predict_sets(workflow, 10, training_data=TRAIN, new_data=NEW, seed=1), direct)


def test_a_threshold_is_the_conformal_order_statistic_and_follows_weights():
    scores = np.arange(1.0, 20)
    assert [threshold(scores, np.ones(19), level) for level in (0.5, 0.9, 0.95, 0.96)] == [10, 2, 1, -np.inf]
    assert threshold(scores, np.full(19, 0.1), 0.9) == 2
    assert threshold(scores, np.where(scores < 5, 10.0, 1.0), 0.5) == 3


def test_frequency_weights_make_the_sets_cover_the_population():
    def sample(clear, noisy, seed):
        return pd.concat(
            [rows(clear, seed, 6).assign(w=1.0), rows(noisy, seed + 1, 0).assign(w=9.0)], ignore_index=True
        )

    population = sample(3000, 3000, 2)
    sets = bk.predict_sets(
        THREE.add_case_weights("w", "frequency"), 15, training_data=sample(2700, 300, 0), new_data=population, seed=1
    )
    assert held(sets, population["y"]).mean() == pytest.approx(0.9, abs=0.025)


@quiet
def test_rows_that_do_not_count_change_nothing():
    data = TRAIN.assign(w=1.0 * (TRAIN.index >= 30), x=TRAIN["x"].drop(range(30, 40)))
    spoiled = data.assign(y=data["y"].mask(data.index < 40, "c"))
    one, other = (
        bk.predict_sets(THREE.add_case_weights("w"), 8, training_data=each, new_data=NEW, by_class=True, seed=1)
        for each in (data, spoiled)
    )
    pd.testing.assert_frame_equal(one, other)


@quiet
def test_a_row_that_cannot_be_predicted_rules_out_no_class():
    sets = bk.predict_sets(TWO, training_data=TRAIN, new_data=NEW.assign(x=NEW["x"].drop(140)), seed=1)
    assert sets[".pred"].isna().tolist() == [True] * 2 + [False] * 78
    assert sets.loc[140, ".in_set"].all()


def test_a_rare_class_is_in_every_set_and_is_named_before_the_refits():
    data = TRAIN.assign(y=TRAIN["y"].mask(TRAIN.index < 2, "rare"))
    with pytest.warns(bk.BootkitWarning, match='class "rare" .* at least 9') as caught:
        sets = bk.predict_sets(THREE, 20, training_data=data, new_data=NEW, by_class=True, seed=1)
    assert len(caught) == 1
    assert members(sets)["rare"].all()
    np.testing.assert_allclose(sets.groupby("rowid")[".pred"].sum(), 1)
    with mock.patch.object(Workers, "run", side_effect=AssertionError), pytest.raises(bk.BootkitWarning, match="rare"):
        bk.predict_sets(THREE, training_data=data, new_data=NEW, by_class=True)


@pytest.mark.parametrize(
    ("workflow", "options", "message"),
    [
        (bk.workflow("x ~ z", bk.linear_reg()), {}, 'predicts "x" as a number. Use predict_intervals'),
        (bk.workflow("x ~ z", LogisticRegression()), {}, "holds measurements"),
        (bk.workflow("y ~ z", LinearSVC()), {}, "no probabilities"),
        (THREE.add_case_weights("x"), {}, "at least 0"),
        (THREE, {"level": 90}, "write 0.9"),
    ],
)
def test_bad_input_is_refused_before_any_refit(workflow, options, message):
    with mock.patch.object(Workers, "run", side_effect=AssertionError), pytest.raises(ValueError, match=message):
        bk.predict_sets(workflow, training_data=TRAIN, new_data=NEW, **options)


def test_kept_fits_of_three_classes_give_no_intervals_and_take_no_data():
    fits = bk.fit_boots(THREE, 3, training_data=TRAIN, seed=1)
    with pytest.raises(ValueError, match="two classes"):
        bk.predict_intervals(fits, new_data=NEW, interval="confidence")
    with pytest.raises(ValueError, match="already made"):
        bk.predict_sets(fits, training_data=TRAIN, new_data=NEW)
