"""Asks Linux to run a node's threads in the way that costs least. Elsewhere it does nothing."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any


def share_one_core(address: int, *blocks: Any) -> None:
    """Busy Python blocks on separate cores lose more by passing the GIL than they gain."""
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
