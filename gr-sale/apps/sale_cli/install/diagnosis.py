"""Finds what is wrong with an installation. Imports are tried in other processes, as they crash."""

import contextlib
import getpass
import io
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from gnuradio.sale.node.scheduling import HIGHEST_PRIORITY
from gnuradio.sale.radios.hindrances import hackrf_hindrances, usrp_hindrances

from sale_cli.install.home import provide_home
from sale_cli.install.location import MARKER_BLOCK, blocks_folder
from sale_mac.errors import SaleError

_LIBRARIES = {"numpy": "numpy", "scipy.sparse": "scipy", "networkx": "networkx", "zmq": "pyzmq"}
_GNURADIO_VERSION = "from gnuradio import gr; print(gr.version())"
_NUMPY_VERSION = "import numpy; print(numpy.__version__)"
_HAS_GNURADIO = "import importlib.util as u; assert u.find_spec('pmt')"
_TRY_PRIORITY = (
    f"import os; os.sched_setscheduler(0, os.SCHED_RR, os.sched_param({HIGHEST_PRIORITY}))"
)
_SYSTEM_BLOCK_PATHS = (
    "from gnuradio import gr; prefs = gr.prefs();"
    "print(*(prefs.get_string('grc', f'{kind}_blocks_path', '') for kind in ('local', 'global')),"
    "sep=':')"
)


class Finding(NamedTuple):
    """One check of the installation, and how to mend what it found."""

    status: str
    """`ok`, `warning` or `error`."""
    subject: str
    detail: str
    fix: str | None = None


class _Attempt(NamedTuple):
    """How some code fared in another Python."""

    worked: bool
    output: str


def diagnose() -> list[Finding]:
    provide_home()
    runtime = check_runtime()
    findings = [runtime, _check_libraries()]
    if runtime.status == "ok":
        findings += [_check_numba(), _check_block_definitions(), _check_companion_python()]
        findings += [_check_priority(), *_check_radio_host()] if sys.platform == "linux" else []
    return findings


def require_gnuradio() -> None:
    """Raise an error that says what to install or mend, unless GNU Radio imports.

    Call this before importing a block.
    """
    provide_home()
    try:
        # Under the wrong numpy, the import prints pages of its own before it fails.
        with contextlib.redirect_stderr(io.StringIO()):
            from gnuradio import gr  # noqa: F401
    except Exception:
        finding = check_runtime()
        raise SaleError(f"this needs GNU Radio, but {finding.detail}. Fix: {finding.fix}") from None


def check_runtime() -> Finding:
    """Whether this Python imports GNU Radio, and if not, why."""
    attempt = _try(sys.executable, _GNURADIO_VERSION)
    if attempt.worked:
        version = attempt.output.lstrip("v")
        if version.startswith("3.10"):
            return Finding("ok", "GNU Radio", f"{version}, in {sys.executable}")
        return Finding("warning", "GNU Radio", f"{version} is untested", "install GNU Radio 3.10")
    owner = _find_gnuradio_python()
    if _try(sys.executable, _HAS_GNURADIO).worked:
        return _blame_import(attempt.output, owner)
    if owner:
        return Finding(
            "error",
            "Python",
            f"{sys.executable} is the wrong Python: GNU Radio belongs to {owner}",
            f"run `make setup` in the checkout, or install gr-sale into a venv made by "
            f"`{shlex.quote(owner)} -m venv --system-site-packages`",
        )
    fix = "`sudo apt install gnuradio`, then `make setup` in the checkout. `sale sim` needs neither"
    return Finding("error", "GNU Radio", "it is not installed", fix)


def _blame_import(error: str, owner: str | None) -> Finding:
    if "numpy" not in error.lower():
        last_line = error.splitlines()[-1] if error else "the import crashes"
        return Finding("error", "GNU Radio", f"it does not load ({last_line})", "reinstall it")
    ours = _try(sys.executable, _NUMPY_VERSION)
    theirs = _try(owner, _NUMPY_VERSION, isolated=True) if owner else _Attempt(False, "")
    wanted = f"numpy=={theirs.output}" if theirs.worked else "numpy<2"
    return Finding(
        "error",
        "numpy",
        f"GNU Radio cannot load {f'numpy {ours.output}' if ours.worked else 'this numpy'}",
        _pip_install(wanted),
    )


def _check_libraries() -> Finding:
    broken = [
        package
        for module, package in _LIBRARIES.items()
        if not _try(sys.executable, f"import {module}").worked
    ]
    if not broken:
        return Finding("ok", "Libraries", ", ".join(_LIBRARIES.values()))
    fix = f"mend any fault above, then: {_pip_install(*broken)}"
    return Finding("error", "Libraries", f"cannot import {', '.join(broken)}", fix)


def _check_numba() -> Finding:
    attempt = _try(sys.executable, "import numba; print(numba.__version__)")
    if attempt.worked:
        return Finding("ok", "numba", attempt.output)
    detail = "it does not load, so nothing can send or receive samples"
    return Finding("warning", "numba", detail, f"{_pip_install('numba')}, or apt's python3-numba")


def _check_priority() -> Finding:
    attempt = _try(sys.executable, _TRY_PRIORITY)
    if attempt.worked:
        return Finding("ok", "Real-time priority", "a node on a radio may have it")
    return Finding(
        "warning",
        "Real-time priority",
        "it is not allowed, so on a busy host a node on a radio needs a longer lead time",
        f"put the line `{_user_name()} - rtprio {HIGHEST_PRIORITY}` in "
        f"/etc/security/limits.d/gr-sale.conf, and log in again. A systemd unit needs "
        f"LimitRTPRIO={HIGHEST_PRIORITY}, and Docker --cap-add=sys_nice",
    )


def _check_radio_host() -> list[Finding]:
    """Only warnings, since a host may have no radio, or not that kind."""
    hindrances = [*usrp_hindrances(), *hackrf_hindrances()]
    findings = [Finding("warning", each.subject, each.problem, each.fix) for each in hindrances]
    return findings or [Finding("ok", "Radios", "nothing on this host is known to hinder one")]


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have none.
        return "USER"


def _check_block_definitions() -> Finding:
    configured = _try(sys.executable, _SYSTEM_BLOCK_PATHS)
    searched = [
        os.environ.get("GRC_HIER_PATH", "~/.grc_gnuradio"),
        *os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep),
        *(configured.output.split(os.pathsep) if configured.worked else ()),
    ]
    for folder in filter(None, searched):
        if found := next(Path(os.path.expandvars(folder)).expanduser().rglob(MARKER_BLOCK), None):
            return Finding("ok", "Companion blocks", f"found in {found.parent}")
    if (ours := blocks_folder()) is None:
        return Finding("error", "Companion blocks", "they are missing", "reinstall gr-sale")
    return Finding(
        "warning",
        "Companion blocks",
        f"gnuradio-companion will not find them, as it does not search {ours}",
        f"open it with `sale companion`, or export GRC_BLOCKS_PATH={shlex.quote(str(ours))}",
    )


def _check_companion_python() -> Finding:
    python = _companion_python()
    if python is None:
        fix = "install GNU Radio's Companion, if you want to draw flowgraphs"
        return Finding("warning", "Companion Python", "gnuradio-companion is not on PATH", fix)
    if _try(python, "import gnuradio.sale").worked:
        return Finding("ok", "Companion Python", f"{python} imports gnuradio.sale")
    return Finding(
        "warning",
        "Companion Python",
        f"gnuradio-companion runs flowgraphs with {python}, which cannot import gnuradio.sale",
        "open it with `sale companion`, or install gr-sale with CMake",
    )


def _companion_python() -> str | None:
    if (script := shutil.which("gnuradio-companion")) is None:
        return None
    with open(script, errors="replace") as file:
        words = file.readline(200).removeprefix("#!").split()
    return next((shutil.which(word) for word in words if "python" in word), None)


def _find_gnuradio_python() -> str | None:
    candidates = filter(None, [_companion_python(), "/usr/bin/python3", shutil.which("python3")])
    working = (each for each in candidates if _try(each, _GNURADIO_VERSION, isolated=True).worked)
    return next(working, None)


def _pip_install(*packages: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", "install", *packages])


def _try(python: str, code: str, isolated: bool = False) -> _Attempt:
    """`isolated` shuts out PYTHONPATH and the user's own packages."""
    try:
        command = [python, "-I" if isolated else "-P", "-c", code]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        return _Attempt(False, str(error))
    worked = result.returncode == 0
    return _Attempt(worked, (result.stdout if worked else result.stderr).strip())
