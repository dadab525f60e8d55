"""Opens GNU Radio Companion so that it finds our blocks and runs flowgraphs with our Python."""

import importlib.util
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

from sale_cli.install.location import blocks_folder
from sale_mac.errors import InputError, SaleError


def examples() -> dict[str, Path]:
    """The example flowgraphs by name: a checkout's, or those under the install prefix."""
    blocks = _blocks_folder()
    for folder in (blocks.parents[1] / "flowgraphs", blocks.parents[1] / "examples/sale"):
        if found := sorted(folder.glob("*.grc")):
            return {path.stem: path for path in found}
    return {}


def find_flowgraph(name: str) -> Path:
    """A file, or else the example with this name."""
    if path := Path(name) if os.path.isfile(name) else examples().get(name.removesuffix(".grc")):
        return path.absolute()
    raise InputError(f"{name}: no such file, and not an example ({', '.join(examples())})")


def open_companion(flowgraphs: Iterable[Path]) -> NoReturn:
    """Replace this process with the Companion."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))):
        raise SaleError("the Companion needs a display; over ssh, log in with ssh -X")
    if importlib.util.find_spec("gi") is None:
        raise SaleError("the Companion needs GTK: apt install python3-gi gir1.2-gtk-3.0")
    folders = filter(None, [str(_blocks_folder()), os.environ.get("GRC_BLOCKS_PATH")])
    environment = os.environ | {"GRC_BLOCKS_PATH": os.pathsep.join(folders)}
    command = [sys.executable, "-P", "-m", "gnuradio.grc", *map(str, flowgraphs)]
    os.execve(sys.executable, command, environment)


def _blocks_folder() -> Path:
    if folder := blocks_folder():
        return folder
    raise SaleError("gr-sale's block definitions are missing; reinstall it")
