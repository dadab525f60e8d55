"""The demo of `make mesh`, with real nodes and the real babeld."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from sale_mac.errors import SaleError
from scripts.mesh.__main__ import show_loss_of_relay
from scripts.mesh.host import tied_to
from scripts.mesh.network import Reply, running_mesh
from tests.support.processes import PATIENCE_S, ROOT, wait_for_line, wait_until

pytestmark = pytest.mark.realtime


def processes_with(folder):
    """Those that have the demo's TMPDIR, whoever their parent now is."""
    everyone = psutil.process_iter(["environ"])
    return [each for each in everyone if (each.info["environ"] or {}).get("TMPDIR") == str(folder)]


@contextmanager
def demo_in(folder, *options):
    command = [sys.executable, "-m", "scripts.mesh", *map(str, options)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(command, cwd=ROOT, env=environment, process_group=0, **pipes) as demo:
        try:
            yield demo
        finally:
            demo.kill()


@pytest.fixture
def folder(tmp_path_factory):
    """Its path is short enough for a socket's."""
    return tmp_path_factory.mktemp("mesh")


def test_ping_goes_round_the_other_way_when_the_relay_is_lost(folder):
    with demo_in(folder, "--hello", 0.5, "--pings", 1, "--patience", 60) as demo:
        wait_for_line(demo.stdout, "by the route 1 > 2 > 3.")
        assert [each.name() for each in processes_with(folder)].count("babeld") == 5
        output = demo.stdout.read()
        assert demo.wait(PATIENCE_S) == 0, output
    before, after = output.split("switched off")
    assert "answer over 2 hops" in before
    assert "answer over 3 hops" in after
    assert "by the route 1 > 5 > 4 > 3." in after
    assert (processes_with(folder), list(folder.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.kill, signal.SIGKILL)],
)
def test_no_process_outlives_a_demo_that_is_stopped(folder, send, number):
    def has_started_the_last_node():
        return any(folder.glob("*/node 5.log"))

    with demo_in(folder) as demo:
        wait_until(has_started_the_last_node)
        assert len(processes_with(folder)) > 10
        send(demo.pid, number)
        assert "Traceback" not in demo.stdout.read()
        status = demo.wait(PATIENCE_S)
    wait_until(lambda: not processes_with(folder))
    if number != signal.SIGKILL:
        assert (status, list(folder.iterdir())) == (128 + number, [])


def test_a_command_does_not_start_if_its_parent_died_first():
    def said(parent):
        return subprocess.run([*tied_to(parent), "echo", "$alive"], capture_output=True).stdout

    assert (said(os.getpid()), said(os.getppid())) == (b"$alive\n", b"")


def test_a_process_that_fails_is_named_with_its_last_words():
    before = psutil.Process().children()
    failure = pytest.raises(SaleError, match=r"(?s)node \d stopped with status 2.*queue limit")
    with failure, running_mesh([1, 2], "--queue-limit", "0"):
        pass
    assert psutil.Process().children() == before


def test_the_demo_fails_if_ping_does_not_resume():
    class Stranded:
        """A mesh with no way round."""

        reply = Reply(hops=2, time_ms=90)

        def lose(self, node):
            self.reply = None

        def ping(self, source, goal):
            return self.reply

        def __getattr__(self, name):
            return lambda *arguments: None

    with pytest.raises(SaleError, match="did not resume"):
        show_loss_of_relay(Stranded(), pings=1, patience_s=0)
