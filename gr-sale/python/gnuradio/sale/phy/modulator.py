"""Bytes to a burst of samples."""

import numpy as np

from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.dsp import Samples

# No data can drive a sample's magnitude past this. A HackRF wraps what exceeds 1.
PEAK = 0.9

_PULSE = pulse.taps()
_WORST_SUM = np.sqrt(2) * max(np.abs(_PULSE[0::2]).sum(), np.abs(_PULSE[1::2]).sum())
SYMBOL_ENERGY = float(2 * (PEAK / _WORST_SUM) ** 2)

# Looking up the waveform of four symbols at a time takes a tenth of the time of `np.convolve`.
# Each is a digit in base 5: none, or one of the four.
_LEVELS = np.array([0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * PEAK / _WORST_SUM
_GROUP_SYMBOLS = 4
_GROUP_SAMPLES = _GROUP_SYMBOLS * pulse.SAMPLES_PER_SYMBOL
_REACH_GROUPS = 4  # that the pulses of one group fall in
_PLACE_VALUES = len(_LEVELS) ** np.arange(_GROUP_SYMBOLS)


def _waveforms() -> Samples:
    """By the group that they fall in, then by the symbols."""
    digits = np.arange(len(_LEVELS) ** _GROUP_SYMBOLS)[:, None] // _PLACE_VALUES % len(_LEVELS)
    spare = _REACH_GROUPS * _GROUP_SAMPLES - len(_PULSE)
    starts = range(0, _GROUP_SAMPLES, pulse.SAMPLES_PER_SYMBOL)
    whole = _LEVELS[digits] @ np.array([np.pad(_PULSE, (at, spare - at)) for at in starts])
    return np.array(np.split(whole, _REACH_GROUPS, axis=1), np.complex64)


_WAVEFORMS = _waveforms()


def modulate(payload: bytes, fec: bool = False, version: int = burst_format.VERSION) -> Samples:
    """Return the burst that carries 1 to 8,192 bytes, at two samples per symbol.

    A receiver that knows only version 1 needs coded bursts in that `version`.
    """
    length = burst_format.burst_samples(len(payload), fec)
    bits = burst_format.burst_bits(payload, fec, version)
    digits = np.zeros((length // _GROUP_SAMPLES + 1, _GROUP_SYMBOLS), np.int64)
    digits.ravel()[: len(bits) // 2] = bits[0::2] + bits[0::2] + bits[1::2] + 1
    groups = digits @ _PLACE_VALUES
    rows: Samples = _WAVEFORMS[0].take(groups, axis=0)
    for late in range(1, _REACH_GROUPS):
        rows[late:] += _WAVEFORMS[late].take(groups[:-late], axis=0)
    return rows.ravel()[:length]
