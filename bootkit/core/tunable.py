"""The stand-in for an argument whose value is still to be chosen."""

from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Tune:
    """What `tune` gives."""

    id: str | None = None

    def __repr__(self) -> str:
        return "tune()" if self.id is None else f"tune({self.id!r})"


def tune(id: str | None = None) -> Tune:
    """Mark an argument of a model, an engine, a step or a scikit-learn estimator for `tune_grid` to choose.

    Parameters
    ----------
    id : str, optional
        The name of its column in grids and results. By default that is the argument's own name.

    Returns
    -------
    Tune
        The mark, to pass in place of a value.

    See Also
    --------
    tune_grid, tuned, finalize_workflow

    Examples
    --------
    >>> bk.nearest_neighbor(neighbors=bk.tune(), weight_func=bk.tune("kernel"))
    nearest_neighbor(neighbors=tune(), weight_func=tune('kernel'), dist_power=2.0)
    """
    if id is not None and not (isinstance(id, str) and id):
        raise TypeError(f'`id` must be a name such as "df", not {id!r}. Give the values to try in the grid.')
    return Tune(id)
