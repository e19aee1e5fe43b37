"""Access to R's recorded answers and the data that they were recorded on."""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.models.linear import glm, least_squares, penalised
from bootkit.models.neighbors import kknn
from bootkit.models.outside import multinomial
from bootkit.refit.fitter import Fitter

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
_CASES = [case for name in ("cases", "more_cases") for case in json.loads((REFERENCE / f"{name}.json").read_text())]

# For tests that use few resamples or pooled strata on purpose. Any other warning still fails them.
few_resamples = pytest.mark.filterwarnings("ignore:.*resamples are recommended:bootkit.BootkitWarning")
quiet = pytest.mark.filterwarnings("ignore::bootkit.BootkitWarning")


def cases(kind, *functions):
    """Parametrize a test over the recorded cases of one kind, and optionally of some functions."""
    chosen = [case for case in _CASES if case["kind"] == kind and (not functions or case["fn"] in functions)]
    assert chosen, (kind, functions)
    labels = [case.get("fn") or "+".join(case.get("steps", [])) or case.get("formula") or kind for case in chosen]
    return pytest.mark.parametrize("case", chosen, ids=labels)


def load(name):
    if name in {"points", "visits"}:
        return pd.read_csv(REFERENCE / f"{name}.csv", parse_dates=["day"] if name == "visits" else None)
    return getattr(bk, f"load_{name}")()


def numbers(values):
    return np.array(values, dtype=float)


def dummy_workflow(formula, data, model):
    return bk.workflow(bk.recipe(formula, data).step_dummy(bk.all_nominal_predictors()), model)


def assert_same_splits_as_r(case):
    arguments = {name: np.inf if value == "Inf" else value for name, value in (case["args"] or {}).items()}
    bk.set_seed(case["seed"])
    made = getattr(bk, case["fn"])(load(case["data"]), **arguments)
    splits = [made] if isinstance(made, bk.RSplit) else made["splits"]
    assert [split.in_id.tolist() for split in splits] == case["expect"]["in_id"]
    if case["expect"]["out_id"] is not None:
        assert [split.out_id.tolist() for split in splits] == case["expect"]["out_id"]
    if case["expect"]["id"]:
        assert list(made["id"]) == case["expect"]["id"]


@contextmanager
def plain_path():
    with (
        mock.patch.object(least_squares.LeastSquares, "batcher", return_value=None),
        mock.patch.object(least_squares.LeastSquares, "separates_rows", False),
        mock.patch.object(glm.Generalised, "batcher", return_value=None),
        mock.patch.object(penalised.Penalised, "batcher", return_value=None),
        mock.patch.object(kknn.Neighbors, "batcher", return_value=None),
        mock.patch.object(multinomial.Multinomial, "batcher", return_value=None),
    ):
        yield


def plain_fits():
    """Count the resamples that are fitted one by one."""
    return mock.patch.object(Fitter, "_alone", autospec=True, side_effect=Fitter._alone)
