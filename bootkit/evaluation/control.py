"""tune's control objects, which carry the same options as the functions' own arguments."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from bootkit.core.checks import check_choice, check_flag
from bootkit.core.options import EventLevel
from bootkit.core.workers import Workers
from bootkit.workflows.workflow import Workflow

Extract = Callable[[Workflow], object]


@dataclass(frozen=True)
class Control:
    """What `control_resamples` and `control_grid` give."""

    verbose: bool | None = None
    allow_par: bool = True
    extract: Extract | None = None
    save_pred: bool = False
    event_level: str | None = None

    def __post_init__(self) -> None:
        check_flag(self.allow_par, "allow_par")
        check_flag(self.save_pred, "save_pred")
        if self.event_level is not None:
            check_choice(self.event_level, "event_level", ("first", "second"))
        if self.extract is not None and not callable(self.extract):
            raise TypeError(f"`extract` must be a function of a fitted workflow, not {type(self.extract).__name__}.")

    def workers(self, n_jobs: int, verbose: bool | None) -> Workers:
        return Workers(n_jobs if self.allow_par else 1, self.verbose if verbose is None else verbose)


def merged_control(control: object, save_pred: bool, extract: Extract | None) -> Control:
    if control is not None and not isinstance(control, Control):
        raise TypeError(
            f"`control` must be what control_grid() or control_resamples() gives, not a {type(control).__name__}."
        )
    given = control or Control()
    save_pred = check_flag(save_pred, "save_pred") or given.save_pred
    return replace(given, save_pred=save_pred, extract=given.extract if extract is None else extract)


def control_resamples(
    verbose: bool | None = None,
    allow_par: bool = True,
    extract: Extract | None = None,
    save_pred: bool = False,
    *,
    event_level: EventLevel | None = None,
    save_workflow: bool = False,
    parallel_over: Literal["resamples", "everything"] | None = None,
) -> Control:
    """Gather options for `fit_resamples` or `tune_grid`, as in R. `control_grid` is the same function.

    Parameters
    ----------
    allow_par : bool
        False ignores `n_jobs`.
    event_level : {"first", "second"}, optional
        Passed to each metric that takes it.
    save_workflow : bool
        Accepted from R's scripts, with no effect: a result never holds its workflow.
    parallel_over : {"resamples", "everything"}
        Accepted from R's scripts, with no effect: workers always share both resamples and candidates.

    Returns
    -------
    Control
        The options, to pass as `control`.

    Examples
    --------
    >>> bk.control_resamples(save_pred=True).save_pred
    True
    """
    check_flag(save_workflow, "save_workflow")
    if parallel_over is not None:
        check_choice(parallel_over, "parallel_over", ("resamples", "everything"))
    return Control(verbose, allow_par, extract, save_pred, event_level)


control_grid = control_resamples
