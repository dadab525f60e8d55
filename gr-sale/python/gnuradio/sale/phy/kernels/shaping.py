"""Turns bursts' bits into their samples, by adding up stretches of waveform from a table."""

import numpy as np

from gnuradio.sale.phy import pulse
from gnuradio.sale.phy.dsp import Bits, Reals, Samples

_TAPS = pulse.sending_taps()
# A bit lasts one sample, and each sample has two parts.
_STRETCH_PARTS = 64


def _stretches(bits: int) -> Reals:
    """The waveform of each run of so many bits, two of which give the signs of I and Q."""
    signs = 1 - 2 * (np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1)
    table = np.zeros((2**bits, _STRETCH_PARTS // 2, 2), np.float32)
    for bit in range(bits):
        start = bit - bit % 2
        table[:, start : start + len(_TAPS), bit % 2] += signs[:, bit, None] * _TAPS
    return table.reshape(2**bits, _STRETCH_PARTS)


_OF_BYTE, _OF_SYMBOL = _stretches(8), _stretches(2)


def shape(packed: Bits, bits: int, bursts: Samples) -> None:
    """Fill each row of `bursts` from so many bits of a row of `packed` bytes."""
    for row in range(len(packed)):
        parts = bursts[row].view(np.float32)
        for i in range(len(parts)):
            parts[i] = 0
        for byte in range(bits // 8):
            stretch, later = _OF_BYTE[packed[row, byte]], parts[16 * byte :]
            for i in range(_STRETCH_PARTS):
                later[i] += stretch[i]
        for bit in range(bits - bits % 8, bits, 2):
            stretch, later = (
                _OF_SYMBOL[packed[row, bit // 8] >> (6 - bit % 8) & 3],
                parts[2 * bit :],
            )
            for i in range(2 * len(_TAPS)):
                later[i] += stretch[i]
