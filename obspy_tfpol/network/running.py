"""Working through the pairs of a survey on any executor, and storing each row when it is done."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, ServiceError
from obspy_tfpol.messages import message, python_only
from obspy_tfpol.network import executors
from obspy_tfpol.network.measuring import FAILED, PairData, load_with_warnings, status_of
from obspy_tfpol.network.pairs import Pair, digest
from obspy_tfpol.network.services.downloads import is_settled
from obspy_tfpol.network.services.routing import lacks_a_centre
from obspy_tfpol.network.sources import Source
from obspy_tfpol.network.store import Store, is_measured
from obspy_tfpol.pipeline.options.progress import progress_bar, worker_count
from obspy_tfpol.version import __version__

_MAIN_GUARD_ADVICE = python_only(
    ' A script must call it under `if __name__ == "__main__":` wherever workers start afresh, by '
    "forkserver or spawn: on macOS, on Windows, and from Python 3.14 on everywhere."
)
#: The workers that an executor is taken to have if it does not tell, as Dask's does not.
_ASSUMED_WORKERS = 40
#: The tasks that are submitted for each worker, so that none has to wait for its next one.
_TASKS_PER_WORKER = 3


@dataclass(frozen=True)
class RunOptions:
    """The options of a survey that say how it runs, and do not change its measurements."""

    retry: bool = False
    workers: int | None = None
    connections: int = 3
    progress: bool | None = None

    def __post_init__(self) -> None:
        checks.count("connections", self.connections)


@dataclass(frozen=True, eq=False)
class Study:
    """The pairs of an earthquake survey or a noise survey, and what to do with each.

    Attributes
    ----------
    pairs : may be an iterator, so that only the pairs that are being worked on are in memory.
    n_pairs : how many there are.
    measure : gives a pair's row from its data. It runs on a worker, and so must be picklable.
    key_inputs : gives all that a pair's result depends on, apart from its waveforms and
        `Pair.row`. A stored row is used again only if these are the same.
    fewest_for_processes : fewer pairs than this are not worth starting processes for.
    """

    pairs: Iterable[Pair]
    n_pairs: int
    measure: Callable[[Pair, PairData], dict[str, Any]]
    key_inputs: Callable[[Pair], list[Any]]
    fewest_for_processes: int

    def run(self, store: Store, source: Source, executor: Any, options: RunOptions) -> None:
        """Bring a store up to date, on the user's `executor` or else on local processes."""
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        is_external = executor is not None
        if is_external and not hasattr(executor, "submit"):
            raise OptionError(f"executor is {executor!r}. Pass a concurrent.futures.Executor.")
        is_small = self.n_pairs < self.fewest_for_processes and options.workers is None
        workers = 1 if is_small else worker_count(options.workers)
        with (
            nullcontext(executor) if is_external else executors.local(workers) as pool,
            progress_bar("survey", self.n_pairs, options.progress) as advance,
        ):
            survey_run = _SurveyRun(self, store, source, pool, is_external, options.retry, advance)
            survey_run.run()


class _Task(NamedTuple):
    """A pair that is being worked on, with its key in the store and its position in the survey."""

    pair: Pair
    key: str
    position: int


@dataclass(eq=False)
class _SurveyRun:
    """One pass through the pairs of a study.

    The workers of an executor that `is_external` load all waveforms themselves. Otherwise this
    process does any downloading on threads, so that one `RateLimiter` sees every request, and hands
    the waveforms to the workers.
    """

    study: Study
    store: Store
    source: Source
    executor: Executor
    is_external: bool
    retry: bool
    advance_progress: Callable[[float], object]
    #: All downloads and measurements that have been started and not yet collected.
    _tasks: dict[Future[Any], _Task] = field(default_factory=dict)
    #: Those of them that are downloads.
    _downloads: set[Future[Any]] = field(default_factory=set)

    def run(self) -> None:
        most_tasks = self._most_tasks()
        try:
            for position, pair in enumerate(self.study.pairs):
                self._start(pair, position)
                self._collect(still_running=most_tasks - 1)
            self._collect(still_running=0)
        except BrokenExecutor as error:
            raise ServiceError(
                "a worker process died.",
                message(
                    "Run the survey again to resume it from its store, or pass {workers=1}.{}",
                    _MAIN_GUARD_ADVICE,
                ),
            ) from error
        finally:
            for future in self._tasks:
                future.cancel()

    def _most_tasks(self) -> int:
        """How many pairs may be in progress at one time."""
        workers = 0
        if not isinstance(self.executor, executors.Serial):
            workers = getattr(self.executor, "_max_workers", _ASSUMED_WORKERS)
        if self.source.remote:  # each task of an external executor holds a connection
            return self.source.connections + (0 if self.is_external else workers)
        return max(_TASKS_PER_WORKER * workers, 1)

    def _start(self, pair: Pair, position: int) -> None:
        """Start a pair's download or measurement, unless its row is known already."""
        request = pair.window and self.source.order(pair, pair.window)
        data_version = request and request.version
        key = digest([pair.row, data_version, self.study.key_inputs(pair), __version__])
        task = _Task(pair, key, position)
        if self._is_final(self.store.state(key)):
            self.store.reuse(key, position)
            self.advance_progress(1)
        elif not request:
            self.store.put(key, position, pair.row)
            self.advance_progress(1)
        elif self.source.remote and not self.is_external:
            future = executors.in_background(load_with_warnings, request.load)
            self._tasks[future] = task
            self._downloads.add(future)
        elif request.local and not self.is_external:
            self._submit(task, load_with_warnings(request.load))
        else:
            self._submit(task, request.load)

    def _submit(self, task: _Task, data: PairData) -> None:
        self._tasks[self.executor.submit(self.study.measure, task.pair, data)] = task

    def _is_final(self, stored: dict[str, Any]) -> bool:
        """Whether there is a stored row that need not be measured again."""
        if not stored or stored["status"].startswith(FAILED) or stored["provisional"]:
            return False
        # More data in a Stream or in files change the key, but more data behind a client do not.
        may_have_grown = not self.source.traces and (stored["coverage"] or 1) < 1
        return not (self.retry and (may_have_grown or not is_measured(stored["status"])))

    def _collect(self, still_running: int) -> None:
        """Handle finished tasks, until a connection is free and at most so many tasks are left."""
        while self._tasks:
            must_wait = (
                len(self._tasks) > still_running or len(self._downloads) >= self.source.connections
            )
            finished, _ = wait(self._tasks, None if must_wait else 0, FIRST_COMPLETED)
            if not finished:
                return
            for future in finished:
                task = self._tasks.pop(future)
                if future in self._downloads:
                    self._downloads.remove(future)
                    self._submit(task, future.result())
                else:
                    self._store_row(task, future)
            self.store.commit()

    def _store_row(self, task: _Task, measurement: Future[dict[str, Any]]) -> None:
        pair = task.pair
        try:
            row = measurement.result()
        except BrokenExecutor:
            raise
        except Exception as error:  # the task could not be sent, or kept killing workers
            row = pair.row | {"status": f"{FAILED}: " + status_of(error)}
        is_recent = pair.window and not is_settled(pair.window[1])
        may_grow = is_recent or lacks_a_centre([row.get("note") or ""])
        incomplete = may_grow and not self.source.traces and row.get("coverage") != 1
        provisional = bool(incomplete or row.get("provisional"))
        self.store.put(task.key, task.position, row | {"provisional": provisional})
        self.advance_progress(1)
