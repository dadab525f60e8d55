"""Nodes on the real gr-uhd blocks, over the stand-in USRP."""

import json
import math
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from gnuradio.sale.phy.slot_fit import burst_time_s

from tests.support.processes import SALE
from tests.support.radios.air import FREQ, USRP_ARGS, gain_flags, working_gains
from tests.support.radios.stalls import stall_a_pair
from tests.support.radios.usrp_profiles import PROFILES

SAMP_RATE, SLOT_S, LEAD_S = 1e6, 0.0025, 0.25
BURST_S = burst_time_s(250, SAMP_RATE)
GUARD_S = SLOT_S - BURST_S
ROOMY = {"samp_rate": SAMP_RATE, "slot_time_s": SLOT_S, "lead_time_s": LEAD_S, "frame_slots": 60}

# Every family can do this. At a lower rate, an amplifier's settling would cost too few samples.
LINE_RATE = 2.5e6
TESTBED = f"""
radio = "usrp"
args = "{USRP_ARGS}"
freq = {FREQ}
samp-rate = {LINE_RATE}
slot-time = {SLOT_S}
lead-time = {LEAD_S}
frame-slots = 60
seed = 1
json = true
tun = "sale0"
node.1.trace = "1.trace"
node.2.trace = "2.trace"
node.3.trace = "3.trace"
"""


def off_grid_s(times_s, origin_s):
    """How far each time is from a whole number of slots after the origin."""
    return np.abs((np.array(times_s) - origin_s + SLOT_S / 2) % SLOT_S - SLOT_S / 2)


def starts_s(node):
    return [start_s for start_s, _ in node.bursts()]


def believes_itself_in_step(frame):
    return frame["sync"] == "locked" and abs(frame["sync_error_s"]) < GUARD_S / 4


def wait_for_step(air, nodes):
    """Until all believe that they are in step, and the bursts planned before have left."""
    air.wait_until(lambda: all(believes_itself_in_step(node.latest) for node in nodes))
    frame = nodes[0].latest["frame"] + math.ceil(LEAD_S / SLOT_S / ROOMY["frame_slots"]) + 1
    air.wait_until(lambda: nodes[0].latest["frame"] >= frame)


def stay_in_step(air, nodes, bursts=100):
    """Whether each of the next bursts is on the grid of the one before it, whoever sent that."""
    since_s = time.monotonic()
    air.wait_until(lambda: all(sum(np.greater(starts_s(n), since_s)) >= bursts for n in nodes))
    times_s = np.sort([each for node in nodes for each in starts_s(node) if each > since_s])
    return off_grid_s(times_s[1:], times_s[:-1]).max() < GUARD_S / 2


@pytest.mark.parametrize("profile", PROFILES)
def test_three_in_a_line_sync_by_air_elect_the_middle_and_carry_ping(air, profile):
    (air.folder / "testbed.toml").write_text(TESTBED)

    def start(address, ppm):
        command = [*SALE, "node", "--config", air.folder / "testbed.toml", "--id", address]
        command += ["--ip", f"10.0.0.{address}/24", *gain_flags("usrp", profile)]
        hears = [address - 1, address + 1]
        return air.start(address, command, hears=hears, ppm=ppm, profile=profile)

    first = start(1, ppm=-12)
    air.wait_until(lambda: first.latest["frame"] >= 3 and len(first.bursts()) >= 5)
    # Alone, it hears only itself, and keeps to its own grid from the very first burst.
    assert (first.latest["degree"], first.latest["packets_heard"]) == (0, 0)
    device_times_s = [event.value for event in first.events("burst")]
    assert off_grid_s(device_times_s, device_times_s[0]).max() < 1e-8

    nodes = [first, start(2, ppm=3), start(3, ppm=15)]
    air.wait_until(
        lambda: (
            all(abs(node.latest["map"] - 1 / 3) < 0.002 for node in nodes)
            and [(n.latest["parent"], n.latest["degree"]) for n in nodes]
            == [(2, 1), (None, 2), (2, 1)]
            and all(node.latest["sync"] == "locked" for node in nodes)
        )
    )
    assert stay_in_step(air, nodes)
    assert nodes[0].ping("10.0.0.2")
    assert nodes[2].ping("10.0.0.2")
    for node in nodes:
        assert node.stop() == 143
        assert not node.events("untimed")
        assert np.diff(node.bursts()) == pytest.approx(burst_time_s(250, LINE_RATE), abs=1e-6)
        (summary,) = map(json.loads, node.output)
        assert summary["nodes"][0]["map"] == pytest.approx(1 / 3, abs=0.01)
        assert summary["config"]["slot_time_s"] == SLOT_S


def test_on_demand_an_idle_pair_keeps_in_step_and_wakes_for_a_flow(air):
    pair = ROOMY | {"radio": "usrp", "policy": "sale-demand"}
    nodes = one, two = [
        air.start_station(pair | {"address": address}, hears=[1, 2], ppm=ppm)
        for address, ppm in ((1, -20), (2, 20))
    ]

    def both_idle():
        """For long enough that neither is between two rounds of discovery."""
        states = [(f["role"], f["degree"], f["map"] < 0.1) for n in nodes for f in n.frames[-8:]]
        return states == [("passive", 1, True)] * 16

    air.wait_until(both_idle)
    wait_for_step(air, nodes)
    assert stay_in_step(air, nodes, bursts=30)
    assert both_idle()
    payloads = [bytes([count]) * 200 for count in range(150)]
    for payload in payloads:
        one.offer(payload, 2)
    air.wait_until(lambda: len(two.said("payload")) >= len(payloads))
    assert two.said("payload") == [payload.hex() for payload in payloads]
    assert any(frame["role"] == "leader" and frame["map"] > 0.4 for frame in one.frames)


def test_a_node_rides_out_a_stall_and_jumps_of_its_clock(air):
    pair = ROOMY | {"radio": "usrp", "policy": "fixed", "start_map": 0.4}
    nodes = one, two = [
        air.start_station(pair | {"address": address}, hears=[1, 2], ppm=5 * address)
        for address in (1, 2)
    ]
    air.wait_until(lambda: all(node.latest["sync"] == "locked" for node in nodes))
    sent = []

    def survives(upset):
        payloads = [bytes([len(sent) + count]) * 200 for count in range(10)]
        for payload in payloads:
            one.offer(payload, 2)
        sent.extend(payload.hex() for payload in payloads)
        upset()
        air.wait_until(lambda: len(two.said("payload")) >= len(sent))
        heard = [node.latest["packets_heard"] + 20 for node in nodes]
        air.wait_until(lambda: all(np.greater([n.latest["packets_heard"] for n in nodes], heard)))

    def jump(seconds):
        jumps = len(one.events("jump"))
        one.jump_clock(seconds)
        air.wait_until(lambda: len(one.events("jump")) > jumps)

    missed = one.latest["missed_slots"]
    stall_s = 2  # twice what the device buffers
    survives(lambda: one.stall(stall_s))
    air.wait_until(lambda: one.latest["overflows"] == len(one.events("overflow")) > 0)
    assert one.latest["missed_slots"] - missed >= (stall_s - 2 * LEAD_S) / SLOT_S
    for seconds in (0.0313, -0.0313, 3600.0007, -1800.0007, 0.0006):
        survives(lambda: jump(seconds))  # noqa: B023

    wait_for_step(air, nodes)
    assert stay_in_step(air, nodes)
    assert two.said("payload") == sent
    assert np.diff(one.said("slot")).min() > 0
    assert np.diff(starts_s(one)).min() >= BURST_S
    air.wait_until(lambda: one.latest["late_bursts"] >= len(one.events("late")))


def test_pps_and_gps_that_lock_slowly_put_every_burst_on_one_grid_with_no_packet_heard(air):
    flags = ["--samp-rate", SAMP_RATE, "--slot-time", SLOT_S, "--lead-time", LEAD_S]
    slow = replace(PROFILES["b2xx"], lock_delay_s=3.5)
    nodes = [
        air.start_node(address, "usrp", *flags, "--sync", sync, ppm=20 * address, profile=slow)
        for address, sync in ((1, "pps"), (2, "gpsdo"))
    ]
    air.wait_until(lambda: all(len(node.bursts()) >= 20 for node in nodes))
    for node in nodes:
        # The stand-in's pulses come at the host's whole seconds.
        assert off_grid_s(starts_s(node), GUARD_S / 2).max() < 1e-6
    burst = nodes[1].events("burst")[0]
    assert burst.value - burst.time_s == pytest.approx(1_700_000_000, abs=1e-3)


def test_stalls_lengthen_the_lead_time_and_lose_no_payload_no_neighbour_and_no_sync(air):
    after = stall_a_pair(air, stall_s=0.25, period_s=2, stalls=3, frame_slots=60)
    assert after.offered > 50
    assert after.lost_payloads == after.frames_without_neighbour == 0
    assert after.frames_out_of_step == after.bursts_out_of_slot == 0
    assert after.lead_after_s > 0.25


def test_the_driver_holds_the_bursts_of_a_whole_lead_time_while_the_host_stalls(air):
    node = air.start_node(1, "usrp", "--lead-time", 0.8, "--policy", "fixed", "--start-map", 0.5)
    air.wait_until(lambda: len(node.bursts()) > 50)
    began_s = time.monotonic()
    node.stall(0.4)
    air.wait_until(lambda: node.bursts()[-1][0] > began_s + 0.5)
    assert not node.events("late")


# With the blocks' own defaults, which pass a message for each packet.
BY_STEPS = f"""
import sys
from gnuradio import gr, sale

mac, election = sale.aloha_mac(1, steered=True, frame_slots=60), sale.election(1)
rim, controller = sale.rim(), sale.pi_controller()
timing = dict(samp_rate={SAMP_RATE}, slot_time_s={SLOT_S}, lead_time_s={LEAD_S})
phy = sale.air_interface(1, **timing, batches=sys.argv[1] == "batches")
gains = {working_gains("usrp")}
radio = sale.usrp_radio({FREQ}, args="{USRP_ARGS}", samp_rate={SAMP_RATE}, **gains)
top = gr.top_block()
top.connect(radio, phy)
for wire in [
    (mac, "report", election, "report"),
    (election, "standing", rim, "standing"),
    (rim, "measurement", controller, "measurement"),
    (controller, "decision", mac, "decision"),
    (mac, "phy_out", phy, "tx"),
    (phy, "rx", mac, "phy_in"),
    (phy, "bursts", radio, "tx"),
    (radio, "status", phy, "status"),
]:
    top.msg_connect(*wire)
top.run()
"""


def test_the_election_rim_and_pi_blocks_lead_a_node_on_the_air_with_or_without_batches(air):
    followers = []
    for name, form in ((1, "batches"), (11, "packets")):
        air.start(name, [sys.executable, "-c", BY_STEPS, form], hears=[name + 1])
        settings = ROOMY | {"radio": "usrp", "address": name + 1}
        followers.append(air.start_station(settings, hears=[name], ppm=10))
    air.wait_until(
        lambda: all(f.latest["parent"] == 1 and f.latest["map"] > 0.45 for f in followers)
    )
    assert [follower.latest["sync"] for follower in followers] == ["locked"] * 2
