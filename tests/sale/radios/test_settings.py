"""Defaults and refusals that need no device."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.phy.slot_fit import MIN_GUARD_SAMPLES, burst_time_s
from gnuradio.sale.radios.hackrf.drift import DriftWatch
from gnuradio.sale.radios.hackrf.settings import HackrfGains
from gnuradio.sale.radios.hackrf.timing import HackrfTiming
from gnuradio.sale.radios.usrp.padding import TAIL_SAMPLES, Padder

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
    return NodeSettings.from_options({"address": 1, "freq": 915e6} | fields).plan


@given(bursts)
def test_the_default_slot_holds_any_burst(fields):
    burst_s = burst_time_s(fields["packet_bytes"], fields["samp_rate"], fields["fec"])
    chosen = plan(**fields)
    assert chosen.slot_time_s > burst_s + (0.08 if fields["radio"] == "hackrf" else 0)
    assert chosen.lead_time_s > chosen.min_lead_s > 0
    assert chosen.radio_options.get("lead_in_s") == (50e-6 if fields["radio"] == "usrp" else None)


@given(bursts, st.integers(MIN_GUARD_SAMPLES, 400))
def test_any_slot_with_the_least_guard_holds_a_tail_and_some_lead_in(fields, guard):
    rate = fields["samp_rate"]
    slot_s = burst_time_s(fields["packet_bytes"], rate, fields["fec"]) + guard / rate
    lead_in_s = plan(**fields | {"radio": "usrp"}, slot_time_s=slot_s).radio_options["lead_in_s"]
    assert lead_in_s == pytest.approx(min(50e-6, (guard - TAIL_SAMPLES - 2) / rate))


def test_a_shortened_lead_in_is_announced(caplog):
    plan(radio="usrp")
    assert not caplog.text
    plan(radio="usrp", samp_rate=5e6, slot_time_s=0.0005)
    assert "a lead-in of 33.6 us in place of 50" in caplog.text


@given(bursts, st.floats(0, 0.01))
def test_a_lead_in_that_does_not_fit_is_refused_with_a_slot_that_holds_it(fields, lead_in_s):
    fields |= {"radio": "usrp", "lead_in_s": lead_in_s}
    with pytest.raises(InputError, match="a lead-in of") as refused:
        plan(**fields, slot_time_s=1e-5)
    advised_s = float(re.search(r"(\S+) would do", str(refused.value))[1])
    assert plan(**fields, slot_time_s=advised_s).radio_options["lead_in_s"] == lead_in_s


@given(st.sampled_from([2.5e5, 2e6, 6.25e6]), st.lists(st.floats(0.5, 300), max_size=10))
def test_padded_bursts_never_overlap_and_none_is_lost(rate, gaps):
    padder, sample_ns, signal_end_ns, free_ns = Padder(rate, 50e-6), 1e9 / rate, 10**9, 0
    for gap in gaps:
        due_ns = round(signal_end_ns + gap * sample_ns)
        placed = padder.place(due_ns, 1000, earliest_ns=0)
        assert placed.start_ns > free_ns
        delay = (placed.start_ns - due_ns) / sample_ns + placed.lead_in_samples
        assert -0.01 < delay < (0.01 if gap > TAIL_SAMPLES + 2.1 else TAIL_SAMPLES + 3.1 - gap)
        free_ns, signal_end_ns = placed.end_ns, placed.end_ns - TAIL_SAMPLES * sample_ns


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
        ({"radio": "usrp", "lead_in_s": -1e-6}, "lead-in in seconds must be from 0 to 0.01"),
        ({"radio": "usrp", "lead_in_s": 1e-3}, "do not fit in a slot of 0.002 s"),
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


@pytest.mark.parametrize("start_delay_s", [0, 0.01])
@pytest.mark.parametrize("drift_s", [-0.005, 0.005])
def test_a_hackrf_that_starts_late_has_not_strayed_until_it_drifts(start_delay_s, drift_s):
    watch = DriftWatch()
    assert not any(watch.has_strayed(start_delay_s + 0.03 * (n % 2)) for n in range(100))
    assert any(watch.has_strayed(start_delay_s + drift_s) for _ in range(16))


def test_a_hackrf_gain_between_steps_is_refused():
    with pytest.raises(InputError, match="steps of 8; try 16"):
        HackrfGains(lna_gain_db=20)


@pytest.mark.parametrize("lead_time_s", [0.002, 0.01, 0.1, 1])
def test_a_lead_time_that_is_given_stays_as_it_is_and_leaves_room_for_a_batch(lead_time_s):
    chosen = plan(radio="usrp", lead_time_s=lead_time_s)
    assert (chosen.lead_time_s, chosen.max_lead_s, chosen.idle_pause_s) == (lead_time_s, 0, 0)
    assert chosen.min_lead_s + 2 * chosen.radio_options["batch_time_s"] <= lead_time_s + 1e-9


@given(st.sampled_from([(2e6, 0.002), (10e6, 0.00025), (25e6, 0.0001)]), st.integers(100, 1000))
def test_by_default_the_lead_can_grow_and_even_an_idle_node_plans_in_every_frame(
    speed, frame_slots
):
    chosen = plan(radio="usrp", samp_rate=speed[0], slot_time_s=speed[1], frame_slots=frame_slots)
    batch_s = chosen.radio_options["batch_time_s"]
    assert batch_s + chosen.min_lead_s < chosen.lead_time_s <= 0.03 < chosen.max_lead_s
    assert batch_s + chosen.idle_pause_s < frame_slots * speed[1]
