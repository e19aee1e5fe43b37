"""Generated sequences of resamplers, each followed by a draw, and R's answers to them.

To record them again, with Debian's r-cran-rsample: python -m tests.differential.resamplers
An answer is a checksum of the rows and the next uniform, or the error with which R stopped.
"""

import functools
import json
import random
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bootkit as bk

RECORD = Path(__file__).with_suffix(".json")
SIZES = [24, 40, 60, 75, 90, 100, 120, 143, 200, 310]
POOLS = [0.05, 0.1, 0.2, 0.33, 0.6]
CASES = 600


@functools.cache
def data_set(number):
    n = SIZES[number]

    def draw(choices, size, salt):
        return bk.sample_int(choices, size, replace=True, seed=100 * number + salt)

    team = draw(8 + 3 * number, n, 1)
    hours = np.cumsum(draw(3, n, 2))
    return pd.DataFrame(
        {
            "team": [f"t{code}" for code in team],
            "even": np.arange(n) % [8, 10, 20][number % 3],
            "league": np.array(list("bAca"))[team % 3],
            "tier": np.array([10, 2, 2, 10, 2, 10, 7])[team % 7],
            "side": np.array(["odd", "even"])[np.arange(n) % 2],
            "kind": np.array([*"aaaaabbbbBBBc", None])[draw(14, n, 3)],
            "x": bk.rnorm(n, seed=number).round(6),
            "gappy": np.where(draw(10, n, 6), bk.runif(n, seed=number).round(2), np.nan),
            "count": draw(9, n, 4),
            "day": pd.Timestamp("2021-11-20") + pd.to_timedelta(np.cumsum(draw(6, n, 5)), "D"),
            "moment": pd.Timestamp(["2024-03-09", "2024-11-02"][number % 2], tz="America/New_York")
            + pd.to_timedelta(hours, "h"),
        }
    )


def generate_call(rng):
    pick = rng.choice
    times, prop = {"times": rng.randint(1, 5)}, {"prop": pick([0.3, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75])}
    folds = {"v": rng.randint(2, 4), "repeats": pick([1, 1, 2])}
    strata = pick([{}, {"strata": pick(["kind", "x", "gappy", "count", "tier"]), "pool": pick(POOLS)}])
    groups = pick(
        [
            {"group": pick(["team", "even"])},
            {"group": "team", "strata": pick(["league", "tier"]), "pool": pick([0.01, 0.1, 0.25])},
            {"group": "even", "strata": "side"},
        ]
    )
    window = {"lookback": rng.randint(0, 4), "assess_start": 1, "assess_stop": rng.randint(1, 3)}
    window |= {"complete": pick([True, False]), "step": rng.randint(3, 7)}
    by_group = [
        ("group_bootstraps", groups | times),
        ("group_mc_cv", groups | times | prop),
        ("group_initial_split", groups | prop),
        ("group_vfold_cv", groups | folds),
        ("group_vfold_cv", groups | folds | {"balance": "observations"}),
    ]
    others = [
        ("bootstraps", strata | times | {"breaks": rng.randint(2, 5)}),
        ("mc_cv", strata | times | prop),
        ("initial_split", strata | prop),
        ("validation_split", strata | prop),
        ("vfold_cv", strata | folds),
        ("loo_cv", {}),
        ("permutations", times | {"permute": "x"}),
        ("boot", times | pick([{}, {"strata": pick(["league", "tier", "team"])}])),
        (
            "make_strata",
            {"x": pick(["kind", "x", "gappy", "count"]), "breaks": rng.randint(2, 6), "depth": pick([5, 20])},
        ),
        ("nested_cv", {}),
        ("clustering_cv", folds | {"vars": "x", "cluster_function": pick(["kmeans", "hclust"])}),
        ("initial_time_split", prop),
        ("sliding_index", window | {"index": pick(["day", "moment"])}),
        ("sliding_period", window | pick([{"index": "day", "period": "week"}, {"index": "moment", "period": "hour"}])),
    ]
    return pick(pick([by_group, others]))


def checksum(sides):
    total = 0
    for rows in sides:
        total = (total * 31 + int(np.arange(1, len(rows) + 1) @ (np.asarray(rows, np.int64) + 1))) % 1_000_000_007
    return total


def sides_of(made, assess=True):
    splits = [made] if isinstance(made, bk.RSplit) else made["splits"]
    return [side for split in splits for side in (split.in_id, split.out_id)[: 1 + assess]]


def run(data, fn, args):
    if fn == "boot":
        return sides_of(bk.bootstraps(data, **args, order="boot"), assess=False)
    if fn == "make_strata":
        return [bk.make_strata(**args | {"x": data[args["x"]]}).cat.codes]
    if fn == "nested_cv":
        made = bk.nested_cv(data, lambda d: bk.vfold_cv(d, 3), lambda d: bk.group_mc_cv(d, "team", 0.5, 2))
        return [side for inner in made["inner_resamples"] for side in sides_of(inner)]
    if fn == "sliding_index" and args["index"] == "moment":
        args = args | {span: pd.Timedelta(hours=args[span]) for span in ("lookback", "assess_start", "assess_stop")}
    made = getattr(bk, fn)(data, **args)
    # The folds of k-means are not R's, but the stream must stay in step.
    return [] if args.get("cluster_function") == "kmeans" else sides_of(made, fn != "permutations")


def answers(case):
    bk.set_seed(case["seed"])
    return [[checksum(run(data_set(case["data"]), *call)), int(bk.runif(1)[0] * 1e6)] for call in case["calls"]]


def record():
    rng = random.Random(1)
    cases = [
        {"seed": seed, "data": seed % len(SIZES), "calls": [generate_call(rng) for _ in range(rng.randint(1, 3))]}
        for seed in range(CASES)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(len(SIZES)):
            data = data_set(number)
            data.assign(moment=data["moment"].map(pd.Timestamp.timestamp)).to_csv(folder / f"{number}.csv", index=False)
        (folder / "calls.json").write_text(json.dumps(cases))
        subprocess.run(["Rscript", RECORD.with_suffix(".R"), folder], check=True)
        found = json.loads((folder / "answers.json").read_text())
    lines = [json.dumps(case | {"r": r}, separators=(",", ":")) for case, r in zip(cases, found, strict=True)]
    RECORD.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
