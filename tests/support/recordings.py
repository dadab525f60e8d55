"""Recordings as a recorder would make them. The rate is changed by FFT, unlike the product's."""

import numpy as np
import scipy.signal

from gnuradio.sale.phy.modulator import modulate

from tests.support.signals import noise

PAYLOADS = [np.random.default_rng(size).bytes(size) for size in (250, 1, 250, 40, 250)]
LINES = "".join(f"{payload.hex()}\n" for payload in PAYLOADS)
# Each rate that the tests use gives this many samples a whole number of its own.
_SAMPLES = 20_000
_INTEGERS = {"cu8": ("u1", 127.5, 127.5), "cs8": ("i1", 127, 0), "cs16": ("<i2", 32767, 0)}


def record(rate=2e6, offset_hz=0.0, es_n0_db=25, fec=False):
    """Return `PAYLOADS` from a network at 2e6 as heard at `rate`, and each one's first sample."""
    stream, starts, position = np.zeros(_SAMPLES, np.complex64), [], 701
    for payload in PAYLOADS:
        burst = modulate(payload, fec)
        stream[position : position + len(burst)] = burst
        starts.append(position * rate / 2e6)
        position += len(burst) + 777
    power = np.mean(np.abs(modulate(PAYLOADS[0])) ** 2)
    heard = scipy.signal.resample(stream, round(_SAMPLES * rate / 2e6))
    heard = heard * np.exp(2j * np.pi * offset_hz / rate * np.arange(len(heard)))
    heard += noise(np.random.default_rng(0), len(heard), power * rate / 1e6 / 10 ** (es_n0_db / 10))
    return (heard / 2).astype(np.complex64), starts


def stored(samples, sample_type):
    """The bytes of a file of that type. Integers clip at 1."""
    parts = samples.astype(np.complex64).view(np.float32)
    if sample_type not in _INTEGERS:
        return parts.astype({"cf32": "<f4", "cf64": "<f8"}[sample_type]).tobytes()
    part, scale, middle = _INTEGERS[sample_type]
    return np.rint(parts.clip(-1, 1) * scale + middle).astype(part).tobytes()
