"""The ranges of a workflow's marked arguments, to be looked at, changed and given to a grid."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import overload

import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.frames import as_frame
from bootkit.core.pipe import Pipeable
from bootkit.core.wording import quoted
from bootkit.evaluation.fit_resamples import extract_workflow
from bootkit.recipes.recipe import Recipe
from bootkit.tuning import parameters as dials
from bootkit.tuning.parameters import BY_ARGUMENT, Parameter
from bootkit.workflows.workflow import Workflow, as_spec

# Where parsnip and recipes give an argument another range than dials does.
_IN_CONTEXT = {
    ("linear_reg", "mixture"): dials.mixture((0.05, 1)),
    ("logistic_reg", "mixture"): dials.mixture((0.05, 1)),
    ("multinom_reg", "mixture"): dials.mixture((0.05, 1)),
    ("nearest_neighbor", "neighbors"): dials.neighbors((1, 15)),
    ("nearest_neighbor", "dist_power"): Parameter("dist_power", 0.1, 2),
    ("boost_tree", "learn_rate"): dials.learn_rate((-3, -0.5)),
    ("boost_tree", "sample_size"): dials.sample_prop((0.5, 1)),
    ("svm_rbf", "margin"): Parameter("margin", 0, 0.2),
    ("svm_linear", "margin"): Parameter("margin", 0, 0.2),
    ("ns", "deg_free"): dials.deg_free((1, 15)),
    ("bs", "deg_free"): dials.deg_free((1, 15)),
    ("bs", "degree"): dials.degree((1, 2)),
    ("pca", "num_comp"): dials.num_comp((1, 4)),
    ("other", "threshold"): dials.threshold((0, 0.1)),
}


@dataclass(frozen=True, repr=False)
class ParameterSet(Pipeable):
    """A range for each id of `tune`, or None where there is no default. It never changes: `update` gives a new set."""

    ranges: Mapping[str, Parameter | None]

    def __getitem__(self, id: str) -> Parameter | None:
        return self.ranges[check_choice(id, "id", self.ranges)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ranges)

    def __len__(self) -> int:
        return len(self.ranges)

    def update(self, /, **parameters: Parameter) -> "ParameterSet":
        """Give a set in which some ids have other ranges."""
        for name, each in parameters.items():
            check_choice(name, "parameters", self.ranges)
            if not isinstance(each, Parameter):
                raise TypeError(f"`{name}` must be a parameter such as penalty((-3, 0)), not {type(each).__name__}.")
        return ParameterSet({**self.ranges, **parameters})

    def complete(self) -> dict[str, Parameter]:
        if lacking := [name for name, each in self.ranges.items() if each is None]:
            raise ValueError(f"There is no default range for {quoted(lacking)}. Give one with update().")
        return {name: each for name, each in self.ranges.items() if each is not None}

    def __repr__(self) -> str:
        lines = [f"  {name}: {each or 'no default range'}" for name, each in self.ranges.items()]
        return "\n".join(["Parameters to tune" if lines else "No parameters to tune", *lines])


def extract_parameter_set_dials(x: object, id: str | None = None) -> ParameterSet:
    """List the arguments that are marked with `tune`, each with the range that R gives it in that model or step.

    Parameters
    ----------
    x : workflow, model, recipe or workflow set
        What holds the marks.
    id : str, optional
        Which workflow of a `workflow_set`.

    Returns
    -------
    parameter set
        For `update`, `finalize`, the ``grid_*`` functions and ``param_info=``. ``found["penalty"]`` is one range.

    See Also
    --------
    update : Change some of the ranges.

    Examples
    --------
    >>> bk.extract_parameter_set_dials(bk.linear_reg(penalty=bk.tune(), mixture=bk.tune("mix")))
    Parameters to tune
      penalty: <penalty: 10^-10 to 10^0>
      mix: <mixture: 0.05 to 1>
    """
    if isinstance(x, pd.DataFrame):
        x = extract_workflow(x, id)
    elif id is not None:
        raise ValueError("`id` names a workflow of a workflow_set(). For one range, index the result by its name.")
    if not isinstance(x, Workflow):
        x = Workflow(x) if isinstance(x, Recipe) else Workflow(model=as_spec(x))
    model, ranges = "" if x.model is None else x.model.model.partition("(")[0], {}
    for mark in x.marks:
        owner = model if mark.step is None else x.steps[mark.step].kind
        ranges[mark.id] = _IN_CONTEXT.get((owner, mark.argument), BY_ARGUMENT.get(mark.argument))
    return ParameterSet(ranges)


def update(x: ParameterSet, /, **parameters: Parameter) -> ParameterSet:
    """Give some of a set's parameters other ranges. ``x.update(...)`` does the same.

    Parameters
    ----------
    x : parameter set
        What `extract_parameter_set_dials` gives. It is not changed.
    **parameters : Parameter
        For each id to change, a parameter such as ``penalty((-3, 0))``.

    Returns
    -------
    parameter set
        A new set.

    See Also
    --------
    tune_grid : Takes the set as `param_info`.

    Examples
    --------
    >>> found = bk.extract_parameter_set_dials(bk.linear_reg(penalty=bk.tune()))
    >>> bk.grid_regular(bk.update(found, penalty=bk.penalty((-1, 1))))["penalty"].tolist()
    [0.1, 1.0, 10.0]
    """
    if not isinstance(x, ParameterSet):
        raise TypeError(
            f"`x` must be what extract_parameter_set_dials() gives, not {type(x).__name__}. "
            "To change a workflow, use update_model(), update_recipe() or update_formula()."
        )
    return x.update(**parameters)


@overload
def finalize(parameter: Parameter, data: pd.DataFrame) -> Parameter: ...
@overload
def finalize(parameter: ParameterSet, data: pd.DataFrame) -> ParameterSet: ...
def finalize(parameter: Parameter | ParameterSet, data: pd.DataFrame) -> Parameter | ParameterSet:
    """Close the range of `mtry` or `num_comp` at the number of columns of `data`, which holds the predictors.

    A set of parameters has all such ranges closed.

    Parameters
    ----------
    parameter : Parameter
        A parameter such as ``mtry()``.
    data : pandas.DataFrame
        The predictors.

    Returns
    -------
    Parameter or parameter set
        A copy whose ranges are all known.

    Examples
    --------
    >>> bk.finalize(bk.mtry(), bk.load_penguins())
    <mtry: 1 to 7>
    """
    if isinstance(parameter, ParameterSet):
        return ParameterSet({name: each and finalize(each, data) for name, each in parameter.ranges.items()})
    if not isinstance(parameter, Parameter):
        raise TypeError(f"`parameter` must be one such as mtry(), not {type(parameter).__name__}.")
    columns = as_frame(data, "data", min_rows=0).shape[1]
    return parameter if parameter.high is not None else replace(parameter, high=max(columns, parameter.low))


ParamInfo = ParameterSet | Mapping[str, Parameter] | None


def given_ranges(param_info: object, ids: Collection[str]) -> dict[str, Parameter]:
    """Read `param_info`, whose ids must be among these."""
    if not isinstance(param_info, ParameterSet | Mapping | None):
        raise TypeError(
            "`param_info` must be what extract_parameter_set_dials() gives, or a dict of parameters, "
            f"not {type(param_info).__name__}."
        )
    given = param_info.ranges if isinstance(param_info, ParameterSet) else param_info or {}
    for name, each in given.items():
        check_choice(name, "param_info", ids)
        if not isinstance(each, Parameter | None):
            raise TypeError(f'In `param_info`, "{name}" needs a parameter such as penalty((-3, 0)), not {each!r}.')
    return {name: each for name, each in given.items() if each is not None}
