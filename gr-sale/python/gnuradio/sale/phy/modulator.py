"""Bytes to a burst of samples."""

import numpy as np

from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.dsp import Samples

# No data can drive a sample's magnitude past this. A HackRF wraps what exceeds 1.
PEAK = 0.9

_PULSE = pulse.taps()
_WORST_SUM = np.sqrt(2) * max(np.abs(_PULSE[0::2]).sum(), np.abs(_PULSE[1::2]).sum())
SYMBOL_ENERGY = float(2 * (PEAK / _WORST_SUM) ** 2)

# Shaping rows of symbols by one matrix product takes a quarter of the time of `np.convolve`.
# A row is so long that its pulses reach into the next row and no further.
_ROW_SYMBOLS = pulse.TAIL_SAMPLES
_ROW_SAMPLES = _ROW_SYMBOLS * pulse.SAMPLES_PER_SYMBOL
_ROW_PULSES = [
    np.pad(_PULSE * PEAK / _WORST_SUM, (start, 2 * _ROW_SAMPLES - len(_PULSE) - start))
    for start in range(0, _ROW_SAMPLES, pulse.SAMPLES_PER_SYMBOL)
]
_SHAPING = np.kron(_ROW_PULSES, np.eye(2)).astype(np.float32)  # for I and Q in turn


def modulate(payload: bytes, fec: bool = False) -> Samples:
    """Return the burst that carries 1 to 8,192 bytes, at two samples per symbol."""
    length = burst_format.burst_samples(len(payload), fec)
    bits = burst_format.burst_bits(payload, fec)
    levels = np.zeros((length // _ROW_SAMPLES + 1, len(_SHAPING)), np.float32)
    levels.ravel()[: len(bits)] = 1 - 2 * bits.astype(np.float32)
    shaped = (levels @ _SHAPING).view(np.complex64)
    rows: Samples = shaped[:, :_ROW_SAMPLES].copy()
    rows[1:] += shaped[:-1, _ROW_SAMPLES:]
    return rows.ravel()[:length]
