"""Finding a way to fit a chunk of resamples at once."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.models.engine import Batcher, Design
from bootkit.recipes.adjustments import Adjuster, learn_adjustment
from bootkit.workflows.encoder import Encoder
from bootkit.workflows.training import Training, training_design


@dataclass(frozen=True, eq=False)
class FastPath:
    """A batcher, with the design that its fits take and that design's encoder, or None for the whole data's."""

    batcher: Batcher
    design: Design
    encoder: Encoder | None = None


def fixed_path(training: Training, new_outcomes: bool) -> FastPath | None:
    """Batch resamples that all have the whole data's design."""
    batcher = training.engine.batcher(training.design, training.fit, new_outcomes)
    return None if batcher is None else FastPath(batcher, training.design)


def adjusted_path(training: Training) -> FastPath | None:
    """Batch resamples that differ only in how they fill in and rescale columns."""
    make_batcher = training.engine.adjusting_batcher
    # Columns that are collinear under the whole data's fills need not be so under a resample's.
    if make_batcher is None or training.fit.aliases:
        return None
    found = training.encoder.learned.before_adjusting(training.table)
    if found is None:
        return None
    encoder = replace(training.encoder, learned=found[0])
    design = training_design(encoder, training.table, training.design.weights)
    return FastPath(make_batcher(design, partial(_adjust, found[1], design.x)), design, encoder)


def _adjust(adjusters: list[tuple[Adjuster, ...]], x: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    fills, centres, spreads = np.empty((3, len(counts), len(adjusters)))
    for column, own in enumerate(adjusters):
        found = learn_adjustment(own, x[:, column], counts)
        fills[:, column] = np.nan if found.fill is None else found.fill
        centres[:, column], spreads[:, column] = found.centre, found.spread
    return fills, centres, spreads
