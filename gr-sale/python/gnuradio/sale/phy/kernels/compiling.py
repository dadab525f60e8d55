"""Compiles the kernels once for each install, and loads them from a cache after that."""

import contextlib
import fcntl
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import numba
from numba.core.registry import cpu_target

from sale_mac.sync import idle

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HERE = Path(__file__).resolve().parent
_OPTIONS: dict[str, Any] = {
    # Sums may be reordered, which vectorises them, but NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}

_log = logging.getLogger("gnuradio.sale")


def kernel(function: _Function) -> _Function:
    """For a function that other kernels call."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: _Function, *examples: object, brief: bool = False) -> _Function:
    """`function` for Python to call, with arguments of the same types as these, and no others.

    A `brief` one keeps the interpreter lock, which would take longer to get back than it runs.
    """
    signature = tuple(numba.typeof(example) for example in examples)
    plain = getattr(function, "py_func", function)  # other kernels may call it too
    compiled = numba.njit(signature, nogil=not brief, cache=True, **_OPTIONS)(plain)
    return cast(_Function, compiled)


@contextlib.contextmanager
def cached() -> Iterator[None]:
    """Entries are made inside this. Of many processes, one compiles and the others wait."""
    config: Any = numba.config
    with _cache_root() as root, _open_lock(root) as lock:
        # Hosts with unlike processors may share a home, and each needs code of its own.
        kind = f"kernels-{sys.implementation.cache_tag}-{_digest(_processor())}"
        folder = root / f"{kind}-{_fingerprint()}"
        done = folder / "done"
        if not done.exists():
            _try_to_lock(lock, fcntl.LOCK_EX)
        if done.exists():
            _try_to_lock(lock, fcntl.LOCK_UN)
        else:
            _log.warning("compiling the modem, which takes up to a minute and is done only once")
            for stale in set(root.glob(f"{kind}-*")) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
            folder.mkdir(exist_ok=True)
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            config.CACHE_DIR = usual
        done.touch()


def _open_lock(root: Path) -> IO[str]:
    """For writing, since NFS locks no other kind of file exclusively."""
    return open(root / "kernels.lock", "a")


def _try_to_lock(lock: IO[str], operation: int) -> None:
    """Where the file system has no locks, each process compiles, and numba writes files whole."""
    with contextlib.suppress(OSError):
        fcntl.flock(lock, operation)


def _processor() -> object:
    """All by which numba tells processors apart."""
    return cpu_target.target_context.codegen().magic_tuple()


def _fingerprint() -> str:
    """numba would notice a change to an entry's own file, but not to what that calls."""
    names = "burst_format", "convolutional", "preamble", "pulse"
    shared = [Path(idle.__file__), *(_HERE.parent / f"{name}.py" for name in names)]
    times = [path.stat().st_mtime_ns for path in [*sorted(_HERE.glob("*.py")), *shared]]
    return _digest((times, numba.__version__))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


@contextlib.contextmanager
def _cache_root() -> Iterator[Path]:
    """Beside the source if that can be written, or else the user's own, or else for this run."""
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    for root in (_HERE / "__pycache__", users / "gr-sale" / _digest(str(_HERE))):
        try:
            root.mkdir(parents=True, exist_ok=True)
            _open_lock(root).close()
        except OSError:
            continue
        if os.access(root, os.W_OK):
            yield root
            return
    _log.warning(f"{users} cannot be written, so every run compiles; set XDG_CACHE_HOME")
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)
