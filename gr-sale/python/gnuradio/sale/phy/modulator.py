"""Bytes to bursts of samples."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gnuradio.sale.phy import burst_format, pulse
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.kernels import interface as kernels

SYMBOL_ENERGY = float(2 * np.sum(pulse.sending_taps() ** 2))


def modulate(payload: bytes, fec: bool = False, version: int = burst_format.VERSION) -> Samples:
    """Return the burst that carries 1 to 8,192 bytes, at two samples per symbol.

    A receiver that knows only version 1 needs coded bursts in that `version`.
    """
    samples = np.empty(burst_format.burst_samples(len(payload), fec), np.complex64)
    modulate_into(samples, [payload], fec, version)
    return samples


def modulate_into(samples: Samples, payloads: Sequence[bytes], fec: bool, version: int) -> None:
    """Fill `samples` with the payloads' bursts, end to end. Those of one size are made at once."""
    for size, group in groupby(payloads, len):
        alike = list(group)
        count = len(alike) * burst_format.burst_samples(size, fec)  # refuses a size that none has
        kernels.shape(burst_format.burst_bits(alike, fec, version), samples[:count])
        samples = samples[count:]
