"""Sliders on a running radio reach the device, and every burst stays in its place."""

import sys

import numpy as np
import pytest

from tests.support.radios.air import FREQ, USRP_ARGS, working_gains

DRAG = """
import sys, time
from gnuradio import gr, sale
from tests.support.radios.bare_radio import Console, SlowSink, say

radio = sale.{kind}_radio(**{options})
flowgraph, console, sink = gr.top_block(), Console(), SlowSink()
flowgraph.connect(radio, sink)
flowgraph.msg_connect(console, "out", radio, "tx")
flowgraph.msg_connect(radio, "status", console, "status")
flowgraph.start()
sink.has_flowed.wait()  # Until then it spins, and keeps the interpreter lock from the radio.
console.send([(0.6 + 0.3 * index, 1000) for index in range(4)])
for step in range(60, -1, -1):
    assert radio.set_freq({freq} + 1e5 * step)
    assert radio.set_tx_gain_db(30 + step % 8) and radio.set_rx_gain_db(10 + step % 4 * 2)
    time.sleep(0.025)
say(taken=[radio.set_freq(0), radio.set_freq(9e10), radio.set_tx_gain_db(99)])
if hasattr(radio, "sink"):
    say(tuned=[end.get_center_freq() for end in (radio.source, radio.sink)])
sys.stdin.read()
"""


@pytest.mark.parametrize(("kind", "tolerance_s"), [("usrp", 1e-6), ("hackrf", 0.005)])
def test_dragging_frequency_and_gains(air, kind, tolerance_s):
    options = {"freq": FREQ, "args": USRP_ARGS * (kind == "usrp")} | working_gains(kind)
    script = DRAG.format(kind=kind, options=options, freq=FREQ + 1e6)
    radio = air.start(1, [sys.executable, "-c", script])
    air.wait_until(lambda: radio.said("taken") and len(radio.bursts()) == 4, 30)
    air.wait_until(
        lambda: [radio.events(f"{way}_gain")[-1].value for way in ("tx", "rx")] == [30, 10]
    )
    starts = [event.value if kind == "usrp" else event.time_s for event in radio.events("burst")]
    assert starts == pytest.approx(radio.said("planned"), abs=tolerance_s)
    assert radio.said("taken") == [[False] * 3]
    if kind == "usrp":
        assert radio.said("tuned") == [[FREQ + 1e6] * 2]
        assert np.ptp(radio.said("origin")) < tolerance_s
    else:
        air.wait_until(lambda: radio.events("freq")[-1].value == FREQ + 1e6 - 2e6)
