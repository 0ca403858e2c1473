"""Where a survey's tasks run: here, on local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from obspy_tfpol.errors import OptionError, ServiceError


class Serial(Executor):
    """Runs each task as it is submitted."""

    _max_workers = 1

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def in_background(work: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Run a download on a thread that Ctrl-C need not wait for, as it must for a pool's."""
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True, name="tfpol-download").start()
    return future


def refuse_in_worker() -> None:
    """Stop a new worker that is running the user's script again, before it does any harm."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        raise SystemExit(1)  # the parent says why


@contextmanager
def _deaf() -> Iterator[None]:
    """Hold Ctrl-C back. Processes that start meanwhile keep that, and so print no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)  # each core has a process already, and BLAS's threads would fight for them
    _follow_parent()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local(workers: int) -> Iterator[Executor]:
    """Processes, since a pair is too small for threads to get past the interpreter lock."""
    if workers == 1 or multiprocessing.current_process().daemon:
        yield Serial()
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, initializer=_start_worker)
    try:
        with _deaf():  # all start now, since a fork must not meet the threads that download
            for _ in range(workers):
                pool.submit(int)
        yield pool
    except BaseException:  # such as Ctrl-C
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()
        raise
    finally:
        pool.shutdown()


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(
            'a scheduler needs Dask. Install the extra: pip install ".[cluster]".'
        ) from None
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ServiceError(
            f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with client:
        yield client.get_executor(pure=False)
