import gc
import threading

import networkx as nx
import psutil
import pytest

import pmt
from gnuradio import blocks, gr, sale

from sale_mac.errors import InputError
from sale_mac.packet import PacketCodec
from sale_sim import simulate
from sale_sim.topology import load_topology
from tests.support.flowgraphs import Bench, channel, pdu, post
from tests.support.processes import wait_until

PAIR = nx.path_graph([1, 2])
STATE = ("map", "degree", "parent", "declaring", "rim", "role")
NONSENSE = [
    pmt.PMT_T,
    pmt.from_double(0.5),
    pmt.from_long(3),
    pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])),
    pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])),
    pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.init_u8vector(1, [1])),
    pmt.to_pmt({"map": "high", "rim": [1, 2]}),
]


@pytest.fixture
def endpoint(tmp_path):
    return f"ipc://{tmp_path}/channel"


def whole(bench, address):
    return sale.sale_mac(address, seed=4)


def in_parts(bench, address, controller=None):
    mac = sale.aloha_mac(address, steered=True, seed=4)
    election, rim = sale.election(address), sale.rim()
    controller = controller or sale.pi_controller()
    bench.wire(mac, "report", election, "report")
    bench.wire(election, "standing", rim, "standing")
    bench.wire(rim, "measurement", controller, "measurement")
    bench.wire(controller, "decision", mac, "decision")
    return mac


def states(graph, make_mac, endpoint, frames, **options):
    """Each node's state in each frame, all in one flowgraph."""
    bench, recordings = Bench(), []
    for address in graph:
        mac = make_mac(bench, address)
        bench.join(mac, address, endpoint)
        recordings.append(bench.record(mac, "stats"))
    with bench.running(), channel(graph, endpoint, frames=frames, seed=4, **options):
        by_node = [recording.first(frames) for recording in recordings]
    return [
        [tuple(row[key] for key in STATE) for row in rows] for rows in zip(*by_node, strict=True)
    ]


@pytest.mark.parametrize(
    ("make_mac", "exchange_slots"), [(whole, None), (in_parts, None), (in_parts, 40)]
)
def test_both_forms_give_the_simulators_trace(make_mac, exchange_slots, endpoint):
    graph, history = load_topology("ten-users"), []
    simulate(graph, frames=40, seed=4, loss=0.2, on_frame=history.append)
    expected = [[decision[:6] for decision in state.decisions] for state in history]
    assert (
        states(graph, make_mac, endpoint, 40, loss=0.2, exchange_slots=exchange_slots) == expected
    )


def test_a_controller_of_ones_own_can_take_the_pi_blocks_place(endpoint):
    class Halver(gr.basic_block):
        def __init__(self):
            super().__init__("halver", None, None)
            self.message_port_register_in(pmt.intern("measurement"))
            self.message_port_register_out(pmt.intern("decision"))
            self.set_msg_handler(pmt.intern("measurement"), self.handle)

        def handle(self, message):
            halved = pmt.to_python(message)["map"] / 2
            self.message_port_pub(pmt.intern("decision"), pmt.to_pmt({"map": halved}))

    run = states(PAIR, lambda bench, address: in_parts(bench, address, Halver()), endpoint, 3)
    assert [frame[0][0] for frame in run] == pytest.approx([0.025, 0.0125, 0.00625], abs=2e-5)


@pytest.mark.parametrize("meta", [{}, {"destination": 2}])
@pytest.mark.parametrize("make_mac", [sale.sale_mac, sale.aloha_mac])
def test_a_payload_comes_out_of_the_neighbour_unchanged(make_mac, meta, endpoint):
    bench, payload = Bench(), bytes(range(200))
    sender, receiver = make_mac(1, seed=1), make_mac(2, seed=1)
    bench.join(sender, 1, endpoint)
    bench.join(receiver, 2, endpoint)
    received = bench.record(receiver, "app_out")
    post(sender, "app_in", pdu(payload, **meta))
    with bench.running(), channel(PAIR, endpoint, frames=20):
        [(got_meta, data)] = received.first(1)
    assert (bytes(data), got_meta) == (payload, {"source": 1, "destination": 65535} | meta)
    assert len(received) == 1


def test_alone_it_sends_plain_pdus_at_a_fixed_probability():
    bench, mac = Bench(), sale.aloha_mac(7, access_probability=0.25, frame_slots=1000, seed=1)
    sent, statistics = bench.record(mac, "phy_out"), bench.record(mac, "stats")
    with bench.running():
        for _ in range(5):
            post(mac, "clock", pmt.PMT_T)
        last = statistics.first(4)[-1]
        packets = sent.first(last["packets_sent"])
    assert (last["map"], last["slots"]) == (0.25, 4000)
    assert len(packets) == pytest.approx(1000, abs=100)
    decoded = [PacketCodec().decode(bytes(data)) for _, data in packets]
    assert [(each.source, each.slot) for each in decoded] == [
        (7, meta["slot"]) for meta, _ in packets
    ]


def test_the_queue_is_bounded_and_its_drops_are_counted():
    bench, mac = Bench(), sale.aloha_mac(1, access_probability=0, queue_limit=5)
    statistics = bench.record(mac, "stats")
    for _ in range(12):
        post(mac, "app_in", pdu(bytes(100), destination=2))
    with bench.running():
        wait_until(lambda: mac.empty_p(pmt.intern("app_in")))
        post(mac, "clock", pmt.PMT_T)
        post(mac, "clock", pmt.PMT_T)
        [last] = statistics.first(1)
    assert (last["queue"], last["dropped"]) == (5, 7)


def test_malformed_messages_are_counted_and_every_block_lives_on(endpoint):
    bench, macs = Bench(), []
    for address in PAIR:
        macs.append(in_parts(bench, address))
        bench.join(macs[-1], address, endpoint)
    mac, election, _, rim, _, controller, _, _, _, link = bench.kept[:10]
    statistics = bench.record(mac, "stats")
    ports = [(mac, "app_in"), (mac, "phy_in"), (mac, "decision"), (link, "tx")]
    ports += [(election, "report"), (rim, "standing"), (controller, "measurement")]
    with bench.running():
        for block, port in ports:
            for message in NONSENSE:
                post(block, port, message)
        post(mac, "app_in", pdu(b"x", destination=70_000))
        post(mac, "phy_in", pdu(b"", first_slot=0, count=10**9))
        post(mac, "phy_in", pdu(b"not a packet"))
        expected = [3 * len(NONSENSE) + 2] + [len(NONSENSE)] * 4
        watched = (mac, link, election, rim, controller)
        wait_until(lambda: [block.malformed for block in watched] == expected, 20)
        with channel(PAIR, endpoint, frames=60):
            last = statistics.first(60)[-1]
    assert (last["malformed"], last["rejected_corrupt"]) == (expected[0], 1)
    assert (last["role"], last["map"]) == ("leader", pytest.approx(0.5, abs=0.001))
    assert not any(block.failure for block in watched)


def test_a_steered_mac_does_not_stall_a_radio_when_no_decision_comes():
    bench, mac = Bench(), sale.aloha_mac(1, access_probability=0.5, steered=True, seed=1)
    bench.record(mac, "report")
    statistics = bench.record(mac, "stats")
    with bench.running():
        for frame in range(4):
            post(mac, "phy_in", pdu(b"", first_slot=100 * frame, count=100))
        assert [row["slots"] for row in statistics.first(2)] == [100, 200]


@pytest.mark.parametrize(
    "make",
    [
        lambda: sale.sale_mac(65535),
        lambda: sale.sale_mac(1, policy="csma"),
        lambda: sale.sale_mac(1, key_file="no such file"),
        lambda: sale.aloha_mac(1, access_probability=1.5),
        lambda: sale.election(-1),
        lambda: sale.pi_controller(gain_scale=0),
        lambda: sale.zmq_link(1, endpoint="5555"),
    ],
)
def test_a_bad_parameter_is_refused_when_the_block_is_made(make):
    with pytest.raises(InputError):
        make()


def test_fifty_starts_and_stops_leave_nothing_behind(endpoint):
    def resources():
        gc.collect()
        me = psutil.Process()
        return me.num_threads(), threading.active_count(), me.num_fds(), me.memory_info().rss

    def cycle():
        assert len(states(PAIR, whole, endpoint, 3)) == 3

    for _ in range(5):
        cycle()
    *counts, memory = resources()
    for _ in range(50):
        cycle()
    wait_until(lambda: all(now <= then for now, then in zip(resources(), counts, strict=False)), 10)
    assert resources()[-1] - memory < 5_000_000


def test_one_flowgraph_can_be_stopped_and_started_again(endpoint):
    bench, mac = Bench(), sale.sale_mac(1)
    bench.join(mac, 1, endpoint)
    bench.wire(blocks.message_strobe(pdu(b"x"), 10), "strobe", mac, "app_in")
    statistics = bench.record(mac, "stats")
    for _ in range(3):
        before = len(statistics)
        with bench.running(), channel(nx.empty_graph([1]), endpoint, frames=5):
            assert statistics.first(before + 4)[-1]["frame"] >= before + 4


def test_pinning_a_hierarchical_block_pins_its_parts():
    for block in (
        sale.air_interface(1, samp_rate=2e6, slot_time_s=0.002),
        sale.zmq_iq_link(1, samp_rate=2e6),
    ):
        block.set_processor_affinity([0])
        assert {tuple(part.processor_affinity()) for part in block.parts} == {(0,)}
