"""Comparing models that were scored on the same resamples, after R's tidyposterior."""

import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice, check_count, check_flag, check_number, check_share
from bootkit.core.random import Seed, stream_for
from bootkit.core.result_frames import plain_labels, result_columns
from bootkit.core.stream import Stream
from bootkit.evaluation.scores import read_held_out, read_scores


def perf_mod(
    results: Mapping[str, pd.DataFrame] | pd.DataFrame,
    *,
    metric: str | Callable[..., object] | None = None,
    measure: str = "out_of_sample",
    draws: int = 10_000,
    seed: Seed = None,
    correct: bool = False,
    held_out: float | None = None,
) -> pd.DataFrame:
    """Draw from the posterior of each model's mean score.

    Scores are normal, with a mean per model and a random intercept per resample. The model takes resamples
    for independent, but they overlap, so the posterior is too sure of itself, and more resamples only make
    it surer. Read it as a ranking on this data set, not as a test, unless you pass ``correct=True``.

    Parameters
    ----------
    results : dict or pandas.DataFrame
        Each model's name, with what `fit_resamples` or `error_boots` gave on one shared set of resamples.
        Or, as in R, a set of resamples (or any frame with ``id``) with a column of scores for each model.
        Or what `workflow_map` gives, of which each workflow's best candidate is taken.
    metric : str or function, optional
        By default the first.
    measure : str
        For `error_boots`, a measure that has a value per resample.
    draws : int
        The number of posterior draws.
    correct : bool
        Widen the posterior to allow for the overlap of the resamples (Nadeau and Bengio 2003).
    held_out : float, optional
        For `correct`, the share of the rows that a resample holds out. The ids of folds and bootstraps tell it.
        Other results, such as those of `mc_cv`, lose it when they are written to a CSV file.

    Returns
    -------
    pandas.DataFrame
        ``model``, ``draw`` and ``posterior``.

    See Also
    --------
    contrast_models, plot_posterior

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = {x: bk.fit_resamples(bk.workflow(f"price ~ {x}", bk.linear_reg()), folds) for x in ["sqft", "beds"]}
    >>> bk.perf_mod(results, seed=1).groupby("model")["posterior"].mean().idxmin()
    'sqft'
    """
    count = check_count(draws, "draws", 2, 10_000_000)
    scores = read_scores(results, getattr(metric, "__name__", metric), measure)
    if check_flag(correct, "correct"):
        share = read_held_out(results, measure) if held_out is None else check_share(held_out, "held_out")
    elif held_out is not None:
        raise ValueError("`held_out` is used only with correct=True.")
    means = _posterior_means(scores.to_numpy(), count, stream_for(seed))
    if correct:
        # The mean of J scores has 1 / J + held out / kept of their variance, not 1 / J.
        centre = scores.to_numpy().mean(axis=0)
        means = centre + (means - centre) * np.sqrt(1 + len(scores) * share / (1 - share))
    columns = {"model": scores.columns.repeat(count), "draw": np.tile(np.arange(count), scores.shape[1])}
    return pd.DataFrame(columns | {"posterior": means.T.ravel()})


def _posterior_means(scores: Floats, count: int, stream: Stream) -> Floats:
    """Sample the balanced random-intercept model under its reference prior (Box and Tiao 1973, 6.3 and 7.3)."""
    from scipy.special import chdtri, fdtr, fdtri, ndtri

    n, k = scores.shape
    means, effects = scores.mean(axis=0), scores.mean(axis=1) - scores.mean()
    # From the gaps to the first model, so that equal models leave no rounding to pass for a difference.
    gaps = scores - scores[:, :1]
    gaps -= gaps.mean(axis=0)
    between, within = k * (effects**2).sum(), n * k * gaps.var(axis=1).mean()
    df_between, df_within = n - 1, (n - 1) * (k - 1)
    uniforms = stream.probabilities(count * (k + 3)).reshape(count, k + 3)
    if within == 0:
        residual, total = np.zeros(count), between / chdtri(df_between, uniforms[:, 1])
    else:
        # The ratio of the two variances is an F, truncated so that the resamples' variance is not negative.
        observed = max(between / df_between / (within / df_within), 1e-12)
        f = fdtri(df_between, df_within, uniforms[:, 0] * fdtr(df_between, df_within, observed))
        ratio = observed / np.where(f > 0, f, observed)
        residual = (within + between / ratio) / chdtri(df_between + df_within, uniforms[:, 1])
        total = ratio * residual
    shared, own = ndtri(uniforms[:, 2:3]), ndtri(uniforms[:, 3:])
    contrasts = np.sqrt(residual / n)[:, None] * (own - own.mean(axis=1, keepdims=True))
    return means + np.sqrt(total / (n * k))[:, None] * shared + contrasts


def contrast_models(
    posterior: pd.DataFrame,
    size: float = 0,
    *,
    prob: float = 0.9,
    list_1: str | Sequence[str] | None = None,
    list_2: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Summarise the posterior difference, first minus second, for each pair of models.

    Parameters
    ----------
    posterior : pandas.DataFrame
        What `perf_mod` gives.
    size : float
        The least difference that matters in practice.
    prob : float
        The mass between ``lower`` and ``upper``.
    list_1, list_2 : str or list of str, optional
        Compare only these pairs: each model of `list_1` minus the one at the same place in `list_2`.

    Returns
    -------
    pandas.DataFrame
        ``contrast``; the ``probability`` that the difference is positive; its ``mean``, ``lower`` and ``upper``;
        and the probabilities that it is below ``-size``, within, and above `size`: ``pract_neg``,
        ``pract_equiv`` and ``pract_pos``.

    See Also
    --------
    perf_mod, plot_posterior

    Examples
    --------
    >>> posterior = pd.DataFrame({"model": list("aabb"), "draw": [0, 1, 0, 1], "posterior": [3, 4, 1, 1]})
    >>> bk.contrast_models(posterior, size=2.5)[["contrast", "mean", "pract_pos"]]
      contrast  mean  pract_pos
    0   a vs b   2.5        0.5
    """
    size, tail = check_number(size, "size", 0), (1 - check_share(prob, "prob")) / 2
    frame = plain_labels(
        result_columns(posterior, "posterior", "perf_mod", ["model", "draw"], ["posterior"]), ["model"]
    )
    table = frame.pivot(index="draw", columns="model", values="posterior").dropna()
    if table.shape[1] < 2 or table.empty:
        raise ValueError("`posterior` must hold the same draws of at least two models.")
    rows = []
    for first, second in _pairs(frame["model"].unique().tolist(), list_1, list_2):
        gap = (table[first] - table[second]).to_numpy()
        shares = (gap < -size).mean(), (np.abs(gap) <= size).mean(), (gap > size).mean()
        rows.append(
            (f"{first} vs {second}", (gap > 0).mean(), gap.mean(), *np.quantile(gap, [tail, 1 - tail]), *shares)
        )
    columns = ["contrast", "probability", "mean", "lower", "upper", "pract_neg", "pract_equiv", "pract_pos"]
    return pd.DataFrame(rows, columns=columns)


def _pairs(
    models: list[str], list_1: str | Sequence[str] | None, list_2: str | Sequence[str] | None
) -> list[tuple[str, str]]:
    if list_1 is None and list_2 is None:
        return list(itertools.combinations(models, 2))
    firsts, seconds = (
        [] if given is None else [check_choice(str(model), name, models) for model in np.atleast_1d(given)]
        for name, given in (("list_1", list_1), ("list_2", list_2))
    )
    if len(firsts) != len(seconds) or not firsts:
        raise ValueError(f"`list_1` and `list_2` must name as many models each, not {len(firsts)} and {len(seconds)}.")
    return list(zip(firsts, seconds, strict=True))
