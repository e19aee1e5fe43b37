"""Each vignette runs as a script and as a notebook, gives its figures, and shows no other library's warning."""

import re
import subprocess
import sys

import jupytext
import pytest
from nbclient import NotebookClient

from tests.support import ROOT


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
    return 3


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
    return 2


def compare_models(output):
    corrected, validated = row(output, "optimism_corrected"), row(output, "cross-validated")
    assert corrected[:2] == pytest.approx(validated[:2], rel=0.02)
    assert corrected[2] < 0.9 * validated[2] < 0.9 * validated[0]
    apparent, honest = row(output, "AUC")
    assert 0 < apparent - honest < 0.005
    return 2


def coefficients(output):
    true, residual, case, blocks = (
        row(output[output.index("unequal") :], label) for label in ("true", "residual", "case", "blocks")
    )
    assert residual[0] < 0.8 * true[0] < case[0]
    assert case[1] < 0.8 * true[1] < blocks[1]
    return 2


def coverage(output):
    normal, local, adaptive = row(output, "worst fifth")
    assert normal < 0.8
    assert min(local, adaptive) > 0.85
    assert row(output, "adaptive")[-1] < row(output, "local")[-1] < row(output, "normal")[-1]
    assert row(output, "score with few fits")[0] == pytest.approx(row(output, "adaptive")[-1], rel=0.02)
    return 2


def as_script(path, folder):
    done = subprocess.run([sys.executable, path], cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout, done.stderr


def as_notebook(path, folder):
    notebook = NotebookClient(
        jupytext.read(path), kernel_name="python3", resources={"metadata": {"path": folder}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    return (
        "".join(output["text"] for output in outputs if output.get("name") == name) for name in ("stdout", "stderr")
    )


@pytest.mark.parametrize("run", [as_script, as_notebook])
@pytest.mark.parametrize("check", [sacramento, tuition, compare_models, coefficients, coverage])
def test_vignette(check, run, tmp_path):
    output, complaints = run(ROOT / "vignettes" / f"{check.__name__}.py", tmp_path)
    assert check(output) == len(list(tmp_path.glob("figures/*.png")))
    assert set(re.findall(r"\w*Warning", complaints)) <= {"BootkitWarning"}
