import time

import numpy as np
import pytest

import pmt
from gnuradio import blocks, gr, pdu, sale
from gnuradio.sale import messages
from gnuradio.sale.messages import air
from gnuradio.sale.messages.air import RX_TIME, SensingReport, make_report, make_time, read_time
from gnuradio.sale.phy.modulator import modulate

from sale_mac.errors import InputError
from sale_mac.header import Header
from sale_mac.packet import BROADCAST, Packet, PacketCodec
from sale_mac.sync import Sensed
from tests.support import flowgraphs
from tests.support.flowgraphs import Bench, post
from tests.support.processes import wait_until
from tests.support.signals import noise

MS = 10**6
UNIX_NS = 1_800_000_000 * 10**9
KEY = b"sixteen bytes or more"


def store(bench, block, port):
    """Returns a function that waits for so many of the port's messages, as PMTs."""
    sink = blocks.message_debug()
    bench.wire(block, port, sink, "store")

    def first(count):
        wait_until(lambda: sink.num_messages() >= count)
        return [sink.get_message(index) for index in range(sink.num_messages())]

    return first


def time_tag(offset, value):
    tag = gr.tag_t()
    tag.offset, tag.key, tag.value = offset, RX_TIME, value
    return tag


def receive(stream, tags=(), sending=None, **options):
    bench, receiver = Bench(), sale.burst_receiver(1e6, **options)
    if sending:
        post(receiver, "sending", messages.to_pmt(sending))
    source = blocks.vector_source_c(stream.tolist(), tags=list(tags))
    bench.connect(source, receiver)
    packets, reports = store(bench, receiver, "packets"), store(bench, receiver, "reports")
    bench.run()
    assert receiver.failure is None
    return [*map(messages.read_pdu, packets(0))], [*map(air.read_report, reports(0))]


@pytest.mark.parametrize("fec", [False, True])
def test_a_lone_packet_of_any_size_gets_through_with_nothing_after_it(fec):
    bench, transmitter, receiver = (
        Bench(),
        sale.burst_transmitter(fec=fec),
        sale.burst_receiver(1e6),
    )
    streamer = pdu.pdu_to_tagged_stream(gr.types.complex_t, "packet_len")
    bench.wire(transmitter, "bursts", streamer, "pdus")
    bench.connect(streamer, receiver)
    heard, bursts = store(bench, receiver, "packets"), store(bench, transmitter, "bursts")
    with bench.running():
        for count, payload in enumerate([b"1", bytes(250), bytes(range(256)) * 32], start=1):
            post(transmitter, "packets", flowgraphs.pdu(payload, note="kept"))
            assert messages.read_pdu(heard(count)[-1])[0] == payload
    assert air.read_sample_pdu(bursts(3)[0])[1] == {"note": "kept"}


def test_the_transmitter_drops_and_counts_what_it_cannot_send():
    bench, transmitter = Bench(), sale.burst_transmitter()
    bursts = store(bench, transmitter, "bursts")
    with bench.running():
        for message in (pmt.PMT_T, *map(flowgraphs.pdu, (b"", bytes(8193), b"good"))):
            post(transmitter, "packets", message)
        (burst,) = bursts(1)
    assert pmt.c32vector_elements(pmt.cdr(burst)) == modulate(b"good").tolist()
    assert (air.read_sample_pdu(burst)[0] == modulate(b"good")).all()
    assert (transmitter.malformed, transmitter.failure) == (3, None)


@pytest.mark.parametrize("batch_time_s", [0, 0.003])
def test_times_follow_the_tags_through_a_gap_and_a_jump_back(batch_time_s):
    stream = noise(np.random.default_rng(0), 400_000, 1e-3)
    for start, payload in ((1000, b"a"), (9750, b"cut"), (15_000, b"b"), (19_900, b"c")):
        burst = modulate(payload)
        stream[start : start + len(burst)] += burst * np.exp(0.02j * np.pi * np.arange(len(burst)))
    tags = [
        time_tag(0, make_time(UNIX_NS)),
        time_tag(10_000, make_time(5 * MS)),
        time_tag(12_000, pmt.intern("not a time")),
        time_tag(20_000, make_time(15 * MS)),  # no gap, so the burst across it survives
    ]
    packets, reports = receive(stream, tags, batch_time_s=batch_time_s)
    assert [payload for payload, _ in packets] == [b"a", b"b", b"c"]
    expected_ns = [UNIX_NS + MS, 10 * MS, 14_900_000]
    for (_, meta), time_ns in zip(packets, expected_ns, strict=True):
        assert abs(read_time(meta["rx_time"]) - time_ns) < 100
        assert meta["carrier_offset_hz"] == pytest.approx(10_000, abs=100)
        assert meta["snr_db"] == pytest.approx(28, abs=2)
    assert reports[0].start_ns == UNIX_NS
    assert 391 * MS < reports[-1].end_ns <= 395 * MS


@pytest.mark.parametrize("batch_time_s", [0, 0.003])
def test_a_radios_own_bursts_are_skipped_but_not_a_neighbours_in_their_guard(batch_time_s):
    stream = noise(np.random.default_rng(0), 20_000, 1e-3)
    for start, payload in ((1000, b"before"), (2100, b"own"), (3000, b"after"), (9000, b"own")):
        stream[start:][: len(modulate(payload))] += modulate(payload)
    sending = {"sending_ns": [0, 4 * MS, 7 * MS, 11 * MS], "starts_ns": [2 * MS, 9 * MS]}
    packets, _ = receive(stream, sending=sending, batch_time_s=batch_time_s)
    assert [payload for payload, _ in packets] == [b"before", b"after"]
    del sending["starts_ns"]
    assert len(receive(stream, sending=sending, batch_time_s=batch_time_s)[0]) == 4


class TimerBench(Bench):
    """Slots of 1 ms, planned 10 ms ahead, with the test as both MAC and modem."""

    def __init__(self, **options):
        super().__init__()
        timing = {"slot_time_s": 1e-3, "guard_time_s": 2e-4, "lead_time_s": 0.01}
        self.timer = sale.slot_timer(1, **timing | options)
        self.to_mac, self.to_phy = (store(self, self.timer, port) for port in ("to_mac", "to_phy"))

    def listen(self, start_ms, end_ms, busy=()):
        post(
            self.timer,
            "from_phy",
            make_report(SensingReport(start_ms * MS, end_ms * MS, Sensed.from_spans(busy), False)),
        )

    def hear(self, data, time_ns):
        message = air.with_entry(flowgraphs.pdu(data), RX_TIME, make_time(time_ns))
        post(self.timer, "from_phy", message)

    def last_tick(self, count):
        return messages.read_bursts(self.to_mac(count)[-1])[1]


def packet(slot, source=2, sequence=None, network=0, key=KEY):
    fields = source, BROADCAST, 0, slot if sequence is None else sequence, slot
    return PacketCodec(network, key=key).encode(Packet(*fields, Header(1, 0.25, False), b""))


def test_the_timer_ticks_ahead_times_the_bursts_and_counts_idle_slots():
    bench = TimerBench(sync="device")
    with bench.running():
        bench.listen(0, 5, busy=[(2_100_000, 2_900_000)])
        tick = bench.last_tick(1)
        assert (tick.first_slot, tick.count, tick.listened, tick.idle) == (15, 1, 5, 4)
        post(bench.timer, "from_mac", messages.make_batch([(15, b"x"), (99, b"unplanned")]))
        ((data, meta),) = map(messages.read_pdu, bench.to_phy(1))
        assert (data, read_time(meta["tx_time"])) == (b"x", 15_100_000)
        bench.listen(5, 20)
        tick = bench.last_tick(2)
    assert (tick.first_slot, tick.count, tick.listened, tick.idle) == (20, 11, 14, 14)
    assert tick.figures["missed_slots"] == 4
    assert len(bench.to_phy(1)) == 1


@pytest.mark.parametrize(
    ("fault", "believed"),
    [
        ({}, True),
        ({"source": 1}, False),
        ({"network": 9}, False),
        ({"key": None}, False),
        ({"key": KEY + b"!"}, False),
        ({"sequence": 5}, False),
    ],
)
def test_sync_learns_only_from_packets_that_the_mac_would_believe(tmp_path, fault, believed):
    (tmp_path / "key").write_bytes(KEY)
    bench = TimerBench(key_file=str(tmp_path / "key"))
    with bench.running():
        bench.listen(0, 0)
        for slot in (7000, 7001):
            bench.hear(packet(slot, **fault), (slot - 7000) * MS + 500_000)
        bench.listen(0, 3)
        tick = bench.last_tick(4)
    assert tick.first_slot == (7011 if believed else 11)
    assert messages.read_pdu(bench.to_mac(4)[2])[1]["slot"] == (7001 if believed else 1)


def test_by_air_slots_count_from_the_first_sample_wherever_a_report_ends():
    bench = TimerBench()
    with bench.running():
        post(bench.timer, "from_phy", make_report(SensingReport(123_456, 5 * MS, Sensed(), False)))
        bench.listen(5, 6)
        post(bench.timer, "from_mac", messages.make_batch([(bench.last_tick(1).first_slot, b"x")]))
        (burst,) = bench.to_phy(1)
    assert read_time(messages.read_pdu(burst)[1]["tx_time"]) % MS == 123_456 + 100_000


def test_the_radios_time_rules_and_a_stale_message_does_not_turn_it_back():
    bench = TimerBench(sync="device")
    with bench.running():
        status = {"host_time_ns": time.monotonic_ns() - 5000 * MS, "overflows": 3}
        now = pmt.intern("now"), make_time(UNIX_NS)
        message = pmt.dict_add(messages.to_pmt(status), *now)
        ticks = wait_until(lambda: post(bench.timer, "status", message) or bench.to_mac(0))
    tick = messages.read_bursts(ticks[0])[1]
    assert tick.first_slot >= UNIX_NS // MS + 5010
    assert tick.figures["overflows"] == 3


def test_the_timer_outlives_malformed_messages():
    bench = TimerBench()
    junk = [pmt.PMT_T, flowgraphs.pdu(b"no time, no slot"), messages.to_pmt({"now": 1.5})]
    with bench.running():
        for port in ("from_mac", "from_phy", "status"):
            for message in junk:
                post(bench.timer, port, message)
        wait_until(lambda: bench.timer.malformed == 9)
        bench.listen(0, 1)
        assert bench.last_tick(1).first_slot == 11
    assert bench.timer.failure is None


def test_a_burst_longer_than_its_slot_is_refused_with_a_slot_that_works():
    with pytest.raises(InputError, match=r"0\.0025 would do"):
        sale.air_interface(1, samp_rate=1e6, slot_time_s=0.002)
    assert sale.air_interface(1, samp_rate=1e6, slot_time_s=0.0025).failure is None


@pytest.mark.parametrize("version", [1, 2])
def test_a_backlog_goes_out_whole_in_order_and_in_the_version_asked_for(version):
    bench, transmitter = Bench(), sale.burst_transmitter(fec=True, burst_version=version)
    bursts, payloads = store(bench, transmitter, "bursts"), [bytes([n]) for n in range(70)]
    for payload in payloads:
        post(transmitter, "packets", flowgraphs.pdu(payload))
        post(transmitter, "packets", pmt.PMT_T)
    with bench.running():
        sent = [air.read_sample_pdu(burst)[0].tolist() for burst in bursts(len(payloads))]
        wait_until(lambda: transmitter.malformed == len(payloads))
    assert sent == [modulate(payload, True, version).tolist() for payload in payloads]


def test_the_symbols_of_a_burst_are_shown_at_unit_power():
    bench, receiver = Bench(), sale.burst_receiver(1e6)
    source = blocks.vector_source_c((np.pad(modulate(bytes(500)), 300) * 0.01j).tolist())
    bench.connect(source, receiver)
    shown = store(bench, receiver, "symbols")
    bench.run()
    ((symbols, meta),) = map(air.read_sample_pdu, shown(1))
    assert (len(symbols), meta) == (1024, {})
    assert np.abs(symbols.view(np.float32)) == pytest.approx(0.5**0.5, abs=0.03)
