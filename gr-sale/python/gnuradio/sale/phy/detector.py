"""Finds preambles in a stream, and measures its power on the way."""

import numpy as np

from gnuradio.sale.phy import preamble
from gnuradio.sale.phy.dsp import Integers, Reals, Samples
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

BLOCK_SAMPLES = 64
# A score of 36 allows 14 of the 64 changes to be wrong. Noise reaches it a few times in a
# million samples, and those fail the header's check.
_THRESHOLD = 36
# The samples that one score rests on, with the smoothing and a neighbour on each side.
_SPAN = preamble.CHANGES * SAMPLES_PER_SYMBOL + 4
# A burst is always reported before the search is this far past its start.
DELAY_SAMPLES = TAIL_SAMPLES + _SPAN


class Detector:
    """Finds where bursts seem to start.

    Looks only at signs, so that no gain, impulse or strong neighbour moves its threshold.
    """

    def __init__(self) -> None:
        self.searched = 0
        self._history = np.zeros(_SPAN, np.complex64)

    def search(self, samples: Samples) -> tuple[Integers, Samples, Reals]:
        """Take the next whole blocks.

        Return where bursts seem to start, the samples less their DC, and each block's power.
        """
        centred = np.empty(_SPAN + len(samples), np.complex64)
        centred[:_SPAN] = self._history
        blocks = samples.reshape(-1, BLOCK_SAMPLES)
        dc = np.einsum("ij->i", blocks) * np.float32(1 / BLOCK_SAMPLES)
        np.subtract(blocks, dc[:, None], out=centred[_SPAN:].reshape(blocks.shape))
        parts = centred[_SPAN:].view(np.float32).reshape(len(blocks), -1)
        power = np.einsum("ij,ij->i", parts, parts) / BLOCK_SAMPLES

        # A peak at i has its first symbol at i + 1, as the smoothing takes a sample off each end.
        starts = _peaks(_scores(centred)) + (self.searched - _SPAN + 1 - TAIL_SAMPLES)
        self._history = centred[-_SPAN:].copy()
        self.searched += len(samples)
        return starts, centred[_SPAN:], power


def _scores(samples: Samples) -> Integers:
    # The filter 1 2 1 comes within 0.3 dB of the matched one for two additions.
    parts = samples.view(np.float32)
    for _ in range(2):
        parts = parts[2:] + parts[:-2]
    products = parts[2 * SAMPLES_PER_SYMBOL :] * parts[: -2 * SAMPLES_PER_SYMBOL]
    same_sign = (products[0::2] + products[1::2] > 0).view(np.int8)
    return preamble.correlate(same_sign + same_sign - np.int8(1))


def _peaks(scores: Integers) -> Integers:
    high = np.flatnonzero(scores[1:-1] >= _THRESHOLD) + 1
    peaks: Integers = high[(scores[high] > scores[high - 1]) & (scores[high] >= scores[high + 1])]
    return peaks
