import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk

import bootkit as bk
from bootkit.metrics import custom
from tests.support import load

RNG = np.random.default_rng(1)
TRUTH = RNG.normal(5, 1, 60)
ESTIMATE = (TRUTH + RNG.normal(size=60)).round(1)
TWO, THREE = RNG.choice(["no", "yes"], 60), RNG.choice(list("abc"), 60)
CHANCE, CHANCES = RNG.uniform(0.1, 0.9, 60).round(1), RNG.dirichlet([1, 1, 1], 60)
CASES = [
    (bk.rmse, sk.root_mean_squared_error, TRUTH, ESTIMATE),
    (bk.mse, sk.mean_squared_error, TRUTH, ESTIMATE),
    (bk.mae, sk.mean_absolute_error, TRUTH, ESTIMATE),
    (bk.mape, lambda y, p: 100 * sk.mean_absolute_percentage_error(y, p), TRUTH, ESTIMATE),
    (bk.rsq, lambda y, p: np.corrcoef(y, p)[0, 1] ** 2, TRUTH, ESTIMATE),
    (bk.rsq_trad, sk.r2_score, TRUTH, ESTIMATE),
    (bk.accuracy, sk.accuracy_score, THREE, THREE[::-1]),
    (bk.roc_auc, sk.roc_auc_score, TWO, CHANCE),
    (bk.roc_auc, lambda y, p: sk.roc_auc_score(y, p, multi_class="ovo"), THREE, CHANCES),
    (bk.brier_class, lambda y, p: sk.brier_score_loss(y == "yes", p), TWO, CHANCE),
    (
        bk.brier_class,
        lambda y, p: ((pd.get_dummies(y).to_numpy() - p) ** 2).sum(axis=1).mean() / 2,
        THREE,
        CHANCES,
    ),
    (bk.mn_log_loss, sk.log_loss, TWO, CHANCE),
    (bk.mn_log_loss, sk.log_loss, THREE, CHANCES),
]


@pytest.mark.parametrize(("ours", "theirs", "truth", "estimate"), CASES)
def test_metrics_and_their_no_information_rates_equal_scikit_learns(ours, theirs, truth, estimate):
    assert ours(truth, estimate) == pytest.approx(theirs(truth, estimate))
    left, right = np.divmod(np.arange(60 * 60), 60)
    assert bk.no_info_error_rate(truth, estimate, ours) == pytest.approx(
        theirs(truth[left], estimate[right]), abs=1e-10
    )


@pytest.mark.parametrize("distinct", [False, True])
@pytest.mark.parametrize("pairs_per_call", [100, 10_000])
def test_a_users_metric_sees_every_pair_in_bounded_blocks(distinct, pairs_per_call, monkeypatch):
    monkeypatch.setattr(custom, "_PAIRS_PER_CALL", pairs_per_call)

    def own(truth, estimate):
        assert len(truth) <= pairs_per_call + 60
        return np.abs(truth - estimate).mean()

    expected = bk.no_info_error_rate(TRUTH, ESTIMATE, "mae", distinct=distinct)
    assert bk.no_info_error_rate(TRUTH, ESTIMATE, own, distinct=distinct) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "model", "ours", "theirs"),
    [
        ("y ~ x", bk.linear_reg(), ["mae", "rsq_trad"], [sk.mean_absolute_error, sk.r2_score]),
        (
            "flag ~ x + z",
            bk.logistic_reg(),
            ["accuracy", "roc_auc", "mn_log_loss"],
            [sk.accuracy_score, sk.roc_auc_score, sk.log_loss],
        ),
    ],
)
def test_all_ten_measures_agree_with_the_users_own_metrics(formula, model, ours, theirs):
    found = [
        bk.error_boots(bk.workflow(formula, model), 10, training_data=load("visits"), metrics=each, seed=1)
        for each in (ours, theirs)
    ]
    assert found[0]["measure"].nunique() == 10
    np.testing.assert_allclose(found[0][".estimate"], found[1][".estimate"], rtol=1e-9)


def test_a_probability_column_is_known_by_its_name():
    expected = bk.roc_auc(TWO, CHANCE)
    both = pd.DataFrame({".pred_yes": CHANCE, ".pred_no": 1 - CHANCE})
    assert [bk.roc_auc(TWO, each) for each in (both, both[".pred_no"], both[".pred_yes"])] == pytest.approx(
        [expected] * 3
    )


def test_pairs_are_by_position_and_missing_ones_are_counted():
    with pytest.warns(bk.BootkitWarning, match="1 row"):
        assert bk.mae(pd.Series([1, 2, None], index=[2, 1, 0]), pd.Series([1, 4, 9])) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.rmse([1, 2], [1]), "has 2 values"),
        (lambda: bk.accuracy(TWO, CHANCE), "must hold classes"),
        (lambda: bk.accuracy([0, 1], [0.2, 0.9]), "must hold classes"),
        (lambda: bk.brier_class(TWO, ESTIMATE), "from 0 to 1"),
        (lambda: bk.roc_auc(THREE, CHANCE), "two classes"),
        (lambda: bk.metric_set("rsme"), 'Did you mean "rmse"'),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_632_plus_stays_between_its_bounds():
    found = bk.bs_632p(pd.Series([1, 1, 1]), pd.Series([0.5, 9, 2]), pd.Series([3, 3, 1]))
    assert found.tolist() == pytest.approx([bk.bs_632(1, 0.5), 9, bk.bs_632(1, 2)])
