"""Measures the signals in some samples, knowing nothing of their rate.

Frequencies and widths are in cycles per sample.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal

from gnuradio.sale.phy.dsp import Integers, Reals, Samples

BLOCK_SAMPLES = 128
_MOST_BINS = 2048
# A block of noise seldom has this many times the power of a quiet one, and two in a row never.
_LOUD = 1.8
# A carrier is this many times as high as the bins around it, and a steady signal as the floor.
_CARRIER_HEIGHT = 30
_STEADY_HEIGHT = 10
# A weaker spur harms nothing.
_LEAST_CARRIER_SHARE = 0.03
_LINE_BINS = 9


class Band(NamedTuple):
    """Where a modulated signal lies."""

    centre: float
    width: float  # at half power, which for our pulse is the symbol rate
    height_db: float  # over the noise, which for our bursts is Es/N0
    in_bursts: bool
    symbol_rate: float | None  # if the signal's power beats at one


class Emissions(NamedTuple):
    """What stands out of the noise."""

    carrier: float | None
    band: Band | None


def measure(samples: Samples) -> Emissions:
    """Find the strongest carrier and the strongest modulated signal. DC counts as neither."""
    blocks = samples[: len(samples) // BLOCK_SAMPLES * BLOCK_SAMPLES].reshape(-1, BLOCK_SAMPLES)
    blocks = blocks - blocks.mean()
    blocks /= np.abs(blocks).max() or 1
    bins = int(np.clip(2 ** int(np.log2(blocks.size / 16)), 64, _MOST_BINS))
    whole = _density(blocks, bins)
    smooth = _without_lines(whole)
    peak = int(np.argmax(whole - smooth))
    is_carrier = whole[peak] > max(
        _CARRIER_HEIGHT * _without_lines(whole, 3 * _LINE_BINS)[peak],
        _LEAST_CARRIER_SHARE * whole.sum(),
    )
    carrier = _wrapped(peak / bins) if is_carrier else None

    power = np.mean(np.abs(blocks) ** 2, axis=1)
    loud = power > max(_LOUD * np.quantile(power, 0.05), 1e-4 * power.max())
    loud = scipy.ndimage.binary_opening(loud, [True, True])
    if in_bursts := bool(loud.any()):
        background = _without_lines(_density(blocks[~loud], bins))
        smooth = _without_lines(_density(blocks[loud], bins))
        blocks[~loud] = 0
    else:
        background = np.full(bins, np.quantile(smooth, 0.15))
    excess = smooth - background
    stands_out = excess.max() > (1 if in_bursts else _STEADY_HEIGHT) * np.median(background)
    # The skirts of a carrier are no second signal.
    if not stands_out or (is_carrier and excess.sum() < 0.01 * whole.sum()):
        return Emissions(carrier, None)
    inside = _strongest_band(excess)
    centre, width = _wrapped(inside.mean() / bins), len(inside) / bins
    beat = _symbol_rate(blocks.ravel(), centre, width)
    # With neither pauses nor a beat, this is noise in the shape of the recorder's filter.
    if not in_bursts and beat is None and abs(centre) < 0.05 < width:
        return Emissions(carrier, None)
    # Faint bursts leave some of their blocks among the quiet ones, but only in their own bins.
    noise = min(np.median(background[inside % bins]), np.median(background))
    level = max(np.median(smooth[inside % bins]) - noise, 1e-3 * noise)
    height_db = float(10 * np.log10(level / max(noise, 1e-6 * level)))
    return Emissions(carrier, Band(centre, width, height_db, in_bursts, beat))


def _density(blocks: Samples, bins: int) -> Reals:
    samples = blocks.ravel()
    density: Reals = scipy.signal.welch(
        samples, nperseg=min(bins, len(samples)), nfft=bins, detrend=False, return_onesided=False
    )[1]
    return density


def _without_lines(density: Reals, bins: int = _LINE_BINS) -> Reals:
    smooth: Reals = scipy.ndimage.median_filter(density, bins, mode="wrap")
    return smooth


def _wrapped(frequency: float) -> float:
    return float((frequency + 0.5) % 1 - 0.5)


def _strongest_band(excess: Reals) -> Integers:
    """The run of bins around the peak that hold half its plateau. It may pass either end."""
    rough_width = np.count_nonzero(excess > excess.max() / 4)
    smooth = scipy.ndimage.uniform_filter1d(excess, rough_width // 6 | 1, mode="wrap")
    peak = int(smooth.argmax())
    low = np.flatnonzero(np.roll(smooth, -peak) < np.median(smooth[smooth > smooth.max() / 2]) / 2)
    if not len(low):
        return np.arange(len(excess)) - len(excess) // 2
    return np.arange(peak + int(low[-1]) + 1 - len(excess), peak + int(low[0]))


def _symbol_rate(samples: Samples, centre: float, width: float) -> float | None:
    """The power of a train of pulses beats at their rate, which is sought near `width`."""
    size = scipy.fft.next_fast_len(max(len(samples), 2**16))
    reach = min(round(0.75 * width * size), size // 2)
    bins = round(centre * size) + np.arange(-reach, reach)
    # Four samples a symbol or more keep the beat apart from its alias.
    band = scipy.fft.ifft(
        scipy.fft.fft(samples, size)[bins % size], scipy.fft.next_fast_len(round(4 * width * size))
    )
    first, last = round(0.8 * width * size), round(1.25 * width * size)
    beats = np.abs(scipy.fft.rfft(np.abs(band) ** 2)[first:last]) ** 2
    # Bursts beat out of step with each other, which breaks the line up into speckles.
    spread = max(1, width * size / 4000)
    beats = scipy.ndimage.gaussian_filter1d(beats, spread)
    heights = beats / scipy.ndimage.uniform_filter1d(beats, len(beats) // 6 | 1)
    # Chance peaks are the lower, the more speckles the smoothing took in.
    speckles = max(1, 3.5 * spread * np.count_nonzero(samples) / size)
    is_line = heights.max() > 1.2 + 5 / speckles**0.5 + 3 / speckles
    return (first + int(heights.argmax())) / size if is_line else None
