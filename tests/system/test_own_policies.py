"""Users' policies and tdma, in real flowgraphs: in loopback, in blocks and on the stand-in USRP."""

import networkx as nx
import numpy as np
import pytest

from gnuradio.sale.testing import Network

from sale_mac.errors import SaleError
from tests.support.own_policies import FailsLater
from tests.support.policy_names import own, place_of_the_fault
from tests.support.processes import refusal, sale_json

SLOW = ["--samp-rate", 5e5, "--packet-bytes", 72, "--slot-time", 0.004, "--lead-time", 0.25]
SLOW += ["--frame-slots", 40]
TDMA = ["--policy", "tdma", "--policy-option", "cycle=4"]


@pytest.fixture
def four(tmp_path):
    (tmp_path / "four").write_text("1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n")
    return tmp_path / "four"


@pytest.mark.parametrize("name", ["Restless", "Hopper"])
def test_a_users_policy_gives_one_trace_in_sim_and_loopback(four, tmp_path, name):
    run = four, "--policy", own(name), "--policy-option", "scale=0.3", "--seed", 5, "--loss", 0.2
    run += "--frames", 30, "--event", "9:restart:2"
    for command in ("sim", "loopback"):
        sale_json(command, *run, "--trace", tmp_path / command)
    assert (tmp_path / "sim").read_bytes() == (tmp_path / "loopback").read_bytes()


def test_tdma_gives_each_of_four_a_quarter_on_packets_when_one_starts_late(four):
    run = "--frames", 20, "--frame-slots", 50, "--event", "4:join:3"
    nodes = sale_json("loopback", four, *TDMA, *run)["nodes"]
    assert [(node["throughput"], node["link_throughput"]) for node in nodes] == [
        pytest.approx((0.25, 0.25))
    ] * 4


def test_a_fault_in_a_nodes_process_is_told_once_with_its_place(four):
    errors = refusal("loopback", four, "--policy", own("FailsLater"), status=1)
    [line] = errors.splitlines()
    assert "in frame 3" in line
    assert place_of_the_fault() in line


def test_a_test_network_takes_the_class_and_raises_its_fault():
    network = Network(nx.path_graph(2), policy=FailsLater)
    with pytest.raises(SaleError, match=place_of_the_fault()), network:
        network.run(5)
    assert len(network[0].statistics) == 2


def shares(node, since_frame):
    """Of the slots, those in which it sent and those in which it heard a packet."""
    first, last = node.frames[since_frame], node.frames[-1]
    counts = [last[key] - first[key] for key in ("packets_sent", "packets_heard", "slots")]
    return np.divide(counts[:2], counts[2])


def test_tdma_gives_each_of_four_usrps_a_quarter_when_one_starts_late(air):
    def start(address):
        return air.start_node(address, "usrp", *SLOW, *TDMA, hears=[1, 2, 3, 4], ppm=address)

    def wait_for_degree(degree):
        air.wait_until(lambda: all(node.latest["degree"] == degree for node in nodes))

    nodes = [start(address) for address in (1, 2, 3)]
    wait_for_degree(2)
    nodes.append(start(4))
    wait_for_degree(3)
    marks = [len(node.frames) + 3 for node in nodes]
    air.wait_until(lambda: nodes[0].latest["frame"] >= marks[0] + 25)
    for node, mark in zip(nodes, marks, strict=True):
        assert shares(node, mark) == pytest.approx([0.25, 0.75], rel=0.06)


def test_on_a_radio_a_fault_ends_the_node_and_its_transmitter(air):
    node = air.start_node(1, "usrp", *SLOW, "--policy", own("FailsLater"))
    assert node.finish() == 1
    assert place_of_the_fault() in node.errors
    assert "Traceback" not in node.errors
    assert 0 < len(node.bursts()) <= node.latest["packets_sent"] + 40
