"""The physics of the IQ channel. It knows waveforms and clocks, but no packets and no slots.

True time is counted in samples of a perfect clock.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.channels.iq.waveform import Waveform
from gnuradio.sale.phy.dsp import Samples, keep_freed_memory, phasor, tone
from gnuradio.sale.phy.modulator import SYMBOL_ENERGY

from sale_mac.sync import NS_PER_S
from sale_sim.engine.site import Site

NOISE_POWER = 1e-4
_MAX_UPTIME_S = 1000


class Burst(NamedTuple):
    """A waveform on the air, between two true times."""

    start: float
    end: float
    waveform: Waveform


@dataclass
class SimulatedRadio:
    """One node's clock, carrier and noise, and the bursts that it has queued."""

    switched_on: float
    first_sample: int  # what its clock read then, in samples
    clock_rate: float
    carrier: float  # its offset, in cycles per true sample
    noise: np.random.Generator
    samples_heard: int = 0
    bursts: list[Burst] = field(default_factory=list)

    def true_time(self, sample: float) -> float:
        """The time of a sample, counted from when it was switched on."""
        return self.switched_on + sample / self.clock_rate

    def samples_in(self, start: float, end: float) -> range:
        """The samples that it takes between two true times."""
        first, stop = ((time - self.switched_on) * self.clock_rate for time in (start, end))
        return range(math.ceil(first), math.ceil(stop))


class Air:
    """Works out the samples that each radio hears.

    Radios send timed bursts. Each hears the sum of its neighbours', unless it is sending.
    A `site` adds its fading and the ups and downs of its noise.
    """

    def __init__(self, settings: IqSettings, seed: int, site: Site | None = None) -> None:
        self._site = site
        self.now = 0
        self.radios: dict[int, SimulatedRadio] = {}
        self._settings = settings
        self._seed = seed
        self._paths: dict[tuple[int, int], tuple[complex, float]] = {}
        keep_freed_memory()

    def switch_on(self, address: int, within: int) -> None:
        """Add a radio, which starts at some time in the next `within` samples."""
        settings, rng = self._settings, self._generator(0, address, self.now)
        start = self.now + rng.uniform(0, within)
        carrier = rng.uniform(-1, 1) * settings.carrier_offset_hz / settings.samp_rate
        if settings.sync == "device":
            first_sample, clock_rate = math.ceil(start), 1.0
            start = first_sample
        else:
            first_sample = int(rng.random() * _MAX_UPTIME_S * settings.samp_rate)
            clock_rate = 1 + rng.uniform(-1e-6, 1e-6) * settings.clock_ppm
        self.radios[address] = SimulatedRadio(start, first_sample, clock_rate, carrier, rng)

    def clock_ns(self, address: int) -> int:
        """What a radio's clock reads at the next sample that it hears."""
        radio = self.radios[address]
        return round(
            (radio.first_sample + radio.samples_heard) * NS_PER_S / self._settings.samp_rate
        )

    def send(self, address: int, time_ns: int, samples: Samples) -> Burst | None:
        """Queue a burst for a time on the radio's clock. None if that time has passed."""
        radio = self.radios[address]
        sample = time_ns * self._settings.samp_rate / NS_PER_S - radio.first_sample
        start, end = radio.true_time(sample), radio.true_time(sample + len(samples))
        if start < max([self.now, *(burst.end for burst in radio.bursts[-1:])]):
            return None
        radio.bursts.append(Burst(start, end, Waveform(samples)))
        return radio.bursts[-1]

    def hear(
        self,
        address: int,
        losses: Mapping[int, float],
        until: int,
        snrs_db: Mapping[int, float] | None = None,
    ) -> Samples:
        """A radio's samples up to a true time.

        `losses` has each neighbour's chance of a dropout, and `snrs_db` any levels that are given.
        """
        radio = self.radios[address]
        wanted = range(radio.samples_heard, radio.samples_in(self.now, until).stop)
        heard = np.zeros(len(wanted), np.complex64)
        for neighbour, loss in losses.items():
            sender = self.radios[neighbour]
            gain, delay = self._path(address, neighbour)
            if snrs_db:
                gain *= _amplitude(snrs_db[neighbour]) / abs(gain)
            for burst in sender.bursts:
                span = _overlap(wanted, radio.samples_in(burst.start + delay, burst.end + delay))
                if span and not (loss and self._drops_out(address, neighbour, burst, loss)):
                    faded = gain * self._fade(address, neighbour, burst)
                    arriving = _arriving(burst, sender, radio, span, faded, delay)
                    heard[span.start - wanted.start : span.stop - wanted.start] += arriving
        # The antenna switch cuts the receiver off while the radio sends.
        for burst in radio.bursts:
            if span := _overlap(wanted, radio.samples_in(burst.start, burst.end)):
                heard[span.start - wanted.start : span.stop - wanted.start] = 0
        heard += self._noise(radio, wanted)
        radio.samples_heard += len(wanted)
        return heard

    def advance(self, until: int) -> None:
        """Move on, once every radio has heard up to this time."""
        self.now = until
        horizon = until - self._settings.delay_s * self._settings.samp_rate
        for radio in self.radios.values():
            radio.bursts = [burst for burst in radio.bursts if burst.end > horizon]

    def _path(self, one: int, other: int) -> tuple[complex, float]:
        """The gain and the delay of a link, which are the same both ways."""
        ends = min(one, other), max(one, other)
        if ends not in self._paths:
            settings, rng = self._settings, self._generator(1, *ends)
            snr_db = settings.snr_db + rng.uniform(-1, 1) * settings.snr_spread_db
            gain = _amplitude(snr_db) * complex(np.exp(2j * np.pi * rng.random()))
            self._paths[ends] = gain, rng.random() * settings.delay_s * settings.samp_rate
        return self._paths[ends]

    def _drops_out(self, receiver: int, sender: int, burst: Burst, loss: float) -> bool:
        return self._generator(2, receiver, sender, int(burst.start)).random() < loss

    def _fade(self, receiver: int, sender: int, burst: Burst) -> float:
        """The factor on one burst's amplitude."""
        if not (self._site and (spread_db := self._site.settings.fading_db)):
            return 1.0
        rng = self._generator(3, receiver, sender, int(burst.start))
        return math.pow(10, rng.normal(0, spread_db) / 20)

    def _noise(self, radio: SimulatedRadio, wanted: range) -> Samples:
        noise = _white_noise(radio.noise, len(wanted))
        if self._site and self._site.settings.noise_trace:
            # A stranger keeps to nobody's slots, so each reading lasts a slot of true time.
            times = radio.switched_on + np.arange(wanted.start, wanted.stop) / radio.clock_rate
            slots = times // (self._settings.slot_s() * self._settings.samp_rate)
            noise *= np.sqrt(self._site.noise.during(slots.astype(np.int64))[0], dtype=np.float32)
        return noise

    def _generator(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=purpose))


def _amplitude(snr_db: float) -> float:
    return math.sqrt(10 ** (snr_db / 10) * NOISE_POWER / SYMBOL_ENERGY)


def _white_noise(rng: np.random.Generator, count: int) -> Samples:
    """Box and Muller's method, which takes a third of the time of `standard_normal`."""
    level, cycles = rng.random((2, count), np.float32)
    noise: Samples = phasor(cycles) * np.sqrt(np.log(1 - level) * np.float32(-NOISE_POWER))
    return noise


def _overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _arriving(
    burst: Burst,
    sender: SimulatedRadio,
    receiver: SimulatedRadio,
    span: range,
    gain: complex,
    delay: float,
) -> Samples:
    start = receiver.true_time(span.start)
    into_burst = (start - delay - burst.start) * sender.clock_rate
    values = burst.waveform.sample(into_burst, sender.clock_rate / receiver.clock_rate, len(span))
    carrier = sender.carrier - receiver.carrier
    at_start = np.array(gain * np.exp(2j * np.pi * (carrier * start % 1)), np.complex64)
    values *= tone(np.array(carrier / receiver.clock_rate), len(span), at_start)
    return values
