"""Turns a burst's bits into its samples."""

import numpy as np

from gnuradio.sale.phy.dsp import Bits, Reals, Samples


def shape(bits: Bits, taps: Reals, samples: Samples) -> None:
    """Fill `samples` with a pulse for each two bits, which give the signs of I and Q."""
    reach = len(taps) - 1
    signs = np.zeros(len(bits) + 2 * reach, np.float32)
    inner = signs[reach:]
    for index in range(len(bits)):
        inner[index] = 1 - 2 * np.int32(bits[index])
    # The first and the second sample of every symbol each meet every other tap.
    for second in range(2):
        parts = np.zeros(len(samples), np.float32)
        for tap in range(second, len(taps), 2):
            weight, delayed = taps[tap], signs[reach - tap + second :]
            for index in range(len(parts)):
                parts[index] += weight * delayed[index]
        for symbol in range(len(samples) // 2):
            samples[2 * symbol + second] = complex(parts[2 * symbol], parts[2 * symbol + 1])
