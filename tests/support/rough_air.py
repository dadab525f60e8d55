"""What a shared band does to bursts, for any modem: tones, echoes and pulses, over noise."""

from functools import partial

import numpy as np

from tests.support.signals import impair, noise, rayleigh, tone

ES_N0_DB = 25
# Where the payload of our burst begins, and the tail after it.
_OPENING_SAMPLES, _TAIL_SAMPLES = 222, 12


def add_tones(rng, heard, burst, db, band, drift=0.0, count=1):
    """Each burst meets new tones, which come on in the gap before it."""
    for _ in range(count):
        frequency = rng.choice([-1, 1]) * rng.uniform(*band)
        heard = heard + tone(rng, len(heard), 10 ** (db / 10), frequency, drift)
    return heard


def add_tone_and_dc(rng, heard, burst, db):
    return add_tones(rng, heard, burst, db, _INSIDE) + 10 ** (db / 20)


def add_echoes(rng, heard, burst, spread):
    return rayleigh(rng, heard, spread)


def add_pulse(rng, heard, burst, db, samples, first=_OPENING_SAMPLES):
    start = rng.integers(burst.start + first, burst.stop - _TAIL_SAMPLES - samples)
    heard[start : start + samples] += noise(rng, samples, 10 ** (db / 10))
    return heard


_INSIDE, _OUTSIDE = (0, 0.34), (0.36, 0.5)
SIGNALS = {
    "A tone outside the band, 20 dB over": partial(add_tones, db=20, band=_OUTSIDE),
    "A tone in the band, 10 dB over": partial(add_tones, db=10, band=_INSIDE),
    "The same, its phase walking 0.01 rad a sample": partial(
        add_tones, db=10, band=_INSIDE, drift=0.01
    ),
    "A tone in the band, as strong as the burst": partial(add_tones, db=0, band=_INSIDE),
    "Two tones in the band, each 10 dB over": partial(add_tones, db=10, band=_INSIDE, count=2),
    "A tone in the band and DC, each 10 dB over": partial(add_tone_and_dc, db=10),
    "Rayleigh echoes, RMS spread 1 sample": partial(add_echoes, spread=1),
    "Rayleigh echoes, RMS spread 2 samples": partial(add_echoes, spread=2),
    "A 40-sample pulse in the payload, 10 dB over": partial(add_pulse, db=10, samples=40),
    "The same, anywhere in the burst": partial(add_pulse, db=10, samples=40, first=0),
    "A 400-sample pulse in the payload, 20 dB over": partial(add_pulse, db=20, samples=400),
}


def rough_stream(rng, bursts, spoil, **impairments):
    """The bursts at a power of 1, each spoilt in its own way, in noise."""
    pieces = []
    for burst in bursts:
        heard = impair(rng, burst / np.sqrt(np.mean(np.abs(burst) ** 2)), **impairments)[0]
        gap = rng.integers(100, 600)
        pieces.append(spoil(rng, np.pad(heard, (gap, 50)), slice(gap, gap + len(burst))))
    stream = np.concatenate([*pieces, np.zeros(500)], dtype=np.complex64)
    return stream + noise(rng, len(stream), 2 / 10 ** (ES_N0_DB / 10))
