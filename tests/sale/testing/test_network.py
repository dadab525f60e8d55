"""The helper for people's own tests: what it returns, and that a run repeats."""

import random
import re
import time
import unittest

import networkx as nx
import numpy as np
import psutil
import pytest

import pmt
from gnuradio import blocks, gr, pdu, sale
from gnuradio.sale import messages
from gnuradio.sale.testing import Network

from sale_mac.errors import InputError, SaleError
from tests.support.flowgraphs import Answerer
from tests.support.processes import ROOT, wait_until

PAIR = nx.path_graph([1, 2])


def test_the_code_in_the_manual_runs():
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.DOTALL)
    assert len([line for line in examples[0].splitlines() if line]) <= 10
    page = {}
    exec("\n".join(examples), page)
    page["test_an_echo_comes_back_over_a_lossy_link"]()
    result = unittest.defaultTestLoader.loadTestsFromTestCase(page["TestHalver"]).run(
        unittest.TestResult()
    )
    assert (result.testsRun, result.errors, result.failures) == (1, [], [])


def test_any_labels_will_do_and_only_neighbours_hear():
    graph = nx.path_graph([(0, 1), "7", frozenset("x"), 2.5])
    graph.nodes["7"]["name"] = "a name of its own"
    with Network(graph) as network:
        network["7"].send(b"to all")
        network["7"].send(b"to one", to=(0, 1))
        network.run(10)
    heard = {label: {each[:2] for each in network[label].payloads} for label in network}
    assert heard == {
        (0, 1): {(b"to all", "7"), (b"to one", "7")},
        "7": set(),
        frozenset("x"): {(b"to all", "7")},
        2.5: set(),
    }
    assert network["7"].address == 7
    assert [row["frame"] for row in network[2.5].statistics] == list(range(1, 11))


def test_a_run_in_pieces_is_the_same_run_and_another_seed_is_not():
    def statistics(seed, *pieces):
        with Network(PAIR, seed=seed, loss=0.2) as network:
            for frames in pieces:
                network.run(frames)
        return network[1].statistics

    assert statistics(1, 2, 1, 3) == statistics(1, 6) != statistics(2, 6)


def test_a_condition_that_never_holds_raises_at_the_limit():
    with Network(PAIR, events=["3:leave:2"]) as network:
        network.run_until(lambda: network.frame == 2, frames=2)
        network[1].send(b"too late", to=2)
        with pytest.raises(AssertionError, match="did not come true in 5 frames"):
            network.run_until(lambda: network[2].payloads, frames=5)
        assert [len(network[label].statistics) for label in network] == [7, 2]
    with pytest.raises(SaleError, match="has been closed"):
        network.run(1)


class Dawdler(gr.sync_block):
    """Adds one to each byte, in uneven pieces and after uneven delays."""

    def __init__(self, jitter):
        super().__init__("dawdler", [np.uint8], [np.uint8])
        self.jitter = jitter

    def work(self, inputs, outputs):
        time.sleep(self.jitter.choice([0, 0.001, 0.005]))
        count = self.jitter.randint(1, len(inputs[0]))
        outputs[0][:count] = inputs[0][:count] + 1
        return count


class Incrementer(gr.hier_block2):
    """A PDU goes through a C++ block, a stream and a Python block on its way back."""

    def __init__(self, jitter):
        super().__init__("incrementer", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        self.chain = [
            pdu.pdu_to_tagged_stream(gr.types.byte_t, "length"),
            Dawdler(jitter),
            pdu.tagged_stream_to_pdu(gr.types.byte_t, "length"),
        ]
        self.message_port_register_hier_in("in")
        self.message_port_register_hier_out("out")
        self.msg_connect(self, "in", self.chain[0], "pdus")
        self.connect(*self.chain)
        self.msg_connect(self.chain[-1], "pdus", self, "out")


def test_slow_blocks_that_answer_change_nothing_in_a_run():
    def rally(make_block):
        with Network(PAIR, seed=3, loss=0.2, policy="fixed", start_map=0.5) as network:
            unlabel = Answerer(lambda message: pmt.cons(pmt.PMT_NIL, pmt.cdr(message)))
            block = make_block()
            network.msg_connect(network[1].mac, "app_out", network[1].mac, "app_in")
            network.msg_connect(network[2].mac, "app_out", block, "in")
            network.msg_connect((block, "out"), (unlabel, "in"))
            network.msg_connect(unlabel, "out", network[2].mac, "app_in")
            for first in (0, 100):
                network[1].send(bytes([first] * 20))
            network.run(12)
        return [(network[label].payloads, network[label].statistics) for label in network]

    def increment(message):
        return messages.make_pdu(bytes(byte + 1 for byte in messages.read_pdu(message)[0]), {})

    at_once = rally(lambda: Answerer(increment))
    assert max(payload.data[0] for payload in at_once[0][0]) >= 104
    assert rally(lambda: Incrementer(random.Random(1))) == at_once


def test_a_finite_source_is_all_queued_before_the_first_slot_and_no_thread_stays():
    threads = psutil.Process().num_threads()
    with Network(PAIR, start_map=0, policy="fixed") as network:
        source = blocks.vector_source_b([7] * 50_000)
        tagger = blocks.stream_to_tagged_stream(1, 1, 250, "length")
        cutter = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        network.connect(source, tagger, (cutter, 0))
        network.msg_connect(cutter, "pdus", network[1].mac, "app_in")
        network.run(2)
    assert [row["queue"] for row in network[1].statistics] == [200, 200]
    wait_until(lambda: psutil.Process().num_threads() <= threads, 10)


def test_a_mac_of_ones_own_needs_only_the_phy_ports():
    class Beacon(Answerer):
        def __init__(self, address, frame_slots):
            super().__init__(self.on_tick, "phy_in", "phy_out")
            self.heard, self.slot = [], frame_slots - address

        def on_tick(self, message):
            bursts, tick = messages.read_bursts(message)
            self.heard += [burst[:2] for burst in bursts]
            return messages.make_batch([(tick.first_slot + self.slot, b"hi")] * bool(tick.count))

    with Network(PAIR, frame_slots=10) as network:
        beacons = [network[label].use_mac(Beacon) for label in network]
        network.run(2)
    assert [each.heard for each in beacons] == [
        [(8, b"hi"), (18, b"hi")],
        [(9, b"hi"), (19, b"hi")],
    ]


def replace_a_wired_mac(network):
    network.msg_connect(network[1].mac, "app_out", network[1].mac, "app_in")
    network[1].use_mac(sale.aloha_mac)


def connect_late(network):
    network.run(1)
    network.msg_connect(network[1].mac, "app_out", network[1].mac, "app_in")


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda _: Network("ten-users"), "must be a networkx graph"),
        (lambda _: Network(PAIR, frames=3), "no option 'frames'"),
        (lambda _: Network(PAIR, loss=2), "the loss must be from 0 to 1"),
        (lambda _: Network(PAIR, events=["5:restart:1"]), "no node can join or restart"),
        (lambda network: network[3], "no node 3"),
        (lambda network: network[1].send(b"", to="x"), "no node 'x'"),
        (lambda network: network[1].send(5), "must be bytes, not int"),
        (lambda network: network.run(0.5), "must be a whole number"),
        (lambda network: network.connect(network[1].mac), "two or more blocks"),
        (lambda network: network.msg_connect(network[1], "a", 2, "b"), "only blocks"),
        (lambda net: net.msg_connect(net[1].mac, "out", net[2].mac, "app_in"), "no message output"),
        (replace_a_wired_mac, "before connecting anything"),
        (connect_late, "only before the network first runs"),
    ],
)
def test_misuse_is_refused_in_words(misuse, words):
    with Network(PAIR) as network, pytest.raises(InputError, match=words):
        misuse(network)
