"""Reading R expressions. Nothing here, or after it, is handed to Python's `eval`."""

import re
from typing import NamedTuple

from bootkit.formulas.factors import CONTRAST_NAMES
from bootkit.formulas.syntax import Call, ContrastName, Literal, Name, Node, Operation, Sum, error_at

MAX_CHARACTERS = 100_000
MAX_DEPTH = 50

_TOKEN = re.compile(
    r"""(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?L?)
    |(?P<name>([^\W\d]|\.)[\w.]*)
    |(?P<backticks>`[^`]+`)
    |(?P<string>"([^"\\]|\\.)*"|'([^'\\]|\\.)*')
    |(?P<symbol>%in%|%%|%/%|\*\*|::|[<>=!]=|&&|\|\||[-+*/^:~!<>&|=,()\[\]])""",
    re.VERBOSE,
)
# How tightly each operator binds, from R's ?Syntax.
_BINDING = {"|": 1, "&": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10}
_COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
_BINDING |= dict.fromkeys(_COMPARISONS, 4)
_PREFIX_BINDING = {"!": 3, "-": 9, "+": 9}
_SYNONYMS = {"**": "^", "&&": "&", "||": "|"}
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8}|x[0-9a-fA-F]{1,2}|.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r"}
_BACKTICKS = " Put a name with spaces, symbols or a leading digit in backticks: `my name`."
_HINTS = {"$": " Name the column alone, without its data frame.", "%": " The remainder is %%."}
_HINTS |= dict.fromkeys("`\"'", " A quote is not closed.")


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


def parse_formula(source: str) -> tuple[Node | None, Node]:
    """Read `left ~ right`, where the left side may be absent."""
    parser = _Parser(source)
    if not any(token.kind == "~" for token in parser.tokens):
        raise error_at(source, len(source), 'A formula needs a "~" between outcome and predictors, as in "y ~ x".')
    left = None if parser.next.kind == "~" else parser.expression()
    parser.expect("~")
    right = parser.expression()
    parser.expect("end")
    return left, right


def parse_expression(source: str) -> Node:
    parser = _Parser(source)
    node = parser.expression()
    parser.expect("end")
    return node


def _unescaped(match: re.Match[str]) -> str:
    code = match[1]
    return _ESCAPED.get(code, code) if len(code) == 1 else chr(min(int(code[1:], 16), 0x10FFFF))


def _tokens(source: str) -> list[_Token]:
    tokens, at = [], 0
    while at < len(source):
        if source[at].isspace():
            at += 1
            continue
        match = _TOKEN.match(source, at)
        if match is None:
            raise error_at(source, at, f"Unexpected {source[at]!r}.{_HINTS.get(source[at], _BACKTICKS)}")
        kind = _SYNONYMS.get(match[0], match[0]) if match.lastgroup == "symbol" else str(match.lastgroup)
        tokens.append(_Token(kind, match[0], at))
        at = match.end()
    return [*tokens, _Token("end", "", at)]


class _Parser:
    """Precedence climbing over the tokens."""

    def __init__(self, source: object) -> None:
        if not isinstance(source, str):
            raise TypeError(f'`formula` must be a string such as "y ~ x", not {type(source).__name__}.')
        if len(source) > MAX_CHARACTERS:
            problem = f'A formula may have {MAX_CHARACTERS:,} characters. Use "." for all other columns.'
            raise error_at(source, MAX_CHARACTERS, problem)
        self.source, self.tokens = source, _tokens(source)
        self.place = self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.place]

    def take(self) -> _Token:
        self.place += 1
        return self.tokens[self.place - 1]

    def accept(self, kind: str) -> bool:
        found = self.next.kind == kind
        self.place += found
        return found

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.unexpected("an operator" if kind == "end" else f'"{kind}"')

    def unexpected(self, wanted: str) -> ValueError:
        token = self.next
        found = "the end" if token.kind == "end" else f'"{token.text}"'
        hint = _BACKTICKS if token.kind in {"name", "number"} else ""
        return error_at(self.source, token.at, f"Expected {wanted}, but found {found}.{hint}")

    def expression(self, binding: int = 0) -> Node:
        self.nesting += 1
        self.check_depth(self.nesting)
        node = self.operand()
        while _BINDING.get(self.next.kind, 0) > binding:
            node = self.sum(node) if self.next.kind in {"+", "-"} else self.operation(node)
            self.check_depth(node.depth)
        self.nesting -= 1
        return node

    def check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise error_at(self.source, self.next.at, f"A formula may be nested {MAX_DEPTH} levels deep.")

    def sum(self, first: Node) -> Node:
        signs, operands = ["+"], [first]
        while self.next.kind in {"+", "-"}:
            signs.append(self.take().kind)
            operands.append(self.expression(_BINDING["+"]))
        return Sum(first.at, tuple(signs), tuple(operands))

    def operation(self, left: Node) -> Node:
        operator = self.take()
        if operator.kind in _COMPARISONS and isinstance(left, Operation) and left.operator in _COMPARISONS:
            raise error_at(self.source, operator.at, "Comparisons do not chain. Write a < x & x < b.")
        # Powers group from the right.
        right = self.expression(_BINDING[operator.kind] - (operator.kind == "^"))
        return Operation(operator.at, operator.kind, (left, right))

    def operand(self) -> Node:
        if self.next.kind not in {"number", "string", "backticks", "name", "(", "[", *_PREFIX_BINDING}:
            raise self.unexpected("a name, a number or a call")
        kind, text, at = self.take()
        if kind == "number":
            digits = text.rstrip("L")
            return Literal(at, int(digits) if digits.isdigit() and len(digits) < 16 else float(digits))
        if kind == "string":
            return Literal(at, _ESCAPE.sub(_unescaped, text[1:-1]))
        if kind == "backticks":
            return Name(at, text[1:-1])
        if kind == "name":
            return self.name_or_call(text, at)
        if kind == "[":
            return self.call("c", at, "]")
        inner = self.expression(_PREFIX_BINDING.get(kind, 0))
        if kind == "(":
            self.expect(")")
        return Operation(at, kind, (inner,))

    def name_or_call(self, name: str, at: int) -> Node:
        if self.accept("::"):
            if self.next.kind != "name":
                raise self.unexpected("a function's name")
            name = f"{name}::{self.take().text}"
        if not self.accept("("):
            return Name(at, name)
        match call := self.call(name, at, ")"):
            case Call(function="Q", arguments=(Literal(value=str(column)),), keywords=()):
                return Name(at, column)
        return call

    def call(self, function: str, at: int, closer: str) -> Call:
        arguments: list[Node] = []
        keywords: list[tuple[str, Node]] = []
        is_c = function in {"C", "stats::C"}
        while not self.accept(closer):
            if self.next.kind == "name" and self.tokens[self.place + 1].kind == "=":
                key, _ = self.take(), self.take()
                keywords.append((key.text, self.argument(is_c and key.text in {"contr", "contrast"})))
            else:
                arguments.append(self.argument(is_c and len(arguments) == 1))
            if self.next.kind != closer and not self.accept(","):
                raise self.unexpected(f'"," or "{closer}"')
        return Call(at, function, tuple(arguments), tuple(keywords))

    def argument(self, is_contrast: bool) -> Node:
        node = self.expression()
        if is_contrast and isinstance(node, Name) and node.name in CONTRAST_NAMES:
            return ContrastName(node.at, node.name)
        if self.next.kind != "~":
            return node
        # A case of case_when().
        return Operation(self.take().at, "~", (node, self.expression()))
