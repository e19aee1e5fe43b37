"""Steps that compute new columns from expressions."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Days, Factor, Table, indicators, level_label, n_rows
from bootkit.core.selection import EVERYTHING, Catalog, Selector, select
from bootkit.core.warnings import warn
from bootkit.core.workers import portable
from bootkit.formulas.evaluation import Evaluation, columns_used, may_learn
from bootkit.formulas.matrix import check_dummies, check_size
from bootkit.formulas.parser import parse_expression, parse_formula
from bootkit.formulas.scope import Scope
from bootkit.formulas.syntax import Call, Literal, Name, Node, Sum, error_at
from bootkit.formulas.terms import expand
from bootkit.formulas.user_functions import UserFunction
from bootkit.recipes.selectors import SELECTORS
from bootkit.recipes.step import Action, Described, R, Stepwise, Transform, add_step, check_stepwise, refuse_clashes


def step_mutate(recipe: R, /, *, skip: bool = False, **columns: str | Callable[..., object] | None) -> R:
    """Add or replace columns, in order, each by an R expression or by a function of the DataFrame.

    A summary in an expression, such as ``mean(x)``, is learned from the training rows. A function must
    treat each row on its own. It gets dates, in their time zone, and lengths of time as pandas holds them.

    `id` names the step, as in every other. It makes a column called id instead if it is a function, the only
    column, or an expression that the recipe's columns can compute, such as ``id="x + 1"``.

    Parameters
    ----------
    columns : str or function
        For each column to make, an R expression or a function of the DataFrame.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 3]}))
    >>> rec.step_mutate(above="x - mean(x)", twice=lambda d: 2 * d["x"]).prep().bake(None)
       x  above  twice
    0  1   -1.0    2.0
    1  3    1.0    6.0
    """
    check_stepwise(recipe, "mutate")
    # `id` arrives among the columns so that, where it is one, it keeps its place in their order.
    given, id = columns.get("id"), None
    if given is None or (isinstance(given, str) and len(columns) > 1 and _names_step(given, recipe, columns)):
        id = given
        columns.pop("id", None)
    if not columns:
        raise ValueError('step_mutate() needs a column to make, as in step_mutate(rooms="beds + baths").')
    rules = {name: _rule(name, rule) for name, rule in columns.items()}
    shown = [f"{name} = {rule_text(rule)}" for name, rule in rules.items()]
    return add_step(recipe, "mutate", [EVERYTHING], id, _mutate, skip=skip, detail=", ".join(shown), rules=rules)


def step_interact(recipe: R, terms: str, *, sep: str = "_x_", id: str | None = None) -> R:
    """Add the products of columns. `terms` is a one-sided formula, which may use selectors.

    Parameters
    ----------
    terms : str
        A one-sided formula of the products, such as ``"~ x:z"``.
    sep : str
        What joins the columns' names.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento()).step_dummy("type")
    >>> list(rec.step_interact("~ sqft:starts_with('type')").prep().bake(None))[-2:]
    ['sqft_x_type_Multi_Family', 'sqft_x_type_Residential']
    """
    return add_step(recipe, "interact", [EVERYTHING], id, _interact, detail=terms, terms=terms, sep=sep)


def _names_step(id: str, recipe: Stepwise, columns: Iterable[str]) -> bool:
    """Tell a step's name from the expression of a column called id, with a warning if it could be either."""
    try:
        node = parse_expression(id)
    except ValueError:
        return True
    known = recipe.columns_so_far() | set(itertools.takewhile(lambda name: name != "id", columns))
    try:
        used = columns_used([node], known, Scope.capture([node]), id, "recipe")
    except ValueError:
        if not known.isdisjoint(node.names()):
            warn(f'id="{id}" names the step, since the recipe\'s columns cannot compute it as an expression.')
        return True
    if not used:
        # A column cannot be made of constants alone.
        return True
    if isinstance(node, Name):
        warn(
            f'id="{id}" makes a column called id, a copy of "{id}". To name the step, choose a name that no '
            "column has. To keep the column without this warning, give it a step_mutate() of its own."
        )
    return False


@dataclass(frozen=True, eq=False)
class _Expression:
    node: Node
    scope: Scope
    source: str


_Rule = _Expression | Callable[..., object]


def rule_text(rule: object) -> str:
    return rule.node.text if isinstance(rule, _Expression) else "<function>"


def _rule(name: str, given: object) -> _Rule:
    if callable(given):
        return portable(given)
    if not isinstance(given, str):
        raise TypeError(f"`{name}` must be an expression in a string, or a function, not {type(given).__name__}.")
    node = parse_expression(given)
    return _Expression(node, Scope.capture([node]), given)


def _mutate(rules: dict[str, _Rule]) -> Action:
    nodes = [rule.node for rule in rules.values() if isinstance(rule, _Expression)]
    action = Action(partial(_learn_mutations, rules), settles_kinds=True)
    if len(nodes) < len(rules):
        return action
    touches = frozenset([*rules, *(name for node in nodes for name in node.names())])
    return replace(action, depends_on_rows=any(map(may_learn, nodes)), touches=touches)


@dataclass(eq=False)
class _Mutation:
    name: str
    rule: _Rule
    memory: dict[str, object]
    #: What the whole data settled for every resample, such as the breaks of `cut`.
    fixed: dict[str, object]
    levels: tuple[object, ...] = ()

    def compute(self, table: Table, checking: bool = False) -> Column:
        rule = self.rule
        if isinstance(rule, _Expression):
            column = Evaluation(table, rule.scope, rule.source, self.memory, checking, self.fixed).column(rule.node)
            if isinstance(column, np.ndarray) and (dates := _moved_dates(rule.node, table)) is not None:
                column, numbers = dates.copy(), column
                column[:] = numbers
        else:
            try:
                column = UserFunction(rule, checking)(table)
            except (KeyError, AttributeError, TypeError) as error:
                raise ValueError(f"{type(error).__name__}: {error}") from error
        if isinstance(column, Factor):
            return column.with_levels(dict.fromkeys(self.levels + column.levels))
        if not isinstance(column, np.ndarray) or column.ndim != 1:
            raise ValueError(f"`{self.name}` must give one value for each row.")
        return column


def _moved_dates(node: Node, table: Table) -> Days | None:
    """Find the dates that a sum such as ``day + 30`` only moves. Less another date, they would be numbers."""
    if not isinstance(node, Sum):
        return None
    found = []
    for sign, part in zip(node.signs, node.operands, strict=True):
        column = table.get(part.name) if isinstance(part, Name) else None
        if sign == "-" and (isinstance(column, Days) or (column is None and not isinstance(part, Literal))):
            return None
        found += [column] if isinstance(column, Days) else []
    return found[0] if len(found) == 1 else None


@dataclass(frozen=True, eq=False)
class _Mutations:
    in_order: list[_Mutation]

    def __call__(self, table: Table) -> Table:
        for mutation in self.in_order:
            table = table | {mutation.name: mutation.compute(table)}
        return table


def _learn_mutations(rules: dict[str, _Rule], catalog: Catalog, whole: Transform | None) -> Transform:
    table, mutations = dict(catalog.table), []
    for place, (name, rule) in enumerate(rules.items()):
        if isinstance(rule, _Expression):
            columns_used([rule.node], table, rule.scope, rule.source, "recipe")
        mutation = _Mutation(name, rule, {}, whole.in_order[place].fixed if isinstance(whole, _Mutations) else {})
        column = mutation.compute(table, checking=whole is None)
        if isinstance(column, Factor):
            fixed = whole.in_order[place].levels if isinstance(whole, _Mutations) else ()
            mutation.levels = fixed if set(column.levels) <= set(fixed) else column.levels
            column = column.with_levels(mutation.levels)
        table[name] = column
        mutations.append(mutation)
    return _Mutations(mutations)


def _interact(terms: str, sep: str) -> Action:
    left, right = parse_formula(terms)
    if left is not None:
        raise error_at(terms, 0, '`terms` has no left side: start it with "~".')
    names = frozenset(right.names())
    selects = "." in names or any(isinstance(node, Call) for node in right.walk())
    learn = partial(_learn_products, right, terms, sep)
    return Action(learn, depends_on_rows=False, is_smooth=True, touches=None if selects else names)


def _learn_products(right: Node, source: str, sep: str, catalog: Catalog, whole: Transform | None) -> Transform:
    def stand_ins(node: Node) -> list[Node]:
        match node:
            case Name(name=name):
                selection: str | Selector = EVERYTHING if name == "." else name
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
    return Described(partial(_products, terms, levels, sep), [{"terms": ":".join(term)} for term in terms])


def _products(terms: list[list[str]], levels: dict[str, tuple[object, ...]], sep: str, table: Table) -> Table:
    made: Table = {}
    for term in terms:
        # The first variable varies fastest, as in a formula.
        for parts in itertools.product(*(_parts(name, table[name], levels) for name in reversed(term))):
            names, columns = zip(*reversed(parts), strict=True)
            made[sep.join(names)] = np.prod(columns, axis=0)
    refuse_clashes(made, table)
    return table | made


def _parts(name: str, column: Column, levels: dict[str, tuple[object, ...]]) -> list[tuple[str, Floats]]:
    if not isinstance(column, Factor):
        return [(name, column)]
    names = [name + level_label(level) for level in levels[name]]
    return list(zip(names, indicators(column.aligned(levels[name], name)).T, strict=True))[1:]
