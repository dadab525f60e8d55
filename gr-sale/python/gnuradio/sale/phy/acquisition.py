"""Measures carrier, delay, gain and DC offset on the preambles of many bursts at once."""

from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from gnuradio.sale.phy import preamble, pulse
from gnuradio.sale.phy.dsp import Samples, peak_position, tone

# All that is known of a burst before its payload is read.
LOCK = np.dtype(
    [
        ("start", np.int64),  # the sample at which it starts, to within two
        ("delay", np.float64),  # the rest of its start, in samples
        ("carrier", np.float64),  # in cycles per sample
        ("gain", np.complex64),  # with the carrier's phase at `start`
        ("dc", np.complex64),
        ("quality", np.float32),  # the share of the energy that the preamble explains
        ("payload_bytes", np.int64),
        ("fec", np.bool_),
        ("end", np.int64),
    ]
)
Locks = NDArray[Any]

# The part of a burst that the header's pulses do not reach.
_WINDOW = slice(8, 136)
MIDDLE_SAMPLE = (_WINDOW.start + _WINDOW.stop) / 2
_DELAYS = np.linspace(-2, 2, 9)
# Summing four samples before the FFT still leaves carriers of ±1/8 cycle per sample.
_SUMMED = 4
_CARRIER_BINS = 128


def _template(delay: float) -> Samples:
    impulses = np.zeros(len(preamble.SIGNS) * pulse.SAMPLES_PER_SYMBOL)
    impulses[:: pulse.SAMPLES_PER_SYMBOL] = preamble.SIGNS
    return ((1 + 1j) * np.convolve(impulses, pulse.taps(delay))[_WINDOW]).astype(np.complex64)


_TEMPLATES = np.array([_template(delay) for delay in _DELAYS])
_NORMS = np.linalg.norm(_TEMPLATES, axis=1)
_MATCHED = (_TEMPLATES / _NORMS[:, None]).conj()


def acquire(bursts: Samples) -> Locks:
    """Return a lock for each row, whose first sample is where the detector put a burst."""
    window = bursts[:, _WINDOW]
    mean = window.mean(axis=1)
    centred = window - mean[:, None]

    bare_carrier = centred * _MATCHED[len(_DELAYS) // 2]
    summed = np.einsum("bij->bi", bare_carrier.reshape(len(bursts), -1, _SUMMED))
    summed[:, 1::2] *= -1  # puts zero frequency in the middle bin
    peak = peak_position(np.abs(scipy.fft.fft(summed, _CARRIER_BINS)))
    carrier = (peak / _CARRIER_BINS - 0.5) / _SUMMED

    unwind = tone(-carrier, _WINDOW.stop)[:, _WINDOW]
    matches = np.einsum("bi,di->bd", centred * unwind, _MATCHED)
    best = peak_position(np.abs(matches))
    nearest = np.rint(best).astype(int)
    match = matches[np.arange(len(bursts)), nearest]
    gain = match / _NORMS[nearest]
    parts = centred.view(np.float32)

    locks = np.zeros(len(bursts), LOCK)
    locks["delay"] = _DELAYS[0] + best * (_DELAYS[1] - _DELAYS[0])
    locks["carrier"] = carrier
    locks["gain"] = gain
    locks["quality"] = np.abs(match) ** 2 / np.einsum("bi,bi->b", parts, parts)
    # A carrier offset gives the preamble a mean of its own, which is not the receiver's DC.
    locks["dc"] = mean - gain * (_TEMPLATES[nearest] * unwind.conj()).mean(axis=1)
    return locks
