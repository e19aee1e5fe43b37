"""Power transformations towards normality (Box and Cox 1964; Yeo and Johnson 2000)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count, check_flag, check_number
from bootkit.core.columns import Column, as_numbers
from bootkit.core.selection import Catalog, Selection
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.recipes.step import (
    Action,
    ByColumn,
    ColumnTransform,
    Described,
    EachColumn,
    R,
    Transform,
    add_step,
    present_numbers,
    unchanged,
)

# Where R's search stops. Searching further would find a lambda that is no better and not R's.
_TOLERANCE = 1e-4
# A lambda this near a limit is no maximum, and one this near zero is the logarithm.
_NEAR = 1e-3


def step_BoxCox(
    recipe: R,
    *columns: Selection,
    limits: Sequence[float] = (-5, 5),
    num_unique: int = 5,
    skip: bool = False,
    id: str | None = None,
) -> R:
    """Apply the Box-Cox transformation whose lambda, within `limits`, makes the training values most normal.

    A column stays as it is, with a warning, if it has a value that is not positive, fewer than `num_unique`
    distinct values, or its best lambda at a limit.

    References
    ----------
    Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations. Journal of the Royal Statistical Society B 26.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 3, 4, 5, 11, 30]}))
    >>> rec.step_BoxCox("x").prep().bake(None)["x"].round(2).tolist()
    [0.0, 0.65, 0.99, 1.21, 1.38, 1.9, 2.47]
    """
    make = partial(_power, _BOX_COX)
    return add_step(recipe, "BoxCox", columns, id, make, skip=skip, limits=limits, num_unique=num_unique)


def step_YeoJohnson(
    recipe: R,
    *columns: Selection,
    limits: Sequence[float] = (-5, 5),
    num_unique: int = 5,
    na_rm: bool = True,
    skip: bool = False,
    id: str | None = None,
) -> R:
    """Apply the Yeo-Johnson transformation, which is like `step_BoxCox` but takes any sign.

    A column stays as it is if it has fewer than `num_unique` distinct values, or its best lambda at a limit.
    Missing values are left out of the estimate, or refused if `na_rm` is False.

    Parameters
    ----------
    na_rm : bool
        Whether missing values are left out of the estimate. Otherwise they are refused.

    References
    ----------
    Yeo, I.-K. and Johnson, R. A. (2000). A new family of power transformations to improve normality or symmetry.
    Biometrika 87.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 3, 4, 5, 11, 30]}))
    >>> rec.step_YeoJohnson("x").prep().bake(pd.DataFrame({"x": [-1, 0, 30]}))["x"].round(2).tolist()
    [-1.82, 0.0, 1.75]
    """
    make = partial(_power, _YEO_JOHNSON)
    return add_step(
        recipe, "YeoJohnson", columns, id, make, skip=skip, limits=limits, num_unique=num_unique, na_rm=na_rm
    )


def _box_cox(x: Floats, power: float) -> Floats:
    if abs(power) < _NEAR:
        return np.log(x)
    # Adding zero turns -0.0 into 0.0.
    return (x**power - 1) / power + 0.0


def _yeo_johnson(x: Floats, power: float) -> Floats:
    return np.where(x < 0, -_box_cox(1 + np.abs(x), 2 - power), _box_cox(1 + np.abs(x), power))


def _box_cox_spread(x: Floats) -> Callable[[float], float]:
    # In units of the geometric mean the Jacobian is constant, and no power overflows or rounds to nothing.
    scaled = x / np.exp(np.log(x).mean())
    return lambda power: np.log(_box_cox(scaled, power).var())


def _yeo_johnson_spread(x: Floats) -> Callable[[float], float]:
    jacobian = (np.sign(x) * np.log1p(np.abs(x))).mean()
    return lambda power: np.log(_yeo_johnson(x, power).var()) - 2 * (power - 1) * jacobian


@dataclass(frozen=True)
class _Family:
    transform: Callable[[Floats, float], Floats]
    #: Gives the function of lambda that falls as the profile likelihood rises.
    spread: Callable[[Floats], Callable[[float], float]]
    needs_positive: bool


_BOX_COX = _Family(_box_cox, _box_cox_spread, needs_positive=True)
_YEO_JOHNSON = _Family(_yeo_johnson, _yeo_johnson_spread, needs_positive=False)


def _power(family: _Family, limits: Sequence[float], num_unique: int, na_rm: bool = True) -> Action:
    if np.shape(limits) != (2,):
        raise ValueError("`limits` must be two numbers, such as (-5, 5).")
    low, high = sorted(check_number(limit, "limits") for limit in limits)
    search = _Search(family, low, high, check_count(num_unique, "num_unique"), check_flag(na_rm, "na_rm"))
    return Action(_WarningOnce(search.learn) if family.needs_positive else EachColumn(search.learn))


@dataclass(frozen=True)
class _Search:
    family: _Family
    low: float
    high: float
    num_unique: int
    na_rm: bool

    def learn(self, column: Column, name: str) -> ColumnTransform:
        values = present_numbers(column, name)
        if not self.na_rm and len(values) < len(column):
            raise ValueError(f'"{name}" has missing values. Impute them first, or leave na_rm=True.')
        power = self._best(values)
        return unchanged if power is None else Described(partial(self._apply, name, power), [{"value": power}])

    def _best(self, values: Floats) -> float | None:
        from scipy.optimize import fminbound

        if len(np.unique(values)) < max(self.num_unique, 2) or (self.family.needs_positive and values.min() <= 0):
            return None
        spread = self.family.spread(values)

        def cost(power: float) -> float:
            # A power that overflows, or rounds every value to one, is as bad as can be.
            return found if np.isfinite(found := spread(power)) else np.finfo(float).max

        with np.errstate(all="ignore"):
            power = float(fminbound(cost, self.low, self.high, xtol=_TOLERANCE))
        return power if self.low + _NEAR < power < self.high - _NEAR else None

    def _apply(self, name: str, power: float, column: Column) -> Floats:
        values = as_numbers(column, name)
        if self.family.needs_positive and (values <= 0).any():
            warn(f'step_BoxCox() met values of "{name}" that are not positive. step_YeoJohnson() takes any sign.')
        with np.errstate(all="ignore"):
            made = self.family.transform(values, power)
        return np.where(np.isinf(made) & np.isfinite(values), np.nan, made)


class _WarningOnce(EachColumn):
    """Warns of the columns that it leaves alone, unless the whole data has already."""

    def __call__(self, catalog: Catalog, whole: Transform | None) -> ByColumn:
        learned = super().__call__(catalog, whole)
        before = whole.transforms if isinstance(whole, ByColumn) else {}
        left = [name for name, own in learned.transforms.items() if own is unchanged and before.get(name) is not own]
        if left:
            warn(
                f"step_BoxCox() left {quoted(left)} unchanged. It needs positive values, `num_unique` distinct ones, "
                "and a best lambda within `limits`."
            )
        return learned
