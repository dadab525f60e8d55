"""The kernels are compiled once, where they can be kept, and only for a receiver."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from gnuradio.sale.phy.kernels import compiling


@pytest.fixture
def source(tmp_path, monkeypatch):
    """Stands for the folder of kernels."""
    (folder := tmp_path / "phy" / "kernels").mkdir(parents=True)
    for name in ("kernels/maths", "burst_format", "convolutional", "preamble", "pulse"):
        (folder.parent / f"{name}.py").touch()
    monkeypatch.setattr(compiling, "_HERE", folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return folder


def notices(caplog):
    caplog.clear()
    with compiling.cached():
        return [message.split(",")[0] for message in caplog.messages]


@pytest.mark.parametrize("changed", ["maths.py", "../pulse.py"])
def test_it_compiles_once_and_again_after_any_change(source, caplog, changed):
    assert [notices(caplog), notices(caplog)] == [["compiling the modem"], []]
    os.utime(source / changed, (1, 1))
    assert [notices(caplog), notices(caplog)] == [["compiling the modem"], []]
    assert len(list(source.glob("__pycache__/kernels-*"))) == 1


def test_an_install_that_cannot_be_written_uses_the_users_cache(source, tmp_path, caplog):
    (source / "__pycache__").touch()
    assert [notices(caplog), notices(caplog)] == [["compiling the modem"], []]
    assert len(list(tmp_path.glob("user/gr-sale/*/kernels-*/done"))) == 1


def test_with_nowhere_to_keep_them_it_says_so(source, tmp_path, caplog):
    (source / "__pycache__").touch()
    (tmp_path / "user").touch()
    assert notices(caplog) == [f"{tmp_path}/user cannot be written", "compiling the modem"]


def lock_as_nfs_does(file, operation):
    """A POSIX lock has the same rule: an exclusive one needs a file that is open for writing."""
    fcntl.lockf(file, operation)


def refuse_to_lock(_file, _operation):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.mark.parametrize("flock", [lock_as_nfs_does, refuse_to_lock])
def test_it_compiles_on_a_network_file_system(source, caplog, monkeypatch, flock):
    monkeypatch.setattr(fcntl, "flock", flock)
    assert [notices(caplog), notices(caplog)] == [["compiling the modem"], []]


def test_one_that_starts_meanwhile_waits_even_under_the_locks_of_nfs(source, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lock_as_nfs_does)
    lock = source / "__pycache__" / "kernels.lock"
    program = f"import fcntl; fcntl.lockf(open({str(lock)!r}, 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    with compiling.cached():
        assert (
            b"BlockingIOError" in subprocess.run([sys.executable, "-c", program], stderr=-1).stderr
        )


def test_unlike_processors_that_share_a_home_each_keep_their_own(source, caplog, monkeypatch):
    real = compiling._processor()

    def notices_on(processor):
        monkeypatch.setattr(compiling, "_processor", lambda: processor)
        return notices(caplog)

    assert [*map(notices_on, [real, "another"] * 2)] == [["compiling the modem"]] * 2 + [[], []]
    assert len(list(source.glob("__pycache__/kernels-*/done"))) == 2
    program = "from gnuradio.sale.phy.kernels.compiling import _processor; print(_processor())"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    said = subprocess.check_output([sys.executable, "-c", program], env=generic, text=True)
    assert "generic" in said and "generic" not in str(real)


def test_only_a_running_modem_needs_numba_and_it_says_how_to_get_it():
    program = """
import sys
sys.modules["numba"] = None
from gnuradio.sale.phy import modulator, receiver
from sale_mac.errors import SaleError
for start in (receiver.Receiver, lambda: modulator.modulate(b"SALE")):
    try:
        start()
    except SaleError as error:
        print(error)
from gnuradio import sale
sale.slot_timer(1, slot_time_s=1, guard_time_s=0.1)
"""
    said = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert said.count("python3-numba") == 2
