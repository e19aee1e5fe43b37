"""Computing an expression on a table."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bootkit.core.columns import Column, Factor, Table, as_numbers, n_rows
from bootkit.core.frames import missing_column
from bootkit.core.wording import did_you_mean
from bootkit.formulas.advice import instead_of
from bootkit.formulas.arguments import parameters_of
from bootkit.formulas.bases import Powers
from bootkit.formulas.bins import Bins
from bootkit.formulas.factors import CONTRAST_NAMES
from bootkit.formulas.functions import (
    CONSTANTS,
    FUNCTIONS,
    LEARNERS,
    SECOND_MEANINGS,
    SHADOWABLE,
    SUMMARIES,
    TAKING_FACTORS,
)
from bootkit.formulas.scope import Scope, Unusable, built_in_name, is_built_in
from bootkit.formulas.syntax import Call, ContrastName, Literal, Name, Node, Operation, Sum, error_at
from bootkit.formulas.user_functions import UserFunction
from bootkit.formulas.values import is_column

T = TypeVar("T")


def columns_used(nodes: Iterable[Node], columns: Collection[str], scope: Scope, source: str, name: str) -> list[str]:
    """List the columns that expressions read, refusing a name that means nothing."""
    used = []
    for node in (inner for outer in nodes for inner in outer.walk()):
        if isinstance(node, Call) and not is_built_in(node.function) and node.function not in scope.functions:
            raise error_at(source, node.at, _no_function(node.function))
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
    return not called <= FUNCTIONS.keys() - SUMMARIES.keys()


def _meaning(call: Call, name: str) -> Callable[..., object]:
    """Choose the function whose parameters the call fits. If none does, R's is the one to complain."""
    if name in SECOND_MEANINGS:
        for function in (FUNCTIONS[name], SECOND_MEANINGS[name]):
            with suppress(ValueError):
                parameters_of(function).match(call.arguments, call.keywords)
                return function
    return FUNCTIONS[name]


def _no_function(function: str) -> str:
    known = [name for name in (*FUNCTIONS, *LEARNERS) if name.replace(".", "").isidentifier()]
    advice = instead_of(function) or (
        f"{did_you_mean(function, known)} You may use NumPy's, as in np.sinh(x), or define your own before the formula."
    )
    return f'There is no function "{function}". {advice.strip()}'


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
    #: Like `memory`, for the levels that the whole training data fixes for its resamples. None puts them in `memory`.
    fixed: dict[str, Any] | None = None

    def column(self, node: Node) -> Column:
        """Compute an expression that must give a column, or a matrix of them."""
        with np.errstate(all="ignore"):
            value = self._value(node)
        if isinstance(value, Factor) and value.codes.ndim > 1:
            raise error_at(self.source, node.at, f"{node.text} must be one column.")
        if not (isinstance(value, Factor | np.ndarray) and is_column(value)) or len(value) != n_rows(self.table):
            problem = f"{node.text} does not depend on any column."
            if isinstance(node, Name):
                problem = _not_a_column(node.name, type(value).__name__, self.table, "data")
            raise error_at(self.source, node.at, problem)
        return value

    def _value(self, node: Node) -> object:
        match node:
            case Literal(value=value):
                return value
            case Name(name=name):
                return self._look_up(node, name)
            case ContrastName(name=name):
                return CONTRAST_NAMES[name]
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

    def _look_up(self, node: Node, name: str) -> object:
        constants = self.scope.constants
        is_shadowed = name in SHADOWABLE and isinstance(constants.get(name), int | float)
        value = next(
            names[name] for names in (self.table, {} if is_shadowed else CONSTANTS, constants) if name in names
        )
        if self.checking and isinstance(value, tuple) and len(value) == n_rows(self.table):
            raise error_at(self.source, node.at, _not_a_column(name, "sequence", self.table, "data"))
        return value

    def _operand(self, node: Node, function: str) -> object:
        value = self._value(node)
        if isinstance(value, Factor) and function not in TAKING_FACTORS:
            with self._pointing_at(node, labelled=False):
                return as_numbers(value, node.text.strip("`"))
        return value

    def _call(self, node: Call) -> object:
        name = built_in_name(node.function)
        if name in LEARNERS:
            return self._learn_and_transform(node, name)
        if node.text in self.memory:
            return self.memory[node.text]
        if node.function in self.scope.functions:
            arguments = [self._value(each) for each in node.arguments]
            keywords = {key: self._value(each) for key, each in node.keywords}
            with self._pointing_at(node):
                result = UserFunction(self.scope.functions[node.function], self.checking)(*arguments, **keywords)
        else:
            built_in = _meaning(node, name)
            dots, named = self._matched(node, built_in)
            arguments = [self._operand(each, name) for each in dots]
            keywords = {key: self._operand(each, name) for key, each in named.items()}
            result = self._apply(node, built_in, arguments, keywords)
            if self.checking and name in {"relevel", "C"}:
                self._check_reference(node, result, named)
        # A summary such as mean(x) is learned: new rows must not get their own.
        if not is_column(result) and any(map(is_column, [*arguments, *keywords.values()])):
            self.memory[node.text] = result
        return result

    def _check_reference(self, node: Call, factor: Factor, named: dict[str, Node]) -> None:
        chosen = [self._value(named[key]) for key in named.keys() & {"ref", "contr", "contrast"}]
        is_level = any(isinstance(value, str | int | float) and value not in CONTRAST_NAMES for value in chosen)
        if (is_level or "levels" in named) and not factor.counts()[:1].all():
            raise error_at(self.source, node.at, f'No row has the reference level "{factor.labels[0]}".')

    def _learn_and_transform(self, node: Call, name: str) -> object:
        named = self._matched(node, LEARNERS[name])[1]
        x = self._operand(named.pop("x"), name)
        if not isinstance(x, np.ndarray) or x.ndim != 1:
            raise error_at(self.source, node.at, f"The first argument of {name}() must be one column.")
        x = x if name == "cut" else np.asarray(x)
        transform = self.memory.get(node.text)
        if transform is None:
            options = {key: self._value(each) for key, each in named.items()}
            if any(map(is_column, options.values())):
                problem = f"{name}() takes one column. For two, cross their terms: {name}(x, ...) * {name}(z, ...)."
                raise error_at(self.source, node.at, problem)
            transform = self._apply(node, LEARNERS[name], [x], options)
            if isinstance(transform, Bins):
                with self._pointing_at(node):
                    transform = transform.standing_for(self._in_whole_data(node, transform))
            if not isinstance(transform, Powers):
                self.memory[node.text] = transform
        with self._pointing_at(node):
            return transform(x)

    def _matched(self, node: Call, function: Callable[..., object]) -> tuple[list[Node], dict[str, Node]]:
        with self._pointing_at(node):
            return parameters_of(function).match(node.arguments, node.keywords)

    def _apply(
        self, node: Node, built_in: Callable[..., object], arguments: list[object], keywords: dict[str, object]
    ) -> Any:
        parameters = parameters_of(built_in)
        if parameters.settles:
            keywords = keywords | {"settle": partial(self._settle, node)}
        with self._pointing_at(node):
            return built_in(*arguments, **parameters.with_flags(keywords))

    def _settle(self, node: Node, factor: Factor) -> Factor:
        return factor.aligned(self._in_whole_data(node, factor.levels), ", ".join(node.names()[:1]))

    def _in_whole_data(self, node: Node, found: T) -> T:
        return (self.memory if self.fixed is None else self.fixed).setdefault(f"levels of {node.text}", found)

    @contextmanager
    def _pointing_at(self, node: Node, labelled: bool = True) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            problem = f"Cannot compute {node.text}: {error}" if labelled else str(error)
            raise error_at(self.source, node.at, problem) from error
