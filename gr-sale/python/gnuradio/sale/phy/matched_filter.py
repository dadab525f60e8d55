"""Samples to symbols, for many bursts of one length at once.

A burst is filtered in segments, by FFT. Each segment gets a delay of its own, which follows
the drift between the sender's sample clock and ours.
"""

import functools
import math

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import as_strided

from gnuradio.sale.phy import pulse
from gnuradio.sale.phy.acquisition import MIDDLE_SAMPLE, Locks
from gnuradio.sale.phy.dsp import Reals, Samples, phasor, tone, unwrapped_phase

_SEGMENT_SYMBOLS = 512
# Each side of a segment has room for the pulse's tail and for 100 ppm over the longest burst.
_MARGIN_SAMPLES = 24
_MOST_DRIFT = 200e-6
_LEAD_SAMPLES = _MARGIN_SAMPLES - pulse.TAIL_SAMPLES


def to_symbols(bursts: Samples, locks: Locks, count: int) -> Samples:
    """Return the first `count` symbols of each row, scaled to lie near ±1 ± j."""
    segments = math.ceil(count / _SEGMENT_SYMBOLS)
    hop = math.ceil(count / segments) * pulse.SAMPLES_PER_SYMBOL
    size = 32 * scipy.fft.next_fast_len(math.ceil((hop + 2 * _MARGIN_SAMPLES) / 32), real=True)

    padded = np.zeros((len(bursts), (segments - 1) * hop + size), np.complex64)
    baseband = padded[:, _LEAD_SAMPLES : _LEAD_SAMPLES + bursts.shape[1]]
    np.subtract(bursts, locks["dc"][:, None], out=baseband)
    baseband *= tone(-locks["carrier"], bursts.shape[1], 1 / locks["gain"])
    row, item = padded.strides
    spectra = scipy.fft.fft(
        as_strided(padded, (len(bursts), segments, size), (row, hop * item, item))
    )
    spectra *= _response(size)
    positive, negative = spectra[..., : size // 2], spectra[..., size // 2 :]

    middles = (np.arange(segments) + 0.5) * hop + pulse.TAIL_SAMPLES - MIDDLE_SAMPLE
    delay = locks["delay"][:, None] + _drift(positive, negative, middles)[:, None] * middles
    # Adding the two halves of the spectrum keeps every second sample.
    folded = negative * phasor(-delay / 2)[..., None]
    folded += positive
    folded *= tone(delay / size, size // 2)
    filtered = scipy.fft.ifft(folded, overwrite_x=True)
    kept = filtered[..., _MARGIN_SAMPLES // 2 : (_MARGIN_SAMPLES + hop) // 2]
    symbols: Samples = kept.reshape(len(bursts), -1)[:, :count]
    return symbols


def _drift(positive: Samples, negative: Samples, middles: Reals) -> Reals:
    """Return how fast each burst's delay grows, in samples per sample.

    The roll-off holds each frequency twice, one symbol rate apart, and the phase between the
    two copies turns by half a cycle per sample of delay (Godard's timing detector).
    """
    if len(middles) == 1:
        return np.zeros(len(positive))
    edge = round(positive.shape[-1] * (1 - pulse.ROLL_OFF) / 2)
    twins = np.einsum("bsi,bsi->bs", positive[..., edge:-edge], negative[..., edge:-edge].conj())
    delay = -2 * unwrapped_phase(twins)
    spread = middles - middles.mean()
    slope = (delay * spread).sum(axis=1) / (spread * spread).sum()
    plausible: Reals = np.clip(slope, -_MOST_DRIFT, _MOST_DRIFT)
    return plausible


@functools.lru_cache(maxsize=64)
def _response(size: int) -> Samples:
    gain = pulse.response(np.fft.fftfreq(size, 1.0)) / math.sqrt(pulse.SAMPLES_PER_SYMBOL)
    return gain.astype(np.complex64)
