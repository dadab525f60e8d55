"""Each way to install, tried from a copy of the tree and run from outside it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.paper_state import check_ten_users
from tests.support.processes import ROOT

pytestmark = pytest.mark.timeout(600)

SYSTEM_PYTHON = Path(sys.executable).resolve()
# `make test` fills this folder. It offers numpy 2, as the package index would.
WHEELS = Path(sys.prefix) / "wheelhouse"


class Shell:
    """Runs commands in an empty home folder, with none of this checkout on any path."""

    def __init__(self, home):
        self.home = home
        self.environment = {
            "HOME": str(home),
            "PATH": "/usr/bin:/bin",
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": str(WHEELS),
            "PIP_CONFIG_FILE": os.devnull,
        }

    def __call__(self, *command, status=0):
        words, options = list(map(str, command)), {"cwd": self.home, "env": self.environment}
        result = subprocess.run(words, capture_output=True, text=True, **options)
        assert result.returncode == status, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result.stdout or result.stderr

    def venv(self, *options):
        """Its Python. Our own pip serves it, which saves installing one."""
        self(SYSTEM_PYTHON, "-m", "venv", "--without-pip", *options, "venv")
        return self.home / "venv/bin/python"

    def pip_install(self, python, *requirements):
        self(
            sys.executable,
            "-m",
            "pip",
            "--python",
            python,
            "install",
            "--no-compile",
            *requirements,
        )


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    shell = Shell(tmp_path_factory.mktemp("source"))
    ignored = shutil.ignore_patterns(".venv", ".git", "build", "dist", ".*_cache", ".hypothesis")
    shutil.copytree(ROOT, shell.home, ignore=ignored, dirs_exist_ok=True)
    shell("git", "init")
    shell("git", "add", ".")
    shell("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "Copy")
    return shell.home


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    shell = Shell(tmp_path_factory.mktemp("wheel"))
    shell(sys.executable, "-m", "pip", "wheel", "--no-deps", source)
    [built] = shell.home.glob("*.whl")
    return built


def check_works(shell, python, prefix):
    assert shell(python, "-c", "import numpy; print(numpy.__version__)").strip() == np.__version__
    check_ten_users(json.loads(shell(prefix / "bin/sale", "loopback", "ten-users", "--json")))
    blocks = prefix / "share/gnuradio/grc/blocks"
    assert f"export GRC_BLOCKS_PATH={blocks}" in shell(prefix / "bin/sale", "doctor")
    shell.environment["GRC_BLOCKS_PATH"] = str(blocks)
    advice = shell(prefix / "bin/sale", "doctor")
    assert f"found in {blocks}" in advice
    numba = "import importlib.util as u; print('ok' if u.find_spec('numba') else 'warning')"
    assert f"{shell(python, '-c', numba).strip():8}numba" in advice
    example = prefix / "share/gnuradio/examples/sale/zmq_node.grc"
    assert example.with_name("polite.py").is_file()
    shell(python, shutil.which("grcc"), "-o", shell.home, example)
    [generated] = shell.home.glob("*.py")
    assert "sale.sale_mac(" in generated.read_text()
    assert "sale.zmq_link(" in generated.read_text()


def test_a_wheel(shell, wheel):
    python = shell.venv("--system-site-packages")
    shell.pip_install(python, f"{wheel}[plot]")
    check_works(shell, python, shell.home / "venv")


def test_a_git_url(shell, source):
    python = shell.venv("--system-site-packages")
    shell.pip_install(python, f"git+file://{source}")
    check_works(shell, python, shell.home / "venv")


def test_cmake(shell, source):
    prefix = shell.home / "prefix"
    shell("cmake", "-S", source, "-B", "build", f"-DCMAKE_INSTALL_PREFIX={prefix}")
    assert "100% tests passed" in shell("ctest", "--test-dir", "build")
    printed = shell("cmake", "--install", "build").splitlines()
    exports = [line for line in printed if line.startswith("export ")]
    echo = 'command -v sale; echo "$PYTHONPATH"; echo "$GRC_BLOCKS_PATH"'
    command, packages, blocks = shell("sh", "-c", "; ".join([*exports, echo])).splitlines()
    assert (command, blocks) == (f"{prefix}/bin/sale", f"{prefix}/share/gnuradio/grc/blocks")
    shell.environment["PYTHONPATH"] = packages
    check_works(shell, SYSTEM_PYTHON, prefix)
    shell("cmake", "--build", "build", "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if path.is_file() or "sale" in path.name] == []


def test_numpy_2_with_no_gnuradio(shell, wheel):
    python = shell.venv()
    shell.pip_install(python, wheel, "numpy>=2")
    sale = python.with_name("sale")
    check_ten_users(json.loads(shell(sale, "sim", "ten-users", "--json")))
    assert "loopback" in shell(sale, "--help")
    shell(sale, "verify")
    for command in (["loopback", "ten-users"], ["doctor"]):
        advice = shell(sale, *command, status=1)
        assert "wrong Python" in advice
        assert "--system-site-packages" in advice


def test_doctor_names_a_numpy_that_gnuradio_cannot_load(shell, wheel):
    python = shell.venv("--system-site-packages")
    built_for_numpy_1 = np.__version__.startswith("1.")
    shell.pip_install(python, wheel, *["numpy>=2"] * built_for_numpy_1)
    if not built_for_numpy_1:  # No release of numpy is too new for it yet, so damage one.
        [packages] = python.parents[1].glob("lib/python*/site-packages")
        (packages / "numpy.py").write_text("raise ImportError('numpy is damaged')")
    advice = shell(python.with_name("sale"), "doctor", status=1)
    assert f"GNU Radio cannot load {'numpy 2' if built_for_numpy_1 else 'this numpy'}" in advice
    assert f"install numpy=={np.__version__}" in advice
