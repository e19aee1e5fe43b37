"""P-values from permutations or from bootstrap replicates."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice, check_number
from bootkit.core.frames import as_frame
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import quoted
from bootkit.inference.bands import Band, centre_and_scale, largest_by_resample, varying
from bootkit.inference.limits import is_constant, tie_margin
from bootkit.inference.replicates import Term, is_null_distribution, read_replicates
from bootkit.inference.statistic_values import Key, keys_frame
from bootkit.resampling.rset import APPARENT

#: The directions in which each alternative looks: 1 for larger values.
_SIGNS = {"two-sided": (1, -1), "less": (-1,), "greater": (1,)}


@warns_once
def p_values(
    estimates: pd.DataFrame,
    *,
    null: float = 0,
    alternative: Literal["two-sided", "less", "greater"] = "two-sided",
    adjust: Literal["max-t"] | None = None,
) -> pd.DataFrame:
    """Give a p-value for each term, from a null distribution or from bootstrap replicates.

    Of `n` permutations, `k` of which are at least as extreme as the observed value, it is ``(1 + k) / (1 + n)``.
    Of bootstrap replicates, it is the `alpha` at which the percentile interval reaches `null`. Either way a side is
    never below ``1 / (1 + n)``, and a two-sided value is twice the smaller side.

    Parameters
    ----------
    estimates : pandas.DataFrame
        What `stat_perms`, `stat_boots` or `coef_boots` gives.
    null : float, default 0
        For bootstrap replicates, the value to test, such as 1 for a ratio. Permutations carry their own hypothesis.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        Where the true value lies if the null hypothesis is false.
    adjust : {None, "max-t"}, default None
        "max-t" holds the chance of any false rejection, over all the terms. Each observed value is compared with
        the most extreme standardised term of each permutation. For bootstrap replicates, it is the `alpha` at which
        the band of ``int_pctl(simultaneous=True)`` reaches `null`.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``estimate`` (the value on the whole data) and ``p.value``. As in `int_pctl`, further columns whose
        names start with a dot tell groups apart.

    See Also
    --------
    stat_perms : A null distribution, by shuffling.
    int_pctl : The interval that goes with a bootstrap p-value.

    References
    ----------
    Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero. *Statistical Applications in
    Genetics and Molecular Biology* 9, article 39.

    Westfall, P. H. and Young, S. S. (1993). *Resampling-Based Multiple Testing*. Wiley.

    Examples
    --------
    >>> shuffled = bk.stat_perms((range(20, 30), range(10)), lambda a, b: a.mean() - b.mean(), 999, seed=1)
    >>> bk.p_values(shuffled, alternative="greater")
            term  estimate  p.value
    0  statistic      20.0    0.001
    """
    null, signs = check_number(null, "null"), _SIGNS[check_choice(alternative, "alternative", _SIGNS)]
    if adjust is not None:
        check_choice(adjust, "adjust", ("max-t",))
    frame = as_frame(estimates, "estimates")
    if (is_null := is_null_distribution(frame, "estimates")) and null != 0:
        raise ValueError(
            "`null` is for bootstrap replicates. Permutations test that the shuffled labels make no difference, "
            "whatever value that gives the statistic. To test a shift, subtract it from a sample before stat_perms()."
        )
    terms = read_replicates(frame, "estimates", needs_original=is_null, for_test=is_null)
    # Where the whole data give NaN, the replicates that have a value are only those that missed the rows at fault.
    has_whole = is_null or ("id" in frame and frame["id"].isin([APPARENT]).any())
    usable = [
        term for term in terms if len(term.values) > (not is_null) and not (has_whole and np.isnan(term.original))
    ]
    if lacking := [term.name for term in terms if term not in usable]:
        warn(f"There is no estimate or too few replicates of {quoted(lacking)}, so the p-value is NaN.")
    if constant := [term.name for term in usable if np.isfinite(term.values).all() and is_constant(term.values)]:
        warn(f"The replicates of {quoted(constant)} are constant, so the p-value says little.")
    found = {}
    for term in usable:
        sides = [_as_extreme(sign, term) if is_null else _tail(sign * term.values, sign * null) for sign in signs]
        found[term.key] = min(len(signs) * max(min(sides), 1 / (1 + len(term.values))), 1.0)
    if adjust is not None and (family := varying(usable)):
        adjusted = _by_largest_score(family, signs) if is_null else _by_band(family, signs, null)
        found |= {key: max(found[key], value) for key, value in adjusted.items()}
    columns = {
        "estimate": [term.original for term in terms],
        "p.value": [found.get(term.key, np.nan) for term in terms],
    }
    return keys_frame([term.key for term in terms]).assign(**columns)


def _as_extreme(sign: int, term: Term) -> float:
    return _share_at_least(sign * term.values, sign * term.original)


def _share_at_least(values: Floats, observed: float) -> float:
    return (1 + int((values >= observed - tie_margin(values, observed)).sum())) / (1 + len(values))


def _tail(values: Floats, null: float) -> float:
    """Give the highest probability whose type 7 quantile is no more than `null`."""
    ordered = np.sort(values)
    count = int(ordered.searchsorted(null + tie_margin(values, null), "right"))
    if count in (0, len(ordered)):
        return float(count > 0)
    below, above = ordered[count - 1 : count + 1]
    return float(count - 1 + max(null - below, 0) / (above - below)) / (len(ordered) - 1)


def _by_largest_score(terms: Sequence[Term], signs: Sequence[int]) -> dict[Key, float]:
    scores = []
    for term in terms:
        # Under the null hypothesis the observed value is one more permutation, so it shares in the scale.
        centre, scale = centre_and_scale(values := np.append(term.values, term.original))
        scores.append(np.max([sign * (values - centre) / scale for sign in signs], axis=0))
    largest = largest_by_resample(terms, [own[:-1] for own in scores])
    return {term.key: _share_at_least(largest, own[-1]) for term, own in zip(terms, scores, strict=True)}


def _by_band(terms: Sequence[Term], signs: Sequence[int], null: float) -> dict[Key, float]:
    band = Band(terms, signs)
    return {
        term.key: min(band.alpha(term, null, sign, _tail(sign * term.values, sign * null)) for sign in signs)
        for term in terms
    }
