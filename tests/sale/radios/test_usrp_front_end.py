"""A USRP's choices of subdevice, LO offset, bandwidth and rate, by what then gets through."""

import sys

import pytest

from tests.support.radios.air import FREQ, USRP_ARGS

QUICK = ["--frame-slots", 25, "--policy", "fixed", "--start-map", 0.3]
# The Soapy bridge ignores a subdevice, so here the answer to that one question is made up.
SPY = f"""
from unittest.mock import Mock
from gnuradio.sale.radios.usrp import device, settings, tuning

spy, rf, tuners = Mock(), settings.RfSettings(subdev="B"), []
for direction, open_end in (("receive", device.open_source), ("transmit", device.open_sink)):
    end = Mock(wraps=open_end("{USRP_ARGS}"), **{{"get_subdev_spec.return_value": "B:0"}})
    spy.attach_mock(end, direction)
    tuners.append(tuning.Tuner(end, direction, rf, None, "TX/RX"))
tuning.set_up(tuners, {FREQ}, 2e6)
print(*(name.split(".")[1] for name, *_ in spy.mock_calls if ".set_" in name))
print(spy.transmit.set_subdev_spec.call_args.args)
"""


def test_an_lo_offset_and_a_narrow_filter_beside_a_strong_carrier(air):
    air.add_carrier(-35, FREQ + 10e6)
    offset = air.start_node(1, "usrp", *QUICK, "--lo-offset", -3e6, hears=[2])
    usual = air.start_node(2, "usrp", *QUICK, "--subdev", "0:0", hears=[1])
    wide = air.start_node(3, "usrp", *QUICK, "--bandwidth", 32e6, hears=[1])
    air.wait_until(lambda: min(offset.latest["packets_heard"], usual.latest["packets_heard"]) > 50)
    frame = wide.latest["frame"] + 10
    air.wait_until(lambda: wide.latest["frame"] >= frame)
    assert wide.latest["packets_heard"] == 0
    assert [event.value for event in offset.events("lo")] == [FREQ - 3e6] * 2
    assert [event.value for event in offset.events("sent_on")] == pytest.approx([FREQ], abs=1)
    assert [event.value for event in offset.events("bandwidth")] == [9e6] * 2
    assert [event.value for event in usual.events("bandwidth")] == [3e6] * 2


def test_both_directions_take_each_step_in_order_from_the_subdevice_on(air):
    program = air.start(1, [sys.executable, "-c", SPY])
    assert program.finish() == 0, program.errors
    tuning = ["set_center_freq", "set_gain", "set_antenna"]
    steps = ["set_subdev_spec"] * 2 + ["set_samp_rate"] * 2 + ["set_bandwidth"] * 2 + tuning * 2
    assert program.output == [" ".join(steps), "('B', 0)"]


def test_an_odd_divisor_and_a_clock_that_nobody_has_set_are_warned_of(air):
    flags = [*QUICK, "--samp-rate", 4e6, "--slot-time", 0.0007, "--sync", "device"]
    nodes = one, two = [
        air.start_node(n, "usrp", *flags, hears=[1, 2], profile="n2xx") for n in (1, 2)
    ]
    air.wait_until(lambda: all(node.latest["packets_heard"] > 20 for node in nodes))
    if one.latest["sync"] == "locked":  # by luck
        two.jump_clock(0.00035)
    air.wait_until(lambda: all("out of step" in str(node.latest["condition"]) for node in nodes))
    assert "divides its clock by 25" in one.errors
    assert "line up only by luck" in one.errors
    assert one.latest["link_snrs_db"][0] < 16
    assert not one.events("bandwidth", "frames_warning")
