"""Bytes to a burst of samples."""

import numpy as np
from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.dsp import Samples

# No data can drive a sample's magnitude past this. A HackRF wraps what exceeds 1.
PEAK = 0.9

_PULSE = pulse.taps()
_WORST_SUM = np.sqrt(2) * max(np.abs(_PULSE[0::2]).sum(), np.abs(_PULSE[1::2]).sum())
_BRANCHES = np.append(_PULSE * PEAK / _WORST_SUM, 0).astype(np.float32).reshape(-1, 2).T

SYMBOL_ENERGY = float(2 * (PEAK / _WORST_SUM) ** 2)


def modulate(payload: bytes, fec: bool = False) -> Samples:
    """Return the burst that carries 1 to 8,192 bytes, at two samples per symbol."""
    burst = np.empty(burst_format.burst_samples(len(payload), fec), np.complex64)
    levels = 1 - 2 * burst_format.burst_bits(payload, fec).astype(np.float32)
    symbols = levels.view(np.complex64)
    for phase, branch in enumerate(_BRANCHES):
        burst[phase :: pulse.SAMPLES_PER_SYMBOL] = np.convolve(symbols, branch)
    return burst
