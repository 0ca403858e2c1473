"""Every event at every sensor, as a table."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from obspy import Catalog, Inventory

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, ServiceError
from obspy_tfpol.files import PathLike
from obspy_tfpol.methods.options import pick, suggesting_keywords
from obspy_tfpol.methods.phases import earth
from obspy_tfpol.methods.progress import progress_bar, worker_count
from obspy_tfpol.network import executors
from obspy_tfpol.network.archive import is_settled
from obspy_tfpol.network.measuring import FAILED, Recipe, delivered, measure_pair
from obspy_tfpol.network.pairs import Pair, digest, events_of, pairs_of, sites_of
from obspy_tfpol.network.sources import Source, source_of
from obspy_tfpol.network.store import Store, as_table, open_store
from obspy_tfpol.version import __version__

if TYPE_CHECKING:
    import pandas as pd

#: Fewer pairs than this are not worth starting processes for.
_FEW = 16


@dataclass(frozen=True)
class RunOptions:
    """The options of a survey that do not change its rows."""

    retry: bool = False
    workers: int | None = None
    connections: int = 3
    progress: bool | None = None


@suggesting_keywords
def survey(
    waveforms: Any,
    inventory: Inventory,
    catalog: Catalog,
    store: PathLike | None = None,
    executor: Executor | None = None,
    *,
    remove_response: bool | Literal["DISP", "VEL", "ACC"] = False,
    p_band: tuple[float, float] | None = None,
    rayleigh_band: tuple[float, float] | None = None,
    retry: bool = False,
    workers: int | None = None,
    connections: int = 3,
    progress: bool | None = None,
    requests_per_second: float | None = None,
) -> pd.DataFrame:
    """Measure the P, Rayleigh and Love waves of every event at every sensor; a row a pair.

    ``status`` is "ok" or the reason why not. ``back_azimuth`` is the great circle's, and the
    measured ones follow ``p_``, ``rayleigh_`` and ``love_`` with their ``uncertainty`` (one sigma),
    ``quality`` (usable from 0.5 on) and ``snr``. Angles are degrees, clockwise from north;
    ``p_incidence`` is the apparent one, from the vertical.

    Parameters
    ----------
    waveforms
        A Stream, files or folders, or anything with ``get_waveforms`` (FDSN, routing, SDS).
    store
        An SQLite file that gets each row as it is done. Another run with the same inputs and
        options takes its rows from there.
    executor
        Any ``concurrent.futures.Executor``, Dask's among them; by default local processes.
    remove_response
        True or "VEL", "DISP", "ACC".
    p_band
        (freqmin, freqmax) in Hz for the P wave. By default it suits the distance.
    rayleigh_band
        The same for the Rayleigh and Love waves, which are measured together. By default it is
        where they stand out best from the noise.
    retry
        Do the stored rows again that are not "ok", or whose window a client gave only in part.
        Failed downloads always are, and so are short ones until the data are a week old.
    workers
        Local processes. By default one for each core, from 16 pairs on.
    connections
        Requests to an FDSN service at once.
    progress
        Whether to show a bar.
    requests_per_second
        To an FDSN service; by default 10, or less if it publishes or asks for less.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> len(table), set(table.status)
    (13, {'ok'})
    """
    options = dict(locals())
    executors.refuse_in_worker()
    source = source_of(waveforms, connections, requests_per_second)
    with open_store(store) as opened:
        fill(opened, source, inventory, catalog, executor, options)
        return as_table(opened.rows())


def fill(
    store: Store,
    source: Source,
    inventory: Inventory,
    catalog: Catalog,
    executor: Any,
    options: dict[str, Any],
) -> None:
    """Bring a store up to date. Only the pairs that are being worked on are ever in memory."""
    recipe, run_options = pick(Recipe, options), pick(RunOptions, options)
    events = events_of(catalog)
    sites = sites_of(inventory, source.traces, bool(recipe.remove_response))
    if not events or not sites:
        raise OptionError(
            f"there are {len(events)} events and {len(sites)} seismic sensors, so nothing to "
            "survey. Check the catalog, and that the inventory lists channels."
        )
    executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if executor is not None and not hasattr(executor, "submit"):
        raise OptionError(f"executor is {executor!r}. Pass a concurrent.futures.Executor.")
    total = len(events) * len(sites)
    checks.count("connections", run_options.connections)
    few = total < _FEW and run_options.workers is None
    workers = 1 if few else worker_count(run_options.workers)
    earth()  # before any fork, so that the workers need not each load it
    with (
        nullcontext(executor) if executor is not None else executors.local(workers) as pool,
        progress_bar("survey", total, run_options.progress) as advance,
    ):
        cores = 0 if isinstance(pool, executors.Serial) else getattr(pool, "_max_workers", 40)
        busy = 3 * cores or 1
        if source.remote:
            busy = source.connections + (cores if executor is None else 0)
        run = _SurveyRun(
            store, source, recipe, pool, advance, run_options.retry, shared=executor is not None
        )
        run.through(pairs_of(events, sites), busy)


@dataclass(eq=False)
class _SurveyRun:
    """One pass through the pairs. With a `shared` executor, workers get all data themselves.

    Otherwise this process does the downloading, on threads, where one `Pace` sees every request.
    """

    store: Store
    source: Source
    recipe: Recipe
    executor: Executor
    advance: Callable[[float], object]
    retry: bool
    shared: bool
    _running: dict[Future[Any], tuple[str, int, Pair]] = dataclasses.field(default_factory=dict)
    _downloads: set[Future[Any]] = dataclasses.field(default_factory=set)

    def through(self, pairs: Iterable[Pair], busy: int) -> None:
        fingerprints: dict[str, str] = {}
        try:
            for place, pair in enumerate(pairs):
                if pair.site.id not in fingerprints:
                    fingerprints[pair.site.id] = pair.site.fingerprint()
                self._start(pair, place, fingerprints[pair.site.id])
                self._collect(busy - 1)
            self._collect(0)
        except BrokenExecutor as error:
            raise ServiceError(
                "a worker process died. Run the survey again to resume it from its store, or pass "
                'workers=1. A script must call it under `if __name__ == "__main__":` wherever '
                "workers start afresh, by forkserver or spawn: on macOS, on Windows, and from "
                "Python 3.14 on everywhere."
            ) from error
        finally:
            for future in self._running:
                future.cancel()

    def _start(self, pair: Pair, place: int, fingerprint: str) -> None:
        order = pair.window and self.source.order(pair, pair.window)
        facts = [pair.row, pair.origin and pair.origin.depth, fingerprint, order and order.version]
        facts += [
            pair.company,
            [(p.phase_hint, p.time, p.waveform_id.network_code) for p in pair.picks],
        ]
        key = digest([*facts, dataclasses.asdict(self.recipe), __version__])
        if self._stands(self.store.state(key)):
            self.store.reuse(key, place)
            self.advance(1)
            return
        if not order:
            self.store.put(key, place, pair.row)
            self.advance(1)
            return
        if self.source.remote and not self.shared:
            future = executors.in_background(delivered, order.load)
            self._downloads.add(future)
        else:
            data = delivered(order.load) if order.local and not self.shared else order.load
            future = self.executor.submit(measure_pair, pair, data, self.recipe)
        self._running[future] = (key, place, pair)

    def _stands(self, stored: dict[str, Any]) -> bool:
        """Whether a stored row is final. The key of a Stream or of files changes with the data."""
        if not stored or stored["status"].startswith(FAILED) or stored["provisional"]:
            return False
        short = not self.source.traces and (stored["coverage"] or 1) < 1
        return not (self.retry and (short or stored["status"] != "ok"))

    def _collect(self, leave: int) -> None:
        """Store what has finished, and wait for at most `leave` tasks and a free connection."""
        while self._running:
            full = len(self._running) > leave or len(self._downloads) >= self.source.connections
            done, _ = wait(self._running, None if full else 0, FIRST_COMPLETED)
            if not done:
                return
            for future in done:
                key, place, pair = self._running.pop(future)
                if future in self._downloads:
                    self._downloads.remove(future)
                    task = self.executor.submit(measure_pair, pair, future.result(), self.recipe)
                    self._running[task] = (key, place, pair)
                    continue
                try:
                    row = future.result()
                except BrokenExecutor:
                    raise
                except Exception as error:  # the task could not be sent, or kept killing workers
                    row = pair.row | {"status": f"{FAILED}: {type(error).__name__}: {error}"}
                recent = pair.window and not is_settled(pair.window[1])
                provisional = recent and not self.source.traces and row.get("coverage") != 1
                self.store.put(key, place, row | {"provisional": bool(provisional)})
                self.advance(1)
            self.store.commit()
