import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import quiet

RNG = np.random.default_rng(6)
DATA = pd.DataFrame(RNG.normal(size=(120, 2)), columns=["x", "y"]).assign(
    site=[f"s{row % 12:02}" for row in range(120)]
)


@pytest.mark.parametrize("options", [{}, {"type": "percentile"}, {"type": "bca"}, {"method": "wild"}], ids=str)
def test_the_dummies_of_the_clusters_get_no_limits(options):
    with pytest.warns(bk.BootkitWarning) as caught:
        found = bk.reg_intervals("y ~ x + site", DATA, group="site", times=60, seed=1, **options)
    said = " ".join(str(each.message) for each in caught)
    assert found.dropna(subset=[".lower", ".upper"], how="all")["term"].tolist() == ["x"]
    assert "single cluster" in said
    assert "strata=" not in said


@quiet
@pytest.mark.parametrize(
    ("formula", "replicated"),
    [
        ("y ~ x + I(site == 's03')", ["(Intercept)", "x"]),
        ("y ~ x + I(site != 's03')", ["x"]),
        ("y ~ I(site %in% c('s03', 's04'))", ["(Intercept)", 'I(site %in% c("s03", "s04"))TRUE']),
        ("y ~ x * site", []),
    ],
)
def test_only_the_terms_that_rest_on_one_cluster_lose_their_replicates(formula, replicated):
    found = bk.coef_boots(bk.workflow(formula, bk.linear_reg()), resamples=bk.group_bootstraps(DATA, "site", 8, seed=1))
    assert found.query("id != 'Apparent'").dropna(subset="estimate")["term"].unique().tolist() == replicated
    assert found.query("id == 'Apparent'")["estimate"].notna().all()


def test_a_wide_lasso_keeps_its_replicates():
    wide = pd.DataFrame(RNG.normal(size=(24, 30))).add_prefix("x").assign(y=DATA["y"], site=DATA["site"])
    found = bk.coef_boots(bk.workflow("y ~ .", bk.linear_reg(penalty=0.3)), 3, training_data=wide, group="site", seed=1)
    assert found["estimate"].notna().all()
