"""`sale channel` and `sale node`, started by hand."""

import json
import signal
import socket
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest
import zmq

from gnuradio.sale.monitor.listener import Listener
from gnuradio.sale.monitor.roster import Roster
from gnuradio.sale.net.sockets import Connection
from gnuradio.sale.net.wire import Envelope, Purpose

from sale_sim import simulate
from sale_sim.topology import load_topology
from sale_sim.trace import read_trace
from tests.support.processes import refusal, sale_json, started, wait_for_line, wait_until

pytestmark = pytest.mark.realtime


class Testbed(ExitStack):
    __test__ = False

    def __init__(self, folder):
        super().__init__()
        self.endpoint, self.topology = f"ipc://{folder}/channel", folder / "line"
        self.topology.write_text("1 2\n2 3\n")

    def channel(self, *options):
        arguments = ("channel", self.topology, "--bind", self.endpoint, "--json", *options)
        return self.enter_context(started(*arguments))

    def node(self, address, *options):
        arguments = ("--id", address, "--radio", "zmq", "--args", self.endpoint, "--seed", 0)
        return self.enter_context(started("node", *arguments, "--json", *options))


@pytest.fixture
def testbed(tmp_path):
    with Testbed(tmp_path) as testbed:
        yield testbed


def final_state(node):
    output, errors = node.communicate()
    assert node.returncode == 0, errors
    return json.loads(output)["nodes"][0]


def check_follows_the_middle(node):
    state = final_state(node)
    assert (state["parent"], state["map"]) == (2, pytest.approx(1 / 3, abs=0.01))


def test_nodes_and_channel_start_in_any_order(testbed):
    first = testbed.node(3, "--frames", 50)
    channel = testbed.channel("--frames", 50)
    wait_for_line(channel.stderr, "waiting for")
    nodes = [testbed.node(1, "--frames", 50), testbed.node(2, "--frames", 50), first]
    expected = simulate(load_topology(testbed.topology), frames=50)["nodes"]
    assert [final_state(node)["map"] for node in nodes] == [node["map"] for node in expected]
    measured = [node["measured_throughput"] for node in json.loads(channel.stdout.read())["nodes"]]
    assert measured == [node["measured_throughput"] for node in expected]


def test_the_channel_carries_on_past_a_killed_node_which_then_rejoins(testbed):
    channel = testbed.channel("--timeout", 1)
    victim, *_ = (testbed.node(address) for address in (1, 2, 3))
    wait_for_line(channel.stderr, "All nodes have joined")
    victim.kill()
    wait_for_line(channel.stderr, "node 1 has stopped answering")
    check_follows_the_middle(testbed.node(1, "--frames", 150))


def test_a_stalled_node_gets_its_seat_back(testbed):
    channel = testbed.channel("--timeout", 1, "--realtime", "--slot-time", 1e-4)
    stalled, *_ = testbed.node(1, "--frames", 300), testbed.node(2), testbed.node(3)
    wait_for_line(channel.stderr, "All nodes have joined")
    stalled.send_signal(signal.SIGSTOP)
    wait_for_line(channel.stderr, "node 1 has stopped answering")
    stalled.send_signal(signal.SIGCONT)
    check_follows_the_middle(stalled)


def test_a_channel_that_restarts_is_found_again(testbed):
    channel = testbed.channel("--realtime")
    node, *_ = testbed.node(1, "--frames", 150), testbed.node(2), testbed.node(3)
    wait_for_line(channel.stderr, "All nodes have joined")
    channel.kill()
    channel.wait()
    testbed.channel()
    check_follows_the_middle(node)


@pytest.mark.parametrize("phy", ["packet", "iq"])
def test_a_node_runs_the_frames_that_it_reports(testbed, phy):
    testbed.channel("--wait", 0, "--phy", phy)
    node = testbed.node(1, "--frames", 30, "--frame-slots", 20, "--phy", phy)
    output, errors = node.communicate()
    summary = json.loads(output)
    assert summary["config"]["frame_slots"] == 20
    assert 600 <= summary["nodes"][0]["slots"] < 620
    assert "frames last" not in errors


def test_the_record_of_a_run_holds_what_really_ran(testbed):
    testbed.channel("--wait", 0)
    words = "node", "--id", 1, "--radio", "zmq", "--args", testbed.endpoint, "--frames", 3
    config = sale_json(*words, "--receive-only")["config"]
    assert (config["policy"], config["start_map"]) == ("fixed", 0)
    assert config["host"]["queue_limit"] == 256

    def alone_on_a_new_channel(*flags):
        testbed.close()
        testbed.channel("--wait", 0)
        return sale_json(*words, "--start-map", 0.4, *flags)

    first = alone_on_a_new_channel()
    assert alone_on_a_new_channel("--seed", first["config"]["seed"]) == first


@pytest.mark.parametrize("phy", ["packet", "iq"])
def test_a_node_and_the_monitor_say_that_the_channel_has_gone(testbed, tmp_path, phy):
    endpoint, trace, roster = f"ipc://{tmp_path}/monitor", tmp_path / "trace", Roster()
    with closing(Listener(endpoint, roster)) as listener:
        rows = []

        def condition():
            rows.extend(listener.rows_until(time.monotonic() + 0.05))
            return "".join(row["condition"] for row in roster.rows(0))

        channel = testbed.channel("--wait", 0, "--realtime", "--phy", phy)
        node = testbed.node(1, "--monitor", endpoint, "--trace", trace, "--phy", phy)
        wait_until(lambda: condition() == "nothing heard" and len(rows) > 1)
        channel.kill()
        wait_until(lambda: condition() == "no channel")
    wait_for_line(node.stderr, "[no channel]")
    node.terminate()
    assert json.loads(node.stdout.read())["nodes"][0]["condition"] == "no channel"
    for recorded in (rows, read_trace(trace).rows):
        assert set(np.diff([row["frame"] for row in recorded])) == {1}


@pytest.mark.parametrize(("address", "cause"), [(9, "no node 9"), (1, "already using the ID 1")])
def test_a_stranger_or_a_twin_is_told_why_it_is_refused(testbed, address, cause):
    channel, _ = testbed.channel("--wait", 0, "--realtime", "--timeout", 30), testbed.node(1)
    wait_for_line(channel.stderr, "Starting without nodes 2, 3")
    assert cause in refusal("node", "--id", address, "--radio", "zmq", "--args", testbed.endpoint)


def test_garbage_and_oversized_messages_do_not_stop_the_channel(testbed):
    channel = testbed.channel()
    wait_for_line(channel.stderr, "waiting for")
    with closing(Connection(zmq.DEALER, testbed.endpoint, bind=False)) as rogue:
        for data in (
            b"",
            b"SALE",
            bytes(100),
            Envelope(Purpose.GOODBYE, 2).encode(),
            bytes(40 << 20),
        ):
            rogue.socket.send(data)
        node, *_ = testbed.node(1, "--frames", 50), testbed.node(2), testbed.node(3)
        check_follows_the_middle(node)


def test_a_signal_frees_the_port():
    with started("channel", "ten-users", "--bind", "tcp://127.0.0.1:*") as channel:
        port = int(channel.stderr.readline().partition(",")[0].rpartition(":")[2])
        taken = refusal("channel", "ten-users", "--bind", f"tcp://127.0.0.1:{port}", status=1)
        assert "already in use" in taken
        channel.terminate()
        assert channel.wait() == 128 + signal.SIGTERM
    socket.create_server(("127.0.0.1", port)).close()
