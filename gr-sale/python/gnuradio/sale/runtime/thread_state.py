"""Keeps Python's state for a block's thread from one call to the next.

GNU Radio's bindings make a new state for each call into Python, and free it afterwards. That maps
and unmaps a stack, which interrupts the other cores and costs more than most calls do.
"""

import ctypes
import threading

_ensure = ctypes.PYFUNCTYPE(ctypes.c_int)(("PyGILState_Ensure", ctypes.pythonapi))
_release = ctypes.PYFUNCTYPE(None, ctypes.c_int)(("PyGILState_Release", ctypes.pythonapi))
_held = threading.local()


def hold() -> None:
    """Take a reference to the calling thread's state. The interpreter lock is not kept."""
    if not hasattr(_held, "token"):
        _held.token = _ensure()


def release() -> None:
    """Give up the reference that this thread took, if any."""
    if hasattr(_held, "token"):
        _release(_held.token)
        del _held.token
