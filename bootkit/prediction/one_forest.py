"""The trees of the one forest that was fitted to all the rows, standing in for a forest on each resample."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import blocks
from bootkit.prediction.adaptive import FEWEST_FITS
from bootkit.prediction.kept_fits import KeptFits
from bootkit.prediction.out_of_bag import out_of_bag_bits, out_of_bag_sums
from bootkit.prediction.rule import TrainingErrors
from bootkit.preparation.encoder import EncodedFits
from bootkit.preparation.full_fit import FullFit, is_supervised
from bootkit.recipes.step import fitted_rows
from bootkit.resampling.rset import numbered

_CELLS = 1 << 22


def members_as_fits(full: FullFit) -> KeptFits | None:
    """Give the members of a bagged fit as kept fits, or None if their out-of-bag errors would not be honest."""
    rows, learned = full.analysis, full.encoder.learned
    # A search, or a step that reads the outcome, has seen the rows that a tree left out.
    if full.choice is not None or is_supervised(learned) or fitted_rows(learned.steps) is not None:
        return None
    if (members := full.engine.members(full.fit, rows)) is None:
        return None
    is_out = members.left_out()
    if len(is_out) < FEWEST_FITS:
        return None
    sums = np.empty((3, len(rows)))
    for part in blocks(len(rows), _CELLS // len(is_out)):
        own = rows.take(np.arange(part.start, part.stop))
        sums[:, part] = out_of_bag_sums(own.outcome, members.predict(own), ~is_out[:, part])
    errors = TrainingErrors(rows, full.predicts_counts, sums=sums, bits=out_of_bag_bits(~is_out))
    model = EncodedFits(members, len(is_out))
    return KeptFits(full, pd.Index(numbered("Tree", len(is_out))), [(np.arange(len(is_out)), model)], None, errors)
