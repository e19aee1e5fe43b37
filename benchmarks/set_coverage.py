"""Coverage and size of `predict_sets` on real data, against MAPIE's cross-conformal LAC sets. Some data need R.

python benchmarks/set_coverage.py [splits of each data set = 6] [settling]

The rules were settled on `SETTLING` alone. MAPIE's empty sets are given their likeliest class.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from mapie.classification import CrossConformalClassifier
from real_data import LOADERS
from scoring import LEVEL, geometric_mean, report
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression

import bootkit as bk

TRAINING_ROWS, TEST_ROWS, RAREST = 500, 1500, 0.04
#: Each set's source, outcome and predictors. With none named, every other column is one.
SETTLING = {
    "penguins": ("bootkit", "species", "bill_depth_mm body_mass_g"),
    "diamonds": ("plotnine", "cut", "carat depth table price"),
    "anes96": ("statsmodels", "PID", "selfLR ClinLR DoleLR age educ income"),
    "credit_data": ("modeldata", "Status", "Seniority Time Age Records Expenses Income Assets Amount Price"),
    "hpc_data": ("modeldata", "class", "compounds input_fields iterations num_pending hour protocol"),
    "two_class_dat": ("modeldata", "Class", ""),
}
REPORTED = {
    "ames": ("bootkit", "Bldg_Type", "Sale_Price Gr_Liv_Area First_Flr_SF Year_Built"),
    "txhousing": ("plotnine", "city", "sales median listings inventory"),
    "fair": ("statsmodels", "rate_marriage", ""),
    "cells": ("modeldata", "class", "area_ch_1 avg_inten_ch_1 fiber_width_ch_1 total_inten_ch_2 shape_p_2_a_ch_1"),
    "wa_churn": ("modeldata", "churn", "tenure monthly_charges contract internet_service senior_citizen"),
    "attrition": ("modeldata", "JobRole", "MonthlyIncome Age TotalWorkingYears Department Education"),
}
MODELS = {"logistic": LogisticRegression(max_iter=1000), "forest": RandomForestClassifier(30, random_state=1)}


def load(name):
    """Give the complete rows of up to eight classes that are not rare, as scaled numbers with the class as `y`."""
    source, outcome, predictors = (SETTLING | REPORTED)[name]
    data = LOADERS[source](name)
    data = (data[[outcome, *predictors.split()]] if predictors else data).dropna()
    y = data[outcome].astype(str)
    counts = y.value_counts()[:8]
    data = data[y.isin(counts.index[counts >= RAREST * counts.sum()])]
    x = pd.get_dummies(data.drop(columns=outcome), drop_first=True).astype(float)
    x = ((x - x.mean()) / x.std()).set_axis([f"x{place}" for place in range(x.shape[1])], axis=1)
    return x.assign(y=pd.factorize(y[data.index], sort=True)[0])


def mapie(model, train, test, seed):
    peer = CrossConformalClassifier(model, LEVEL, conformity_score="lac", cv=5, random_state=seed)
    with warnings.catch_warnings(action="ignore"):
        peer.fit_conformalize(train.drop(columns="y").to_numpy(), train["y"].to_numpy())
        likeliest, members = peer.predict_set(test.drop(columns="y").to_numpy())
    members = members[:, :, 0]
    empty = ~members.any(axis=1)
    members[empty, likeliest[empty]] = True
    return members


def measure(model, data, seed):
    """Give, by method, each test row's class, whether its set held it, and the size of the set."""
    data = data.sample(frac=1, random_state=seed)
    rows = min(TRAINING_ROWS, len(data) * 2 // 3)
    train, test = data[:rows], data[rows : rows + TEST_ROWS]
    with warnings.catch_warnings(action="ignore"):
        # As many as predict_sets() makes by itself; keeping them serves both rules.
        fits = bk.fit_boots(bk.workflow("y ~ .", model), 50, training_data=train, seed=seed)
        found = {
            name: bk.predict_sets(fits, new_data=test, level=LEVEL, by_class=by_class)[".in_set"].to_numpy()
            for name, by_class in {"overall": False, "by class": True}.items()
        }
    for method, members in (found | {"MAPIE": mapie(model, train, test, seed)}).items():
        members, y = members.reshape(len(test), -1), test["y"].to_numpy()
        held, size = members[np.arange(len(y)), y], members.sum(axis=1)
        yield pd.DataFrame({"method": method, "seed": seed, "y": y, "held": held, "size": size})


if __name__ == "__main__":
    splits, table = int(sys.argv[1]) if len(sys.argv) > 1 else 6, []
    print_header("data", "classes", "model", "covered", "MAPIE's", "size", "over MAPIE's", "worst class", "by_class")
    for name in SETTLING if "settling" in sys.argv else REPORTED:
        data = load(name)
        for label, model in MODELS.items():
            rows = pd.concat([each for seed in range(splits) for each in measure(model, data, seed)])
            held, size = (rows.groupby("method")[column].mean() for column in ("held", "size"))
            worst = rows.groupby(["method", "y"])["held"].mean().groupby("method").min()
            in_each = rows[rows["method"] == "by class"].groupby(["seed", "y"])["held"].mean().groupby("seed").min()
            table.append((held["overall"], size["overall"] / size["MAPIE"], worst["by class"], in_each.mean()))
            shares = [f"{each:.1%}" for each in (held["overall"], held["MAPIE"], worst["overall"], worst["by class"])]
            sizes = f"{size['overall']:.2f}", f"{table[-1][1]:.3f}"
            print_row(name, data["y"].nunique(), label, *shares[:2], *sizes, *shares[2:])
    covered, ratios, worst, in_each = np.array(table).T
    ratio = geometric_mean(ratios)
    print(f"\nWith by_class, the worst class of a single split averages {in_each.mean():.1%}.")
    report(
        {
            f"88% or more on each (at least {covered.min():.1%})": covered >= 0.88,
            f"at most 92.5% on average ({covered.mean():.1%})": covered.mean() <= 0.925,
            f"at most 1.01 of MAPIE's size (geometric mean {ratio:.3f})": ratio <= 1.01,
            f"with by_class, the worst class averages 86% or more ({worst.mean():.1%})": worst.mean() >= 0.86,
        }
    )
