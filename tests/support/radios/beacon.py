"""A neighbour that costs little CPU time: it sends in half of the slots, and never listens.

Arguments: its ID, the frequency, the slot time, the sample rate and the gain of its stand-in USRP.
"""

import itertools
import sys
import time

import numpy as np
import SoapySDR

from gnuradio.sale.phy.modulator import modulate

from sale_mac.node import Node

PLAN_SLOTS = 100
TAIL_SAMPLES = 64
LEAD_NS = 200_000_000

if __name__ == "__main__":
    address, freq, slot_s, samp_rate, tx_gain_db = map(float, sys.argv[1:])
    node, slot_ns = Node(int(address), start_map=0.5), round(slot_s * 1e9)
    device = SoapySDR.Device("driver=stand_in")
    device.setFrequency(SoapySDR.SOAPY_SDR_TX, 0, "RF", freq)
    device.setSampleRate(SoapySDR.SOAPY_SDR_TX, 0, samp_rate)
    device.setGain(SoapySDR.SOAPY_SDR_TX, 0, "PGA", tx_gain_db)
    stream = device.setupStream(SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_CF32)
    timed = SoapySDR.SOAPY_SDR_HAS_TIME | SoapySDR.SOAPY_SDR_END_BURST
    for first_slot in itertools.count(step=PLAN_SLOTS):
        time.sleep(max(first_slot * slot_ns - LEAD_NS - device.getHardwareTime(), 0) / 1e9)
        for slot, packet in node.plan(first_slot, PLAN_SLOTS):
            burst = np.pad(modulate(packet), (0, TAIL_SAMPLES))
            device.writeStream(stream, [burst], len(burst), timed, slot * slot_ns)
