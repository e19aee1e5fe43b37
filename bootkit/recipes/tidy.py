"""A recipe's steps, and what each has learned, as R's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice, check_count
from bootkit.recipes.derived import rule_text
from bootkit.recipes.pca import Components
from bootkit.recipes.step import ByColumn, Described, LearnedStep, Step, Stepwise

Row = Mapping[str, object]

#: The columns of each kind's table, between "terms" and "id".
_COLUMNS = {
    **dict.fromkeys(["BoxCox", "YeoJohnson", "center", "scale", "novel", "unknown", "mutate"], ("value",)),
    **dict.fromkeys(["impute_mean", "impute_median", "impute_mode"], ("value",)),
    "date": ("value", "ordinal"),
    "dummy": ("columns",),
    "impute_knn": ("predictors", "neighbors"),
    "impute_linear": ("model",),
    "log": ("base",),
    "normalize": ("statistic", "value"),
    "other": ("retained",),
    "pca": ("value", "component"),
    "poly": ("degree",),
    "range": ("min", "max"),
}
#: The columns that repeat an argument, with its name.
_ARGUMENTS = {"base": "base", "degree": "degree", "neighbors": "neighbors", "ordinal": "ordinal", "value": "new_level"}
#: These list the columns that they removed.
_FILTERS = {"corr", "lincomb", "nzv", "rm", "zv"}


def tidy_recipe(recipe: Stepwise, number: int | None = None, id: str | None = None, type: str = "coef") -> pd.DataFrame:
    """List a recipe's steps or, given one's `number` (from 1, as printed) or `id`, what it has learned.

    For `step_pca`, `type` is "coef" for the loadings or "variance".
    """
    steps, trained = recipe.steps, recipe.learned_steps
    check_choice(type, "type", ("coef", "variance"))
    if number is None and id is None:
        listed = [(at, "step", step.kind, trained is not None, step.skip, step.id) for at, step in enumerate(steps, 1)]
        return pd.DataFrame(listed, columns=["number", "operation", "type", "trained", "skip", "id"])
    place = _place(steps, number, id)
    step = steps[place]
    if type == "variance" and step.kind != "pca":
        raise ValueError(f'type="variance" is for step_pca(), not step_{step.kind}().')
    rows = _planned(step) if trained is None or step.kind == "mutate" else _learned(trained[place], type)
    given = {column: step.arguments[name] for column, name in _ARGUMENTS.items() if name in step.arguments}
    columns = ["terms", *_COLUMNS.get(step.kind, ()), "id"]
    return pd.DataFrame([{**given, **row, "id": step.id} for row in rows], columns=columns)


def _place(steps: tuple[Step, ...], number: int | None, id: str | None) -> int:
    if number is not None and id is not None:
        raise ValueError("Give `number` or `id`, not both.")
    if not steps:
        raise ValueError("The recipe has no steps.")
    if number is not None:
        return check_count(number, "number", 1, len(steps)) - 1
    ids = [step.id for step in steps]
    if ids.count(chosen := check_choice(id, "id", ids)) > 1:
        raise ValueError(f'Several steps have the id "{id}". Choose one by `number`.')
    return ids.index(chosen)


def _planned(step: Step) -> list[Row]:
    if isinstance(rules := step.arguments.get("rules"), dict):
        return [{"terms": name, "value": rule_text(rule)} for name, rule in rules.items()]
    return [{"terms": str(item)} for item in ([step.detail.lstrip("~ ")] if step.detail else step.selection)]


def _learned(learned: LearnedStep, type: str) -> list[Row]:
    transform, kind = learned.transform, learned.step.kind
    if isinstance(transform, Described):
        return list(transform.rows)
    if isinstance(transform, Components):
        return _variances(transform) if type == "variance" else _loadings(transform)
    if isinstance(transform, ByColumn):
        # A column with no lambda has no row.
        plain: list[Row] = [] if kind in ("BoxCox", "YeoJohnson") else [{}]
        rows: list[Row] = [
            {"terms": name, **row}
            for name, own in transform.transforms.items()
            for row in (own.rows if isinstance(own, Described) else plain)
        ]
        return sorted(rows, key=lambda row: str(row.get("statistic")))
    kept = transform(dict.fromkeys(learned.columns, np.empty(0))) if kind in _FILTERS else {}
    return [{"terms": name} for name in getattr(transform, "inputs", learned.columns) if name not in kept]


def _loadings(found: Components) -> list[Row]:
    return [
        {"terms": name, "value": value, "component": f"PC{number}"}
        for number, axis in enumerate(found.axes, 1)
        for name, value in zip(found.columns, axis, strict=True)
    ]


def _variances(found: Components) -> list[Row]:
    percent = 100 * found.variances / found.variances.sum()
    measures = {
        "variance": found.variances,
        "cumulative variance": found.variances.cumsum(),
        "percent variance": percent,
        "cumulative percent variance": percent.cumsum(),
    }
    return [
        {"terms": name, "value": value, "component": number}
        for name, values in measures.items()
        for number, value in enumerate(values, 1)
    ]
