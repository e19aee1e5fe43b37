"""Small-sample slopes, average effects, curves and block lengths, each against the truth or another library.

Run it as `python benchmarks/effects_coverage.py [data sets for each case]`. The block lengths need arch.
"""

import json
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from common import print_header, print_row
from scipy.signal import lfilter

import bootkit as bk
from bootkit.resampling.block_length import optimal_length

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
#: How the predictor is drawn, and the errors' standard deviation. The rule of calibration was chosen on other cases.
SLOPES = {
    "gamma(1.5) x, sd = x": (lambda rng: rng.gamma(1.5, size=35), lambda x: x),
    "lognormal(0.8) x, sd = 0.3 + x": (lambda rng: rng.lognormal(0, 0.8, 35), lambda x: 0.3 + x),
    "chi-square(2) x, sd = sqrt(x)": (lambda rng: rng.chisquare(2, 35), np.sqrt),
}
METHODS = {"student-t": {}, 'se="HC3"': {"se": "HC3"}, 'type="calibrated"': {"type": "calibrated"}}


def holds(limits, truth):
    return limits[".lower"].item() <= truth <= limits[".upper"].item()


def slopes(sets, calibrated_sets):
    print_header("a slope, 35 rows: coverage (median width)", *METHODS)
    for number, (label, (draw, spread)) in enumerate(SLOPES.items()):
        rng, found = np.random.default_rng([1, number]), {name: [] for name in METHODS}
        for seed in range(sets):
            x = draw(rng)
            data = pd.DataFrame({"x": x, "y": 1 + 2 * x + spread(x) * rng.normal(size=len(x))})
            for name, options in METHODS.items():
                if "type" not in options or seed < calibrated_sets:
                    limits = bk.reg_intervals("y ~ x", data, seed=seed, **options)
                    found[name].append((holds(limits, 2), (limits[".upper"] - limits[".lower"]).item()))
        columns = (np.transpose(each) for each in found.values())
        print_row(label, *(f"{held.mean():.1%} of {len(held)} ({np.median(width):.2f})" for held, width in columns))


def logistic_rows(rng, n):
    data = pd.DataFrame({"x": rng.normal(size=n), "t": rng.integers(2, size=n)})
    linear = data["x"] * (0.5 + data["t"]) + 0.8 * data["t"] - 0.5
    return data.assign(y=(linear + rng.logistic(size=n) > 0) * 1, k=rng.poisson(np.exp(0.3 * data["x"] + data["t"])))


def effects(sets):
    data = logistic_rows(np.random.default_rng(2), 3000)
    print_header("3000 rows", "effect", "statsmodels", "standard error", "over the delta method's")
    for outcome, model, theirs in (("y", bk.logistic_reg(), smf.logit), ("k", bk.poisson_reg(), smf.poisson)):
        margins = theirs(f"{outcome} ~ x + t", data).fit(disp=0).get_margeff(dummy=True)
        boots = bk.effect_boots(bk.workflow(f"{outcome} ~ x + t", model), ["x", "t"], training_data=data, seed=1)
        ours = bk.summarise_boots(boots)[["term", "original", "std.error"]].to_numpy()
        for (term, effect, error), margin, delta in zip(ours, margins.margeff, margins.margeff_se, strict=True):
            print_row(f"{model}, {term}", f"{effect:.6f}", f"{margin:.6f}", f"{error:.4f}", f"{error / delta:.2f}")
    rng, workflow = np.random.default_rng(3), bk.workflow("y ~ x * t", bk.logistic_reg())
    x = rng.normal(size=1_000_000)
    truth = np.mean(1 / (1 + np.exp(-1.5 * x - 0.3)) - 1 / (1 + np.exp(0.5 - 0.5 * x)))
    boots = (
        bk.effect_boots(workflow, "t", 500, training_data=logistic_rows(rng, 200), seed=each) for each in range(sets)
    )
    held = np.mean([holds(bk.int_pctl(each), truth) for each in boots])
    print(f"\nA treatment's effect through a logit with an interaction, 200 rows: covered in {held:.1%} of {sets}.")


def against_r():
    recorded, visits = json.loads((REFERENCE / "effects.json").read_text()), pd.read_csv(REFERENCE / "visits.csv")
    visits["treated"], gaps = (visits["z"] > 0) * 1, {"effect_boots and marginaleffects": [], "nls and R's": []}
    of_effects, of_curves = gaps.values()
    for case in recorded["effects"]:
        workflow = bk.workflow(case["formula"], getattr(bk, case["model"])())
        found = bk.effect_boots(workflow, n=1, training_data=visits, seed=1, **case["arguments"])
        of_effects.append(np.abs(found.query("id == 'Apparent'")["estimate"] / case["estimate"] - 1).max())
    for case in recorded["curves"]:
        workflow = bk.workflow(case["formula"], bk.nonlinear_reg(case["start"]))
        found = (workflow.add_case_weights(case["weights"]) if case["weights"] else workflow).fit(visits).tidy()
        of_curves.append(max(np.abs(found[name] / case[name] - 1).max() for name in ("estimate", "std.error")))
    print_header("compared", "cases", "largest relative difference")
    for label, found in (gaps | ({"block length and arch's": block_gaps()} if find_spec("arch") else {})).items():
        print_row(label, len(found), f"{max(found):.1e}")


def block_gaps():
    from arch.bootstrap import optimal_block_length

    rng, gaps = np.random.default_rng(4), []
    for _ in range(300):
        series = lfilter([1, rng.uniform(-1, 1)], [1, rng.uniform(-0.95, 0.7)], rng.normal(size=rng.integers(11, 800)))
        ours = [optimal_length(series, is_stationary) for is_stationary in (True, False)]
        gaps.append(np.abs(ours / optimal_block_length(series).to_numpy()[0] - 1).max())
    return gaps


if __name__ == "__main__":
    warnings.simplefilter("ignore", bk.BootkitWarning)
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    against_r()
    effects(size)
    # The double bootstrap makes 200,000 fits for each data set.
    slopes(size, max(size // 3, 1))
