"""What to use instead, where a formula is written for a part of R that is not here."""

from collections.abc import Collection

from bootkit.core.wording import nearest
from bootkit.formulas.syntax import Name, Node, Operation

RANDOM_EFFECTS = (
    "Random effects are not supported. Give each group a fixed effect with `+ factor(g)`, or leave the term out and "
    'resample whole groups with `resamples=group_bootstraps(data, "g")`. For "or", use I(a | b).'
)
TWO_PARTS = (
    "A formula cannot have a second part. For zero-inflated counts, keep the first part and name the second's columns: "
    'add_model(sm.ZeroInflatedPoisson, exog_infl=["one", "z"]), where "one" is a column of ones. For a hurdle model, '
    "use sm.HurdleCountModel; for instruments, IV2SLS with `instrument=`; for a model of the precision, BetaModel "
    'with `exog_precision=`. For fixed effects, add the group as a term. For "or", use I(a | b).'
)

_INSTEAD = {
    "Surv": (
        "For a Cox model, give stat_boots() a function: `lambda d: sm.PHReg(d['time'], d[['x']], d['event'])"
        ".fit().params`."
    ),
    "strata": (
        "To resample within strata, pass `strata=` to the resampler. For a stratified Cox model, give stat_boots() "
        "`lambda d: sm.PHReg(d['time'], d[['x']], d['event'], strata=d['g']).fit().params`."
    ),
    "cluster": 'Leave the term out, and resample whole groups with `resamples=group_bootstraps(data, "g")`.',
    "s": "For a smooth curve, use a natural spline: `ns(x, df = 4)`.",
    "te": "For a smooth surface, cross two splines: `ns(x, df = 3) * ns(z, df = 3)`.",
    "lag": "A resample reorders the rows, so make the column first: `data.assign(before=data['x'].shift(1))`.",
    "diff": "A resample reorders the rows, so make the column first: `data.assign(change=data['x'].diff())`.",
    "cumsum": "A resample reorders the rows, so make the column first: `data.assign(total=data['x'].cumsum())`.",
    "polym": "Cross two polynomials: `poly(x, 2) * poly(z, 2)`.",
    "cbind": "It stands only for a whole left side, as in `cbind(successes, failures) ~ x`. Join predictors with +.",
    "paste": "To join the levels of two factors, use `interaction(f, g)`.",
    "fct_relevel": 'To choose the reference level, use `relevel(f, "b")`.',
    "fct_lump": "To pool rare levels, use a recipe with `step_other('f')`.",
    "month": "Make the column first: `data.assign(month=data['day'].dt.month)`.",
    "SSlogis": (
        "For a curve with parameters of its own, write it out for nls() or nonlinear_reg(), with their first values: "
        "`nls('y ~ a * x^b', data, start={'a': 1, 'b': 1})`."
    ),
}
_ALIKE = {
    "cluster": ["Error", "frailty"],
    "s": ["lo", "pspline", "rcs", "cr"],
    "te": ["ti", "t2"],
    "lag": ["lead", "L"],
    "paste": ["paste0"],
    "fct_lump": ["fct_lump_n", "fct_lump_prop", "fct_lump_min"],
    "month": ["year", "wday", "weekdays", "months"],
    "SSlogis": ["SSmicmen", "SSasymp", "SSfpl", "SSgompertz", "SSweibull"],
}
_INSTEAD |= {other: _INSTEAD[name] for name, others in _ALIKE.items() for other in others}


def instead_of(function: str) -> str | None:
    """Say what to use for one of R's functions, whatever package it is taken from."""
    return _INSTEAD.get(function.rpartition("::")[2])


def curve_advice(right: Node, known: Collection[str]) -> tuple[Name, str] | None:
    """Recognise a formula for nls(): it multiplies, divides or raises names that are like no column's."""
    products = [node for node in right.walk() if isinstance(node, Operation) and node.operator in {"*", "/", "^"}]
    unknown = {node.name: node for node in right.walk() if isinstance(node, Name) and node.name not in known}
    in_products = unknown.keys() & {name for node in products for name in node.names()}
    if not in_products or all(nearest(name, known) for name in unknown):
        return None
    return unknown[min(in_products)], _INSTEAD["SSlogis"]
