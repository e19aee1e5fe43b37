"""Running chunks of resamples on workers."""

import inspect
import pickle
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from bootkit.core.arrays import blocks
from bootkit.core.checks import check_count, check_flag
from bootkit.core.progress import Progress
from bootkit.core.tally import Tally
from bootkit.core.warnings import held_so_far, holding_warnings

T = TypeVar("T")
Item = TypeVar("Item")


class Attempt(Protocol):
    """Runs the task of `size` items. If it fails, counts that and gives None."""

    def __call__(self, task: Callable[[], T], size: int = 1, candidate: int = 0) -> T | None: ...


@dataclass(frozen=True, eq=False)
class Task(Generic[Item]):
    """Some items, from the one at `start`, to be done for each of some candidates."""

    start: int
    items: Sequence[Item]
    candidates: tuple[int, ...] = (0,)

    def __len__(self) -> int:
        return len(self.items) * len(self.candidates)


def tasks_of(items: Sequence[Item], size: int, candidates: tuple[int, ...] = (0,)) -> list[Task[Item]]:
    return [Task(block.start, items[block], candidates) for block in blocks(len(items), size)]


#: Does one task. Several threads may call it at once.
Job = Callable[[Task[Item], Attempt], list[T]]
_Outputs = Generator[tuple[list[T], Tally], None, None]

_RETRIES_AFTER_A_LOST_WORKER = 3
_CHUNKS_PER_WORKER_IN_A_ROUND = 4
_changing_threads = threading.Lock()

# glibc keeps freed memory for reuse only up to twice the largest block that was ever freed. Short of that, each chunk
# pays for fresh pages, which can cost as much as its arithmetic. This block is never touched, so it takes no memory.
np.empty(30 << 20, np.uint8)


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

    def run(
        self, job: Job[Item, T], tasks: list[Task[Item]], collect: Callable[[T], bool | None], is_search: bool = False
    ) -> Tally:
        """Do `job` on each task, handing its results to `collect` in order until that gives True.

        In a search any number of fits may fail, and it is for the caller to say so.
        """
        tally, shipped, total = Tally("fits" if is_search else "resamples"), _Shipped(job), sum(map(len, tasks))
        if self.n_jobs == 1:
            outputs = (_do_chunk(shipped, task) for task in tasks)
        else:
            outputs = _in_parallel(shipped, tasks, int(self.n_jobs))
        # Closing the generator is what stops the workers after Ctrl-C.
        with holding_warnings(), closing(outputs), closing(Progress(total, self.verbose, tally.unit)) as progress:
            for (results, own), task in zip(outputs, tasks, strict=True):
                tally.add(own, len(task))
                if not is_search:
                    tally.stop_if_most_failed(total)
                enough = [collect(result) for result in results]
                progress.advance(len(task))
                if any(enough):
                    progress.end_early()
                    break
        if not is_search:
            tally.report_failures()
        tally.report_warnings(held_so_far())
        return tally


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep linear algebra on one thread, if threadpoolctl (which comes with scikit-learn) is there to do it.

    Small matrices gain nothing from threads, and on a busy machine waiting for them is tens of times slower.
    """
    with ExitStack() as stack:
        with _changing_threads:
            # A limit that is already there may be another call's. To "restore" it later would make it permanent.
            if (pools := _blas_pools()) and any(pool["num_threads"] != 1 for pool in pools.info()):
                stack.enter_context(pools.limit(limits=1))
        yield


@cache
def _blas_pools() -> Any:
    if not find_spec("threadpoolctl"):
        return None
    return import_module("threadpoolctl").ThreadpoolController().select(user_api="blas")


def portable(function: Callable[..., T]) -> Callable[..., T]:
    """Let a lambda, or a function from a notebook, survive pickling."""
    from joblib import wrap_non_picklable_objects

    return wrap_non_picklable_objects(function) if inspect.isfunction(function) else function


@dataclass(frozen=True, eq=False)
class _Shipped(Generic[Item, T]):
    """A job with its data. Dask's backend sends an argument that looks large to each worker only once."""

    job: Job[Item, T]

    def __sizeof__(self) -> int:
        return 1 << 20


def _do_chunk(shipped: _Shipped[Item, T], task: Task[Item]) -> tuple[list[T], Tally]:
    tally = Tally()
    with holding_warnings() as held:
        return shipped.job(task, partial(tally.attempt, held)), tally


def _in_parallel(shipped: _Shipped[Item, T], chunks: list[Task[Item]], n_jobs: int) -> _Outputs[T]:
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    return (_as_they_come if backend.supports_return_generator else _in_rounds)(shipped, chunks, n_jobs)


def _as_they_come(shipped: _Shipped[Item, T], chunks: list[Task[Item]], n_jobs: int) -> _Outputs[T]:
    from joblib import Parallel, delayed

    done = 0
    for retries_left in range(_RETRIES_AFTER_A_LOST_WORKER, -1, -1):
        try:
            tasks = (delayed(_do_chunk)(shipped, chunk) for chunk in chunks[done:])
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


def _in_rounds(shipped: _Shipped[Item, T], chunks: list[Task[Item]], n_jobs: int) -> _Outputs[T]:
    """Serve a backend, such as multiprocessing, that returns only whole lists and cannot pickle a lambda."""
    from joblib import Parallel, delayed, effective_n_jobs

    packed = _packed(shipped)
    with Parallel(n_jobs) as parallel:
        for block in blocks(len(chunks), _CHUNKS_PER_WORKER_IN_A_ROUND * effective_n_jobs(n_jobs)):
            yield from map(pickle.loads, parallel(delayed(_do_packed)(packed, _packed(each)) for each in chunks[block]))


def _do_packed(shipped: bytes, chunk: bytes) -> bytes:
    return _packed(_do_chunk(pickle.loads(shipped), pickle.loads(chunk)))


def _packed(value: object) -> bytes:
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))
