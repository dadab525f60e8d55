"""The radio blocks by themselves: what reaches the device, and what they count."""

import numpy as np
import pytest

from gnuradio.sale.phy.burst_format import MAX_BURST_SAMPLES

from tests.support.radios.air import FREQ, USRP_ARGS

SAMPLE_S = 1 / 2e6


def count(radio, name):
    return [0, *(status[name] for status in radio.said("status"))][-1]


def send_whole(air, radio, samples):
    """Sends a burst again if it is reported lost to a stall of the host, but not if it vanishes."""

    def stalls():
        reported = count(radio, "late_bursts") + count(radio, "underflows")
        return reported + len(radio.events("starved"))

    sent = len(radio.bursts())
    for _ in range(3):
        before = stalls()
        radio.tell([(0.6, samples)])
        air.wait_until(lambda: len(radio.bursts()) > sent or stalls() > before, 20)  # noqa: B023
        if len(radio.bursts()) > sent:
            return
    pytest.fail("three bursts in a row were lost")


@pytest.mark.parametrize("kind", ["usrp", "hackrf"])
def test_a_restart_keeps_room_for_the_longest_burst_and_for_a_backlog(air, kind):
    radio = air.start_bare_radio(1, kind)
    for run in (1, 2):
        air.wait_until(lambda: len(radio.said("backlog")) == run, 20)  # noqa: B023
        send_whole(air, radio, MAX_BURST_SAMPLES)
        radio.tell("restart")
    assert np.diff(radio.bursts()) == pytest.approx(MAX_BURST_SAMPLES * SAMPLE_S, abs=1e-5)


def test_a_usrp_pads_each_burst_in_its_place_and_counts_a_late_one_once(air):
    radio = air.start_bare_radio(1, "usrp", profile="x3xx")
    # Bursts of 1,000 samples, after gaps that are ample, short, within the tail, and an overlap.
    starts = np.cumsum([0, 1000 + 500, 1000 + 96, 1000 + 48, 900, 5000])
    radio.tell([(0.5 + start * SAMPLE_S, 1000) for start in starts])
    air.wait_until(lambda: len(radio.bursts()) == 5 and count(radio, "late_bursts"), 20)

    def samples(name):
        return np.array([event.value for event in radio.events(name)]) / SAMPLE_S

    planned = np.delete(radio.said("planned"), 4) / SAMPLE_S
    assert samples("lead_in") == pytest.approx([100, 100, 30, 0, 100], abs=0.01)
    assert samples("burst") - planned == pytest.approx([0, 0, 0, 18, 0], abs=0.01)
    assert [event.value for event in radio.events("burst_end")] == [64] * 5
    assert (count(radio, "late_bursts"), radio.events("late")) == (1, [])

    # The jump makes three bursts late that are in the device, which reports each of their packets.
    radio.tell([(0.3, 1000), (20, 5000), (21, 5000), (22, 5000), (30.6, 1000)])
    air.wait_until(lambda: len(radio.bursts()) == 6)
    radio.jump_clock(29.5)
    air.wait_until(lambda: len(radio.bursts()) == 7 and count(radio, "late_bursts") > 3)
    assert (count(radio, "late_bursts"), len(radio.events("late"))) == (1 + 3, 3)


def test_even_a_small_jump_of_the_clock_reaches_the_samples_heard_at_once(air):
    radio = air.start_bare_radio(1, "usrp")
    air.wait_until(lambda: len(radio.said("origin")) >= 2)
    origin_s, began = radio.said("origin")[-1], len(radio.said("status"))
    radio.jump_clock(0.0003)
    air.wait_until(lambda: radio.said("origin")[-1] == pytest.approx(origin_s + 0.0003, abs=1e-6))
    assert len(radio.said("status")) - began < 10


@pytest.mark.parametrize(("args", "frames"), [("", 512), (",num_recv_frames=99", 99)])
def test_a_b2xx_is_asked_for_a_larger_receive_buffer_unless_one_is_given(air, args, frames):
    radio = air.start_bare_radio(1, "usrp", {"args": USRP_ARGS + args})
    air.wait_until(lambda: radio.events("receive_frames"))
    assert [event.value for event in radio.events("receive_frames")] == [frames]


def test_a_hackrf_counts_clipping_that_its_channel_filter_hides(air):
    radio = air.start_bare_radio(1, "hackrf")
    air.wait_until(lambda: radio.said("backlog"))
    assert count(radio, "clips") == 0
    air.add_carrier(-50, FREQ - 4e6)
    air.wait_until(lambda: count(radio, "clips") > 3, 20)
