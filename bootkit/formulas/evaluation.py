"""Computing an expression on a table."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.columns import Column, Factor, Table, as_numbers, n_rows, to_pandas
from bootkit.core.frames import missing_column
from bootkit.core.reading import read_column
from bootkit.core.wording import did_you_mean
from bootkit.formulas.bases import Powers
from bootkit.formulas.functions import CONSTANTS, FUNCTIONS, LEARNERS, SUMMARY_NAMES, is_column
from bootkit.formulas.scope import Scope, Unusable, built_in_name, is_built_in
from bootkit.formulas.syntax import Call, Literal, Name, Node, Operation, Sum, error_at

_TAKE_FACTORS = {"==", "!=", "%in%", "I", "unary (", "factor", "as.factor", "as.character", "C", "relevel"}
_TAKE_FACTORS |= {"ifelse", "if_else", "is.na", "as.numeric", "as.integer", "c"}


def columns_used(nodes: Iterable[Node], columns: Collection[str], scope: Scope, source: str, name: str) -> list[str]:
    """List the columns that expressions read, refusing a name that means nothing."""
    used = []
    for node in (inner for outer in nodes for inner in outer.walk()):
        if isinstance(node, Call) and not is_built_in(node.function) and node.function not in scope.functions:
            known = [*filter(str.isidentifier, FUNCTIONS), *LEARNERS]
            hint = did_you_mean(node.function, known) or " Define it before the formula."
            raise error_at(source, node.at, f'There is no function "{node.function}".{hint}')
        match node:
            case Call(function="I" | "ifelse", arguments=(), keywords=((key, _), *_)) if key in columns:
                raise error_at(source, node.at, "To compare a column, write == and not =.")
        if not isinstance(node, Name):
            continue
        if node.name in columns:
            used.append(node.name)
        elif node.name not in CONSTANTS and node.name not in scope.constants:
            raise error_at(source, node.at, str(missing_column(node.name, columns, name)))
        elif node.name not in CONSTANTS and isinstance(found := scope.constants[node.name], Unusable):
            raise error_at(source, node.at, _not_a_column(node.name, found.kind, columns, name))
    return list(dict.fromkeys(used))


def may_learn(node: Node) -> bool:
    """Tell whether an expression might give a row another value when learned from other rows."""
    called = {built_in_name(inner.function) for inner in node.walk() if isinstance(inner, Call)}
    return not called <= FUNCTIONS.keys() - SUMMARY_NAMES


def _not_a_column(variable: str, kind: str, columns: Collection[str], name: str) -> str:
    return (
        f"{missing_column(variable, columns, name)} Your variable of that name (a {kind}) is no stand-in: "
        "it would not follow the rows of a resample. Add it to the data as a column."
    )


@dataclass(eq=False)
class Evaluation:
    """Evaluates expressions. What is learned from the rows goes into `memory`, or comes from it if there."""

    table: Table
    scope: Scope
    source: str
    memory: dict[str, Any] = field(default_factory=dict)
    #: Whether to make the checks that the whole training data needs only once.
    checking: bool = False

    def column(self, node: Node) -> Any:
        """Compute an expression that must give a column, or a matrix of them."""
        with np.errstate(all="ignore"):
            value = self._value(node)
        if isinstance(value, Factor) and value.codes.ndim > 1:
            raise error_at(self.source, node.at, f"{node.text} must be one column.")
        if not is_column(value) or len(value) != n_rows(self.table):
            problem = f"{node.text} does not depend on any column."
            if isinstance(node, Name):
                problem = _not_a_column(node.name, type(value).__name__, self.table, "data")
            raise error_at(self.source, node.at, problem)
        return value

    def _value(self, node: Node) -> Any:
        match node:
            case Literal(value=value):
                return value
            case Name(name=name):
                return self._look_up(node, name)
            case Sum(signs=signs, operands=operands):
                total = self._operand(operands[0], "+")
                for sign, operand in zip(signs[1:], operands[1:], strict=True):
                    total = self._apply(node, FUNCTIONS[sign], [total, self._operand(operand, sign)], {})
                return total
            case Operation(operator=operator, operands=operands):
                name = operator if len(operands) == 2 else f"unary {operator}"
                return self._apply(node, FUNCTIONS[name], [self._operand(each, name) for each in operands], {})
        assert isinstance(node, Call)
        return self._call(node)

    def _look_up(self, node: Node, name: str) -> Any:
        value = next(names[name] for names in (self.table, CONSTANTS, self.scope.constants) if name in names)
        if self.checking and isinstance(value, tuple) and len(value) == n_rows(self.table):
            raise error_at(self.source, node.at, _not_a_column(name, "sequence", self.table, "data"))
        return value

    def _operand(self, node: Node, function: str) -> Any:
        value = self._value(node)
        if isinstance(value, Factor) and function not in _TAKE_FACTORS:
            return self._apply(node, as_numbers, [value, node.text.strip("`")], {}, labelled=False)
        return value

    def _call(self, node: Call) -> Any:
        name = built_in_name(node.function)
        if name in LEARNERS:
            return self._learn_and_transform(node, name)
        if node.text in self.memory:
            return self.memory[node.text]
        if name in FUNCTIONS:
            function, arguments = FUNCTIONS[name], [self._operand(each, name) for each in node.arguments]
            keywords = {key.replace(".", "_"): self._operand(each, name) for key, each in node.keywords}
        else:
            function = UserFunction(self.scope.functions[node.function], self.checking)
            arguments = [self._value(each) for each in node.arguments]
            keywords = {key: self._value(each) for key, each in node.keywords}
        result = self._apply(node, function, arguments, keywords)
        if self.checking and name in {"relevel", "C"} and not result.counts()[:1].all() and len(node.children) > 1:
            raise error_at(self.source, node.at, f'No row has the reference level "{result.labels[0]}".')
        # A summary such as mean(x) is learned: new rows must not get their own.
        if not is_column(result) and any(map(is_column, [*arguments, *keywords.values()])):
            self.memory[node.text] = result
        return result

    def _learn_and_transform(self, node: Call, name: str) -> Any:
        x = self._operand(node.arguments[0], name) if node.arguments else None
        if not isinstance(x, np.ndarray) or x.ndim != 1:
            raise error_at(self.source, node.at, f"The first argument of {name}() must be one column.")
        transform = self.memory.get(node.text)
        if transform is None:
            arguments = [self._value(each) for each in node.arguments[1:]]
            keywords = {key.replace(".", "_"): self._value(each) for key, each in node.keywords}
            transform = self._apply(node, LEARNERS[name], [x, *arguments], keywords)
            if not isinstance(transform, Powers):
                self.memory[node.text] = transform
        return self._apply(node, transform, [x], {})

    def _apply(
        self,
        node: Node,
        function: Callable[..., Any],
        arguments: list[Any],
        keywords: dict[str, Any],
        labelled: bool = True,
    ) -> Any:
        try:
            return function(*arguments, **keywords)
        except Exception as error:
            problem = f"Cannot compute {node.text}: {error}" if labelled else str(error)
            raise error_at(self.source, node.at, problem) from error


@dataclass(frozen=True)
class UserFunction:
    """Calls the user's function with Series in place of columns, or a DataFrame in place of a table."""

    function: Callable[..., Any]
    checking: bool

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        result = self._on_rows(slice(None), arguments, keywords)
        if self.checking and is_column(result):
            for rows in (slice(None, len(result) // 2 + 1), slice(None, None, -3)):
                if not _same(self._on_rows(rows, arguments, keywords), result[rows]):
                    raise ValueError(
                        "A row's result depends on the other rows, so new data would be treated differently. "
                        "Write it with the built-ins, which remember what they learn, as in I(x - mean(x)), "
                        "or add it to the data as a column."
                    )
        return result

    def _on_rows(self, rows: slice, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        given = [_for_user(value, rows) for value in arguments]
        named = {key: _for_user(value, rows) for key, value in keywords.items()}
        sizes = {len(value) for value in [*given, *named.values()] if isinstance(value, pd.Series | pd.DataFrame)}
        result = self.function(*given, **named)
        if np.ndim(result) == 0:
            return result.item() if isinstance(result, np.generic | np.ndarray) else result
        if len(result) not in sizes:
            return tuple(np.ravel(result).tolist())
        return np.array(result, dtype=float) if np.ndim(result) == 2 else read_column(result, "the result")


def _for_user(value: Any, rows: slice) -> Any:
    if isinstance(value, dict) and value and all(map(is_column, value.values())):
        return pd.DataFrame({name: _for_user(column, rows) for name, column in value.items()})
    if isinstance(value, Factor):
        series = pd.Series(to_pandas(value[rows]))
        return series if value.is_logical else pd.Series(series.to_numpy())
    if is_column(value):
        return (pd.Series if value.ndim == 1 else pd.DataFrame)(value[rows], copy=True)
    return list(value) if isinstance(value, tuple) else value


def _same(one: Any, other: Column) -> bool:
    if isinstance(other, Factor):
        return isinstance(one, Factor) and np.array_equal(one.with_levels(other.levels).codes, other.codes)
    return isinstance(one, np.ndarray) and one.shape == other.shape and np.allclose(one, other, 1e-10, 0, True)
