"""A block lives while it is connected, and ends only when it should."""

import gc
import threading
import weakref

import pytest

import pmt
from gnuradio import blocks, gr, pdu, sale
from gnuradio.sale.runtime import lifetime
from gnuradio.sale.runtime.guarded import MessageBlock

from tests.support.flowgraphs import Bench, Recording, post
from tests.support.processes import PATIENCE_S, wait_until


def wire_pair(flowgraph):
    channel = sale.collision_channel(2, [(0, 1)], slot_time_s=1e-5)
    macs = [sale.sale_mac(0, destination=1, seed=1), sale.sale_mac(1, seed=1)]
    for node, mac in enumerate(macs):
        flowgraph.msg_connect(mac, "phy_out", channel, f"tx{node}")
        flowgraph.msg_connect((channel, f"rx{node}"), (mac, "phy_in"))
    return [*macs, channel]


def build(nested):
    """A network of which only the top block is returned. If nested, it is in a user's own block."""
    top, store = gr.top_block(), blocks.message_debug()
    inner = gr.hier_block2("user's", *[gr.io_signature(0, 0, 0)] * 2) if nested else top
    parts = wire_pair(inner)
    if nested:
        inner.message_port_register_hier_out("stats")
        inner.msg_connect(parts[0], "stats", inner, "stats")
    top.msg_connect(inner if nested else parts[0], "stats", store, "store")
    return top, Recording(store), [weakref.ref(part) for part in parts]


def are_freed(references):
    gc.collect()
    return not any(reference() for reference in references)


def ends_by_itself(top):
    waiter = threading.Thread(target=top.run, daemon=True)
    waiter.start()
    waiter.join(PATIENCE_S)
    ended = not waiter.is_alive()
    top.stop()
    return ended


def finite_pdus(top, data, size):
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, size, "length")
    top.connect(blocks.vector_source_b(list(data)), tagger, to_pdu)
    return to_pdu


@pytest.mark.parametrize("nested", [False, True])
def test_blocks_live_as_long_as_their_flowgraph(nested):
    top, statistics, references = build(nested)
    gc.collect()
    assert all(reference() for reference in references)
    top.start()
    statistics.first(3)
    top.stop()
    top.wait()
    del top
    assert are_freed(references)


def test_many_flowgraphs_leave_nothing_behind():
    def run_some():
        for _ in range(10):
            top = build(nested=True)[0]
            top.start()
            top.stop()
            top.wait()
        del top
        gc.collect()
        return sum(issubclass(type(each), MessageBlock) for each in gc.get_objects())

    assert run_some() == run_some()


def test_a_flowgraph_that_is_dropped_while_it_runs_stops():
    top, statistics, references = build(nested=True)
    top.start()
    statistics.first(1)
    del top
    wait_until(lambda: are_freed(references))


def test_a_block_is_freed_once_it_is_disconnected_and_has_stopped():
    top, mac, extra = gr.top_block(), sale.aloha_mac(1), sale.rim()
    top.msg_connect(mac, "stats", blocks.message_debug(), "store")
    top.msg_connect(mac, "app_out", extra, "standing")
    top.start()
    wait_until(lambda: len(lifetime.running & {mac, extra}) == 2)
    top.lock()
    top.msg_disconnect(mac, "app_out", extra, "standing")
    reference, extra = weakref.ref(extra), None
    assert not are_freed([reference])
    top.unlock()
    assert are_freed([reference])
    top.stop()
    top.wait()
    top.disconnect_all()
    reference, mac = weakref.ref(mac), None
    assert are_freed([reference])


def test_the_end_of_a_source_does_not_stop_the_mac():
    bench, data = Bench(), bytes(range(250)) * 80
    sender, receiver, _ = wire_pair(bench)
    bench.msg_connect(finite_pdus(bench, data, 1000), "pdus", sender, "app_in")
    payloads = bench.record(receiver, "app_out")
    with bench.running():
        assert b"".join(bytes(payload) for _, payload in payloads.first(20)) == data


def test_a_chain_with_no_mac_still_ends_with_its_source(tmp_path):
    top, path = gr.top_block(), tmp_path / "a.pcap"
    top.msg_connect(finite_pdus(top, bytes(5000), 100), "pdus", sale.pcap_writer(path), "in")
    assert ends_by_itself(top)
    assert path.stat().st_size > 5000


def test_a_block_can_finish_the_whole_network_and_it_can_run_again():
    payloads = []

    class Finisher(MessageBlock):
        def __init__(self):
            super().__init__("finisher")
            self.add_input("in", lambda message: (payloads.append(message), self.finish()))
            self.add_output("out")

    top, finisher, history = gr.top_block(), Finisher(), sale.stats_history("map", [0])
    sender, receiver, _ = wire_pair(top)
    top.msg_connect(receiver, "app_out", finisher, "in")
    top.msg_connect(finisher, "out", receiver, "app_in")
    top.msg_connect(sender, "stats", history, "stats")
    top.connect(history, blocks.null_sink(4 * 256))
    for run in (1, 2):
        post(sender, "app_in", pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(1, 0)))
        assert ends_by_itself(top)
        assert len(payloads) == run


@pytest.mark.parametrize("name", ["zmq_link", "zmq_iq_link", "air_interface"])
def test_a_link_outlives_a_source_and_finishes_with_its_mac(name, tmp_path):
    top, mac = gr.top_block(), sale.sale_mac(1)
    options = {"samp_rate": 2e6} if name != "zmq_link" else {}
    if name == "air_interface":
        link = sale.air_interface(1, slot_time_s=0.002, **options)
        top.connect(blocks.null_source(8), blocks.throttle(8, 1e7), link)
    else:
        link = getattr(sale, name)(1, endpoint=f"ipc://{tmp_path}/c", **options)
    if name == "zmq_iq_link":
        top.connect(link, blocks.null_sink(8))
    last = sale.pcap_writer(tmp_path / "a.pcap")
    source = finite_pdus(top, bytes(1), 1)
    for sink, port in [(last, "in"), (mac, "app_in"), (link, "tx")]:
        top.msg_connect(source, "pdus", sink, port)
    top.msg_connect(mac, "phy_out", link, "tx")
    parts, system = {mac, *getattr(link, "parts", [link])}, pmt.intern("system")
    top.start()
    wait_until(lambda: last not in lifetime.running and all(part.empty_p(system) for part in parts))
    for _ in range(2):  # The second is handled in a later round than any news of the end.
        before = mac.malformed
        post(mac, "phy_in", pmt.PMT_T)
        wait_until(lambda: mac.malformed > before)  # noqa: B023
    assert parts <= lifetime.running
    mac.finish()
    top.wait()
    assert not parts & lifetime.running
