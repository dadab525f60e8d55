"""A neighbour that costs little CPU time: it sends in half of the slots, and never listens.

Arguments: its ID, the frequency, the slot time, the sample rate, the gain of its stand-in USRP, and
what it sends: "headers", "payloads", which fill every packet, or "ofdm", from stock `ofdm_tx`.
"""

import contextlib
import itertools
import os
import sys
import time

import numpy as np
import SoapySDR

from gnuradio.sale.phy.burst_format import VERSION, burst_samples
from gnuradio.sale.phy.modulator import modulate, modulate_into
from gnuradio.sale.radios.usrp.padding import TAIL_SAMPLES

from sale_mac.node import Node
from sale_mac.packet import BROADCAST

PLAN_SLOTS = 100
LEAD_NS = 300_000_000
LEAD_IN_S = 5e-6
PAYLOAD_BYTES = 200
SEND_FRAMES = 10_000  # more than a real host allows, so that it never has to wait


def our_bursts(node, first_slot, has_payloads):
    while has_payloads and node.transport.waiting_for(BROADCAST) < PLAN_SLOTS:
        node.transport.offer(BROADCAST, bytes(PAYLOAD_BYTES))
    slots, packets = zip(*node.plan(first_slot, PLAN_SLOTS), strict=True)
    bursts = np.empty((len(slots), burst_samples(len(packets[0]))), np.complex64)
    modulate_into(bursts.ravel(), packets, False, VERSION)
    return slots, bursts


def run(address, freq, slot_s, samp_rate, tx_gain_db, kind):
    node, slot_ns = Node(int(address), start_map=0.5), round(slot_s * 1e9)
    if kind == "ofdm":
        from tests.support.stock_ofdm import LEVEL, ofdm_bursts

        rng = np.random.default_rng(0)
        stock = LEVEL * np.array(ofdm_bursts([rng.bytes(249) + b"\1" for _ in range(PLAN_SLOTS)]))
    modulate(b"before the clock starts")
    device = SoapySDR.Device(f"driver=stand_in,num_send_frames={SEND_FRAMES}")
    device.setFrequency(SoapySDR.SOAPY_SDR_TX, 0, "RF", freq)
    device.setSampleRate(SoapySDR.SOAPY_SDR_TX, 0, samp_rate)
    device.setGain(SoapySDR.SOAPY_SDR_TX, 0, "PGA", tx_gain_db)
    stream = device.setupStream(SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_CF32)
    timed = SoapySDR.SOAPY_SDR_HAS_TIME | SoapySDR.SOAPY_SDR_END_BURST
    lead_in, padded = round(LEAD_IN_S * samp_rate), None
    for first_slot in itertools.count(LEAD_NS // slot_ns, PLAN_SLOTS):
        time.sleep(max(first_slot * slot_ns - LEAD_NS - device.getHardwareTime(), 0) / 1e9)
        slots, bursts = our_bursts(node, first_slot, kind == "payloads")
        bursts = stock if kind == "ofdm" else bursts
        if padded is None:
            padded = np.zeros(lead_in + bursts.shape[1] + TAIL_SAMPLES, np.complex64)
        for slot, burst in zip(slots, bursts, strict=False):
            padded[lead_in:-TAIL_SAMPLES] = burst
            device.writeStream(stream, [padded], len(padded), timed, slot * slot_ns)


if __name__ == "__main__":
    with contextlib.suppress(OSError):  # below the node, but ahead of whatever watches the two
        os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(1))
    run(*map(float, sys.argv[1:6]), sys.argv[6])
