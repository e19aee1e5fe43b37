"""Running chunks of resamples on workers, with a progress bar."""

import inspect
import sys
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from bootkit.core.arrays import blocks
from bootkit.core.checks import check_count, check_flag
from bootkit.core.tally import Tally
from bootkit.core.warnings import held_so_far, holding_warnings

T = TypeVar("T")
#: Does one chunk: takes its first position, its items and a function that runs a task and counts failures.
Job = Callable[[int, Sequence[Any], Callable[..., Any]], list[T]]

_PATIENCE_SECONDS = 2.0
_RETRIES_AFTER_A_LOST_WORKER = 3


@dataclass(frozen=True)
class Workers:
    """The `n_jobs` and `verbose` arguments, checked."""

    n_jobs: int = 1
    verbose: bool | None = None

    def __post_init__(self) -> None:
        if check_count(self.n_jobs, "n_jobs", -sys.maxsize) == 0:
            raise ValueError("`n_jobs` must be a number of workers, or -1 for one per core, not 0.")
        if self.verbose is not None:
            check_flag(self.verbose, "verbose")

    def run(self, job: Job[T], items: Sequence[Any], chunk_size: int, collect: Callable[[T], bool | None]) -> int:
        """Do `job` on each chunk of `items`, handing its results to `collect` in order until that gives True.

        Returns how many items were tried.
        """
        chunks = [(block.start, items[block]) for block in blocks(len(items), chunk_size)]
        tally, shipped, tried = Tally(), _Shipped(job), 0
        if self.n_jobs == 1:
            outputs = (_do_chunk(shipped, *chunk) for chunk in chunks)
        else:
            outputs = _in_parallel(shipped, chunks, int(self.n_jobs))
        # Closing the generator is what stops the workers after Ctrl-C.
        with holding_warnings(), closing(outputs), closing(_Progress(len(items), self.verbose)) as progress:
            for (results, chunk_tally), (_, chunk) in zip(outputs, chunks, strict=True):
                tried += len(chunk)
                tally.add(chunk_tally)
                tally.stop_if_most_failed(len(items))
                enough = [collect(result) for result in results]
                progress.advance(len(chunk))
                if any(enough):
                    break
        tally.stop_if_most_failed(tried)
        tally.report(tried, held_so_far())
        return tried


def single_threaded() -> AbstractContextManager[Any]:
    """Keep linear algebra on one thread, if threadpoolctl (which comes with scikit-learn) is there to do it.

    Small matrices gain nothing from threads, and on a busy machine waiting for them is tens of times slower.
    """
    pools = _thread_pools()
    return nullcontext() if pools is None else pools.limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    return import_module("threadpoolctl").ThreadpoolController() if find_spec("threadpoolctl") else None


def portable(function: Callable[..., T]) -> Callable[..., T]:
    """Let a lambda, or a function from a notebook, survive pickling."""
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(function) if inspect.isfunction(function) else function


@dataclass(frozen=True, eq=False)
class _Shipped(Generic[T]):
    """A job with its data. Dask's backend sends an argument that looks large to each worker only once."""

    job: Job[T]

    def __sizeof__(self) -> int:
        return 1 << 20


def _do_chunk(shipped: _Shipped[T], start: int, items: Sequence[Any]) -> tuple[list[T], Tally]:
    tally = Tally()
    with holding_warnings() as held:
        return shipped.job(start, items, lambda task, size=1: tally.attempt(task, held, size)), tally


def _in_parallel(
    shipped: _Shipped[T], chunks: list[tuple[int, Sequence[Any]]], n_jobs: int
) -> Generator[tuple[list[T], Tally], None, None]:
    from joblib import Parallel, delayed

    done = 0
    for retries_left in range(_RETRIES_AFTER_A_LOST_WORKER, -1, -1):
        try:
            tasks = (delayed(_do_chunk)(shipped, *chunk) for chunk in chunks[done:])
            with closing(Parallel(n_jobs, return_as="generator")(tasks)) as outputs:
                for output in outputs:
                    done += 1
                    yield output
            return
        except BaseException as error:
            if not retries_left or not _lost_a_worker(error):
                raise


def _lost_a_worker(error: BaseException) -> bool:
    """Dask reruns a dead worker's tasks, but cancels those whose only copy of the data died with it."""
    return any(kind.__name__ in {"CancelledError", "KilledWorker"} for kind in type(error).__mro__)


class _Progress:
    """A bar that is made only once it is due, so that short runs do not pay for importing it."""

    def __init__(self, total: int, verbose: bool | None) -> None:
        self._total, self._done = total, 0
        self._bar: Any = None
        wanted = _has_audience() if verbose is None else verbose
        self._due = time.monotonic() + (0 if verbose else _PATIENCE_SECONDS) if wanted else float("inf")
        self.advance(0)

    def advance(self, steps: int) -> None:
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(total=self._total, initial=self._done, unit=" resamples")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _has_audience() -> bool:
    return "ipykernel" in type(sys.stderr).__module__ or bool(sys.stderr and sys.stderr.isatty())
