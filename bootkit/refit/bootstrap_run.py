"""A workflow fitted to all its data, ready to be refitted on bootstrap resamples."""

from dataclasses import dataclass

from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.workers import Workers
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import ResampleSource, Scheme, draw_scheme
from bootkit.training.full_fit import FullFit
from bootkit.workflows.workflow import train


@dataclass(frozen=True, eq=False)
class BootstrapRun:
    """What the `*_boots` functions start from."""

    source: ResampleSource
    full: FullFit
    stream: Stream
    workers: Workers
    #: Seeds random engines, without a draw from `stream`.
    side_seed: int

    @classmethod
    def of(cls, workflow: object, source: ResampleSource, seed: Seed, workers: Workers) -> "BootstrapRun":
        stream = stream_for(seed)
        side_seed = stream.side_seed()
        return cls(source, train(workflow, source.training_data, side_seed), stream, workers, side_seed)

    def draw(self, method: str = "case", residuals: str = "raw") -> Scheme:
        return draw_scheme(self.full, self.source, self.stream, method, residuals)

    def loop(self, scheme: Scheme, one_by_one: bool = False) -> RefitLoop:
        return RefitLoop.of_one(self.full, scheme, self.workers, self.side_seed, one_by_one)
