"""Gives a service a home that can be written, since GNU Radio fails without one."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from sale_mac.errors import SaleError

# What is only read, or falls back by itself, goes on being looked for in the real home.
_KEPT = {
    "GR_PREFS_PATH": ".gnuradio",
    "PYTHONUSERBASE": ".local",
    "XDG_CACHE_HOME": ".cache",
    "XDG_CONFIG_HOME": ".config",
    "XDG_DATA_HOME": ".local/share",
}


def provide_home() -> None:
    """Point HOME at a folder for this run, if it is unset or GNU Radio could not write there."""
    home = os.environ.get("HOME")
    if home and _is_usable(Path(home)):
        return
    try:
        stand_in = tempfile.mkdtemp(prefix="sale-home-")
    except OSError:
        raise SaleError(
            "GNU Radio needs a folder to write in, but neither HOME nor a temporary one will do; "
            "set HOME or TMPDIR to one"
        ) from None
    atexit.register(shutil.rmtree, stand_in, ignore_errors=True)
    if home and os.access(home, os.R_OK | os.X_OK):
        for name, folder in _KEPT.items():
            os.environ.setdefault(name, os.path.join(home, folder))
    os.environ["HOME"] = stand_in


def _is_usable(home: Path) -> bool:
    """GNU Radio makes this folder, which may also fail for a quota or for another's ownership."""
    try:
        (home / ".gnuradio").mkdir(exist_ok=True)
        (home / ".gnuradio" / "prefs").mkdir(exist_ok=True)
    except OSError:
        return False
    return True
