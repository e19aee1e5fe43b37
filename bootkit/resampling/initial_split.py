"""One split into training and test rows."""

import math

import pandas as pd

from bootkit.core.cases import IN_TIME_ORDER
from bootkit.core.checks import check_count, check_share
from bootkit.core.random import Seed, stream_for
from bootkit.resampling.mc_cv import check_some_rows, draw_subsets
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import own_data
from bootkit.resampling.rsplit import RSplit
from bootkit.resampling.strata import Strata, stratifier


def initial_split(
    data: pd.DataFrame,
    prop: float = 0.75,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
) -> RSplit:
    """Split the rows at random, with the share `prop` for training.

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    training, testing, last_fit

    Examples
    --------
    >>> bk.initial_split(bk.load_sacramento(), seed=987)
    <Training/Testing/Total>
    <699/233/932>
    """
    data = own_data(data, 2)
    (partition,) = draw_subsets(len(data), prop, 1, stratifier(data, strata, breaks, pool), stream_for(seed))
    return RSplit(data, partition, "initial")


def initial_time_split(data: pd.DataFrame, prop: float = 0.75, lag: int = 0) -> RSplit:
    """Train on the first `prop` of the rows and test on the rest.

    With `lag`, the test set starts that many rows early, so that lagged predictors can be computed.

    Parameters
    ----------
    lag : int
        The number of last training rows that the test set repeats, for lagged predictors.

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    training, testing, last_fit

    Examples
    --------
    >>> bk.initial_time_split(bk.load_tuition(), prop=0.8)
    <Training/Testing/Total>
    <40/10/50>
    """
    data = own_data(data, 2)
    n = len(data)
    size = check_some_rows(math.floor(n * check_share(prop, "prop")), prop, n)
    partition = Partition(n, range(size), range(size - check_count(lag, "lag", 0, size), n))
    return RSplit(data, partition, "initial", IN_TIME_ORDER)
