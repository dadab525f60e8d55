"""Asks Linux to run a node's threads on time and at little cost. Elsewhere it does nothing."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

# Below the 50 of the kernel's interrupt threads, which bring the radio's samples.
_PRIORITY = 10
HIGHEST_PRIORITY = _PRIORITY + 1
"""That of the threads that are put first."""


def share_one_core(address: int, *blocks: Any) -> None:
    """Python blocks that only ever take turns do better with one warm cache than with two cores."""
    if sys.platform == "linux":
        cores = sorted(os.sched_getaffinity(0))
        for block in blocks:
            block.set_processor_affinity([cores[address % len(cores)]])


@contextlib.contextmanager
def patient_threads() -> Iterator[None]:
    """Threads that start in here do not interrupt the one that wakes them.

    That one still holds the GIL or a queue's lock, so they could only hand the core back. A policy
    that the user has chosen, such as a real-time one, is left alone.
    """
    changed = False
    if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
        with contextlib.suppress(OSError):  # A sandbox may forbid it.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            changed = True
    try:
        yield
    finally:
        if changed:
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextlib.contextmanager
def real_time() -> Iterator[bool]:
    """Give this process real-time priority meanwhile, if it is allowed. Yields whether it has that.

    All threads get it, the driver's too, since any may hold a lock that the others wait for.
    A policy that the user has chosen, as with `chrt`, is left alone.
    """
    if sys.platform != "linux":
        yield False
    elif (policy := os.sched_getscheduler(0)) != os.SCHED_OTHER:
        yield policy in (os.SCHED_RR, os.SCHED_FIFO)
    else:
        _change_threads((os.SCHED_OTHER, 0), (os.SCHED_RR, _PRIORITY))
        try:
            yield os.sched_getscheduler(0) == os.SCHED_RR
        finally:
            _change_threads((os.SCHED_RR, _PRIORITY), (os.SCHED_OTHER, 0))


def put_first(*blocks: Any) -> None:
    """Have these blocks' threads interrupt the rest of a process that has real-time priority."""
    for block in blocks:
        block.set_thread_priority(os.sched_getparam(0).sched_priority + 1)


def _change_threads(old: tuple[int, int], new: tuple[int, int]) -> None:
    """From one policy and priority to another."""
    for thread in map(int, os.listdir("/proc/self/task")):
        with contextlib.suppress(OSError):  # It may be forbidden, or the thread may have ended.
            if (os.sched_getscheduler(thread), os.sched_getparam(thread).sched_priority) == old:
                os.sched_setscheduler(thread, new[0], os.sched_param(new[1]))
