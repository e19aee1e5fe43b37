"""Generated recipes of a step or two, with arguments at their limits, on a few awkward rows; and R's answers.

To record them again, with R 4.4 and recipes 1.3: python -m tests.differential.recipes_edges
"""

import functools
import json
import random
from pathlib import Path

import numpy as np
import pandas as pd

import bootkit as bk
from bootkit.recipes.selectors import SELECTORS
from tests.differential.recipes import NOMINAL, NUMERIC, answers_in_r, summary

RECORD = Path(__file__).with_suffix(".json")
SIZES = [10, 16, 20, 25]
CASES = 240
NEW_ROWS = 5


@functools.cache
def data_set(number):
    """Give training rows, and new rows that leave their range, have a new level, and have gaps in other columns."""
    n, seeds = SIZES[number] + NEW_ROWS, iter(range(500 + 20 * number, 1000))

    def normal():
        return bk.rnorm(n, seed=next(seeds)).round(2)

    def shuffled(values):
        rows = np.append(bk.sample_int(n - NEW_ROWS, seed=next(seeds)), range(NEW_ROWS))
        return pd.Series(np.resize(np.array(values, object), n)[rows]).infer_objects()

    x, is_new = normal(), np.arange(n) >= SIZES[number]
    days = ["2020-02-29", "2020-12-31", "2021-01-01", "1969-12-31", "2021-01-03", "2023-07-01", "2024-12-30"]
    data = pd.DataFrame(
        {
            "x": x * np.where(is_new, 3, 1),
            "z": pd.Series(normal()).mask(np.arange(n) == n - 1),
            "minus": -x,
            "size": np.exp(normal()).round(2) + 0.05,
            "flat": np.where(is_new, np.arange(n) % 3, 2.0),
            "ties": shuffled([0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 7.0]),
            "pair": shuffled([0.0] * 9 + [1.0]),
            "gap": pd.Series(normal()).mask(np.arange(n) % 4 == 1),
            "flag": shuffled([True, False, False]),
            "kind": shuffled([*"aaaabbc", "1st", "b b", "b"]).mask(np.arange(n) == n - 2, "zz"),
            "side": shuffled(["left", "left", "left", None, "right"]),
            "day": pd.to_datetime(shuffled(days)),
            "y": normal(),
        }
    )
    return data[:-NEW_ROWS], data[-NEW_ROWS:]


def _steps(pick):
    """List the alternatives for the step that is tried: kind, columns and arguments."""
    numbers = pick([["x", "z"], ["ties"], ["gap", "size"], ["size", "pair"], ["z", "x", "size"], ["flat", "x"]])
    complete = pick([["x", "size", "ties"], ["size", "x"], ["x"], ["pair", "ties", "z", "size"]])
    one, levels = [pick(["x", "z", "size", "ties", "gap"])], pick([["kind"], ["side"], [NOMINAL]])
    helpers, flag = pick([["x"], ["size", "ties"], ["x", "side"], ["x", "flag"]]), pick([True, False])
    everything = pick([NUMERIC, SELECTORS["all_predictors"]()])
    expression = pick(
        [
            *("day + 30", "as.numeric(day)", "day > as.Date('2021-01-01')", "flag * x", "gap > 0", "ties %/% 2"),
            *("x %% 1", "round(ties / 4, 1)", "pmax(gap, 0)", "is.na(side)", "ifelse(kind == 'a', x, NA)"),
        ]
    )
    return [
        ("pca", complete, {"num_comp": pick([0, 0, 1, 3, 12]), "prefix": pick(["PC", "c_"])}),
        ("pca", complete, {"threshold": pick([0, 0.5, 0.99]), "num_comp": pick([0, 1, 5])}),
        ("center", numbers, {}),
        ("scale", numbers, {"factor": pick([1, 2])}),
        ("normalize", pick([numbers, [NUMERIC]]), {}),
        ("range", numbers, {"min": pick([0, -2]), "max": pick([1, 10]), "clipping": flag}),
        ("log", numbers, {"offset": pick([0, 1, 10]), "signed": flag, "base": pick([2, 10, 0.5])}),
        ("sqrt", numbers, {}),
        ("BoxCox", pick([["size"], ["size", "ties", "flat"]]), {"limits": pick([[-5, 5], [0.5, 1], [-1, 1]])}),
        ("YeoJohnson", numbers, {"num_unique": pick([2, 4, 5, 10])}),
        ("poly", one, {"degree": pick([1, 2, 3, 4])}),
        ("ns", one, {"deg_free": pick([1, 2, 3, 5, 10])}),
        ("bs", one, {"deg_free": pick([1, 3, 4, 6]), "degree": pick([1, 2, 3])}),
        ("impute_mean", pick([["gap", "z"], [NUMERIC]]), {"trim": pick([0, 0.2, 0.25, 0.5])}),
        ("impute_median", pick([["gap", "z"], [NUMERIC]]), {}),
        ("impute_linear", [pick(["gap", "z"])], {"impute_with": helpers}),
        ("impute_knn", ["gap"], {"neighbors": pick([1, 2, 4, 30]), "impute_with": helpers}),
        ("other", levels, {"threshold": pick([0, 0.1, 0.2, 0.25, 0.4, 0.99, 1, 2, 100])}),
        ("other", levels, {"threshold": pick([0.01, 0.3, 3]), "other": pick(["rest", "c", "a"])}),
        ("novel", levels, {"new_level": pick(["new", "zz", "a"])}),
        ("unknown", levels, {"new_level": pick(["unknown", "aa", "left"])}),
        ("dummy", levels, {"one_hot": flag, "keep_original_cols": pick([True, False])}),
        ("dummy", levels, {"contrasts": pick(["contr.sum", "contr.helmert", "contr.poly", "contr.SAS"])}),
        ("date", ["day"], {"features": pick([["week", "doy", "mday"], ["decimal", "quarter"], ["month", "dow"]])}),
        ("date", ["day"], {"label": flag, "abbr": pick([True, False]), "ordinal": pick([True, False])}),
        ("zv", [everything], {}),
        ("nzv", [everything], {"freq_cut": pick([1, 2, 9, 19]), "unique_cut": pick([0, 10, 20, 50, 100])}),
        ("corr", [NUMERIC], {"threshold": pick([0, 0.2, 0.4, 0.9]), "method": pick(["pearson", "kendall"])}),
        ("corr", complete, {"threshold": pick([0.05, 0.3, 1]), "method": pick(["pearson", "spearman"])}),
        ("lincomb", pick([["x", "minus", "size"], ["minus", "flat", "ties", "x"], ["x"]]), {}),
        ("interact", [pick(["~ x:flag", "~ (x + z + ties)^2", "~ x:side", "~ gap*size", "~ kind:side"])], {}),
        ("mutate", [], {pick(["made", "x", "day"]): expression}),
        ("rm", [pick([SELECTORS["starts_with"]("q"), SELECTORS["ends_with"]("E"), NOMINAL, NUMERIC])], {}),
    ]


def case(seed):
    chooser = random.Random(1000 + seed)

    def pick(choices):
        return choices[int(chooser.random() * len(choices))]

    steps = _steps(pick)
    # A second step shows which kind and role the first one's columns have.
    after = pick([[], [], [("center", [NUMERIC], {})], [("zv", [SELECTORS["all_predictors"]()], {})]])
    chosen = [steps[seed % len(steps)], *after]
    return {"seed": seed, "data": pick(range(len(SIZES))), "is_new": pick([True, False]), "steps": chosen}


def record():
    answers = answers_in_r([case(seed) for seed in range(CASES)], map(data_set, range(len(SIZES))))
    lines = [json.dumps(each if "error" in each else summary(**each), separators=(",", ":")) for each in answers]
    RECORD.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
