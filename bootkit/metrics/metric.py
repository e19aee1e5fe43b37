"""What a metric is inside the package: a score for many resamples at once, and a no-information rate."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bootkit.core.arrays import Floats, Ints

Kind = Literal["numeric", "class", "prob"]
Direction = Literal["minimize", "maximize"]
Levels = tuple[Hashable, ...]


@dataclass(frozen=True)
class Metric:
    """A metric on arrays.

    `truth` holds a number or a class code per row. `estimate` holds a number per row, or a probability
    per row and class, of which a metric of the kind "class" reads the largest; a built-in one also takes integer codes.
    `score(truth, estimate, weights)` takes a leading axis of resamples, whose weights say how often each row
    counts. `on_all_pairs(truth, estimate)` scores every outcome against every estimate.

    `direction` says which way is better; for a user's function that is unknown unless it was declared. A metric that
    depends on the classes or on options has `for_classes(levels, **options)`, which makes it for those.
    """

    name: str
    kind: Kind
    score: Callable[[Floats, Floats, Floats], Floats]
    on_all_pairs: Callable[[Floats, Floats], float]
    direction: Direction | None = None
    for_classes: Callable[..., "Metric"] | None = None
    #: With `for_classes`: whether it matters which class is the event.
    has_event: bool = True

    def once(self, truth: Floats, estimate: Floats, weights: Floats | None = None) -> float:
        return float(
            self.score(truth, estimate[None], np.ones((1, len(truth))) if weights is None else weights[None])[0]
        )


def predicted_codes(estimate: Floats) -> Ints:
    """Give the predicted classes, from their probabilities unless they are codes already."""
    return estimate.astype(np.intp) if estimate.dtype.kind == "i" else estimate.argmax(axis=-1)
