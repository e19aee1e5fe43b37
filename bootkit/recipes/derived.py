"""Steps that compute new columns from expressions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootkit.core.columns import Column, Factor, Table, indicators, level_label, n_rows
from bootkit.core.workers import portable
from bootkit.formulas.evaluation import Evaluation, UserFunction, columns_used, may_learn
from bootkit.formulas.matrix import check_dummies, check_size
from bootkit.formulas.parser import parse_expression, parse_formula
from bootkit.formulas.scope import Scope
from bootkit.formulas.syntax import Call, Literal, Name, Node, error_at
from bootkit.formulas.terms import expand
from bootkit.recipes.selectors import EVERYTHING, SELECTORS, Catalog, select
from bootkit.recipes.step import Transform, add_step, refuse_clashes

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_mutate(recipe: Recipe, /, *, skip: bool = False, **columns: str | Callable[..., Any]) -> Recipe:
    """Add or replace columns, in order, each by an R expression or by a function of the DataFrame.

    A summary in an expression, such as ``mean(x)``, is learned from the training rows. A function must
    treat each row on its own.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 3]}))
    >>> rec.step_mutate(above="x - mean(x)", twice=lambda d: 2 * d["x"]).prep().bake(None)
       x  above  twice
    0  1   -1.0    2.0
    1  3    1.0    6.0
    """
    if not columns:
        raise ValueError('step_mutate() needs a column to make, as in step_mutate(rooms="beds + baths").')
    for name, rule in columns.items():
        if callable(rule):
            learn, learns, shown = partial(_learn_mutation, name, portable(rule)), True, "<function>"
        elif isinstance(rule, str):
            node = parse_expression(rule)
            expression = _Expression(node, Scope.capture([node]), rule)
            learn, learns, shown = partial(_learn_mutation, name, expression), may_learn(node), node.text
        else:
            raise TypeError(f"`{name}` must be an expression in a string, or a function, not {type(rule).__name__}.")
        options = {"depends_on_rows": learns, "skip": skip, "detail": f"{name} = {shown}"}
        recipe = add_step(recipe, "step_mutate", [EVERYTHING], learn, **options)
    return recipe


def step_interact(recipe: Recipe, terms: str, *, sep: str = "_x_") -> Recipe:
    """Add the products of columns. `terms` is a one-sided formula, which may use selectors.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento()).step_dummy("type")
    >>> list(rec.step_interact("~ sqft:starts_with('type')").prep().bake(None))[-2:]
    ['sqft_x_type_Multi_Family', 'sqft_x_type_Residential']
    """
    left, right = parse_formula(terms)
    if left is not None:
        raise error_at(terms, 0, '`terms` has no left side: start it with "~".')
    learn = partial(_learn_products, right, terms, sep)
    return add_step(recipe, "step_interact", [EVERYTHING], learn, depends_on_rows=False, detail=terms)


@dataclass(frozen=True, eq=False)
class _Expression:
    node: Node
    scope: Scope
    source: str


@dataclass(eq=False)
class _Mutation:
    name: str
    rule: _Expression | Callable[..., Any]
    memory: dict[str, Any]
    levels: tuple[Any, ...] = ()

    def compute(self, table: Table, checking: bool = False) -> Any:
        rule = self.rule
        if isinstance(rule, _Expression):
            return Evaluation(table, rule.scope, rule.source, self.memory, checking).column(rule.node)
        try:
            return UserFunction(rule, checking)(table)
        except (KeyError, AttributeError, TypeError) as error:
            raise ValueError(f"{type(error).__name__}: {error}") from error

    def __call__(self, table: Table) -> Table:
        column = self.compute(table)
        if isinstance(column, Factor):
            column = column.with_levels(dict.fromkeys(self.levels + column.levels))
        return table | {self.name: column}


def _learn_mutation(name: str, rule: Any, catalog: Catalog, whole: _Mutation | None) -> Transform:
    if isinstance(rule, _Expression):
        columns_used([rule.node], catalog.table, rule.scope, rule.source, "recipe")
    mutation = _Mutation(name, rule, {})
    column = mutation.compute(catalog.table, checking=whole is None)
    if isinstance(column, Factor):
        fixed = whole.levels if whole else ()
        mutation.levels = fixed if set(column.levels) <= set(fixed) else column.levels
    elif not isinstance(column, np.ndarray) or column.ndim != 1:
        raise ValueError("It must give one value for each row.")
    return mutation


def _learn_products(right: Node, source: str, sep: str, catalog: Catalog, _: Any) -> Transform:
    def stand_ins(node: Node) -> list[Node]:
        match node:
            case Name(name=name):
                selection: Any = EVERYTHING if name == "." else name
            case Call(function=function, arguments=() | (Literal(),) as arguments) if function in SELECTORS:
                selection = SELECTORS[function](*(getattr(argument, "value", None) for argument in arguments))
            case _:
                raise error_at(source, node.at, "Use only names and selectors here. Compute with step_mutate().")
        return [Name(node.at, name) for name in select([selection], catalog)]

    terms = [[node.names()[0] for node in term] for term in expand(right, source, stand_ins).terms if len(term) > 1]
    factors = {name: c for term in terms for name in term if isinstance(c := catalog.table[name], Factor)}
    for name, factor in factors.items():
        check_dummies(factor, name)
    levels = {name: factor.levels for name, factor in factors.items()}
    widths = [math.prod(len(levels[name]) - 1 for name in term if name in levels) for term in terms]
    check_size(n_rows(catalog.table), sum(widths))
    return partial(_products, terms, levels, sep)


def _products(terms: list[list[str]], levels: dict[str, tuple[Any, ...]], sep: str, table: Table) -> Table:
    made: Table = {}
    for term in terms:
        # The first variable varies fastest, as in a formula.
        for parts in itertools.product(*(_parts(name, table[name], levels) for name in reversed(term))):
            names, columns = zip(*reversed(parts), strict=True)
            made[sep.join(names)] = np.prod(columns, axis=0)
    refuse_clashes(made, table)
    return table | made


def _parts(name: str, column: Column, levels: dict[str, tuple[Any, ...]]) -> list[tuple[str, Any]]:
    if not isinstance(column, Factor):
        return [(name, column)]
    names = [name + level_label(level) for level in levels[name]]
    return list(zip(names, indicators(column.aligned(levels[name], name)).T, strict=True))[1:]
