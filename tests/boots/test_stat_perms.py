import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk

RNG = np.random.default_rng(3)
A, B, C = RNG.integers(0, 9, 7) / 10 + 0.2, RNG.integers(0, 9, 5) / 10, RNG.integers(0, 9, 7) / 10
TRIAL = pd.DataFrame(
    {"user": np.arange(24) // 2, "site": np.arange(24) // 8, "arm": np.arange(24) // 2 % 2, "y": RNG.normal(size=24)},
    index=[7] * 24,
)


def difference(a, b, axis=None):
    return np.mean(a, axis=axis) - np.mean(b, axis=axis)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    ("data", "fn", "kind"),
    [((A, B), difference, "independent"), ((A, C), difference, "samples"), ((A - C,), np.mean, "samples")],
)
def test_p_values_are_scipys_exact_ones_despite_ties(data, fn, kind, alternative):
    exact = stats.permutation_test(data, fn, permutation_type=kind, alternative=alternative).pvalue
    shuffled = bk.stat_perms(data, fn, 20_000, paired=kind == "samples", seed=1)
    assert bk.p_values(shuffled, alternative=alternative)["p.value"].item() == pytest.approx(exact, abs=0.015)


def test_columns_are_shuffled_as_permutations_does():
    def slope(rows):
        return rows["y"].cov(rows["arm"])

    expected = [
        slope(bk.analysis(split)) for split in bk.permutations(TRIAL, "arm", 9, apparent=True, seed=1)["splits"]
    ]
    np.testing.assert_allclose(bk.stat_perms(TRIAL, slope, 9, permute="arm", seed=1)["estimate"], expected)


def test_shuffling_the_response_gives_infers_permutations():
    def gap(rows):
        return rows.groupby("sex")["body_mass_g"].mean().diff().iloc[1]

    gentoo = bk.load_penguins().dropna().query("species == 'Gentoo'")
    found = bk.stat_perms(gentoo, gap, 2, permute="body_mass_g", seed=1)["estimate"][:2]
    assert [float(f"{each:.3g}") for each in found] == [49.2, 0.382]


@pytest.mark.parametrize("paired", [False, True])
def test_many_at_once_equal_one_at_a_time(paired):
    samples = (pd.Series(A), pd.Series(C))
    expected = bk.stat_perms(samples, lambda a, b: (a - b).mean(), 40, paired=paired, seed=1)
    pd.testing.assert_frame_equal(bk.stat_perms(samples, difference, 40, paired=paired, seed=1), expected)


def test_each_sample_keeps_its_type():
    def facts(a, b):
        return {"kinds": a.name == "a" and isinstance(b, np.ndarray), "total": a.sum() + b.sum()}

    found = bk.stat_perms((pd.Series(A, name="a"), B), facts, 9, seed=1)
    assert found["estimate"].tolist() == pytest.approx([1, A.sum() + B.sum()] * 10)


def test_paired_columns_trade_values_as_paired_samples_do():
    frame = pd.DataFrame({"a": A, "c": C})
    found = bk.stat_perms(frame, lambda d: (d["a"] - d["c"]).mean(), 20, permute=["a", "c"], paired=True, seed=1)
    pd.testing.assert_frame_equal(found, bk.stat_perms((A, C), difference, 20, paired=True, seed=1))


@pytest.mark.parametrize("as_samples", [False, True])
def test_groups_move_whole_and_within_their_strata(as_samples):
    def treated(rows, _=None):
        rows = rows if as_samples else rows[rows["arm"] == 1]
        facts = {"per site": rows["site"].value_counts().max(), "per user": rows["user"].value_counts().min()}
        return facts | {"y": rows["y"].sum()}

    data = tuple(rows for _, rows in TRIAL.groupby("arm")) if as_samples else TRIAL
    found = bk.stat_perms(data, treated, 40, permute=None if as_samples else "arm", group="user", strata="site", seed=1)
    values = found.groupby("term")["estimate"].unique()
    assert (values["per site"].tolist(), values["per user"].tolist()) == ([4], [2])
    assert len(values["y"]) > 25


def test_many_small_numbered_strata_are_neither_pooled_nor_cut():
    pairs = pd.DataFrame({"pair": np.arange(120) // 2, "arm": np.arange(120) % 2})
    found = bk.stat_perms(pairs, lambda d: (d["pair"] * d["arm"]).sum(), 20, permute="arm", strata="pair", seed=1)
    assert found["estimate"].nunique() == 1


def test_a_saved_null_distribution_is_still_one():
    shuffled = bk.stat_perms((A, B), difference, 99, seed=1)
    saved = pd.read_csv(io.StringIO(shuffled.sample(frac=1, random_state=1).to_csv(index=False)))
    pd.testing.assert_frame_equal(bk.p_values(saved), bk.p_values(shuffled))
    for summary in (bk.int_pctl, bk.int_norm, bk.summarise_boots):
        with pytest.raises(ValueError, match="null distribution"):
            summary(saved)


def test_the_plot_marks_the_observed_value_alone():
    plot = bk.plot_boots(bk.stat_perms((A, B), difference, 99, seed=1))
    (line,) = plot.layers[1:]
    assert line.geom.data["estimate"].tolist() == [difference(A, B)]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (TRIAL, {}, "nothing to shuffle"),
        (TRIAL, {"permute": "arm", "group": "site"}, '"arm" varies within the `group` "site"'),
        (TRIAL, {"permute": "arm", "strata": "user"}, "constant within each of the `strata`"),
        (TRIAL, {"permute": "site", "group": "site", "strata": "arm"}, "constant within each group"),
        (TRIAL, {"permute": list(TRIAL)}, "not all"),
        (TRIAL, {"permute": "arn"}, 'Did you mean "arm"'),
        (TRIAL, {"permute": "arm", "paired": True}, "`strata`"),
        ((TRIAL, TRIAL), {"group": "user"}, "several samples"),
        ((TRIAL, TRIAL[["y"]]), {}, "same columns"),
        ((A, B), {"paired": True}, "same length"),
        ((A, B), {"permute": "arm"}, "one DataFrame"),
    ],
)
def test_what_cannot_be_shuffled_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        bk.stat_perms(data, lambda *samples: 0.0, **options)
