"""What the run beside R cannot show: resamples, recipes, patsy's spellings and the caller's names."""

import pickle

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose

import bootkit as bk
from tests.support import load

DATA = load("visits")


def estimates(formula, data=DATA):
    return bk.workflow(formula, bk.linear_reg()).fit(data).tidy()["estimate"]


def mutated(expression, new=None, **columns):
    prepped = bk.recipe("~ .", pd.DataFrame(columns)).step_mutate(made=expression).prep()
    return pickle.loads(pickle.dumps(prepped)).bake(None if new is None else pd.DataFrame(new))["made"].tolist()


def replicates(formula, resamples):
    found = bk.coef_boots(bk.workflow(formula, bk.linear_reg()), resamples=resamples)
    return found[found["id"] != "Apparent"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("I(label == 10)", "I(dose == 10)"),
        ("I(label %in% c(10))", "I(dose == 10)"),
        ("I(factor(dose) == '10')", "I(dose == 10)"),
        ("relevel(factor(flag + 0), ref = 1)", "flag"),
        ("I(x - mean(x, 0.5))", "I(x - median(x))"),
    ],
)
def test_a_term_means_what_it_does_in_r(written, meant):
    data = DATA.assign(label=DATA["dose"].astype(str).astype("category"))
    assert_allclose(estimates(f"y ~ {written}", data), estimates(f"y ~ {meant}"))


def test_round_is_rs():
    assert mutated("round(x, 1)", x=[0.15, 0.25, 0.35, 0.45, 0.65, -0.15]) == [0.1, 0.2, 0.3, 0.4, 0.7, -0.1]
    assert mutated("round(x)", x=[0.5, 1.5, 2.5, 1e300]) == [0, 2, 2, 1e300]


def test_two_outcomes_are_refused_but_arithmetic_on_one_is_not():
    with pytest.raises(ValueError, match=r"I\(y \+ z\)"):
        estimates("y + z ~ x")
    assert_allclose(estimates("y + 1 ~ x"), estimates("y ~ x") + np.array([1, 0]))


@pytest.mark.parametrize("contrast", ["Sum", "Sum()", "Helmert", "Helmert()", "Poly", "Poly()", "Treatment"])
def test_patsys_contrasts_give_patsys_columns(contrast):
    from patsy import Helmert, Poly, Sum  # noqa: F401

    design = patsy.dmatrix(f"C(count, {contrast})", DATA)
    assert_allclose(estimates(f"y ~ C(count, {contrast})"), np.linalg.lstsq(design, DATA["y"])[0], atol=1e-10)


def test_an_ordered_column_keeps_treatment_contrasts():
    data = DATA.astype({"site": pd.CategoricalDtype(["east", "north", "west"], ordered=True)})
    for term in ("site", "C(site)", "factor(site)"):
        assert_allclose(estimates(f"y ~ {term}", data), estimates("y ~ site"))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("as.numeric(factor(k))", [3, 2]),
        ("factor(k, labels = c('a', 'b', 'c'))", ["c", "b"]),
        ("ordered(k) > 2", [True, True]),
        ("as.numeric(relevel(factor(k), 2))", [3, 1]),
        ("cut(k, 2, labels = FALSE)", [2, 1]),
    ],
)
def test_a_levels_position_is_that_of_training(expression, expected):
    assert mutated(expression, {"k": [10, 4]}, k=[2, 4, 10, 4]) == expected


def test_a_level_that_training_never_had_has_no_position():
    with pytest.warns(bk.BootkitWarning, match="never had"):
        assert np.isnan(mutated("as.numeric(factor(k))", {"k": [3]}, k=[2, 4]))


def test_a_resample_that_lacks_a_level_keeps_the_positions():
    data = DATA.assign(dose=DATA["dose"].mask(DATA.index == 0, 15))
    resamples = bk.bootstraps(data.assign(place=data["dose"].rank(method="dense")), 20, seed=1)
    assert any(split.in_id.min() > 0 for split in resamples["splits"])
    found, expected = (replicates(f"y ~ {term}", resamples) for term in ("as.numeric(factor(dose))", "place"))
    assert_allclose(found["estimate"], expected["estimate"])


@pytest.mark.parametrize("term", ["cut(x, 3)", "cut(x, quantile(x), include.lowest = TRUE)"])
def test_each_resample_learns_its_own_bins_under_the_whole_datas_names(term):
    workflow, resamples = bk.workflow(f"y ~ {term}", bk.linear_reg()), bk.bootstraps(DATA, 10, seed=1)
    found = replicates(f"y ~ {term}", resamples)
    assert list(found["term"]) == list(workflow.fit(DATA).tidy()["term"]) * 10
    expected = [estimates(f"y ~ {term}", bk.analysis(split)) for split in resamples["splits"]]
    assert_allclose(found["estimate"], np.concatenate(expected))
    # The extreme rows lie outside many a resample's range.
    scored = bk.collect_predictions(bk.fit_resamples(workflow, resamples, save_pred=True))
    assert scored[".pred"].notna().all()


@pytest.mark.parametrize("convert", [lambda d: d, lambda d: d.dt.date, lambda d: d.dt.to_period("D")])
def test_a_date_is_compared_with_text_in_new_rows_too(convert):
    days = convert(pd.Series(pd.to_datetime(["2024-01-30", "2024-01-31", "2024-02-01"])))
    assert mutated("day >= '2024-01-31'", {"day": days[::-1]}, day=days) == [True, True, False]
    assert mutated("day %in% c('2024-01-31')", day=days) == [False, True, False]


def test_text_beside_a_zoned_time_needs_its_offset():
    times = pd.to_datetime(["2024-01-30 23:00", "2024-01-31 01:00"]).tz_localize("America/New_York")
    assert mutated("t >= '2024-01-31 00:00-05:00'", t=times) == [False, True]
    with pytest.raises(ValueError, match="offset from UTC"):
        mutated("t >= '2024-01-31'", t=times)


def test_a_number_is_never_taken_for_a_date():
    with pytest.raises(ValueError, match="Only numbers, dates and ordered factors"):
        mutated("year > '2020-01-01'", year=[2019, 2021])


def test_case_when_takes_the_first_true_case_then_the_default():
    found = mutated("case_when(x > 2 ~ 'high', x > 1 ~ 'mid', .default = 'other')", x=[3, 2, 1, None])
    assert found == ["high", "mid", "other", "other"]
    assert_allclose(mutated("case_when(x > 2 ~ x)", x=[3, 1]), [3, np.nan])


def test_escapes_in_text_are_rs():
    assert mutated(r"g %in% c('a\tb', '\u00e9', 'it\'s')", g=["a\tb", "é", "it's", "atb"]) == [True] * 3 + [False]


@pytest.mark.parametrize("expression", ["g == 1234", "g %in% c(1234)", "g > 1000", "as.numeric(g)"])
def test_misread_numbers_are_not_compared_as_text(expression):
    with pytest.raises(ValueError, match="numbers as text"):
        mutated(expression, g=["1,234", "999", "2,000"])


def test_the_callers_own_definitions_come_before_likely_names():
    def interaction(a, b):
        return a * b

    T = 12  # noqa: F841
    found = bk.workflow("y ~ interaction(x, z) + I(x / T)", bk.linear_reg()).fit(DATA).tidy()["estimate"]
    assert_allclose(found, estimates("y ~ I(x * z) + I(x / 12)"))


@pytest.mark.parametrize("term", ["C(site, sum) * x", "ordered(site)"])
def test_resamples_keep_the_contrasts(term):
    resamples = bk.bootstraps(DATA, 5, seed=1)
    expected = [estimates(f"y ~ {term}", bk.analysis(split)) for split in resamples["splits"]]
    assert_allclose(replicates(f"y ~ {term}", resamples)["estimate"], np.concatenate(expected))


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("if_else(test = flag, yes = x, no = 1)", "ifelse(flag, x, 1)"),
        ("if_else(flag, x, no = 1)", "ifelse(flag, x, 1)"),
        ("as.character(flag, c(TRUE, FALSE))", "I(!flag)"),
        ("as.character(flag, levels = c(TRUE, FALSE), labels = c('b', 'a'))", "I(!flag)"),
        ("as.factor(flag, levels = c(TRUE, FALSE))", "I(!flag)"),
        ("C(data = flag, contrast = Treatment(reference = TRUE))", "I(!flag)"),
        ("I((x - min(x = x, na.rm = TRUE)) / max(x = x) / sum(x = x))", "I((x - min(x)) / max(x) / sum(x))"),
        ("I((x - mean(x, TRUE)) / var(x, TRUE))", "I((x - mean(x)) / var(x))"),
        ("as.numeric(poly(x, 2))", "poly(x, 2)"),
    ],
)
def test_released_spellings_keep_their_meaning(written, meant):
    assert_allclose(estimates(f"y ~ {written}"), estimates(f"y ~ {meant}"))


def test_a_call_that_fits_no_spelling_is_told_rs():
    with pytest.raises(ValueError, match='no argument `then` here. It takes "condition"'):
        estimates("y ~ if_else(flag, then = x, 1)")
