"""The tree of an R expression, and how R would print it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_PLAIN_NAME = re.compile(r"([^\W\d_]|\.(?!\d))[\w.]*")
_RESERVED = {
    "if",
    "else",
    "for",
    "in",
    "while",
    "repeat",
    "function",
    "next",
    "break",
    "TRUE",
    "FALSE",
    "NULL",
    "NA",
}
_UNSPACED = {"^", ":", "/", "%%", "%/%"}


@dataclass(frozen=True, eq=False)
class Node:
    """A piece of an expression that starts at character `at`."""

    at: int

    @cached_property
    def text(self) -> str:
        return _deparse(self)

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    @property
    def children(self) -> tuple["Node", ...]:
        return ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def names(self) -> list[str]:
        return [node.name for node in self.walk() if isinstance(node, Name)]


@dataclass(frozen=True, eq=False)
class Literal(Node):
    """A number or a string."""

    value: float | str


@dataclass(frozen=True, eq=False)
class Name(Node):
    """A column or a constant."""

    name: str


@dataclass(frozen=True, eq=False)
class ContrastName(Node):
    """The `sum` of `C(f, sum)`, which is neither a column nor a constant."""

    name: str


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A call of a named function."""

    function: str
    arguments: tuple[Node, ...]
    keywords: tuple[tuple[str, Node], ...] = ()

    @property
    def children(self) -> tuple[Node, ...]:
        return self.arguments + tuple(value for _, value in self.keywords)


@dataclass(frozen=True, eq=False)
class Operation(Node):
    """An operator with one or two operands. Parentheses are the operator "("."""

    operator: str
    operands: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Sum(Node):
    """Operands joined by + and -. It is flat, so that a thousand terms are not a thousand levels deep."""

    signs: tuple[str, ...]
    operands: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.operands


def name_in_r(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) and name not in _RESERVED else f"`{name}`"


def error_at(source: str, at: int, problem: str) -> ValueError:
    """Build an error that points at a spot in a formula."""
    start = max(at - 60, 0)
    excerpt = re.sub(r"\s", " ", source[start : at + 40])
    return ValueError(f"{problem}\n    {excerpt}\n    {' ' * (at - start)}^")


def _number_in_r(value: float) -> str:
    """R prints 100000 as 1e+05: whichever notation is shorter, and the fixed one if neither is."""
    rounded = float(f"{value:.15g}")
    notations = np.format_float_positional(rounded, trim="-"), np.format_float_scientific(rounded, trim="-")
    return min(notations, key=len).replace("inf", "Inf")


def _deparse(node: Node) -> str:
    match node:
        case Literal(value=str(value)):
            return json.dumps(value, ensure_ascii=False)
        case Literal(value=value):
            return _number_in_r(float(value))
        case Name(name=name):
            return name if name in {"TRUE", "FALSE", "NULL", "NA"} else name_in_r(name)
        case Call(function=function, arguments=arguments, keywords=keywords):
            parts = [(each.at, each.text) for each in arguments]
            parts += [(value.at, f"{key} = {value.text}") for key, value in keywords]
            return f"{function}({', '.join(text for _, text in sorted(parts))})"
        case ContrastName(name=name):
            return name
        case Sum(signs=signs, operands=operands):
            return " ".join(f"{sign} {operand.text}" for sign, operand in zip(signs, operands, strict=True))[2:]
        case Operation(operator=operator, operands=(operand,)):
            return f"({operand.text})" if operator == "(" else operator + operand.text
        case Operation(operator=operator, operands=(left, right)):
            return left.text + (operator if operator in _UNSPACED else f" {operator} ") + right.text
    raise AssertionError(node)
