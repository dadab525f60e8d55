"""The root-raised-cosine pulse, at two samples per symbol."""

import numpy as np

from gnuradio.sale.phy.dsp import Reals

SAMPLES_PER_SYMBOL = 2
ROLL_OFF = 0.35
TAIL_SAMPLES = 12  # on each side of the pulse's peak
# No data can drive a sample's magnitude past this. A HackRF wraps what exceeds 1.
PEAK = 0.9


def response(frequency: Reals) -> Reals:
    """Return the pulse's spectrum at frequencies given in cycles per sample."""
    into_roll_off = (np.abs(frequency) * SAMPLES_PER_SYMBOL - (1 - ROLL_OFF) / 2) / ROLL_OFF
    spectrum: Reals = np.cos(np.pi / 2 * np.clip(into_roll_off, 0, 1))
    return spectrum


def taps(delay: float = 0.0) -> Reals:
    """Return the pulse, of unit energy, with its peak `TAIL_SAMPLES + delay` samples in."""
    frequency = np.fft.rfftfreq(1024, 1.0)
    shift = np.exp(-2j * np.pi * frequency * (TAIL_SAMPLES + delay))
    pulse = np.fft.irfft(response(frequency) * shift)[: 2 * TAIL_SAMPLES + 1]
    scaled: Reals = pulse / np.linalg.norm(pulse)
    return scaled


def sending_taps() -> Reals:
    """Return the pulse at the height at which it is sent, on I and on Q."""
    pulse = taps()
    worst_sum = np.sqrt(2) * max(np.abs(pulse[0::2]).sum(), np.abs(pulse[1::2]).sum())
    scaled: Reals = pulse * PEAK / worst_sum
    return scaled
