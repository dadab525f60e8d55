"""The air interface's batches, which must say just what its messages for each packet say."""

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pmt
from gnuradio import blocks, gr, sale
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Tick, air
from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.modulator import modulate, modulate_into
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.timekeeper import Timekeeper

from sale_mac.node import Node
from sale_mac.packet import BROADCAST
from tests.sale.blocks.test_air_blocks import store
from tests.support.flowgraphs import Bench, post
from tests.support.processes import wait_until
from tests.support.signals import noise

SLOT_SAMPLES, SLOTS = 2500, 40
AIR = {"samp_rate": 1e6, "slot_time_s": 0.0025, "sync": "device", "lead_time_s": 0.20004}


def exchange(batches):
    """What a node hears of a neighbour in one cue, and the bursts that answer its tick."""
    sent = Node(2, start_map=0.5).plan(0, SLOTS)
    stream = noise(np.random.default_rng(0), SLOTS * SLOT_SAMPLES, 1e-4)
    for slot, packet in sent:
        stream[slot * SLOT_SAMPLES + 117 :][:2266] += modulate(packet)
    bench, block = Bench(), sale.air_interface(1, **AIR, tick_slots=9, batches=batches)
    cue = gr.tag_utils.python_to_tag((0, air.CUE_SAMPLES, pmt.from_long(len(stream))))
    bench.connect(blocks.vector_source_c(stream.tolist(), tags=[cue]), block)
    to_mac, to_radio = store(bench, block, "rx"), store(bench, block, "bursts")
    with bench.running():
        heard = [*map(messages.read_bursts, to_mac(1 if batches else len(sent) + 1))]
        first = heard[-1][1].first_slot
        answer = [(first, b"a"), (first + 1, b""), (first + 2, b"bc"), (first + 5, b"de")]
        post(block.parts[0], "tx", messages.make_batch(answer))
        *bursts, _end = to_radio(2 if batches else 4)
        wait_until(lambda: block.parts[0].malformed == 1)
    packets = [each for some, _ in heard for each in some]
    assert [(slot, packet) for slot, packet, _ in packets] == sent
    timed = [pair for each in bursts for pair in air.read_timed_bursts(each).copies()]
    return len(heard), packets, heard[-1][1], [(ns, each.tolist()) for ns, each in timed]


def test_one_message_each_way_carries_what_many_do():
    (messages_to_mac, *batched), (_, *single) = exchange(True), exchange(False)
    assert (messages_to_mac, batched) == (1, single)
    assert [samples for _, samples in batched[2]] == [
        modulate(payload).tolist() for payload in (b"a", b"bc", b"de")
    ]
    assert np.diff([ns for ns, _ in batched[2]]).tolist() == [5_000_000, 7_500_000]


@given(st.lists(st.binary(min_size=1, max_size=5), min_size=1), st.booleans(), st.integers(1, 2))
def test_the_tables_waveform_is_each_symbol_through_the_pulse(payloads, fec, version):
    expected = []
    for payload in payloads:
        signs = 1.0 - 2 * burst_format.burst_bits([payload], fec, version)[0]
        impulses = np.kron(signs[0::2] + 1j * signs[1::2], [1, 0])
        expected += np.convolve(impulses, pulse.sending_taps()).tolist()
    samples = np.full(len(expected), np.nan, np.complex64)
    modulate_into(samples, payloads, fec, version)
    assert np.abs(samples - expected).max() < 1e-6


@pytest.mark.parametrize(
    "meta",
    [
        {"tx_times_ns": [1, 2], "lengths": [4, 5]},
        {"tx_times_ns": [1, 2], "lengths": [10]},
        {"tx_times_ns": [1, 2], "lengths": [10, 0]},
        {"tx_times_ns": [1, 2], "lengths": [11, -1]},
        {"tx_times_ns": [-1], "lengths": [10]},
        {"tx_times_ns": [0.5], "lengths": [10]},
        {"tx_times_ns": [1]},
        {},
    ],
)
def test_a_batch_of_bursts_that_does_not_add_up_is_refused(meta):
    with pytest.raises(MalformedMessage):
        air.read_timed_bursts(air.make_sample_pdu(np.ones(10), messages.to_pmt(meta)))


def test_a_batch_reads_the_same_whether_or_not_it_is_remembered():
    tick = Tick(2**40, 3, 2, 1, True, {"sync": "locked", "floor": None, "lead": 0.5}, 0.001)
    message = messages.make_batch([(2**40, b"ab"), (7, b"")], tick, [1.5, 3])
    copy = pmt.deserialize_str(pmt.serialize_str(message))
    assert messages.read_bursts(message) == messages.read_bursts(copy)
    assert messages.read_bursts(copy) == ([(2**40, b"ab", 1.5), (7, b"", 3.0)], tick)


@pytest.mark.parametrize("is_heard", [True, False])
def test_planning_pauses_only_while_no_packet_carries_anything(is_heard, monkeypatch):
    keeper = Timekeeper(1, TimingSettings(**AIR, guard_time_s=2e-4, idle_pause_s=0.05), 0, None)
    node, first_slot = Node(2, start_map=1), keeper.tick().first_slot

    def pause_after(slot):
        planned = node.plan(slot, 1)
        keeper.hear([planned[0][1]], [0]) if is_heard else keeper.place(planned)
        keeper.tick()
        return keeper.pause_s

    assert pause_after(first_slot) == 0.05
    node.transport.offer(BROADCAST, b"hello")
    assert pause_after(first_slot + 1) == 0
    later_s = time.monotonic() + 10.1
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    keeper.tick()
    assert keeper.pause_s == 0.05


@pytest.mark.parametrize("wait_s", [0, 0.1])
def test_a_reply_leaves_with_the_tick_that_brought_its_request_if_that_can_wait(wait_s):
    peer, mac, bench = Node(2, start_map=1), sale.sale_mac(1, start_map=1), Bench()
    peer.transport.offer(BROADCAST, b"ping")
    bench.msg_connect(mac, "app_out", mac, "app_in")  # an echo
    answers = store(bench, mac, "phy_out")
    with bench.running():
        tick = Tick(0, 1, batch=True, wait_s=wait_s)
        post(mac, "phy_in", messages.make_batch(peer.plan(0, 1), tick))
        ((_, packet),) = messages.read_answer(answers(1)[0])
    assert (b"ping" in packet) == bool(wait_s)
