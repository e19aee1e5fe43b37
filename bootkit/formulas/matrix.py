"""Laying out and building a design matrix: R's choice of contrasts, patsy's construction."""

import itertools
import math
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, level_label
from bootkit.core.contrasts import Contrast

if TYPE_CHECKING:
    from patsy import DesignInfo

MAX_COLUMNS = 20_000
MAX_CELLS = 1_000_000_000
_FEWEST_LEVELS_OF_AN_ID = 20


def check_size(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"The design would have {columns:,} columns and {rows:,} rows; the limits are {MAX_COLUMNS:,} columns "
            f"and {MAX_CELLS:,} cells. Use fewer interactions, or pool rare levels with step_other()."
        )


def check_dummies(factor: Factor, name: str) -> None:
    """Refuse to make dummies of misread text or of an identifier."""
    present = np.count_nonzero(factor.meant().counts())
    if present >= _FEWEST_LEVELS_OF_AN_ID and present > 0.9 * len(factor):
        raise ValueError(
            f'"{name}" has {present} levels in {len(factor)} rows, like an identifier; the limit is 90% of the '
            "rows. Leave it out of the formula, or give it another role with update_role()."
        )


@dataclass(frozen=True)
class Variable:
    """A factor with its levels, or numbers in `width` columns."""

    label: str
    levels: tuple[object, ...] | None
    width: int = 1
    #: What codes a factor in a term that drops a column of it.
    contrast: Contrast = Contrast()  # noqa: RUF009

    @property
    def is_logical(self) -> bool:
        return self.levels is not None and all(isinstance(level, bool) for level in self.levels)

    def column_names(self, contrasts: bool) -> list[str]:
        if self.levels is not None:
            labels = [level_label(level) for level in self.levels]
            return [self.label + suffix for suffix in (self.contrast.suffixes(labels) if contrasts else labels)]
        return [self.label] if self.width == 1 else [f"{self.label}{i + 1}" for i in range(self.width)]


@dataclass(frozen=True)
class Layout:
    """For each term, its variables, and whether each is coded by contrasts. There is no intercept column."""

    terms: tuple[tuple[tuple[Variable, bool], ...], ...]

    @classmethod
    def of(cls, terms: Sequence[tuple[Variable, ...]], intercept: bool, rows: int, one_hot: bool = False) -> "Layout":
        """Use contrasts where the rest of a term is already in the model (Chambers and Hastie 1992, 2.4.1).

        With `one_hot`, as in hardhat, there is no intercept and only a logical is ever coded by contrasts.
        """
        coded: list[tuple[tuple[Variable, bool], ...]] = []
        intercept = intercept and not one_hot
        for place, term in enumerate(terms):
            flags = []
            for variable in term:
                rest = set(term) - {variable}
                spanned = variable.levels is not None and (not rest or any(map(rest.issubset, terms[:place])))
                # With no intercept, the first factor stands in for it.
                flags.append(spanned and intercept and (not one_hot or variable.is_logical))
                intercept = intercept or variable.levels is not None
            coded.append(tuple(zip(term, flags, strict=True)))
        check_size(rows, sum(map(_width, coded)))
        return cls(tuple(coded))

    @property
    def names(self) -> tuple[str, ...]:
        return _names(self)

    @property
    def variables(self) -> dict[str, list[int]]:
        """Place the columns of each variable. A factor's dummies are one variable, and any other column is its own."""
        found: dict[str, list[int]] = {}
        places = itertools.count()
        for term in self.terms:
            is_factor = len(term) == 1 and term[0][0].levels is not None
            for name in _names(Layout((term,))):
                found.setdefault(term[0][0].label if is_factor else name, []).append(next(places))
        return found

    def build(self, values: dict[str, Column], rows: int) -> Floats:
        """Build the matrix. A row with a missing factor is NaN."""
        if all(len(term) == 1 and term[0][0].levels is None for term in self.terms):
            # With nothing to code or cross, patsy's overhead would be most of a resample's time.
            numbers: list[Any] = [values[term[0][0].label] for term in self.terms]
            return np.column_stack([np.empty((rows, 0)), *numbers])
        import patsy

        missing, data = np.zeros(rows, bool), dict[str, object](values)
        for label, value in values.items():
            if isinstance(value, Factor):
                missing |= value.codes < 0
                data[label] = pd.Categorical.from_codes(value.codes.clip(0), range(len(value.levels)))
        with np.errstate(invalid="ignore", over="ignore"):
            (built,) = patsy.build_design_matrices([_design_info(self)], data, patsy.NAAction(NA_types=[]))
        matrix = np.asarray(built)
        matrix[missing] = np.nan
        return matrix


def _width(term: tuple[tuple[Variable, bool], ...]) -> int:
    return math.prod(len(each.column_names(drops)) for each, drops in term)


@lru_cache(maxsize=32)
def _names(layout: Layout) -> tuple[str, ...]:
    # The first variable of a term varies fastest, in R and in patsy.
    by_term = ([each.column_names(drops) for each, drops in reversed(term)] for term in layout.terms)
    return tuple(":".join(reversed(parts)) for names in by_term for parts in itertools.product(*names))


@lru_cache(maxsize=32)
def _design_info(layout: Layout) -> "DesignInfo":
    """Describe the layout to patsy. Its objects do not pickle, so each process caches its own."""
    import patsy

    factors, infos, codings = {}, {}, []
    for variable in dict.fromkeys(variable for term in layout.terms for variable, _ in term):
        factor = factors[variable] = patsy.LookupFactor(variable.label)
        if variable.levels is None:
            infos[factor] = patsy.FactorInfo(factor, "numerical", {}, num_columns=variable.width)
        else:
            infos[factor] = patsy.FactorInfo(factor, "categorical", {}, categories=range(len(variable.levels)))
    for term in layout.terms:
        contrasts = {}
        for variable, drops in term:
            if variable.levels is not None:
                coding = variable.contrast.matrix(len(variable.levels)) if drops else np.eye(len(variable.levels))
                contrasts[factors[variable]] = patsy.ContrastMatrix(coding, variable.column_names(drops))
        own = [factors[variable] for variable, _ in term]
        codings.append((patsy.Term(own), [patsy.SubtermInfo(own, contrasts, _width(term))]))
    return patsy.DesignInfo([str(place) for place in range(len(layout.names))], infos, OrderedDict(codings))
