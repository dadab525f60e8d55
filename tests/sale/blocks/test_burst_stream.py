"""Stock blocks between our transmitter and our receiver, with every default."""

import numpy as np
import pytest

import pmt
from gnuradio import blocks, channels, gr, pdu, sale
from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES
from gnuradio.sale.phy.modulator import modulate

from tests.support.flowgraphs import Bench, post
from tests.support.flowgraphs import pdu as make_pdu
from tests.support.processes import wait_until


def wire_modem(bench, noise_voltage, fec=False):
    transmitter, stream = sale.burst_transmitter(fec=fec), sale.burst_stream()
    receiver = sale.burst_receiver(2e6)
    bench.msg_connect(transmitter, "bursts", stream, "bursts")
    bench.connect(stream, channels.channel_model(noise_voltage), receiver)
    return transmitter, receiver


@pytest.mark.parametrize("fec", [False, True])
def test_each_packet_arrives_before_the_next_is_sent(fec):
    bench, random = Bench(), np.random.default_rng(1)
    transmitter, receiver = wire_modem(bench, 0.03, fec)
    received = bench.record(receiver, "packets")
    with bench.running():
        for count, size in enumerate([1, 250, 900, 1500, 4096, MAX_PAYLOAD_BYTES], start=1):
            post(transmitter, "packets", make_pdu(payload := random.bytes(size)))
            assert bytes(received.first(count)[-1][1]) == payload


def test_a_file_goes_through_and_the_flowgraph_ends():
    bench, data = Bench(), np.random.default_rng(1).bytes(20_000)
    transmitter, receiver = wire_modem(bench, 0.03)
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, 1000, "length")
    bench.connect(blocks.vector_source_b(list(data)), tagger, to_pdu)
    bench.msg_connect(to_pdu, "pdus", transmitter, "packets")
    received = bench.record(receiver, "packets")
    bench.run()
    assert b"".join(bytes(payload) for _, payload in received.first(len(received))) == data


@pytest.mark.parametrize("noise_voltage", [0.05, 0.15])
def test_the_snr_that_the_modem_measures_reaches_the_app(noise_voltage):
    bench = Bench()
    transmitter, receiver = wire_modem(bench, noise_voltage)
    sender = sale.aloha_mac(1, access_probability=1, frame_slots=1)
    listener = sale.aloha_mac(2)
    bench.msg_connect(sender, "phy_out", transmitter, "packets")
    bench.msg_connect(receiver, "packets", listener, "phy_in")
    payloads = bench.record(listener, "app_out")
    post(sender, "app_in", pmt.intern("hello"))
    with bench.running():
        # GNU Radio keeps no order between ports.
        wait_until(lambda: sender.empty_p(pmt.intern("app_in")))
        for _ in range(5):
            post(sender, "clock", pmt.PMT_T)
        [(meta, _)] = payloads.first(1)
    symbol_energy = 2 * np.mean(np.abs(modulate(bytes(250), False)) ** 2)
    assert meta["snr_db"] == pytest.approx(10 * np.log10(symbol_energy / noise_voltage**2), abs=1.5)
