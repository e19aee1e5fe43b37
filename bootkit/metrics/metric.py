"""What a metric is inside the package: a score for many resamples at once, and a no-information rate."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bootkit.core.arrays import Floats

Kind = Literal["numeric", "class", "prob"]
Direction = Literal["minimize", "maximize"]
Levels = tuple[Hashable, ...]


@dataclass(frozen=True)
class Metric:
    """A metric on arrays.

    `truth` holds a number or a class code per row. `estimate` holds a number per row, or a probability
    per row and class, of which a metric of the kind "class" reads the largest.
    `score(truth, estimate, weights)` takes a leading axis of resamples, whose weights say how often each row
    counts. `on_all_pairs(truth, estimate)` scores every outcome against every estimate.

    `direction` says which way is better; for a user's function that is unknown. A metric that depends on which
    class is the event has `for_classes(levels, **options)`, which makes it for those classes.
    """

    name: str
    kind: Kind
    score: Callable[[Floats, Floats, Floats], Floats]
    on_all_pairs: Callable[[Floats, Floats], float]
    direction: Direction | None = None
    for_classes: Callable[..., "Metric"] | None = None

    def once(self, truth: Floats, estimate: Floats, weights: Floats | None = None) -> float:
        return float(
            self.score(truth, estimate[None], np.ones((1, len(truth))) if weights is None else weights[None])[0]
        )
