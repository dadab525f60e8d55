"""Experiments on real flowgraphs with no ssh: under a launcher, and as a batch site runs them."""

import json
import signal
import subprocess
import time
from contextlib import ExitStack
from datetime import datetime

import psutil
import pytest

from sale_cli.experiments.line import encode
from sale_sim.trace import read_trace
from tests.support.experiments import LINE, column, flow, is_under_way, log_rows, rows, table, write
from tests.support.in_process import invoke
from tests.support.processes import SALE, started, wait_for_line, wait_until

pytestmark = pytest.mark.realtime

HANGING_POLICY = """
import ctypes, pathlib
from sale_mac.policies import Decision

class Hanging:
    def __init__(self, address, settings):
        self.mark = pathlib.Path(settings.policy_options["mark"])

    def update(self, report):
        self.mark.touch()
        ctypes.PyDLL(None).sleep(100)  # It keeps the interpreter lock, so no thread can help.
"""


def nodes_of(launcher):
    return {int(each.cmdline()[-2]): each for each in psutil.Process(launcher.pid).children()}


def test_a_node_that_dies_costs_only_its_run_and_a_stalled_channel_is_told(tmp_path):
    experiment = table("experiment", seconds=1.5, repeats=2)
    file, folder = write(tmp_path, experiment, flow(1, 2, rate=20)), tmp_path / "out"
    with started("experiment", file, "-o", folder, "--on", "local") as launcher:
        wait_until(lambda: is_under_way(folder))
        nodes_of(launcher)[2].kill()
        wait_until(lambda: is_under_way(folder, repeat=2))
        stalled = nodes_of(launcher)[1]
        stalled.suspend()
        time.sleep(0.8)  # This is the fault, not a wait for anything.
        stalled.resume()
        _, errors = launcher.communicate()
    assert launcher.returncode == 1
    assert "node 2 on this computer ended (Killed)" in errors
    assert [row["status"] for row in rows(folder)] == ["failed", "doubtful"]
    assert "The channel fell behind the clock" in rows(folder, "runs")[1]["problems"]
    assert column(folder, "goodput_bps", "variants") == [float(rows(folder)[1]["goodput_bps"])]


def test_the_kernel_ends_a_node_that_hangs_after_its_launcher_has_gone(tmp_path):
    (tmp_path / "hanging.py").write_text(HANGING_POLICY)
    mark = table("policy-option", mark=str(tmp_path / "hangs"))
    parts = table("", policy="hanging.py:Hanging"), mark, table("experiment", seconds=9), "[node.1]"
    with started(
        "experiment", write(tmp_path, *parts), "-o", tmp_path / "out", "--on", "local"
    ) as launcher:
        wait_until((tmp_path / "hangs").exists)
        [node] = nodes_of(launcher).values()
        launcher.kill()
    wait_until(lambda: not node.is_running() or node.status() == psutil.STATUS_ZOMBIE, 15)


def test_a_node_that_is_never_given_an_order_opens_nothing():
    chatter = b"Welcome!\n" + encode({"start": 5})
    result = subprocess.run([*SALE, "node", "--launched"], input=chatter, capture_output=True)
    assert result.returncode == 1
    assert b"the launcher has gone" in result.stderr


def test_nodes_with_no_launcher_start_together_and_their_logs_make_a_report(tmp_path):
    endpoint, logs = f"ipc://{tmp_path}/air", tmp_path / "gathered"
    shared = table("", radio="zmq", args=endpoint, **{"frame-slots": 30})
    experiment = table("experiment", seconds=1, topology="site.edges")
    vary = table("experiment.vary", policy=["sale", "tdma"])
    file = write(
        tmp_path,
        shared,
        experiment,
        vary,
        flow(1, 2, rate=30),
        flow(3, "broadcast", rate=5),
        topology=LINE,
    )
    with ExitStack() as stack:
        channel = "channel", tmp_path / "site.edges", "--bind", endpoint, "--realtime", "--wait", 0
        stack.enter_context(started(*channel))
        nodes = []
        for node in (1, 2, 3):
            (logs / str(node)).mkdir(parents=True)
            flags = ["--config", file, "--id", node, *["--trace", "mine.log"] * (node == 3)]
            nodes.append(stack.enter_context(started("node", *flags, cwd=logs / str(node))))
            if node == 2:  # The first flow's ends are ready long before the last node comes.
                wait_for_line(nodes[-1].stderr, "frame ")
        assert [node.wait(60) for node in nodes] == [0, 0, 0], nodes[0].stderr.read()

    invoke("report", logs)
    assert [(row["policy"], row["to"], row["offered"]) for row in rows(logs)] == [
        (policy, *rest) for policy in ("sale", "tdma") for rest in (("2", "30"), ("broadcast", "5"))
    ]
    assert min(column(logs, "delivered")[::2]) >= 26
    for policy in ("sale", "tdma"):
        ends = [log_rows(path)[-1] for path in logs.glob(f"*/*-{policy}-*")]
        assert len(ends) == 3
        assert len({end["result"]["start_slot"] for end in ends}) == 1
    opening, frames = read_trace(next(logs.glob("3/mine-sale-*.log")))
    assert {"seed", "policy", "frame_slots", "args"} < set(opening["config"])
    began = datetime.fromisoformat(opening["started"]).timestamp()
    assert all(began < row["time"] < time.time() for row in frames)


def test_a_real_time_channel_says_how_far_it_fell_behind(tmp_path):
    (tmp_path / "one.edges").write_text("1 2\n")
    endpoint = f"ipc://{tmp_path}/air"
    channel = "channel", tmp_path / "one.edges", "--bind", endpoint, "--realtime", "--wait", 0
    with (
        started(*channel, "--frames", 15, "--json") as running,
        started("node", "--id", 1, "--radio", "zmq", "--args", endpoint) as node,
    ):
        wait_for_line(node.stderr, "frame ")
        running.send_signal(signal.SIGSTOP)
        time.sleep(1)  # This is the fault, not a wait for anything.
        running.send_signal(signal.SIGCONT)
        output, errors = running.communicate()
    behind_s = json.loads(output)["behind_s"]
    assert behind_s > 0.9
    assert "the channel has fallen behind the clock" in errors
    assert f"fell behind the clock by {behind_s:.1f} s, in 1.5 s of slots" in errors
