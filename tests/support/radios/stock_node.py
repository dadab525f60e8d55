"""The baseline for a node: stock `ofdm_tx` and `ofdm_rx` on gr-uhd, with no MAC at all.

It sends in half of the slots, and prints how many of the beacon's packets it has decoded, ten
times a second. Those end in 1, and its own, which it also hears, in 0.
Arguments: the device's, the frequency, the slot time, the sample rate and the two gains.
"""

import json
import sys
import time

import numpy as np

import pmt
from gnuradio import blocks, digital, gr, pdu, uhd
from gnuradio.sale.messages import air
from gnuradio.sale.radios.usrp.padding import TAIL_SAMPLES
from gnuradio.sale.runtime import buffers

from tests.support import stock_ofdm

PACKET_BYTES = 250
LEAD_NS, PLAN_NS = 300_000_000, 100_000_000
LEAD_IN_S = 5e-6


def run(args, freq, slot_s, samp_rate, tx_gain_db, rx_gain_db):
    args, stream = (
        f"{args},num_recv_frames=512,num_send_frames=512",
        uhd.stream_args("fc32", channels=[0]),
    )
    source, sink = uhd.usrp_source(args, stream), uhd.usrp_sink(args, stream, stock_ofdm.LENGTH_TAG)
    for end, gain_db in ((source, rx_gain_db), (sink, tx_gain_db)):
        end.set_samp_rate(samp_rate)
        end.set_center_freq(freq)
        end.set_gain(gain_db)
    source.set_antenna("TX/RX")
    source.set_recv_timeout(0.1, False)
    source.set_max_noutput_items(round(0.02 * samp_rate))
    buffers.reserve(source, round(0.25 * samp_rate))
    packets = pdu.pdu_to_tagged_stream(gr.types.byte_t, stock_ofdm.LENGTH_TAG)
    padding = round(LEAD_IN_S * samp_rate), TAIL_SAMPLES
    padder = digital.burst_shaper_cc([], *padding, False, stock_ofdm.LENGTH_TAG)
    scale, last_bytes = blocks.multiply_const_cc(stock_ofdm.LEVEL), blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(packets, stock_ofdm.transmitter(), scale, padder, sink)
    flowgraph.connect(
        source, stock_ofdm.receiver(), blocks.keep_one_in_n(1, PACKET_BYTES), last_bytes
    )
    flowgraph.start()

    rng, slot_ns = np.random.default_rng(1), round(slot_s * 1e9)
    payload = pmt.init_u8vector(PACKET_BYTES, [*rng.bytes(PACKET_BYTES - 1), 0])
    from_ns = round(source.get_time_now().get_real_secs() * 1e9) + LEAD_NS
    began_s = time.monotonic()
    for plan in range(10**6):
        for slot in np.flatnonzero(rng.random(PLAN_NS // slot_ns) < 0.5).tolist():
            when = air.make_time(from_ns + plan * PLAN_NS + slot * slot_ns)
            meta = pmt.acons(air.TX_TIME, when, pmt.PMT_NIL)
            packets.to_basic_block()._post(pmt.intern("pdus"), pmt.cons(meta, payload))
        print(json.dumps({"decoded": sum(last_bytes.data())}))
        time.sleep(max(began_s + (plan + 1) * PLAN_NS / 1e9 - time.monotonic(), 0))


if __name__ == "__main__":
    run(sys.argv[1], *map(float, sys.argv[2:]))
