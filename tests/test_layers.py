"""Imports point one way, and the core has no I/O."""

import ast
import sys

import pytest

from tests.support.processes import ROOT

IO_MODULES = {"asyncio", "io", "logging", "os", "pathlib", "random", "secrets", "socket"}
IO_MODULES |= {"subprocess", "sys", "tempfile", "threading", "time"}
CORE = {"sale_mac", "numpy"}
SIMULATOR = CORE | {"sale_sim", "networkx", "scipy", "matplotlib", "mpl_toolkits", "distributed"}
BLOCKS = SIMULATOR | {"gnuradio", "pmt", "zmq", "SoapySDR", "PyQt5"}
STANDARD = set(sys.stdlib_module_names)


def imported_packages(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((alias.name.split(".")[0], path.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")[0], path.name


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("mac", CORE | (STANDARD - IO_MODULES)),
        ("sim_backend", SIMULATOR | STANDARD),
        ("gr-sale/python", BLOCKS | STANDARD),
    ],
)
def test_a_layer_imports_only_what_is_below_it(folder, allowed):
    assert [each for each in imported_packages(folder) if each[0] not in allowed] == []
