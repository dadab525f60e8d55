"""Bytes to a burst of samples."""

import numpy as np

from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.kernels import interface as kernels

# No data can drive a sample's magnitude past this. A HackRF wraps what exceeds 1.
PEAK = 0.9

_PULSE = pulse.taps()
_WORST_SUM = np.sqrt(2) * max(np.abs(_PULSE[0::2]).sum(), np.abs(_PULSE[1::2]).sum())
SYMBOL_ENERGY = float(2 * (PEAK / _WORST_SUM) ** 2)
_TAPS = (_PULSE * PEAK / _WORST_SUM).astype(np.float32)


def modulate(payload: bytes, fec: bool = False, version: int = burst_format.VERSION) -> Samples:
    """Return the burst that carries 1 to 8,192 bytes, at two samples per symbol.

    A receiver that knows only version 1 needs coded bursts in that `version`.
    """
    burst_format.burst_samples(len(payload), fec)  # refuses a size that no burst has
    return kernels.shape(burst_format.burst_bits(payload, fec, version), _TAPS)
