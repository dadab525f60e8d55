import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import pmt
from gnuradio import blocks, sale
from gnuradio.sale.testing import Network

from sale_mac.errors import InputError
from sale_mac.packet import PacketCodec
from sale_sim import simulate
from sale_sim.topology import load_topology
from tests.support.flowgraphs import Answerer, Bench, channel, pdu, post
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


def close_the_loop(wire, mac, address, controller=None):
    steps = sale.election(address), sale.rim(), controller or sale.pi_controller()
    ports = ("report", "standing", "measurement", "decision")
    for source, port, target in zip((mac, *steps), ports, (*steps, mac), strict=True):
        wire(source, port, target, port)
    return steps


def in_parts(network, label, controller=None):
    mac = network[label].use_mac(sale.aloha_mac, steered=True)
    return close_the_loop(network.msg_connect, mac, network[label].address, controller)


def by_frame(statistics_by_node):
    frames = zip(*statistics_by_node, strict=True)
    return [[tuple(row[key] for key in STATE) for row in rows] for rows in frames]


def simulated(graph, frames):
    history = []
    simulate(graph, frames=frames, seed=4, loss=0.2, on_frame=history.append)
    return [[decision[:6] for decision in state.decisions] for state in history]


def over_zmq(graph, endpoint, frames, steered=False, exchange_slots=None):
    """Each node's state in each frame, all in one flowgraph."""
    bench, recordings = Bench(), []
    for address in graph:
        mac = (
            sale.aloha_mac(address, steered=True, seed=4)
            if steered
            else sale.sale_mac(address, seed=4)
        )
        if steered:
            close_the_loop(bench.wire, mac, address)
        bench.join(mac, address, endpoint)
        recordings.append(bench.record(mac, "stats"))
    with channel(graph, endpoint, exchange_slots, frames=frames, seed=4, loss=0.2), bench.running():
        return by_frame([recording.first(frames) for recording in recordings])


@pytest.mark.parametrize("steered", [False, True])
def test_both_forms_give_the_simulators_trace(steered):
    graph = load_topology("ten-users")
    with Network(graph, seed=4, loss=0.2) as network:
        for label in network if steered else ():
            in_parts(network, label)
        network.run(40)
    assert by_frame(network[label].statistics for label in network) == simulated(graph, 40)


def test_so_does_a_frame_that_the_zmq_channel_cuts_up(endpoint):
    graph = nx.star_graph(3)
    assert over_zmq(graph, endpoint, 40, steered=True, exchange_slots=40) == simulated(graph, 40)


def test_a_controller_of_ones_own_can_take_the_pi_blocks_place():
    def halve(message):
        return pmt.to_pmt({"map": pmt.to_python(message)["map"] / 2})

    with Network(PAIR) as network:
        in_parts(network, 1, Answerer(halve, "measurement", "decision"))
        network.run(3)
    maps = [row["map"] for row in network[1].statistics]
    assert maps == pytest.approx([0.025, 0.0125, 0.00625], abs=2e-5)


@pytest.mark.parametrize("to", [None, 2])
@pytest.mark.parametrize("make_mac", [sale.sale_mac, sale.aloha_mac])
def test_a_payload_comes_out_of_the_neighbour_unchanged(make_mac, to):
    payload = bytes(range(200))
    with Network(PAIR, seed=1) as network:
        for label in network:
            network[label].use_mac(make_mac)
        network[1].send(payload, to)
        network.run(20)
    assert network[2].payloads == [(payload, 1, {"source": 1, "destination": to or 65535})]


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
    with Network(PAIR) as network:
        network[1].use_mac(sale.aloha_mac, access_probability=0, queue_limit=5)
        for _ in range(12):
            network[1].send(bytes(100), to=2)
        network.run(1)
    [last] = network[1].statistics
    assert (last["queue"], last["dropped"]) == (5, 7)


def test_malformed_messages_are_counted_and_every_block_lives_on():
    with Network(PAIR, seed=4) as network:
        steps, mac = in_parts(network, 1), network[1].mac
        ports = [(mac, "app_in"), (mac, "phy_in"), (mac, "decision")]
        ports += zip(steps, ("report", "standing", "measurement"), strict=True)
        for block, port in ports:
            for message in NONSENSE:
                post(block, port, message)
        post(mac, "app_in", pdu(b"x", destination=70_000))
        post(mac, "phy_in", pdu(b"", first_slot=0, count=10**9))
        post(mac, "phy_in", pdu(b"not a packet"))
        network.run(60)
    last = network[1].statistics[-1]
    assert [block.malformed for block in steps] == [len(NONSENSE)] * 3
    assert (last["malformed"], last["rejected_corrupt"]) == (3 * len(NONSENSE) + 2, 1)
    assert (last["role"], last["map"]) == ("leader", pytest.approx(0.5, abs=0.001))


def test_so_does_the_zmq_link(endpoint):
    bench, mac = Bench(), sale.sale_mac(1)
    link, statistics = bench.join(mac, 1, endpoint), bench.record(mac, "stats")
    with bench.running():
        for message in NONSENSE:
            post(link, "tx", message)
        wait_until(lambda: link.malformed == len(NONSENSE), 20)
        with channel(nx.empty_graph([1]), endpoint, frames=2):
            assert statistics.first(2)[-1]["frame"] == 2
    assert link.failure is None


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

    def cycles(count):
        # Most of a cycle is a wait for a socket, so several can share the time.
        with ThreadPoolExecutor(5) as pool:
            runs = pool.map(lambda index: over_zmq(PAIR, f"{endpoint}{index}", 3), range(count))
            assert list(runs) == [simulated(PAIR, 3)] * count

    cycles(10)
    *counts, memory = resources()
    cycles(50)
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
