"""Holds the samples that the receiver still needs, cleans them of tones, and searches them."""

from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.carrier_sense import Span, spans_of
from gnuradio.sale.phy.demodulator import Attempt
from gnuradio.sale.phy.dsp import Integers, Reals, Samples
from gnuradio.sale.phy.kernels import interface as kernels
from gnuradio.sale.phy.kernels.interface import Stream
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES, HISTORY_SAMPLES

# Squares of anything larger would overflow. Such samples count as zeros, like NaN.
_LARGEST_SAMPLE = 1e15
# Samples beyond 1 come from no converter, so they cannot have been clipped by one.
_FULL_SCALE = (0.95, 1.001)


class Findings(NamedTuple):
    """What some whole blocks of the stream held."""

    first_sample: int
    starts: Integers
    """Where bursts seem to start."""
    lags: Samples
    """For each block, its correlation at 0, 1 and 2 samples, once tones and DC are out."""
    carriers: Reals
    """For each block, the power of the tones that were taken out."""


class FrontEnd:
    """The stream as it came, and as it is without its tones."""

    def __init__(self) -> None:
        self.searched = 0
        self.cleaned = Stream(np.zeros(HISTORY_SAMPLES, np.complex64), -HISTORY_SAMPLES)
        self._raw = self.cleaned
        self._tones = kernels.new_tones()
        self._changed_until = self._carrier_until = -HISTORY_SAMPLES

    @property
    def end_sample(self) -> int:
        return self._raw.first + len(self._raw.samples)

    def attempts(self, first_sample: int) -> list[Attempt]:
        """The ways to read the bursts from this sample on, in the order in which to try them."""
        usual = [Attempt(self.cleaned), Attempt(self.cleaned, equalise=True)]
        if self._changed_until <= first_sample:
            return usual
        # Steady DC is taken out more cleanly by the preamble's measure of it than by following it.
        # And under what seemed a carrier there may be just a payload that looks like one.
        raw = Attempt(self._raw, lock_again=True)
        return [raw, *usual] if self._carrier_until <= first_sample else [*usual, raw]

    def append(self, samples: Samples, needed_from: int) -> list[Span]:
        """Take more samples, forget those no longer needed, and return the spans that clipped."""
        first, end = min(needed_from, self.searched - HISTORY_SAMPLES), self.end_sample
        kept = self._raw.samples[first - self._raw.first :]
        raw = np.concatenate([kept, samples], dtype=np.complex64)
        clipped = _check_levels(raw[len(kept) :].view(np.float32), end)
        done = self.cleaned.samples[first - self._raw.first : self.searched - self._raw.first]
        self.cleaned = Stream(np.concatenate([done, raw[len(done) :]]), first)
        self._raw = Stream(raw, first)
        return clipped

    def search(self) -> Findings:
        """Clean and search what was appended. Call it once after each `append`."""
        first = self.searched
        carriers, changed = kernels.remove_tones(self._tones, self.cleaned, self._raw, first)
        starts, lags = kernels.detect(self.cleaned, first)
        self.searched += len(lags) * BLOCK_SAMPLES
        if changed:
            self._changed_until = self.searched
            if carriers.any():
                self._carrier_until = first + (carriers.nonzero()[0][-1].item() + 1) * BLOCK_SAMPLES
        return Findings(first, starts, lags, carriers)


def _check_levels(parts: Reals, first_sample: int) -> list[Span]:
    """Zero what is no sample, and find what reached full scale."""
    peak = max(-parts.min(), parts.max())
    if not peak < _LARGEST_SAMPLE:
        parts[~(np.abs(parts) < _LARGEST_SAMPLE)] = 0
    elif _FULL_SCALE[0] < peak < _FULL_SCALE[1]:
        blocks = np.arange(0, len(parts), 2 * BLOCK_SAMPLES)
        clipped = np.maximum.reduceat(np.abs(parts), blocks) > _FULL_SCALE[0]
        return spans_of(clipped, first_sample, BLOCK_SAMPLES)
    return []
