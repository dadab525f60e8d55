"""The example flowgraphs as samples, and what grcc makes of them."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

from gnuradio import gr

from tests.releases.product import CHECKOUT, DEFINITIONS

# Compiling imports UHD, whose search for devices must reach no real network.
_ISOLATED = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]


def write():
    for path in CHECKOUT.glob("flowgraphs/*.grc"):
        shutil.copyfile(path, path.name)


def read_flowgraphs():
    """grcc can leave out a block or a connection that it does not know, and still succeed."""
    files = sorted(Path().glob("*.grc"))
    inherited = {key: value for key, value in os.environ.items() if key[:4] not in ("XDG_", "GRC_")}
    environment = inherited | {"HOME": os.getcwd(), "GRC_BLOCKS_PATH": str(DEFINITIONS)}
    environment["GR_CONF_GRC_GLOBAL_BLOCKS_PATH"] = _stock_blocks_of(files)
    command = [*_ISOLATED, sys.executable, shutil.which("grcc"), "-o", ".", *files]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return {file.name: _built(file.with_suffix(".py").read_text()) for file in files}


def _stock_blocks_of(files):
    """A folder of only those that the files use, since grcc takes seconds to load them all."""
    text = "".join(file.read_text() for file in files)
    (folder := Path("stock")).mkdir()
    for stock in gr.prefs().get_string("grc", "global_blocks_path", "").split(os.pathsep):
        for path in Path(stock).glob("*.yml"):
            name, kind, *_ = path.name.split(".")
            is_used = f"id: {name}" in text or f"id: variable_{name}" in text
            is_needed = kind == "domain" or name == "options" or is_used
            if is_needed and not name.startswith("sale_"):
                shutil.copy(path, folder)
    return str(folder.absolute())


def _built(code):
    blocks, connections = {}, set()
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Assign([ast.Attribute(ast.Name("self"), name)], ast.Call() as call):
                blocks[name] = _arguments(call)
            case ast.Call(ast.Attribute(ast.Name("self"), "connect" | "msg_connect"), ends):
                connections.add(" -> ".join(map(ast.unparse, ends)).replace("self.", ""))
    # The rest, such as Qt's layouts, differs between versions of GNU Radio.
    wired = {name: made for name, made in blocks.items() if f"({name}," in "".join(connections)}
    return {"blocks": wired, "connections": connections}


def _arguments(call):
    """For a block of ours: its class, and the values that reach it as the file has them."""
    made = ast.unparse(call.func)
    if not made.startswith("sale."):
        return {}
    plain = (each for each in call.keywords if not isinstance(each.value, ast.IfExp | ast.BoolOp))
    return {"class": made} | {each.arg: ast.unparse(each.value) for each in plain}
