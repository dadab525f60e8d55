"""The stream blocks on real MACs."""

import random
import threading

import networkx as nx
import numpy as np
import pytest

import pmt
from gnuradio import blocks, gr, sale
from gnuradio.sale.testing import Network

from sale_mac.errors import SaleError
from sale_mac.stream.sender import BUFFER_BYTES
from sale_mac.stream.wire import CHUNK_BYTES, MARK, WINDOW
from tests.support.flowgraphs import Bench, pdu, post
from tests.support.processes import PATIENCE_S, wait_until

DATA = random.Random(1).randbytes(1_000_000)
GNU_RADIO_BUFFER_BYTES = 65536
HELD_BYTES = BUFFER_BYTES + WINDOW * CHUNK_BYTES


def source_of(data):
    return blocks.vector_source_b(list(data))


def attach(flowgraph, end, mac):
    flowgraph.msg_connect(end, "out", mac, "app_in")
    flowgraph.msg_connect(mac, "app_out", end, "in")
    flowgraph.msg_connect(mac, "stats", end, "stats")
    return end


class Link(Bench):
    """Two MACs and their channel in a real flowgraph, which runs as fast as it can."""

    def __init__(self, loss=0.1):
        super().__init__()
        channel = sale.collision_channel(2, [(0, 1)], slot_time_s=1e-5, loss=loss)
        self.macs = [
            sale.aloha_mac(node, access_probability=0.5, packet_bytes=4096, seed=1)
            for node in (0, 1)
        ]
        for node, mac in enumerate(self.macs):
            self.wire(mac, "phy_out", channel, f"tx{node}")
            self.wire(channel, f"rx{node}", mac, "phy_in")

    def stream(self, source, sink, node=0, **options):
        sender = attach(self, sale.stream_sender(1 - node, **options), self.macs[node])
        receiver = attach(self, sale.stream_receiver(node, **options), self.macs[1 - node])
        self.connect(source, sender)
        self.connect(receiver, sink)
        return sender, receiver

    def wait_for_its_own_end(self):
        waiter = threading.Thread(target=self.wait, daemon=True)
        waiter.start()
        waiter.join(PATIENCE_S)
        assert not waiter.is_alive()


class Tap(gr.sync_block):
    """A sink that takes nothing until it is opened."""

    def __init__(self):
        super().__init__("tap", [np.uint8], None)
        self.opened, self.got = threading.Event(), bytearray()

    def work(self, inputs, outputs):
        if not self.opened.wait(0.05):
            return 0
        self.got += inputs[0].tobytes()
        return len(inputs[0])


def test_streams_of_awkward_lengths_go_both_ways_and_the_last_ends_the_flowgraph():
    link, lengths = Link(), [0, 1, CHUNK_BYTES, CHUNK_BYTES + 1, BUFFER_BYTES + 1, 300_007]
    sinks, ends = [blocks.vector_sink_b() for _ in lengths], []
    for index, length in enumerate(lengths):
        ends += link.stream(source_of(DATA[:length]), sinks[index], index % 2, stream_id=index // 2)
    with link.running():
        link.wait_for_its_own_end()
    assert [bytes(sink.data()) for sink in sinks] == [DATA[:length] for length in lengths]
    assert {(end.is_complete, end.failure) for end in ends} == {(True, None)}


def test_a_slow_sink_holds_the_source_back():
    link, source, tap = Link(), source_of(DATA), Tap()
    link.stream(source, tap)
    statistics = link.record(link.macs[0], "stats")
    with link.running():
        wait_until(lambda: source.nitems_written(0) >= HELD_BYTES)
        statistics.first(len(statistics) + 20)
        assert source.nitems_written(0) <= HELD_BYTES + 2 * GNU_RADIO_BUFFER_BYTES
        tap.opened.set()
        link.wait_for_its_own_end()
    assert tap.got == DATA


@pytest.mark.parametrize("by_lock", [False, True])
def test_going_on_after_a_stop_is_an_error_since_gnu_radio_drops_its_buffers(by_lock):
    link, source, tap = Link(), source_of(DATA), Tap()
    ends = link.stream(source, tap)
    with link.running():
        # By then the receiver holds bytes that come after those in GNU Radio's buffer.
        wait_until(lambda: source.nitems_written(0) > HELD_BYTES + GNU_RADIO_BUFFER_BYTES)
        if by_lock:
            link.lock()
            link.unlock()
        else:
            link.stop()
            link.wait()
            assert {(end.is_complete, end.failure) for end in ends} == {(False, None)}
            link.start()
        tap.opened.set()
        link.wait_for_its_own_end()
    assert all("flowgraph was stopped or locked" in str(end.failure) for end in ends)
    assert DATA.startswith(tap.got)


def test_a_reader_that_ends_early_fails_both_ends_and_ends_an_endless_source():
    link, head = Link(), blocks.head(1, 10)
    link.connect(head, blocks.null_sink(1))
    ends = link.stream(blocks.null_source(1), head)
    with link.running():
        link.wait_for_its_own_end()
    assert all("the block that reads the stream" in str(end.failure) for end in ends)


def test_a_channel_that_carries_nothing_ends_the_flowgraph():
    link = Link(loss=1)
    sender, receiver = link.stream(source_of(b"x"), blocks.null_sink(1), patience_slots=100)
    with link.running():
        link.wait_for_its_own_end()
    assert "the peer has not answered" in str(sender.failure)
    assert receiver.failure and not receiver.is_complete


def test_it_can_leave_the_flowgraph_running():
    link = Link()
    ends = link.stream(source_of(b"x"), blocks.null_sink(1), ends_flowgraph=False)
    statistics = link.record(link.macs[0], "stats")
    with link.running():
        wait_until(lambda: all(end.parts[0].end.is_over for end in ends))
        wanted = len(statistics) + 10
        assert len(statistics.first(wanted)) == wanted


def stream_in(network, data, **options):
    sender = attach(network, sale.stream_sender(2, **options), network[1].mac)
    receiver = attach(network, sale.stream_receiver(1, **options), network[2].mac)
    network.connect(source_of(data), sender)
    network.connect(receiver, sink := blocks.vector_sink_b())
    return sender, receiver, sink


def test_other_traffic_does_no_harm_even_if_it_overflows_the_queue():
    options = {"policy": "fixed", "start_map": 0.3, "queue_limit": 6, "loss": 0.1}
    with Network(nx.path_graph([1, 2, 3]), packet_bytes=1500, **options) as network:
        sender, receiver, sink = stream_in(network, DATA[:20_000])
        network.run(3)
        post(receiver.parts[0], "stats", pmt.to_pmt({"id": "x"}))
        post(sender.parts[0], "stats", pmt.PMT_T)
        post(receiver.parts[0], "in", pdu(MARK + b"\x01", source=1))
        for _ in range(2):
            for _ in range(10):
                network[1].send(b"to the peer", to=2)
            network[3].send(MARK + b"\x09 from a third node", to=2)
            network[2].send(MARK + b"\x09 to all")
            network.run(1)
        network.run_until(lambda: sender.is_complete, frames=100)
    assert bytes(sink.data()) == DATA[:20_000]
    assert network[1].statistics[-1]["dropped_queue_full"] > 0
    assert b"to the peer" in {payload.data for payload in network[2].payloads}
    assert (sender.malformed, receiver.malformed) == (1, 2)


def test_a_lost_link_is_an_error_at_both_ends_and_leaves_no_hole():
    with Network(nx.path_graph([1, 2]), start_map=0.5, events=["5:unlink:1,2"]) as network:
        sender, receiver, sink = stream_in(network, DATA[:200_000], patience_slots=1000)
        while not (sender.failure and receiver.failure):
            with pytest.raises(SaleError, match="is incomplete: the peer is lost"):
                network.run(30)
    assert sink.data() and DATA.startswith(bytes(sink.data()))
