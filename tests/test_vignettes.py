"""Each vignette prints its figures. The site's build runs them in full, as notebooks, and draws their plots."""

import re
import runpy
from pathlib import Path

import pytest

from tests.support import ROOT, quiet

# The costly sizes, and what the tests use instead.
SMALLER = {
    "car_prices": {
        "[50, 100, 150, 200]": "[20, 40]",
        "[2, 4, 6]": "[4]",
        "winner, 100": "winner, 5",
        "times=15": "times=2",
    },
    "coefficients": {
        "coef_boots(curve, 2000": "coef_boots(curve, 100",
        "fit_boots(curve, 2000": "fit_boots(curve, 100",
    },
    "compare_models": {"times=25": "times=8", "repeats=2)\nbk": "repeats=1)\nbk", "trees=40": "trees=10"},
    "sacramento": {"new_data=test, seed=555": "n=20, new_data=test, seed=555"},
}


def row(output, label):
    """Give the numbers on the first line that starts with `label`."""
    line = re.search(rf"^{re.escape(label)}(?=[\s:])(.*)", output, re.MULTILINE)[1]
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", line)]


def sacramento(output):
    assert "<split [699/261]>" in output
    for label, published in {
        "in sample": 0.08979873,
        "out of bag": 0.1661675,
        ".632": 0.1380638,
        ".632+": 0.1450502,
    }.items():
        assert row(output, label)[0] == pytest.approx(published, rel=0.01)
    assert row(output, "100 resamples") == [95.7, 0.617]
    assert len(list(Path().glob("sacramento_*.png"))) == 3


def tuition(output):
    assert row(output, "out of bag") == [19, 20, 17, 18, 14, 13, 15, 20, 17, 13]
    assert "['California', 'Wyoming', 'Florida']" in output
    published = {
        "apparent": 186,
        "in_sample": 180,
        "out_of_sample": 192,
        "optimism_corrected": 195,
        "632": 188,
        "632_plus": 188,
    }
    for label, dollars in published.items():
        assert row(output, label) == [dollars, dollars]
    assert row(output, "632_overall") == row(output, "632_plus_overall") == [190]


def compare_models(output):
    corrected, validated = row(output, "optimism_corrected"), row(output, "cross-validated")
    assert corrected[:2] == pytest.approx(validated[:2], rel=0.02)
    assert corrected[2] < 0.9 * validated[2] < 0.9 * validated[0]
    apparent, honest = row(output, "AUC")
    assert 0 < apparent - honest < 0.005
    _, lower, upper = row(output, "forest rmse")
    assert lower < validated[2] < upper < 1.3 * lower


def coefficients(output):
    true, residual, case, blocks = (
        row(output[output.index("unequal") :], label) for label in ("true", "residual", "case", "blocks")
    )
    assert residual[0] < 0.8 * true[0] < case[0]
    assert case[1] < 0.8 * true[1] < blocks[1]
    assert row(output, "top")[0] == 270.4


def experiment(output):
    calibrated, percentile = row(output, "calibrated"), row(output, "percentile")
    assert 0 < calibrated[0] < percentile[0] < calibrated[1] == 7.7
    assert row(output, "p-value")[0] < 0.01
    assert 0 < row(output, "arm: cognitive - control")[0] < row(output, "arm: family - control")[0]


def coverage(output):
    normal, local, adaptive = row(output, "worst fifth")
    assert normal < 0.8
    assert min(local, adaptive) > 0.85
    assert row(output, "adaptive")[-1] < row(output, "local")[-1] < row(output, "normal")[-1]
    assert row(output, "score with few fits")[0] == pytest.approx(row(output, "adaptive")[-1], rel=0.02)


def car_prices(output):
    assert 90 < row(output, "coverage")[0] < 99
    assert re.search(r"variable.*\n\d+ +Cylinder", output)
    best, redone = row(output, "best of the search")[0], row(output, "bootstrap, search redone")[0]
    assert 0 < abs(redone - best) < 0.25 * best  # two resamples cannot say which is larger


def ridership(output):
    assert row(output, "fixed")[-1] < 0.5
    assert row(output, "forecast") == pytest.approx([0.9] * 5, abs=0.035)
    assert row(output, "coverage") == pytest.approx([0.5, 0.8, 0.95], abs=0.03)


def penguins(output):
    (overall, small), (by_class, large) = row(output, "overall"), row(output, "by class")
    assert overall < 70 < 85 < by_class
    assert small < large


CHECKS = {check.__name__: check for check in (sacramento, tuition, compare_models, coefficients, coverage, car_prices)}
CHECKS |= {"experiment": experiment, "ridership": ridership, "penguins": penguins}


@quiet
@pytest.mark.parametrize("path", sorted(ROOT.glob("vignettes/*.py")), ids=lambda path: path.stem)
def test_vignette(path, tmp_path, monkeypatch, capsys):
    script = path.read_text("utf-8")
    for size, smaller in SMALLER.get(path.stem, {}).items():
        assert script.count(size) == 1
        script = script.replace(size, smaller)
    monkeypatch.chdir(tmp_path)
    exec(compile(script, path.name, "exec"), {})
    CHECKS[path.stem](capsys.readouterr().out)


NOTEBOOK = """
# %% [markdown]
# # A title

# %%
import bootkit as bk

print("some", "text")
estimates = bk.vi_boots(bk.workflow("price ~ sqft", bk.linear_reg()), 5, training_data=bk.load_sacramento())
bk.plot_importance(estimates)

# %%
6 * 7
"""


def test_a_page_has_a_notebooks_text_values_warnings_and_plots():
    files = runpy.run_path(ROOT / "docs" / "render_vignettes.py")["render"]("small", NOTEBOOK)
    assert files["small_1.png"].startswith(b"\x89PNG")
    for part in ("# A title", "\nsome text\nBootkitWarning: ", "](small_1.png)", "\n42\n"):
        assert part in files["small.md"]
