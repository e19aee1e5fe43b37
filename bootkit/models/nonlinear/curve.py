"""The right side of an nls formula, which is arithmetic on columns and parameters."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import cast

import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_number
from bootkit.core.columns import Table, as_numbers
from bootkit.core.wording import quoted
from bootkit.formulas.evaluation import Evaluation, columns_used
from bootkit.formulas.formula import Formula
from bootkit.formulas.functions import CONSTANTS, LEARNERS, SUMMARIES
from bootkit.formulas.scope import built_in_name
from bootkit.formulas.syntax import Call, Name, Sum, error_at


@dataclass(frozen=True)
class Start:
    """The parameters, and the values from which a fit sets out."""

    names: tuple[str, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, start: object) -> "Start":
        given = start.to_dict() if isinstance(start, pd.Series) else start
        if not isinstance(given, Mapping) or not given or not all(isinstance(name, str) for name in given):
            raise TypeError('`start` must name each parameter with its first value, as {"a": 1, "b": 0.5} does.')
        return cls(tuple(given), tuple(check_number(value, f'start["{name}"]') for name, value in given.items()))

    def __repr__(self) -> str:
        return repr(dict(zip(self.names, self.values, strict=True)))


@dataclass(frozen=True, eq=False)
class Curve:
    """A formula, with the names of its right side sorted into parameters and columns."""

    formula: Formula
    parameters: tuple[str, ...]
    columns: tuple[str, ...]

    @classmethod
    def of(cls, formula: Formula, parameters: tuple[str, ...], columns: Collection[str], name: str) -> "Curve":
        """Check the formula against the `columns` of the frame `name`. A parameter hides a column of its name."""
        right, source = formula.right, formula.source
        if unused := [each for each in parameters if each not in right.names()]:
            raise ValueError(f'`start` has {quoted(unused)}, which the right side of "{source}" does not use.')
        if set(parameters) & set(formula.left.names()):
            raise error_at(source, formula.left.at, "The outcome cannot hold a parameter of `start`.")
        known = {*columns, *parameters, *CONSTANTS, *formula.scope.constants}
        for node in right.walk():
            if isinstance(node, Name) and node.name not in known:
                raise error_at(source, node.at, f'"{node.name}" is neither a column of `{name}` nor in `start`.')
            learns = isinstance(node, Call) and built_in_name(node.function) in {*SUMMARIES, *LEARNERS}
            if learns and set(node.names()) & set(parameters):
                raise error_at(
                    source,
                    node.at,
                    f"{node.text} sums up all the rows, so it cannot hold a parameter. For the "
                    "larger or smaller of two in each row, use pmax() or pmin().",
                )
        used = columns_used([right], [*columns, *parameters], formula.scope, source, name)
        if not (own := tuple(each for each in used if each not in parameters)):
            raise error_at(source, right.at, f"The right side uses no column of `{name}`.")
        return cls(formula, parameters, own)

    def of_columns(self) -> Formula:
        """Give the ordinary formula that brings the outcome and the curve's columns as they are."""
        places = {node.name: node for node in self.formula.right.walk() if isinstance(node, Name)}
        names = tuple(places[name] for name in self.columns)
        return replace(self.formula, right=Sum(self.formula.right.at, ("+",) * len(names), names))

    def on(self, table: Table, memory: dict[str, object], checking: bool = False) -> Callable[[Floats], Floats]:
        """Give the heights at some rows as a function of the parameters. Terms such as mean(x) go into `memory`."""
        formula = self.formula

        def heights(parameters: Floats) -> Floats:
            # Beside the columns, the parameters come before any constant of the same name.
            known = cast(Table, table | dict(zip(self.parameters, parameters.tolist(), strict=True)))
            evaluation = Evaluation(known, formula.scope, formula.source, dict(memory), checking)
            found = as_numbers(evaluation.column(formula.right), formula.right.text)
            if found.ndim != 1:
                raise error_at(formula.source, formula.right.at, "The right side must give one number for each row.")
            memory.update((key, value) for key, value in evaluation.memory.items() if key not in varying)
            return found

        varying = {node.text for node in formula.right.walk() if set(node.names()) & set(self.parameters)}
        return heights
