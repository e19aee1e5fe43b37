"""Noticing the resamples that lack a level of a factor, and the terms that lose their meaning there."""

from collections.abc import Mapping

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import Factor
from bootkit.core.warnings import warn
from bootkit.models.engine import Design, Fits
from bootkit.preparation.batch_encoder import learns
from bootkit.preparation.from_formula import TrainedFormula
from bootkit.preparation.full_fit import FullFit
from bootkit.resampling.strata import rows_by_code

_PROBES = 24
_MOST_LISTED = 5


class LevelWatch:
    """Knows the rows of each level that becomes a dummy column."""

    def __init__(self, full: FullFit) -> None:
        learned, factors = full.encoder.learned, full.factors
        if isinstance(learned, TrainedFormula):
            # A term that learns, such as cut(x, 3), gives the rows other levels in each resample.
            relearned = {node.text for node in learned.formula.bound.terms.variables if learns(learned.formula, node)}
            factors = {name: factor for name, factor in factors.items() if name not in relearned}
        self.factor_columns = {name for name, column in full.table.items() if isinstance(column, Factor)}
        self.levels: list[tuple[str, str]] = []
        self.rows: list[Ints] = []
        for name, factor in factors.items():
            for label, rows in zip(factor.labels, rows_by_code(factor.codes + 1)[1:], strict=False):
                if len(rows):
                    self.levels.append((name.strip("`"), label))
                    self.rows.append(rows)
        self.clusters = full.cases.clusters
        spread = np.linspace(0, 1, _PROBES)
        self.probes = np.array([rows[(spread * (len(rows) - 1)).round().astype(int)] for rows in self.rows], np.intp)

    def lacking(self, counts: Floats) -> Bools:
        """Tell, by resample and level, whether the analysis set has no such row."""
        if not self.levels:
            return np.zeros((len(counts), 0), bool)
        # A few of a level's rows settle nearly every case.
        lacks = counts[:, self.probes].sum(axis=2) == 0
        for level in np.flatnonzero(lacks.any(axis=0)):
            lacks[:, level] = ~counts[:, self.rows[level]].any(axis=1)
        return lacks

    def report(self, lacks: Bools, total: int) -> None:
        if not lacks.any():
            return
        by_level = lacks.sum(axis=0)
        places = [place for place in np.argsort(-by_level, kind="stable") if by_level[place]]
        commonest = [self.levels[place] for place in places]
        listed = " or ".join(f'{name} = "{label}"' for name, label in commonest[:_MOST_LISTED])
        more = f" or {len(commonest) - _MOST_LISTED} other levels" if len(commonest) > _MOST_LISTED else ""
        warn(f"{lacks.any(axis=1).sum()} of {total} resamples had no row with {listed}{more}. {self._advice(places)}")

    def _advice(self, places: list[int]) -> str:
        if (clusters := self.clusters) is not None:
            # As a stratum, a level of one cluster would put that cluster into every resample.
            places = [place for place in places if np.ptp(clusters.codes[self.rows[place]])]
            if not places:
                return f'Each lies in one cluster of "{clusters.column}". Leave the column out, or use step_other().'
        name = self.levels[places[0]][0]
        strata = f'strata="{name}"' if name in self.factor_columns else f"a categorical column of {name} as `strata`,"
        return f"Use {strata} with pool=0, or step_other()."


def confounded_terms(full: FullFit, fit: Fits, design: Design, counts: Floats) -> set[str]:
    """Find the terms to which one resample's fit gave a number, though they need a level that the resample lacks.

    They are judged on all the rows of its levels, since its having fewer distinct rows is no fault of a term.
    """
    is_of_its_levels = np.ones(len(counts), bool)
    for factor in full.factors.values():
        is_of_its_levels &= np.isin(factor.codes, factor.codes[counts > 0])
    if is_of_its_levels.all():
        return set()
    own, whole = fit.coefficients(), full.fit.coefficients()
    if own is None or whole is None:
        return set()
    if own.terms != whole.terms:
        # An encoder that learned other levels may have moved its reference level, which only the whole fit's shows.
        fit, design = full.fit, full.design
    aliases = fit.aliases_on(design.take(np.flatnonzero(is_of_its_levels)).counted())
    if not aliases:
        return set()
    before = full.hidden_aliases
    vanished = {term for term, others in aliases.items() if not others and before.get(term) != ()}
    return vanished | (_involved(aliases) - _involved(before))


def _involved(aliases: Mapping[str, tuple[str, ...]]) -> set[str]:
    return set(aliases).union(*aliases.values())
