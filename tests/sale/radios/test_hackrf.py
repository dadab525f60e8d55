"""Nodes on the real SoapyHackRF, over the stand-in libhackrf."""

import signal

import numpy as np
import pytest

from gnuradio.sale.phy.slot_fit import burst_time_s

from tests.support.radios.air import FREQ

BURST_S = burst_time_s(4096, 2e6)
# Far less than the 0.09 s between a burst and the edges of its slot.
TOLERANCE_S = 0.0055
# As with a PortaPack.
START_DELAY_S = 0.01


def test_a_slow_starting_pair_exchanges_payloads_with_every_burst_in_its_slot(air):
    settings = {"radio": "hackrf", "start_map": 0.4, "frame_slots": 5, "lead_time_s": 0.8}
    nodes = one, two = [
        air.start_station(
            settings | {"address": 1}, hears=[2], ppm=-20, start_delay_s=START_DELAY_S
        ),
        air.start_station(
            settings | {"address": 2}, hears=[1], ppm=20, start_delay_s=START_DELAY_S
        ),
    ]
    air.wait_until(lambda: all(node.latest["frame"] for node in nodes))
    rng = np.random.default_rng(0)
    there, back = [rng.bytes(1500) for _ in range(2)], [rng.bytes(1500) for _ in range(2)]
    for payload, answer in zip(there, back, strict=True):
        one.offer(payload, 2)
        two.offer(answer, 1)
    air.wait_until(
        lambda: all(len(node.said("payload")) == 2 and node.latest["degree"] == 1 for node in nodes)
    )
    air.wait_until(
        lambda: all(node.latest["map"] == pytest.approx(0.5, abs=0.01) for node in nodes)
    )
    assert [node.latest["parent"] for node in nodes] == [None, 1]
    assert [bytes.fromhex(each) for each in two.said("payload")] == there
    assert [bytes.fromhex(each) for each in one.said("payload")] == back

    heard = one.latest["packets_heard"]
    one.stall(1)
    bursts = len(one.bursts())
    air.wait_until(lambda: one.latest["packets_heard"] > heard + 1 and len(one.bursts()) > bursts)

    for node in nodes:
        on_air_s = np.array(node.bursts())
        planned_s = np.array(node.said("planned"))
        assert np.abs(on_air_s[:, :1] - START_DELAY_S - planned_s).min(axis=1).max() < TOLERANCE_S
        assert np.diff(on_air_s) == pytest.approx(BURST_S, abs=1e-4)
        assert not node.events("burst_cut")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_the_transmitter_is_off_after_an_exit_in_mid_burst(air, number):
    flags = ["--policy", "fixed", "--start-map", 1, "--tx-amp", "--tx-gain", 7, "--lna-gain", 24]
    node = air.start_node(1, "hackrf", *flags, gains=False)
    air.wait_until(lambda: node.bursts() and node.events("tx_on", "tx_off")[-1].name == "tx_on")
    node.process.send_signal(number)
    assert node.finish() == 128 + number
    assert node.events("tx_on", "tx_off")[-1].name == "tx_off"

    start_s = node.bursts()[0][0]
    before = node.events("freq", "rate", "bandwidth", "tx_gain", "lna_gain", "rx_gain", "amp")
    assert {event.name: event.value for event in before if event.time_s < start_s} == {
        "freq": FREQ - 2e6,
        "rate": 8e6,
        "bandwidth": 7e6,
        "tx_gain": 7,
        "lna_gain": 24,
        "rx_gain": 16,
        "amp": 1,
    }
    assert "converge in about 160 s" in node.errors
    assert "start at" not in node.errors
    assert "--slot-time 0.2 --packet-bytes 4096 --frame-slots 20" in node.errors


def test_a_lost_device_and_a_missing_one_get_plain_messages(air):
    node = air.start_node(1, "hackrf", "--receive-only", "--frame-slots", 1)
    air.wait_until(lambda: node.latest["frame"] >= 3)
    node.unplug()
    assert node.finish() == 1
    assert node.errors.endswith("Error: the HackRF stopped answering; check its USB cable\n")
    assert not node.events("tx_on")

    node = air.start_node(1, "hackrf")
    assert node.finish() == 1
    assert node.errors.splitlines()[-1].startswith("Error: no HackRF found")
