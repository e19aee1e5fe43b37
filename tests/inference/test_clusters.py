import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

import bootkit as bk
from tests.support import load, quiet

DATA = load("visits")[["y", "x", "z", "site", "weight", "flag", "count"]]
DATA = DATA.assign(ward=np.sqrt(DATA.index).astype(int), flag=DATA["flag"].astype(int))
WARDS = DATA["ward"].nunique()
LINEAR = bk.workflow("y ~ x + z", bk.linear_reg())
WEBB = np.array([-(0.5**0.5), -1, -(1.5**0.5), 0.5**0.5, 1, 1.5**0.5])


def resampled(times, data=DATA):
    """Draw the wards as seed 1 does, with a number for each copy."""
    wards = [rows for _, rows in data.groupby("ward", sort=False)]
    for drawn in bk.sample_int(len(wards), len(wards) * times, True, seed=1).reshape(times, -1):
        yield pd.concat([wards[ward].assign(ward=copy) for copy, ward in enumerate(drawn)], ignore_index=True)


def robust(model, rows):
    return model.fit(cov_type="cluster", cov_kwds={"groups": rows["ward"]})


def table(estimates, column):
    return estimates.pivot(index="id", columns="term", values=column)[estimates["term"].unique()]


@pytest.mark.parametrize(
    ("workflow", "expected"),
    # sqrt(diag(sandwich::vcovCL(fit, cluster = ward, type = "HC1")))
    [
        (LINEAR, [0.21363692, 0.04827218058, 0.1114344592]),
        (LINEAR.add_case_weights("weight"), [0.2136461041, 0.05155784869, 0.1505321257]),
        (bk.workflow("flag ~ x + z", bk.logistic_reg()), [0.6433366689, 0.09250755421, 0.240239763]),
        (bk.workflow("count ~ x + z", bk.poisson_reg()), [0.1107004701, 0.02342078087, 0.0754299652]),
    ],
)
def test_the_whole_fits_errors_equal_rs(workflow, expected):
    found = bk.coef_boots(workflow, 2, training_data=DATA, group="ward", seed=1)
    assert_allclose(found["std.error"][-3:], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("workflow", "plain"),
    [
        (LINEAR, lambda rows: smf.ols("y ~ x + z", rows)),
        (LINEAR.update_formula("y ~ 0 + x + offset(z)"), lambda rows: smf.ols("I(y - z) ~ 0 + x", rows)),
        (LINEAR.add_case_weights("weight"), lambda rows: smf.wls("y ~ x + z", rows, weights=rows["weight"])),
        (LINEAR.update_formula("y ~ scale(x)"), lambda rows: smf.ols("y ~ I((x - x.mean()) / x.std())", rows)),
        (
            LINEAR.update_recipe(bk.recipe("y ~ x", DATA).step_normalize("x")),
            lambda rows: smf.ols("y ~ I((x - x.mean()) / x.std())", rows),
        ),
        (
            bk.workflow("flag ~ x", bk.logistic_reg()),
            lambda rows: smf.glm("flag ~ x", rows, family=sm.families.Binomial()),
        ),
        (
            bk.workflow("count ~ x", bk.poisson_reg()),
            lambda rows: smf.glm("count ~ x", rows, family=sm.families.Poisson()),
        ),
    ],
)
def test_each_resample_equals_statsmodels_with_a_cluster_for_each_copy(workflow, plain):
    data = DATA.sample(frac=1, random_state=1)
    found = bk.coef_boots(workflow, 4, training_data=data, group="ward", seed=1)
    fits = [robust(plain(rows), rows) for rows in (data, *resampled(4, data))]
    assert_allclose(table(found, "estimate"), [fit.params for fit in fits], rtol=1e-5)
    assert_allclose(table(found, "std.error"), [fit.bse for fit in fits], rtol=1e-4)


@quiet
def test_errors_survive_absent_levels_collinearity_gaps_and_a_huge_offset():
    data = DATA.assign(rare=DATA["ward"].isin([3, 4]) * 1.0, twice=2 * DATA["z"], y=DATA["y"].mask(DATA["ward"] == 0))
    workflow = bk.workflow("y ~ I(x + 1e7) + z + twice + rare", bk.linear_reg())
    errors = table(bk.coef_boots(workflow, 30, training_data=data, group="ward", seed=1), "std.error")
    assert errors["twice"].isna().all()
    assert 0 < errors["rare"].isna().sum() < 30
    for (_, own), rows in zip(errors[1:].iterrows(), resampled(30, data.dropna()), strict=True):
        fit = robust(smf.ols("y ~ x + z" + " + rare" * int(rows["rare"].any()), rows), rows)
        assert_allclose(own.dropna()[1:], fit.bse[1:], rtol=1e-6)


def test_a_dot_leaves_the_group_out_but_a_formula_may_name_it():
    def terms(formula):
        found = bk.reg_intervals(formula, DATA[["y", "x", "ward"]], group="ward", times=100, seed=1)
        return found["term"].tolist()

    assert terms("y ~ .") == terms("y ~ . - ward") == ["x"]
    assert terms("y ~ x + ward") == ["x", "ward"]


@pytest.mark.parametrize("model", [Ridge(), bk.linear_reg(penalty=0.1), sm.RLM])
def test_a_model_without_a_sandwich_has_no_errors(model):
    workflow = LINEAR.update_model(model)
    assert "std.error" not in bk.coef_boots(workflow, 3, training_data=DATA, group="ward", seed=1)
    for method in ("case", "wild"):
        with pytest.raises(ValueError, match="no cluster-robust"):
            bk.reg_intervals(workflow, DATA, group="ward", method=method)


def test_given_resamples_count_copies_of_clusters_too():
    boots = bk.group_bootstraps(DATA, "ward", 3, seed=1)
    errors = table(bk.coef_boots(LINEAR, resamples=boots, group="ward"), "std.error")[1:]

    def plain(rows):
        return robust(smf.ols("y ~ x + z", rows), rows).bse

    assert_allclose(errors, table(bk.stat_boots(None, plain, resamples=boots, group="ward"), "estimate")[1:])
    with pytest.raises(ValueError, match="split the clusters"):
        bk.coef_boots(LINEAR, resamples=bk.bootstraps(DATA, 3, seed=1), group="ward")


@pytest.mark.parametrize(
    "labels",
    [
        lambda ward: ward,
        lambda ward: (ward + 118).astype("int8"),
        lambda ward: ward.astype("uint64") + np.uint64(2**63),
        lambda ward: ward.astype("Int64"),
        lambda ward: ward / 2,
        lambda ward: ward.map(lambda number: "a" + "_2" * number),
        lambda ward: ward.map("w{}".format).astype("string"),
        lambda ward: ward.map("w{}".format).astype("category"),
        lambda ward: ward.astype("category"),
        lambda ward: pd.to_datetime(ward, unit="D"),
    ],
)
def test_a_statistic_sees_a_cluster_drawn_twice_as_two(labels):
    def statistic(rows):
        means = rows.groupby("ward", observed=False)["y"].mean()
        return {"clusters": len(means), "spread": means.std()}

    data = DATA.assign(ward=labels(DATA["ward"])).set_axis([0] * len(DATA))
    before = data.copy()
    found = table(bk.stat_boots(data, statistic, 5, group="ward", seed=1), "estimate")
    assert_allclose(found, [list(statistic(rows).values()) for rows in (DATA, *resampled(5))])
    pd.testing.assert_frame_equal(data, before)


def test_strata_keep_their_numbers_of_clusters():
    data = DATA.assign(arm=np.where(DATA["ward"] < 4, "a", "b"))
    found = bk.stat_boots(data, lambda rows: rows.groupby("arm")["ward"].nunique(), 9, group="ward", strata="arm")
    assert found["estimate"].tolist() == [4, WARDS - 4] * 10


def test_bca_leaves_out_a_cluster_at_a_time():
    expected = [smf.ols("y ~ x + z", DATA[DATA["ward"] != ward]).fit().params for ward in range(WARDS)]
    jackknife = bk.jackknife(LINEAR, DATA, group="ward")
    assert_allclose(table(jackknife, "estimate"), expected)
    assert_allclose(bk.jackknife(len, DATA, group="ward")["estimate"], len(DATA) - np.bincount(DATA["ward"]))
    pd.testing.assert_frame_equal(
        bk.reg_intervals(LINEAR, DATA, type="bca", group="ward", filter=None, seed=1),
        bk.int_bca(bk.coef_boots(LINEAR, 2001, training_data=DATA, group="ward", seed=1), jackknife=jackknife),
    )


def restricted_p_value(value, weights, times):
    """Test that the slope of x is `value`, with a refit for each resample."""
    x, ward = sm.add_constant(DATA[["x", "z"]]).to_numpy(), DATA["ward"].to_numpy()

    def t(y):
        fit = robust(sm.WLS(y, x, weights), DATA)
        return abs(fit.params[1] - value) / fit.bse[1]

    y = DATA["y"].to_numpy()
    residuals = sm.WLS(y - value * x[:, 1], x[:, [0, 2]], weights).fit().resid
    rolls = bk.sample_int(6, WARDS * times, True, seed=1).reshape(times, WARDS)
    return np.mean(np.array([t(y - residuals + residuals * WEBB[roll][ward]) for roll in rolls]) >= t(y))


@pytest.mark.parametrize("is_weighted", [False, True])
def test_wild_limits_are_where_a_loop_of_restricted_refits_starts_to_reject(is_weighted):
    workflow, weights = (LINEAR.add_case_weights("weight"), DATA["weight"].to_numpy()) if is_weighted else (LINEAR, 1)
    found = bk.reg_intervals(workflow, DATA, method="wild", group="ward", times=99, alpha=[0.05, 0.2], seed=1)
    assert found["term"].tolist() == ["x", "x", "z", "z"]
    for lower, upper, alpha in found[[".lower", ".upper", ".alpha"]].to_numpy()[:2]:
        for limit, outward in ((lower, -1e-7), (upper, 1e-7)):
            inside, outside = (restricted_p_value(limit + step, weights, 99) for step in (-outward, outward))
            assert outside <= alpha < inside


def test_kept_wild_replicates_are_those_of_coef_boots():
    options = {"method": "wild", "group": "ward", "seed": 1}
    kept = bk.reg_intervals(LINEAR, DATA, times=50, keep_reps=True, **options)[".replicates"][1]
    refitted = bk.coef_boots(LINEAR, 50, training_data=DATA, residuals="raw", **options).query("term == 'z'")
    assert_allclose(kept, refitted[["estimate", "std.error"]][:-1])


def test_wild_limits_say_when_the_clusters_tell_too_little():
    data = DATA.assign(half=DATA.index % 2)
    with pytest.warns(bk.BootkitWarning, match='2 clusters say too little to bound "x"'):
        found = bk.reg_intervals("y ~ x", data, method="wild", group="half", seed=1)
    assert found[[".lower", ".upper"]].to_numpy().tolist() == [[-np.inf, np.inf]]
    with pytest.warns(bk.BootkitWarning, match="no positive cluster-robust"):
        found = bk.reg_intervals("y ~ site", DATA, method="wild", group="site", seed=1)
    assert found[".lower"].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.reg_intervals("y ~ x", DATA, group="wart"), 'Did you mean "ward"'),
        (lambda: bk.reg_intervals("y ~ x", DATA, group=DATA["ward"]), "must name one column"),
        (lambda: bk.reg_intervals("y ~ x", DATA.assign(ward=1), group="ward"), "at least 2 clusters"),
        (lambda: bk.reg_intervals("y ~ x", DATA.assign(ward=DATA["ward"][1:]), group="ward"), "missing in 1 row"),
        (lambda: bk.reg_intervals("y ~ x", DATA, group="ward", method="residual"), "between clusters"),
        (lambda: bk.reg_intervals("y ~ x", DATA, group="ward", method="wild", type="bca"), "inverts a t test"),
        (lambda: bk.reg_intervals("y ~ x", DATA, group="ward", strata="site", pool=0), "constant within"),
        (
            lambda: bk.reg_intervals(bk.workflow("flag ~ x", bk.logistic_reg()), DATA, group="ward", method="wild"),
            "case",
        ),
        (lambda: bk.stat_boots(DATA["y"], np.mean, group="ward"), "must be a DataFrame"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
