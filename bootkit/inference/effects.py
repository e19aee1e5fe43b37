"""Average effects of a variable on a model's predictions, read from each resample's fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints, safe_divide
from bootkit.core.clusters import Clusters
from bootkit.core.columns import as_factor, level_label
from bootkit.core.reading import read_table
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import counted, quoted
from bootkit.inference.comparisons import Comparison, Setting
from bootkit.inference.one_cluster import warn_of_one_cluster
from bootkit.inference.replicates import estimates_frame
from bootkit.models.engine import Coefficients
from bootkit.models.linear.basis import Basis
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import BootstrapRun
from bootkit.resampling.rset import APPARENT
from bootkit.resampling.strata import rows_by_code

#: The rows to average over, by what they add to a term's name.
Subsets = dict[str, Ints]


def replicate_effects(
    run: BootstrapRun, comparisons: Sequence[Comparison], by: Sequence[str], is_ratio: bool
) -> pd.DataFrame:
    full = run.full
    reader = _Effects(comparisons, _subsets(run.source.data.take(full.cases.positions), by, run.source.name), is_ratio)
    whole = reader(OneFit.of_all(full))
    if unknown := [term for term, value in zip(whole.terms, whole.estimate[0], strict=True) if not np.isfinite(value)]:
        problem = (
            f"The model cannot estimate {quoted(unknown)}: it has no prediction for some rows at those values, or "
            "other columns determine the variable."
        )
        if len(unknown) == len(whole.terms):
            raise ValueError(problem)
        warn(problem)
    lone = reader.of_one_cluster(full, run.source.whole_clusters(full.cases))
    refits = run.loop(run.draw()).read(reader)
    frame = estimates_frame(run.source.ids[refits.positions], refits.blocks, whole)
    frame.loc[frame["term"].isin(unknown) | (frame["term"].isin(lone) & (frame["id"] != APPARENT)), "estimate"] = np.nan
    return frame


def _subsets(data: pd.DataFrame, by: Sequence[str], name: str) -> Subsets:
    subsets: Subsets = {"": np.arange(len(data))}
    for label, column in read_table(data, by, name).items():
        factor = as_factor(column)
        if missing := int((factor.codes < 0).sum()):
            raise ValueError(f'The `by` column "{label}" is missing in {counted(missing, "row")}. Fill or drop them.')
        subsets = {
            f"{start}, {label} = {level}": rows[own]
            for start, rows in subsets.items()
            for level, own in zip(factor.labels, rows_by_code(factor.codes[rows]), strict=False)
            if len(own)
        }
    return subsets


@dataclass(frozen=True, eq=False)
class _Effects:
    comparisons: Sequence[Comparison]
    subsets: Subsets
    is_ratio: bool

    def __call__(self, fits: FitGroup) -> Coefficients:
        weights, found = fits.counts * fits.full.cases.score_weights, []
        # Only where a fit has lost a term can its predictions rest on an arbitrary choice.
        doubtful = np.flatnonzero(fits.lost_terms() | bool(fits.full.fit.aliases))
        first: Setting | None = None
        for each in self.comparisons:
            if each.before is not first:
                first, before = each.before, _predictions(fits, each.before)
            effects = self._averages(each, before, _predictions(fits, each.after), weights)
            for setting in (each.before, each.after):
                if setting.seen_in is not None:
                    effects[~fits.counts[:, setting.seen_in].any(axis=1)] = np.nan
            for place in doubtful:
                is_arbitrary = _arbitrary_rows(fits.full, each, fits.counts[place], self.is_ratio)
                effects[place, [is_arbitrary[rows].any() for rows in self.subsets.values()]] = np.nan
            found.append(effects.reshape(len(effects), -1))
        return Coefficients(self._terms(fits.full, self.comparisons), np.hstack(found))

    def _averages(self, each: Comparison, before: Floats, after: Floats, weights: Floats) -> Floats:
        """Give the effects by resample, subset and class."""
        if each.run is not None:
            weights = weights * np.isfinite(each.run)

        def means(values: Floats) -> Floats:
            # A row that a resample lacks may have no prediction there.
            values = np.where(weights[..., None] > 0, values, 0) * weights[..., None]
            sums = [(values[:, rows].sum(axis=1), weights[:, rows, None].sum(axis=1)) for rows in self.subsets.values()]
            return np.stack([safe_divide(total, count, np.nan) for total, count in sums], axis=1)

        with np.errstate(invalid="ignore", over="ignore"):
            if self.is_ratio:
                return safe_divide(means(after), means(before), np.nan)
            return means(after - before if each.run is None else (after - before) / each.run[:, None])

    def _terms(self, full: FullFit, comparisons: Sequence[Comparison]) -> tuple[str, ...]:
        outcome, levels = full.encoder.preprocessor.outcome_name, full.levels or ()
        classes = [f", {outcome} = {level_label(level)}" for level in levels] if len(levels) > 2 else [""]
        return tuple(each.term + subset + own for each in comparisons for subset in self.subsets for own in classes)

    def of_one_cluster(self, full: FullFit, clusters: Clusters | None) -> tuple[str, ...]:
        """Find, and warn of, the effects of a category that only one cluster has."""
        if clusters is None:
            return ()

        def is_lone(setting: Setting) -> bool:
            return setting.seen_in is not None and len(np.unique(clusters.codes[setting.seen_in])) == 1

        terms = self._terms(full, [each for each in self.comparisons if is_lone(each.before) or is_lone(each.after)])
        if terms:
            warn_of_one_cluster(terms, clusters)
        return terms


def _predictions(fits: FitGroup, setting: Setting) -> Floats:
    """Predict by resample, row and class. Of two classes, only the second is kept."""
    # The loop reports the levels that a resample lacks.
    with holding_warnings():
        found = fits.model.predict(setting.rows)
    return found[..., None] if found.ndim == 2 else found[..., 1:] if found.shape[2] == 2 else found


def _arbitrary_rows(full: FullFit, each: Comparison, counts: Floats, is_ratio: bool) -> Bools:
    """Mark a resample's rows whose change of prediction depends on which of some collinear columns was left out."""
    before, after = each.before.rows.encoded, each.after.rows.encoded
    basis, x = Basis.of(full.design, counts), full.design.matrix()
    kept, origin = basis.kept, np.append(np.zeros(int(basis.intercept)), basis.centre)
    scales = safe_divide(1, np.abs(x - origin).max(axis=0), 1)
    x = (x[counts > 0] - origin) * scales
    shares = np.linalg.lstsq(x[:, kept], x[:, ~kept])[0]
    low, high = ((own.spread(own.design.matrix()[None], 0)[0] - origin) * scales for own in (before, after))
    marked = np.zeros(len(counts), bool)
    for change in (low, high) if is_ratio else (high - low,):
        misses = np.abs(change[:, kept] @ shares - change[:, ~kept])
        marked |= (misses > 1e-6 * np.abs(change).max(axis=1, keepdims=True)).any(axis=1)
    return marked & (counts > 0)
