"""Whatever goes wrong in a block is raised in the test, and nothing hangs."""

import threading
import traceback

import networkx as nx
import numpy as np
import pytest

import pmt
from gnuradio import blocks, gr, pdu, sale
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.testing import Network, scheduled, switchboard

from sale_mac.errors import InputError, SaleError
from tests.support.flowgraphs import Answerer, post

PAIR = nx.path_graph([1, 2])


def divide_by_zero(*_):
    return 1 / 0


def functions_in(caught):
    return [frame.name for frame in traceback.extract_tb(caught.value.__traceback__)]


class Ours(MessageBlock):
    def __init__(self):
        super().__init__("ours")
        self.add_input("in", divide_by_zero)


class Sink(gr.sync_block):
    def __init__(self):
        super().__init__("sink", [np.uint8], None)

    def work(self, inputs, outputs):
        return len(inputs[0])


@pytest.mark.parametrize("make", [lambda: Answerer(divide_by_zero), Ours])
def test_a_handlers_exception_is_raised_once_with_its_traceback(make):
    with Network(PAIR) as network:
        block = make()
        network.msg_connect(network[1].mac, "stats", block, "in")
        with pytest.raises(ZeroDivisionError, match=f"from the {block.name()} block") as caught:
            network.run(5)
        assert (network.frame, functions_in(caught)[-1]) == (1, "divide_by_zero")
        network.run(2)
    assert len(network[1].statistics) == 3


@pytest.mark.parametrize("method", ["start", "work", "stop"])
def test_so_is_a_stream_blocks(method):
    with pytest.raises(ZeroDivisionError) as caught, Network(PAIR) as network:
        network.connect(
            blocks.vector_source_b([1]), type("Bad", (Sink,), {method: divide_by_zero})()
        )
        network.run(1)
    assert functions_in(caught)[-1] == "divide_by_zero"


@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        (divide_by_zero, ZeroDivisionError, "Then the node 1 block failed too"),
        (lambda _: None, SaleError, "MAC of node 1 answered a tick with 0 batches"),
        (lambda _: pytest.fail("on purpose"), pytest.fail.Exception, "on purpose"),
    ],
)
def test_a_broken_control_loop_is_raised(step, error, words):
    with Network(PAIR) as network, pytest.raises(error, match=words):
        mac, block = network[1].use_mac(sale.aloha_mac, steered=True), Answerer(step)
        network.msg_connect(mac, "report", block, "in")
        network.msg_connect(block, "out", mac, "decision")
        network.run(3)


def test_messages_that_go_round_for_ever_are_raised(monkeypatch):
    monkeypatch.setattr(switchboard, "MAX_MESSAGES", 100)
    with (
        Network(PAIR) as network,
        pytest.raises(SaleError, match="answerer block may be in a loop"),
    ):
        block = Answerer(lambda message: message)
        network.msg_connect(network[1].mac, "stats", block, "in")
        network.msg_connect(block, "out", block, "in")
        network.run(1)


def test_a_source_with_no_end_is_raised(monkeypatch):
    monkeypatch.setattr(scheduled, "MAX_ITEMS", 10**6)
    with Network(PAIR) as network, pytest.raises(SaleError, match="null_sink never rest"):
        network.connect(blocks.null_source(1), blocks.null_sink(1))
        network.run(1)


def test_a_cpp_block_that_throws_and_a_stuck_block_are_named(monkeypatch):
    release = threading.Event()
    stuck = type("Stuck", (Sink,), {"work": lambda *_: release.wait() and 1})()
    with Network(PAIR) as network, pytest.raises(SaleError, match="come to rest") as caught:
        thrower = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
        network.connect(thrower, blocks.null_sink(1))
        post(thrower, "pdus", pmt.PMT_T)
        monkeypatch.setattr(scheduled, "PATIENCE_S", 0.3)
        network.run(1)
    assert "pdu_to_tagged_stream" in str(caught.value)
    with Network(PAIR) as network, pytest.raises(SaleError, match=r"sink.* did not come to rest"):
        network.connect(blocks.vector_source_b([1]), stuck)
        network.run(1)
    release.set()


def test_a_hierarchical_block_that_hides_a_block_is_refused():
    hiding = gr.hier_block2("hiding", gr.io_signature(1, 1, 1), gr.io_signature(0, 0, 0))
    hiding.connect(hiding, blocks.null_sink(1))
    with Network(PAIR) as network, pytest.raises(InputError, match=r"null_sink\d+ is not one"):
        network.connect(blocks.vector_source_b([1]), hiding)
        network.run(1)
