"""No fault is hidden, and none leaves a network waiting."""

import threading

import networkx as nx
import pytest

import pmt
from gnuradio import sale
from gnuradio.sale.net import link_block
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.running import run_flowgraph

from sale_mac.errors import SaleError
from tests.support import flowgraphs
from tests.support.flowgraphs import Bench, channel, post
from tests.support.processes import wait_until

LONE = nx.empty_graph([1])


class Relay(MessageBlock):
    """Passes messages on, but puts `instead` in place of the third."""

    def __init__(self, instead):
        super().__init__("relay")
        self._instead, self._count = instead, 0
        self.add_input("in", self._on_message)
        self.add_output("out")

    def _on_message(self, message):
        self._count += 1
        for each in self._instead if self._count == 3 else [message]:
            self.publish("out", each)


def steered_node(bench, endpoint, port, relay):
    """A node in four blocks, with the relay before the given port."""
    mac = sale.aloha_mac(1, steered=True, seed=1)
    loop = [mac, sale.election(1), sale.rim(), sale.pi_controller(), mac]
    for place, name in enumerate(["report", "standing", "measurement", "decision"]):
        source, sink = loop[place : place + 2]
        if name == port:
            bench.wire(source, name, relay, "in")
            bench.wire(relay, "out", sink, name)
        else:
            bench.wire(source, name, sink, name)
    return loop, bench.join(mac, 1, endpoint)


@pytest.mark.parametrize("port", ["report", "standing", "measurement", "decision"])
def test_a_malformed_message_in_the_loop_costs_one_frames_decision(tmp_path, port):
    bench, endpoint = Bench(), f"ipc://{tmp_path}/c"
    loop, _ = steered_node(bench, endpoint, port, Relay([pmt.to_pmt({"map": "high"})]))
    statistics = bench.record(loop[0], "stats")
    with bench.running(), channel(LONE, endpoint, frames=6):
        maps = [row["map"] for row in statistics.first(6)]
    assert maps[0] < maps[1] == maps[2] < maps[3]
    assert sum(block.malformed for block in loop[1:]) == 1


def test_a_message_that_never_comes_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(link_block, "_ANSWER_PATIENCE_S", 1)
    bench, endpoint = Bench(), f"ipc://{tmp_path}/c"
    _, link = steered_node(bench, endpoint, "decision", Relay([]))
    with bench.running(), channel(LONE, endpoint, frames=3):
        assert "has not answered the channel" in str(wait_until(lambda: link.failure))


def test_a_failure_at_the_very_end_is_raised_with_its_traceback(caplog):
    done = threading.Event()

    class Faulty(MessageBlock):
        def __init__(self):
            super().__init__("faulty")
            self.add_input("in", self.divide)

        def divide(self, _message):
            done.set()
            return 1 / 0

    bench, faulty = Bench(), Faulty()
    bench.wire(Relay([]), "out", faulty, "in")
    post(faulty, "in", pmt.PMT_T)
    with pytest.raises(SaleError, match="the faulty block failed") as raised:
        run_flowgraph(bench, [faulty], done)
    assert isinstance(raised.value.__cause__, ZeroDivisionError)
    assert "in divide" in caplog.text


def test_a_channel_that_nobody_joins_fails_the_test_that_uses_it(tmp_path, monkeypatch):
    monkeypatch.setattr(flowgraphs, "PATIENCE_S", 0)
    with pytest.raises(AssertionError), channel(LONE, f"ipc://{tmp_path}/c"):
        pass
