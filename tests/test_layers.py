"""Imports point one way, between the packages and inside each, and the core has no I/O."""

import ast
import graphlib
import sys
from collections import defaultdict

import pytest

from tests.support.processes import ROOT

IO_MODULES = {"asyncio", "io", "logging", "os", "pathlib", "random", "secrets", "socket"}
IO_MODULES |= {"subprocess", "sys", "tempfile", "threading", "time"}
CORE = {"sale_mac", "numpy"}
SIMULATOR = CORE | {"sale_sim", "networkx", "scipy", "matplotlib", "mpl_toolkits", "distributed"}
BLOCKS = SIMULATOR | {"gnuradio", "numba", "pmt", "zmq", "SoapySDR", "PyQt5"}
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


# A part may import only those before it.
ORDERS = {
    "mac/sale_mac": "version errors lazy declaration draws header packet gate transport settings "
    "policies allowance health survey node stream sync",
    "sim_backend/sale_sim": "formats user_policies topology analysis engine simulator load trace "
    "experiment plot sweep report verify",
    "gr-sale/python/gnuradio/sale": "phy recordings messages runtime net channels radios host "
    "monitor streams blocks testing node selftest loopback",
    "gr-sale/apps/sale_cli": "signals output install chosen_policies runs options experiments "
    "commands main __main__",
}


def imported_parts(path, package, parts):
    """The parts of its own package that a file imports."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = [node.module] if isinstance(node, ast.ImportFrom) else []
            for name in (".".join([*base, alias.name]) for alias in node.names):
                if name == "gnuradio.sale" == package:
                    yield "blocks"
                elif name.startswith(f"{package}."):
                    part = name.removeprefix(f"{package}.").partition(".")[0]
                    yield part if part in parts else "the package's own names"


@pytest.mark.parametrize("folder", ORDERS)
def test_a_part_imports_only_those_before_it(folder):
    root, order = ROOT / folder, ORDERS[folder].split()
    package = "gnuradio.sale" if root.name == "sale" else root.name
    files = [path for path in root.rglob("*.py") if path != root / "__init__.py"]
    homes = {path: path.relative_to(root).parts[0].removesuffix(".py") for path in files}
    assert set(homes.values()) == set(order)
    assert [
        f"{path.relative_to(root)} imports {part}"
        for path, home in homes.items()
        for part in imported_parts(path, package, order)
        if part not in order[: order.index(home) + 1]
    ] == []


@pytest.fixture(scope="module")
def modules():
    """The syntax tree of each module of the source, by its import name."""
    found = {}
    for folder in ORDERS:
        root = ROOT / folder
        top = root.parents[1] if root.name == "sale" else root.parent
        for path in root.rglob("*.py"):
            name = ".".join(path.relative_to(top).with_suffix("").parts)
            found[name.removesuffix(".__init__")] = ast.parse(path.read_text())
    return found


def imported_modules(tree, modules):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in names)


def test_no_modules_import_each_other_in_a_circle(modules):
    imports = {name: set(imported_modules(tree, modules)) for name, tree in modules.items()}
    graphlib.TopologicalSorter(imports).prepare()  # Its error names the circle.


def test_no_two_public_classes_have_one_name(modules):
    homes = defaultdict(list)
    for name, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name)
    doubled = {name for name in homes if len(homes[name]) > 1}
    assert {name: homes[name] for name in doubled} == {}


def test_the_gnuradio_package_has_no_loose_module():
    loose = (ROOT / "gr-sale/python/gnuradio/sale").glob("*.py")
    assert [path.name for path in loose] == ["__init__.py"]


@pytest.mark.parametrize("folder", ORDERS)
def test_every_package_and_class_says_what_it_is_for(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert all(
        ast.get_docstring(ast.parse((path.parent / "__init__.py").read_text())) for path in paths
    )
    assert [
        f"{path.name}: {node.name}"
        for path in paths
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef) and not ast.get_docstring(node)
    ] == []
