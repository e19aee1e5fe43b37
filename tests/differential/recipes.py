"""Generated chains of recipe steps, each followed by a draw, and R's answers to them.

To record them again, with R 4.4 and recipes 1.3: python -m tests.differential.recipes
An answer holds a checksum of the baked names and levels, a weighted sum of each column, and the next uniform.
"""

import functools
import json
import random
import subprocess
import tempfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

import bootkit as bk
from bootkit.core.selection import Selector
from bootkit.recipes.selectors import SELECTORS

RECORD = Path(__file__).with_suffix(".json")
SIZES = [30, 47, 80, 120]
CASES = 300
NEW_ROWS = 8

NUMERIC, NOMINAL = SELECTORS["all_numeric_predictors"](), SELECTORS["all_nominal_predictors"]()


@functools.cache
def data_set(number):
    """Give training rows and new rows, with gaps, ties, rare levels, awkward labels and dependent columns."""
    n, seeds = SIZES[number] + NEW_ROWS, iter(range(100 * number, 100 * number + 100))

    def normal():
        return bk.rnorm(n, seed=next(seeds)).round(3)

    def among(choices):
        drawn = bk.sample_int(len(choices), n, replace=True, seed=next(seeds))
        drawn[: len(choices)] = range(len(choices))
        return pd.Series(np.array(choices, object)[drawn]).infer_objects()

    def gapped(values):
        return pd.Series(values).mask(bk.runif(n, seed=next(seeds)) < 0.15)

    x, z = normal(), normal()
    data = pd.DataFrame(
        {
            "x": x,
            "z": z,
            "near": (x + normal() / 4).round(3),
            "total": (x + 2 * z).round(3),
            "size": np.exp(normal() / 2 + [0, 2, 7, -1][number]).round(3),
            "ties": among([0.0, 1.0, 1.0, 2.0, 3.0, 5.0, 8.0]),
            "rare": (np.arange(n) == 3).astype(float),
            "gap": gapped((z + normal()).round(3)),
            "whole": gapped(among(range(12))).astype("Int64"),
            "kind": among([*"aaaaabbbc", "d e", "f-1"]),
            "side": gapped(among(["left", "left", "right", "up"])),
            "day": pd.Timestamp("2019-12-25") + pd.to_timedelta(bk.sample_int(800, n, seed=next(seeds)), "D"),
            "y": normal(),
        }
    )
    return data[:-NEW_ROWS], data[-NEW_ROWS:]


def _stages(pick):
    """List, in an order that makes sense, the alternatives for each stage: kind, columns and arguments."""
    helpers = {"impute_with": pick([["x", "z"], ["ties", "kind"], ["ties"], ["x", "kind", "size", "day"]])}
    spline = pick(["z", "size"])
    return [
        [
            ("impute_mean", ["gap"], {"trim": pick([0, 0.1, 0.3])}),
            ("impute_median", [pick(["gap", "gap", "whole"])], {}),
            ("impute_linear", ["gap"], helpers),
            ("impute_knn", ["gap"], {"neighbors": pick([1, 2, 3, 5])} | pick([{}, helpers, helpers])),
            ("impute_knn", ["gap"], {"neighbors": pick([1, 4])} | helpers),
        ],
        [
            ("unknown", ["side"], {}),
            ("unknown", [NOMINAL], {"new_level": "none"}),
            ("novel", ["kind"], {}),
            pick([("impute_mode", ["side"], {}), ("impute_knn", ["side"], {"neighbors": 1} | helpers)]),
        ],
        [
            ("BoxCox", pick([["size"], ["size", "x", "rare"]]), pick([{}, {"limits": [0, 2]}])),
            ("YeoJohnson", pick([["size", "x", "gap"], ["ties", "rare", "z"]]), pick([{}, {"num_unique": 7}])),
            ("log", ["size"], {"base": pick([2, 10]), "offset": pick([0, 1])}),
            ("log", ["x"], {"signed": True}),
            ("sqrt", ["size", "ties"], {}),
            ("mutate", [], {"ratio": "x / size", "ties": "ifelse(ties > 2, ties, -1)"}),
        ],
        [
            ("date", ["day"], {"keep_original_cols": pick([True, False]), "abbr": pick([True, False])}),
            ("date", ["day"], {"features": ["doy", "week", "decimal", "semester", "quarter", "dow"], "label": False}),
            ("other", ["kind"], {"threshold": pick([0.05, 0.1, 0.3, 4])}),
            ("other", [NOMINAL], {"threshold": 0.2, "other": "rest"}),
        ],
        [
            ("poly", [spline], {"degree": pick([1, 2, 3])}),
            ("ns", [spline], {"deg_free": pick([1, 2, 4, 6])}),
            ("bs", [spline], pick([{}, {"deg_free": 5}, {"deg_free": 4, "degree": pick([1, 2])}, {"deg_free": 2}])),
            ("interact", ["~ x:ties + near:kind"], {}),
        ],
        [("dummy", [pick([NOMINAL, "kind"])], {"one_hot": pick([True, False])})],
        [
            ("zv", [SELECTORS["all_predictors"]()], {}),
            ("nzv", [SELECTORS["all_predictors"]()], {"freq_cut": pick([19, 5])}),
            ("corr", [NUMERIC], {"threshold": pick([0.5, 0.7, 0.9]), "method": pick(["pearson", "spearman"])}),
            ("lincomb", [NUMERIC, "-gap", "-whole", -SELECTORS["starts_with"]("side")], {}),
            ("rm", [SELECTORS["matches"]("^(TO|ra)")], {}),
            ("rm", [SELECTORS["all_of"](["near", "rare"])], {}),
        ],
        [
            ("normalize", [SELECTORS["matches"]("^(x|z|size|gap)")], {}),
            ("center", [NUMERIC], {}),
            ("scale", [SELECTORS["contains"]("z")], {"factor": pick([1, 2])}),
            ("range", [SELECTORS["matches"]("^(x|z|size|gap|ties)$")], {"min": -1, "clipping": pick([True, False])}),
            ("pca", [SELECTORS["matches"]("^(x|near|ties)$")], pick([{"num_comp": 2}, {"threshold": 0.8}])),
        ],
    ]


def case(seed):
    chooser = random.Random(seed)

    def pick(choices):
        # Only `random` is promised to give the same numbers in every Python.
        return choices[int(chooser.random() * len(choices))]

    steps = [pick(stage) for stage in _stages(pick) if chooser.random() < 0.5]
    return {"seed": seed, "data": seed % len(SIZES), "is_new": chooser.random() < 0.4, "steps": steps}


def in_r(kind, columns, arguments):
    def value(given):
        return (
            f"c({', '.join(map(value, given))})" if isinstance(given, list) else _R_WORDS.get(repr(given), repr(given))
        )

    def argument(name, given):
        if name == "impute_with":
            return f"imp_vars({', '.join(given)})"
        return given if kind == "mutate" else value(given)

    chosen = [
        repr(item).replace("[", "c(").replace("]", ")") if isinstance(item, Selector) else item for item in columns
    ]
    return f"step_{kind}({', '.join(chosen + [f'{name} = {argument(name, own)}' for name, own in arguments.items()])})"


_R_WORDS = {"True": "TRUE", "False": "FALSE"}


def summary(columns, levels, draw):
    """Sum each column with unequal weights, and a gap as 0.123."""
    sums = []
    for values in columns.values():
        values = np.array(values, float)
        sums.append(float(f"{np.where(np.isfinite(values), values, 0.123) @ np.sin(np.arange(len(values)) + 1):.9g}"))
    return {"names": zlib.crc32(json.dumps(levels).encode()), "sums": sums, "draw": round(draw, 9)}


def bake(case, data_sets=data_set):
    training, new = data_sets(case["data"])
    bk.set_seed(case["seed"])
    recipe = bk.recipe("y ~ .", training)
    for kind, columns, arguments in case["steps"]:
        recipe = getattr(recipe, f"step_{kind}")(*columns, **arguments)
    return recipe.prep().bake(new if case["is_new"] else None)


def answer(baked):
    def numbers(series):
        if series.dtype == "category":
            return (series.cat.codes + 1).where(series.notna())
        if series.dtype.kind == "M":
            return (series - pd.Timestamp(0)).dt.days
        return series.to_numpy(float, na_value=np.nan)

    levels = {name: list(own.cat.categories) if own.dtype == "category" else [] for name, own in baked.items()}
    return summary({name: numbers(own) for name, own in baked.items()}, levels, float(bk.runif(1)[0]))


def answers_in_r(cases, data_sets):
    written = [
        each | {"file": f"{each['data']}.csv", "steps": [in_r(*step) for step in each["steps"]]} for each in cases
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, both in enumerate(data_sets):
            for prefix, rows in zip(["", "new_"], both, strict=True):
                rows.to_csv(folder / f"{prefix}{number}.csv", index=False)
        (folder / "cases.json").write_text(json.dumps(written))
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder], check=True)
        return [json.loads(line) for line in (folder / "answers.jsonl").read_text().splitlines()]


def record():
    answers = answers_in_r([case(seed) for seed in range(CASES)], map(data_set, range(len(SIZES))))
    lines = [json.dumps(each if "error" in each else summary(**each), separators=(",", ":")) for each in answers]
    RECORD.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
