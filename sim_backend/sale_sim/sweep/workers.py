"""Call a function many times over: here, in local processes, or on a Dask cluster."""

import functools
import importlib.metadata
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from sale_mac.errors import InputError, SaleError, check_range
from sale_mac.version import __version__

MAX_JOBS = 256
_CLUSTER_TIMEOUT_S = 20
# Enough calls in hand that one slow run does not leave the other workers idle.
_CALLS_PER_WORKER = 8

Result = TypeVar("Result")


class Workers(NamedTuple):
    """Somewhere to run calls side by side.

    `submit(function, *arguments)` starts a call, and returns what waits for its result.
    """

    submit: Callable[..., Callable[[], Any]]
    size: int

    def map(self, function: Callable[..., Result], calls: Iterable[Any]) -> Iterator[Result]:
        """The result of `function(*arguments)` for each of `calls`, in their order."""
        pending: deque[Callable[[], Result]] = deque()
        for arguments in calls:
            pending.append(self.submit(function, *arguments))
            if len(pending) >= _CALLS_PER_WORKER * self.size:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


@contextmanager
def local_workers(jobs: int | None = None) -> Iterator[Workers]:
    """`jobs` processes, by default one per core. None outlives the block, or this process."""
    jobs = min(len(os.sched_getaffinity(0)), MAX_JOBS) if jobs is None else jobs
    check_range("the number of jobs", jobs, 1, MAX_JOBS)
    if jobs == 1:
        yield Workers(functools.partial, 1)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker)

    def submit(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        # A worker started here inherits the mask, which leaves Ctrl-C to this process alone.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return pool.submit(function, *arguments).result
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    try:
        yield Workers(submit, jobs)
    except BrokenExecutor:
        raise SaleError("a worker process died, perhaps for want of memory") from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


def _start_worker() -> None:
    sys.stdout = sys.stderr  # What a user's policy prints is no part of the command's result.

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def dask_workers(scheduler: str) -> Iterator[Workers]:
    """The workers of a running Dask cluster. Each needs gr-sale installed."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise SaleError("--scheduler needs Dask: pip install 'gr-sale[dask]'") from None
    try:
        client = Client(scheduler, timeout=_CLUSTER_TIMEOUT_S, set_as_default=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{scheduler!r} is not a scheduler's address: {error}") from None
    except OSError:
        raise SaleError(f"no Dask scheduler answers at {scheduler}") from None

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        # Bound first, as Dask would rebuild named tuples and dataclasses among the arguments.
        return client.submit(functools.partial(function, *arguments), pure=False).result

    with client:
        try:
            client.wait_for_workers(1, timeout=_CLUSTER_TIMEOUT_S)
        except TimeoutError:
            raise SaleError(f"the cluster at {scheduler} has no workers") from None
        versions = client.run(importlib.metadata.version, "gr-sale", on_error="return")
        for worker, version in versions.items():
            if version != __version__:
                raise SaleError(f"the worker at {worker} does not have gr-sale {__version__}")
        try:
            yield Workers(submit, sum(client.nthreads().values()))
        except (CancelledError, KilledWorker) as error:
            raise SaleError(f"the cluster at {scheduler} lost a run: {error}") from None
