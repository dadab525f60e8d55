"""The kernels as the modem calls them. They check no index, so their arrays are sized here."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES, PAYLOAD_START, burst_symbols
from gnuradio.sale.phy.dsp import Bits, Integers, Reals, Samples
from gnuradio.sale.phy.kernels.layout import (
    APART_SAMPLES,
    BLOCK_SAMPLES,
    HISTORY_SAMPLES,
    LOCK,
    TONE,
    Locks,
    Tones,
)

from sale_mac.errors import SaleError

_MOST_TONES = 4
_MOST_SYMBOLS = burst_symbols(MAX_PAYLOAD_BYTES, fec=True)
_NO_SYMBOLS: Samples = np.zeros(0, np.complex64)


class Stream(NamedTuple):
    """The samples at hand, and the number of the first."""

    samples: Samples
    first: int


def new_tones() -> Tones:
    """The memory of `remove_tones`, with no tone in it."""
    return np.zeros(_MOST_TONES, TONE)


def remove_tones(tones: Tones, copy: Stream, raw: Stream, first: int) -> tuple[Reals, bool]:
    """Clean a copy from `first`. Return each whole block's carrier power, and if any changed."""
    cleaned = _with_history(copy, first)
    carriers = np.empty((len(cleaned) - HISTORY_SAMPLES) // BLOCK_SAMPLES, np.float32)
    followed = load().remove_tones(tones, cleaned, _with_history(raw, first), first, carriers)
    return carriers, followed > 0


def detect(stream: Stream, first: int) -> tuple[Integers, Samples]:
    """Search the whole blocks from `first`.

    Return where bursts seem to start, and each block's correlation at lags of 0, 1 and 2 samples.
    """
    samples = _with_history(stream, first)
    lags = np.empty(((len(samples) - HISTORY_SAMPLES) // BLOCK_SAMPLES, 3), np.complex64)
    starts = np.empty(len(samples) // APART_SAMPLES, np.int64)
    found = load().detect(samples[: HISTORY_SAMPLES + len(lags) * BLOCK_SAMPLES], starts, lags)
    return starts[:found] + first, lags


def acquire(stream: Stream, starts: Integers) -> tuple[Locks, Samples]:
    """Return a lock for each start, and a row with the symbols of its preamble and header."""
    locks = np.zeros(len(starts), LOCK)
    locks["start"] = starts
    rows = np.empty((len(starts), PAYLOAD_START), np.complex64)
    load().acquire(*stream, locks, rows)
    return locks, rows


def demodulate(
    stream: Stream, locks: Locks, symbols: int, known: Samples | None = None, most_error: float = 1
) -> tuple[Locks, Samples]:
    """Return refined locks, and a row of symbols near ±1 ± j for each.

    Given the `known` symbols that open the bursts, it equalises. Where that misses by more than
    `most_error` of a symbol's energy it gives up, and the lock's SNR is NaN.
    """
    known = _NO_SYMBOLS if known is None else known
    if not len(known) < symbols <= _MOST_SYMBOLS:
        raise ValueError(f"no burst has {symbols} symbols of which {len(known)} are known")
    locks, rows = locks.copy(), np.empty((len(locks), symbols), np.complex64)
    load().demodulate(*stream, locks, known, most_error, rows)
    return locks, rows


def shape(bits: Bits, taps: Reals) -> Samples:
    """Return a pulse for each two bits, at two samples per symbol. `taps` are odd in number."""
    samples = np.empty(len(bits) + len(taps) - 1, np.complex64)
    load().shape(bits, taps, samples)
    return samples


def _with_history(stream: Stream, first: int) -> Samples:
    if not HISTORY_SAMPLES <= first - stream.first <= len(stream.samples):
        raise ValueError(f"sample {first} and its history are not at hand")
    return stream.samples[first - stream.first - HISTORY_SAMPLES :]


class _Compiled(NamedTuple):
    """The kernels that Python calls."""

    remove_tones: Callable[..., int]
    detect: Callable[..., int]
    acquire: Callable[..., None]
    demodulate: Callable[..., None]
    shape: Callable[..., None]


@functools.cache
def load() -> _Compiled:
    """Import numba and make the kernels ready. That is slow, so only a modem asks for it."""
    try:
        from gnuradio.sale.phy.kernels import acquisition, bursts, detector, shaping, tones
        from gnuradio.sale.phy.kernels.compiling import cached, entry
    except ImportError as error:
        raise SaleError(
            f"the modem needs numba ({error}); install it with pip, or python3-numba with apt"
        ) from error
    samples, rows, locks = _NO_SYMBOLS, np.zeros((2, 2), np.complex64), np.zeros(2, LOCK)
    reals = np.zeros(2, np.float32)
    with cached():
        return _Compiled(
            entry(tones.remove_tones, new_tones(), samples, samples, 0, reals),
            entry(detector.detect, samples, np.zeros(2, np.int64), rows),
            entry(acquisition.acquire, samples, 0, locks, rows),
            entry(bursts.demodulate, samples, 0, locks, samples, 0.0, rows),
            entry(shaping.shape, np.zeros(2, np.uint8), reals, samples, brief=True),
        )
