"""The algebra of a formula's right side (Wilkinson and Rogers 1973), in R's order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from bootkit.core.warnings import warn
from bootkit.formulas.advice import RANDOM_EFFECTS, TWO_PARTS
from bootkit.formulas.syntax import Call, Literal, Node, Operation, Sum, error_at

MAX_TERMS = 20_000

#: The variables of an interaction, by their order of first appearance.
Term = frozenset[int]


@dataclass(frozen=True, eq=False)
class Terms:
    """An expanded right side. `mentioned` also holds the variables that were subtracted."""

    terms: list[tuple[Node, ...]]
    offsets: list[Node]
    intercept: bool
    mentioned: list[Node]

    @property
    def variables(self) -> list[Node]:
        return list(dict.fromkeys(variable for term in self.terms for variable in term))


def expand(right: Node, source: str, stand_ins: Callable[[Node], list[Node] | None]) -> Terms:
    """Expand a right side. `stand_ins` gives the variables that a node such as "." stands for."""
    # A random effect stands in parentheses.
    if isinstance(right, Operation) and right.operator == "|":
        raise error_at(source, right.at, TWO_PARTS)
    algebra = _Algebra(source, stand_ins)
    expanded = sorted(algebra.terms(right, adding=True), key=len)
    variables = algebra.variables
    terms, offsets = [], list[Node]()
    for term in expanded:
        nodes = tuple(variables[place] for place in sorted(term))
        offset = next((node for node in nodes if isinstance(node, Call) and node.function == "offset"), None)
        if offset is None:
            terms.append(nodes)
        elif len(nodes) == 1:
            offsets.append(offset)
        else:
            raise error_at(source, offset.at, "An offset cannot be part of an interaction.")
    return Terms(terms, offsets, algebra.intercept, variables)


class _Algebra:
    def __init__(self, source: str, stand_ins: Callable[[Node], list[Node] | None]) -> None:
        self.source, self.stand_ins = source, stand_ins
        self.variables: list[Node] = []
        self.places: dict[str, int] = {}
        self.intercept = True

    def terms(self, node: Node, adding: bool) -> list[Term]:
        match node:
            case Literal(value=0 | 1):
                self.intercept = bool(node.value) == adding
                return []
            case Literal():
                hint = "Put a column's name in backticks" if isinstance(node.value, str) else "Put arithmetic in I()"
                raise error_at(self.source, node.at, f"{node.text} cannot be a term. {hint}.")
            case Sum(signs=signs, operands=operands):
                return self.sum(node, zip(signs, operands, strict=True), adding)
            case Operation(operator="(" | "+" | "-" as sign, operands=(operand,)):
                return self.sum(node, [(sign, operand)], adding)
            case Operation(operator="^", operands=(base, power)):
                return self.power(node, self.terms(base, adding), power)
            case Operation(operator="%in%", operands=(_, Call(function="c") | Literal())):
                raise error_at(self.source, node.at, f"Here %in% nests terms. To test values, write I({node.text}).")
            case Operation(operator="*" | ":" | "/" | "%in%" as operator, operands=(left, right)):
                return self.combine(node, operator, self.operand(left, adding), self.operand(right, adding))
            case Operation(operator="|"):
                raise error_at(self.source, node.at, RANDOM_EFFECTS)
        found = self.stand_ins(node)
        return self.distinct(node, (self.single(variable) for variable in ([node] if found is None else found)))

    def operand(self, node: Node, adding: bool) -> list[Term]:
        if isinstance(node, Literal) and not isinstance(node.value, str):
            raise error_at(self.source, node.at, "A number cannot be crossed with a term. Put arithmetic in I().")
        return self.terms(node, adding)

    def single(self, variable: Node) -> Term:
        if variable.text not in self.places:
            self.places[variable.text] = len(self.variables)
            self.variables.append(variable)
        return frozenset([self.places[variable.text]])

    def sum(self, node: Node, parts: Iterable[tuple[str, Node]], adding: bool) -> list[Term]:
        kept: dict[Term, None] = {}
        for sign, operand in parts:
            for term in self.terms(operand, adding != (sign == "-")):
                if sign == "-":
                    kept.pop(term, None)
                else:
                    kept[term] = None
            self.check_size(node, len(kept))
        return list(kept)

    def combine(self, node: Node, operator: str, left: list[Term], right: list[Term]) -> list[Term]:
        if operator == "/":
            return self.distinct(node, left + self.cross(node, [Term().union(*left)], right))
        if operator == "%in%":
            return self.cross(node, left, [Term().union(*right)])
        return self.distinct(node, (left + right if operator == "*" else []) + self.cross(node, left, right))

    def power(self, node: Node, base: list[Term], power: Node) -> list[Term]:
        if not (isinstance(power, Literal) and isinstance(power.value, int) and power.value >= 1):
            raise error_at(
                self.source, power.at, "Here ^ crosses terms and takes a whole number. For a power, use I()."
            )
        if len(base) == 1 and power.value > 1:
            warn(f"In a formula, {node.text} is the term itself, as in R. For a power, write I({node.text}).")
        crossed = base
        for _ in range(min(power.value, len(base)) - 1):
            crossed = self.cross(node, base, crossed)
        return crossed

    def cross(self, node: Node, left: list[Term], right: list[Term]) -> list[Term]:
        # Pairs may coincide, so this bound on the work is looser than the one on the result.
        self.check_size(node, len(left) * len(right) // 10)
        return self.distinct(node, (one | other for one in left for other in right))

    def distinct(self, node: Node, terms: Iterable[Term]) -> list[Term]:
        found = [term for term in dict.fromkeys(terms) if term]
        self.check_size(node, len(found))
        return found

    def check_size(self, node: Node, size: int) -> None:
        if size > MAX_TERMS:
            raise error_at(self.source, node.at, f"The formula expands past the limit of {MAX_TERMS:,} terms.")
