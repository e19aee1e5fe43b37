"""The left side of a formula: one outcome, or counts of successes and failures."""

from collections.abc import Collection

import numpy as np

from bootkit.core.columns import Column, as_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import counted
from bootkit.formulas.scope import built_in_name
from bootkit.formulas.syntax import Call, Node, Sum, error_at


def outcome_parts(left: Node, source: str) -> tuple[Node, ...]:
    if not (isinstance(left, Call) and built_in_name(left.function) == "cbind"):
        return (left,)
    if len(left.children) != 2:
        raise error_at(source, left.at, "cbind() takes the successes and the failures. Fit other outcomes one by one.")
    # Names only label the columns: the first one written holds the successes.
    return tuple(sorted(left.children, key=lambda node: node.at))


def refuse_several_outcomes(left: Node, columns: Collection[str], source: str) -> None:
    """Refuse `y + z ~ x`, which is two outcomes to tidymodels but their sum to lm()."""
    if not isinstance(left, Sum):
        return
    added = [operand for sign, operand in zip(left.signs, left.operands, strict=True) if sign == "+"]
    if sum(any(name in columns for name in operand.names()) for operand in added) > 1:
        problem = f"A model has one outcome. Fit each by itself, or for their sum write I({left.text})."
        raise error_at(source, left.at, problem)


def check_counts(column: Column, node: Node, source: str) -> None:
    try:
        counts = as_numbers(column, node.text.strip("`"))
    except ValueError as error:
        raise error_at(source, node.at, str(error)) from None
    if negative := int((counts < 0).sum()):
        problem = f"cbind() takes counts, but {node.text} is negative in {counted(negative, 'row')}."
        raise error_at(source, node.at, problem)
    if broken := int((np.abs(counts - counts.round()) > 1e-3).sum()):
        warn(f"cbind() takes counts, but {node.text} is not a whole number in {counted(broken, 'row')}.")
