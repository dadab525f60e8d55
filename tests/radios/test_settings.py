"""Defaults and refusals that need no device."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.node_settings import NodeSettings
from gnuradio.sale.phy.slot_fit import burst_time_s
from gnuradio.sale.radios.hackrf_gains import HackrfGains
from gnuradio.sale.radios.hackrf_timing import HackrfTiming
from gnuradio.sale.slot_plan import plan_slots

from sale_mac.errors import InputError

bursts = st.fixed_dictionaries(
    {
        "radio": st.sampled_from(["usrp", "hackrf"]),
        "samp_rate": st.sampled_from([2.5e5, 1e6, 2e6, 2.5e6, 5e6]),
        "packet_bytes": st.integers(72, 8192),
        "fec": st.booleans(),
    }
)


def plan(**fields):
    return plan_slots(NodeSettings(**{"address": 1, "freq": 915e6} | fields))


@given(bursts)
def test_the_default_slot_holds_any_burst(fields):
    burst_s = burst_time_s(fields["packet_bytes"], fields["samp_rate"], fields["fec"])
    chosen = plan(**fields)
    assert chosen.slot_time_s > burst_s + (0.08 if fields["radio"] == "hackrf" else 0)
    assert chosen.lead_time_s > chosen.min_lead_s > 0


@given(bursts, st.sampled_from([("slot_time_s", 1e-5), ("lead_time_s", 1e-3)]))
def test_a_refusal_names_a_value_that_works(fields, too_short):
    name, value = too_short
    with pytest.raises(InputError) as refused:
        plan(**fields, **{name: value})
    advised = float(re.search(r"(\S+) would do", str(refused.value))[1])
    assert getattr(plan(**fields, **{name: advised}), name) == advised


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"radio": "usrp", "freq": None}, "--freq is needed"),
        ({"radio": "hackrf", "sync": "pps"}, "--sync must be air"),
        ({"radio": "hackrf", "slot_time_s": 0.1}, "a slot time of 0.14 would do"),
        ({"radio": "hackrf", "samp_rate": 1e7}, "sample rate must be from 100000 to 5000000"),
        ({"radio": "hackrf", "samp_rate": 1.23e6}, "whole Msps"),
        ({"radio": "hackrf", "device_rate": 9e6}, "try 8e6"),
        ({"radio": "usrp", "slot_time_s": float("nan")}, "slot time"),
        ({"radio": "usrp", "packet_bytes": 0}, "bytes"),
        ({"radio": "usrp", "frame_slots": 0}, "slots in a frame"),
    ],
)
def test_impossible_settings_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        plan(**fields)


@pytest.mark.parametrize(("samp_rate", "device_rate"), [(1e6, 8e6), (2.5e6, 10e6), (5e6, 20e6)])
def test_a_hackrf_runs_at_the_first_whole_rate_from_8_msps(samp_rate, device_rate):
    assert HackrfTiming.choose(samp_rate).device_rate == device_rate


def test_a_hackrf_gain_between_steps_is_refused():
    with pytest.raises(InputError, match="steps of 8 dB; try 16"):
        HackrfGains(rx_lna=20)
