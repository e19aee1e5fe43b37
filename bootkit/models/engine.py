"""What every engine takes and gives. Nothing outside this subpackage asks which engine it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Table

INTERCEPT = "(Intercept)"
#: Turns half-widths into a row of lower and a row of upper ones.
SIDES = np.array([[-1.0], [1.0]])


def critical_value(level: float, df: float = np.inf) -> float:
    """Give the t or normal quantile of a two-sided interval."""
    from scipy.special import ndtri, stdtrit

    return float(ndtri((1 + level) / 2) if np.isinf(df) else stdtrit(df, (1 + level) / 2))


@dataclass(frozen=True)
class LeftFactor:
    """A factor that a recipe left as it was, with the names of its treatment dummies."""

    columns: tuple[str, ...]
    ordered: bool


@dataclass(frozen=True, eq=False)
class Design:
    """Rows as a model sees them. `x` has no intercept column; `y` holds numbers, or codes into `levels`."""

    x: Floats
    names: tuple[str, ...]
    cases: Cases
    intercept: bool = True
    y: Floats | None = None
    levels: tuple[object, ...] | None = None
    #: The predictors before dummies were made, with the caller's dtypes, for an engine that makes its own.
    columns: pd.DataFrame | None = None
    factors: tuple[LeftFactor, ...] = ()
    #: Whether the outcome is an ordered factor.
    is_ordered: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @property
    def terms(self) -> tuple[str, ...]:
        return (INTERCEPT,) * self.intercept + self.names

    @property
    def outcome(self) -> Floats:
        assert self.y is not None
        return self.y

    def matrix(self) -> Floats:
        """Give a column for each of `terms`."""
        return np.column_stack([np.ones((len(self), int(self.intercept))), self.x])

    def weights_or_ones(self) -> Floats:
        return np.ones(len(self)) if self.cases.weights is None else self.cases.weights

    def offset_or_zero(self) -> Floats | float:
        return 0.0 if self.cases.offset is None else self.cases.offset

    def take(self, rows: Ints, cases: Cases | None = None) -> "Design":
        """Take some rows. `cases` are theirs, if those have been taken already."""
        columns = None if self.columns is None else self.columns.take(rows).reset_index(drop=True)
        x, y = self.x.take(rows, axis=0), None if self.y is None else self.y.take(rows)
        cases = self.cases.take(rows) if cases is None else cases
        return Design(x, self.names, cases, self.intercept, y, self.levels, columns, self.factors, self.is_ordered)

    def counted(self) -> "Design":
        """Keep the rows that count. An engine is fitted to no others."""
        return self if self.cases.counted is None else self.take(self.cases.counted)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """One row per fit and one column per term."""

    terms: tuple[str, ...]
    estimate: Floats
    std_error: Floats | None = None
    #: The degrees of freedom of a t statistic, or infinity for a z statistic.
    df: float = np.inf


@dataclass(frozen=True, eq=False)
class Importance:
    """One row per fit and one column per variable. If `signed`, the values carry the effect's direction."""

    variables: tuple[str, ...]
    values: Floats
    signed: bool


class Fits(ABC):
    """One or more fitted models. Results have a leading axis with an entry for each."""

    #: For a single fit: each term that it could not estimate, with the terms that absorbed its effect.
    aliases: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    #: For a single fit: the terms whose estimates run off to infinity.
    diverged: tuple[str, ...] = ()

    @abstractmethod
    def predict(self, design: Design) -> Floats:
        """Give a number for each row, or a probability for each row and class."""

    def predict_classes(self, design: Design) -> Ints | None:
        """Give, by fit and row, the code of the class, if the model does not simply take the likeliest."""
        return None

    def coefficients(self) -> Coefficients | None:
        return None

    def aliases_on(self, design: Design) -> Mapping[str, tuple[str, ...]]:
        """For a fit that gives every term a number, whatever the rows: the `aliases` that these rows would leave."""
        return {}

    def importance(self) -> Importance | None:
        """Give t statistics or, where there are no standard errors, coefficients, as R's vip does."""
        found = self.coefficients()
        if found is None:
            return None
        with np.errstate(divide="ignore", invalid="ignore"):
            values = found.estimate if found.std_error is None else found.estimate / found.std_error
        first = int(found.terms[:1] == (INTERCEPT,))
        return Importance(found.terms[first:], values[:, first:], signed=True)


class Members(Fits):
    """The members of one bagged fit, each of which is a fit to a bootstrap resample of its rows."""

    @abstractmethod
    def left_out(self) -> Bools:
        """Tell, by member and row of the fit, whether the member never saw the row."""


class Engine(ABC):
    """A way of fitting a model, with its settings."""

    takes_weights = False
    takes_offset = False
    #: Whether rows with missing predictors are offered to it.
    takes_missing = False
    #: The predictors whose missing values it cannot take even so.
    needs_complete: frozenset[str] = frozenset()
    #: Whether it wants `Design.columns` and makes its own dummies.
    takes_columns = False
    #: Whether dates among those columns stay dates, and are not days since 1970.
    takes_dates = False
    has_probabilities = True
    #: Whether the model's family is one for counts.
    is_for_counts = False
    #: Whether the outcome is a prediction plus an error, and whether those errors are known to average zero.
    has_additive_errors = fits_the_mean = True
    #: Whether it fits a quantile other than the median, and whether it weights rows in a way that `Cases` cannot know.
    is_lopsided = hides_weights = False
    #: Whether two rows get the same prediction only if they are the same row of the design.
    separates_rows = False
    #: Whether the model's family allows no outcome below zero.
    is_positive = False
    #: Whether importance is measured by permutation, unless the caller asks for the model's own.
    prefers_permutation = False
    #: Whether the order of the outcome's classes matters.
    orders_classes = False
    #: The columns that its arguments name and that new data must have too.
    new_data_columns: tuple[str, ...] = ()
    #: Why it can be fitted only once, and why it cannot predict, if so.
    cannot_resample: str | None = None
    cannot_predict: str | None = None

    @abstractmethod
    def fit(self, design: Design, seed: int) -> Fits: ...

    def variants(self, predictors: Table, has_dates: bool, has_weights: bool) -> Sequence["Engine"]:
        """List the ways to feed this model, best first. The first that can fit the whole data is kept."""
        return [self]

    def fit_whole(self, design: Design, seed: int) -> Fits:
        """Fit all the training rows. This comes before any resample, and may settle what those need to know."""
        return self.fit(design, seed)

    def sibling(self, make: Callable[[], "Engine"]) -> "Engine | None":
        """Make the engine of another candidate, if what the whole data taught this one holds for it too."""
        return make()

    def shared_arguments(self, keeps_fits: bool) -> set[str]:
        """Name the arguments in which candidates may differ and still be fitted together.

        With `keeps_fits`, each fit must be complete in itself, and not only predict as it should.
        """
        return set()

    def fit_together(self, engines: Sequence[Self], design: Design, seed: int) -> Sequence[Fits | None]:
        """Fit candidates that differ only in `shared_arguments`. None leaves one to be fitted by itself."""
        return [None] * len(engines)

    @abstractmethod
    def engine_object(self, fit: Any, design: Design) -> object:
        """Give the underlying library's own fitted object."""

    def members(self, fit: Fits, design: Design) -> Members | None:
        """Give the members of a fit to `design`, if it is the mean of fits to plain bootstraps of those rows."""
        return None

    def fewest_rows(self, design: Design) -> int:
        return 2

    def variance(self, mean: Floats) -> Floats | None:
        """Give the variance function of a fit that solves X'(y - mean) = 0, as a sandwich estimate needs."""
        return None

    def glance(self, fit: Any, design: Design) -> dict[str, float]:
        return {"nobs": len(design)}

    def importance(self, fit: Fits, design: Design, variables: Mapping[str, Sequence[int]]) -> Importance | None:
        """Give the importances of the fit to all the rows. `variables` says which columns of `x` each has."""
        return fit.importance()

    def term_limits(self, fit: Fits, design: Design, level: float) -> Floats:
        """Give the lower and the upper confidence limits of coefficients that have standard errors."""
        found = fit.coefficients()
        assert found is not None
        assert found.std_error is not None
        return found.estimate + found.std_error * critical_value(level, found.df) * SIDES

    def prediction_limits(self, fit: Fits, design: Design, new: Design, level: float, of_mean: bool) -> Floats | None:
        """Give the lower and the upper limits of the mean, or of an outcome, in `new` rows, if there is a formula."""
        return None

    def leverage(self, design: Design) -> Floats | None:
        """Give the diagonal of the hat matrix, if the model has one."""
        return None

    def leave_one_out(self, fit: Any, design: Design) -> Floats | None:
        """Give the coefficients without each row in turn, if there is a closed form."""
        return None
