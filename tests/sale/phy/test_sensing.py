"""What the receiver and the idle counter together make of our bursts and of strangers' signals."""

import numpy as np
import pytest
from scipy.signal import lfilter

from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.modulator import SYMBOL_ENERGY, modulate
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.sync import IdleCounter, Timeline
from tests.support.signals import noise, tone

SLOT, BURST, SLOTS = 2500, burst_samples(250), 400
BURST_POWER = SYMBOL_ENERGY / 2
NOISE_POWER = BURST_POWER / 100


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def count(stream, slot=SLOT, burst=BURST, own=()):
    """A nanosecond stands for a sample. Returns the counter and the receiver."""
    receiver, counter = Receiver(), IdleCounter(Timeline(slot, slot - burst))
    counter.sent([start for start, _ in own])
    for piece in np.split(stream, range(9973, len(stream), 9973)):
        start, found = receiver.listened_samples, receiver.receive(piece, np.ravel(own))
        counter.listened((start, receiver.listened_samples), found.sensed)
    return counter, receiver


def idle_share(counter):
    listened, idle = counter.take()
    assert listened > SLOTS / 5
    return idle / listened


def network(rng, nodes, access_probability, in_step=True):
    """The air of a clique that starts after a quiet slot, with paths that differ by ±5 dB."""
    air = noise(rng, (SLOTS + 1) * SLOT, NOISE_POWER)
    for _ in range(nodes):
        turning = np.exp(2j * np.pi * (rng.random() + rng.uniform(-0.02, 0.02) * np.arange(BURST)))
        burst = modulate(rng.bytes(250)) * turning * 10 ** (rng.uniform(-5, 5) / 20)
        offset = (SLOT - BURST) // 2 + rng.integers(10 if in_step else SLOT)
        for slot in 1 + np.flatnonzero(rng.random(SLOTS - 1) < access_probability):
            air[slot * SLOT + offset :][:BURST] += burst
    return air


def pulses(rng, count):
    return noise(rng, count, 10 * BURST_POWER) * (np.arange(count) % 1740 < 130)


def wifi(rng, count):
    """Loud for about a third of the time, in spells of a slot or so."""
    levels = np.repeat(rng.choice([0, 0, 0, 0, 3, 30], count // 2000 + 1), 2000)[:count]
    return noise(rng, count, BURST_POWER) * np.sqrt(levels)


def carrier(rng, count):
    return tone(rng, count, BURST_POWER / 10, rng.uniform(0.05, 0.2))


def strong_carrier(rng, count):
    return tone(rng, count, 10 * BURST_POWER, rng.uniform(-0.3, 0.3), drift=0.003)


def carrier_outside(rng, count):
    return tone(rng, count, 100 * BURST_POWER, 0.44, drift=0.003)


def pulses_like_ours(rng, count):
    return np.resize(modulate(rng.bytes(8000))[300:-20], count) * (np.arange(count) % 1740 < 200)


STRANGERS = [pulses, wifi, carrier, strong_carrier, carrier_outside, pulses_like_ours]


@pytest.mark.parametrize("stranger", STRANGERS)
def test_a_stranger_leaves_the_slots_idle_and_is_counted(rng, stranger):
    air = network(rng, 0, 0)
    counter, _ = count(air + stranger(rng, len(air)))
    assert idle_share(counter) == 1
    assert counter.foreign_slots > SLOTS / 3


@pytest.mark.parametrize("stranger", STRANGERS)
def test_under_a_stranger_the_idle_share_is_still_the_neighbours(rng, stranger):
    air = network(rng, 4, 0.2)
    counter, _ = count(air + stranger(rng, len(air)))
    assert idle_share(counter) == pytest.approx(0.8**4, abs=0.08)


@pytest.mark.parametrize("stranger", [None, *STRANGERS])
@pytest.mark.parametrize("in_step", [True, False])
@pytest.mark.parametrize("nodes", [30, 100])
def test_a_jam_leaves_no_slot_idle(rng, nodes, in_step, stranger):
    air = network(rng, nodes, 0.3, in_step)
    if stranger:
        air[SLOT:] += stranger(rng, len(air) - SLOT)
    assert idle_share(count(air)[0]) < 0.05


def test_a_node_that_starts_in_a_jam_with_no_pause_senses_it(rng):
    counter, _ = count(network(rng, 30, 0.3, in_step=False)[10 * SLOT :])
    assert idle_share(counter) < 0.05


def test_a_short_beacon_like_ours_does_not_fill_a_long_slot(rng):
    slot, burst = 400_000, burst_samples(4096)
    air = noise(rng, 5 * slot, NOISE_POWER)
    air.reshape(-1, slot // 2)[:, 190_000:192_000] += modulate(rng.bytes(500))[500:2500]
    assert count(air, slot, burst)[0].take() == (5, 5)


def test_noise_that_a_narrow_filter_has_shaped_is_no_burst(rng):
    shaped = lfilter([1, 2, 1], 1, noise(rng, SLOTS * SLOT, NOISE_POWER))
    counter, _ = count(shaped)
    assert (idle_share(counter), counter.foreign_slots) == (1, 0)


def test_a_quieter_port_while_sending_stays_out_of_the_noise_floor(rng):
    air = network(rng, 0, 0)
    own = [(start, start + BURST) for start in range(SLOT + 117, SLOTS * SLOT, 2 * SLOT)]
    for start, end in own:
        air[start:end] *= 10 ** (-8 / 20)
    counter, receiver = count(air, own=own)
    assert (idle_share(counter), counter.foreign_slots) == (1, 0)
    assert 10 * np.log10(receiver.noise_floor / NOISE_POWER) == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize(
    ("gain", "limit", "clips"), [(4, 1, True), (0.4, 1, False), (4, 99, False)]
)
def test_slots_that_reach_full_scale_are_counted(rng, gain, limit, clips):
    air = (gain * network(rng, 1, 0.5)).view(np.float32).clip(-limit, limit).view(np.complex64)
    counter, _ = count(air)
    listened, idle = counter.take()
    assert counter.clipped_slots == (listened - idle) * clips
