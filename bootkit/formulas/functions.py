"""Every operator, function and constant that an expression may use, by its name in R."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bootkit.core.contrasts import CONTRASTS
from bootkit.formulas import arithmetic, bases, factors, logic
from bootkit.formulas.bins import cut

BuiltIns = dict[str, Callable[..., object]]

CONSTANTS: dict[str, object] = {"pi": np.pi, "Inf": np.inf, "NULL": None, "None": None}
CONSTANTS |= dict.fromkeys(["NA", "NaN", "NA_real_", "NA_integer_", "NA_character_"], np.nan)
CONSTANTS |= dict.fromkeys(["TRUE", "True", "T"], True) | dict.fromkeys(["FALSE", "False", "F"], False)

_UFUNCS = {name: getattr(np, name) for name in ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "abs", "sign"]}
_UFUNCS |= {name: getattr(np, name) for name in ["floor", "trunc", "sin", "cos", "tan", "tanh"]}
_UFUNCS |= {"ceiling": np.ceil, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "asinh": np.arcsinh}
_UFUNCS |= {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_UFUNCS |= {"%%": np.mod, "%/%": np.floor_divide, "unary -": np.negative, "unary +": np.positive}
_COMPARISONS: dict[str, np.ufunc] = {"==": np.equal, "!=": np.not_equal, "<": np.less, "<=": np.less_equal}
_COMPARISONS |= {">": np.greater, ">=": np.greater_equal}

#: Each reduces columns to a constant, which is remembered for new rows.
SUMMARIES: BuiltIns = {
    "mean": arithmetic.mean,
    "median": arithmetic.median,
    "sd": arithmetic.sd,
    "var": arithmetic.var,
    "quantile": arithmetic.quantile,
    "range": arithmetic.range_,
    "min": arithmetic.pooled(np.min),
    "max": arithmetic.pooled(np.max),
    "sum": arithmetic.pooled(np.sum),
}
#: Each takes a training column and gives the transformation for any rows.
LEARNERS: BuiltIns = {
    learner.__name__: learner
    for learner in (bases.poly, bases.bs, bases.ns, bases.scale, bases.center, bases.standardize, cut)
}
#: The others get a logical column as 0 and 1, and refuse any other factor.
TAKING_FACTORS: BuiltIns = {
    **{name: partial(logic.compare, function) for name, function in _COMPARISONS.items()},
    **dict.fromkeys(["I", "unary ("], lambda x: x),
    "%in%": logic.is_in,
    "~": logic.Case,
    "c": arithmetic.vector,
    "is.na": logic.is_not_available,
    "ifelse": logic.ifelse,
    "if_else": logic.if_else,
    "case_when": logic.case_when,
    "factor": factors.factor,
    "ordered": factors.ordered,
    "relevel": factors.relevel,
    "interaction": factors.interaction,
    "C": factors.coded,
    "as.factor": factors.as_factor,
    "as.ordered": factors.as_ordered,
    "as.character": factors.as_character,
    "as.numeric": factors.as_numeric,
    "as.integer": factors.as_integer,
    "as.Date": factors.as_date,
}
FUNCTIONS: BuiltIns = {
    **{name: arithmetic.of_numbers(function) for name, function in _UFUNCS.items()},
    **SUMMARIES,
    **TAKING_FACTORS,
    **{kind: factors.contrast_function(kind) for kind in CONTRASTS},
    "Treatment": lambda reference=None: factors.CONTRAST_NAMES["Treatment"] if reference is None else reference,
    "Sum": lambda: factors.CONTRAST_NAMES["Sum"],
    "Helmert": lambda: factors.CONTRAST_NAMES["Helmert"],
    "Poly": lambda: factors.CONTRAST_NAMES["Poly"],
    "&": partial(logic.connective, False),
    "|": partial(logic.connective, True),
    "unary !": logic.negate,
    ":": arithmetic.whole_range,
    "seq": arithmetic.seq,
    "offset": lambda x: x,
    "log": arithmetic.log,
    "round": arithmetic.round_,
    "pmin": arithmetic.parallel(np.minimum, np.fmin),
    "pmax": arithmetic.parallel(np.maximum, np.fmax),
}
#: What a call means if its arguments do not fit the function of its name. Released formulas rely on these.
SECOND_MEANINGS: BuiltIns = {
    "if_else": lambda test, yes, no: logic.if_else(test, yes, no),
    "as.character": factors.factor,
    "min": arithmetic.of_one(np.min),
    "max": arithmetic.of_one(np.max),
    "sum": arithmetic.of_one(np.sum),
}
#: Names that a caller may well have given to a function or a number of their own, which then comes first.
SHADOWABLE = {"ordered", "interaction", "case_when", "range", "seq", "Sum", "Helmert", "Poly", "T", "F", "pi"}
