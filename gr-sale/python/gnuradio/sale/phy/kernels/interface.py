"""The kernels as the modem calls them. They check no index, so their callers size the arrays."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES, PAYLOAD_START, burst_symbols
from gnuradio.sale.phy.dsp import Bits, Reals, Samples
from gnuradio.sale.phy.kernels.layout import FOLLOWING, LOCK, SENSING, TONE, Locks
from gnuradio.sale.phy.pulse import TAIL_SAMPLES

from sale_mac.errors import SaleError
from sale_mac.sync import idle

_MOST_SYMBOLS = burst_symbols(MAX_PAYLOAD_BYTES, fec=True)
_NO_SYMBOLS: Samples = np.zeros(0, np.complex64)


class Stream(NamedTuple):
    """The samples at hand, and the number of the first."""

    samples: Samples
    first: int


def acquire(stream: Stream, locks: Locks) -> Locks:
    """Return new locks on the same starts."""
    locks = locks.copy()
    load().acquire(*stream, locks, np.empty((len(locks), PAYLOAD_START), np.complex64))
    return locks


def demodulate(
    stream: Stream, locks: Locks, symbols: int, known: Samples | None = None, most_error: float = 1
) -> tuple[Samples, Reals]:
    """Return for each lock a row of symbols near ±1 ± j, and a row of its start, SNR and carrier.

    Given the `known` symbols that open the bursts, it equalises. Where that misses by more than
    `most_error` of a symbol's energy it gives up, and the SNR is NaN.
    """
    known = _NO_SYMBOLS if known is None else known
    if not len(known) < symbols <= _MOST_SYMBOLS:
        raise ValueError(f"no burst has {symbols} symbols of which {len(known)} are known")
    rows, figures = np.empty((len(locks), symbols), np.complex64), np.empty((len(locks), 3))
    load().demodulate(*stream, locks, known, float(most_error), rows, figures)
    return rows, figures


def shape(bits: Bits, samples: Samples) -> None:
    """Fill `samples` with a burst for each row of bits, at a symbol and two samples to two bits."""
    bursts = samples.reshape(len(bits), bits.shape[1] + 2 * TAIL_SAMPLES)
    load().shape(np.packbits(bits, axis=1), bits.shape[1], bursts)


class _Compiled(NamedTuple):
    """The kernels that Python calls."""

    scan: Callable[..., tuple[int, int, bool, bool, int]]
    follow_bursts: Callable[..., tuple[int, int, int]]
    acquire: Callable[..., None]
    demodulate: Callable[..., None]
    shape: Callable[..., None]
    put_on_clock: Callable[..., None]
    tally_slots: idle.Tally


@functools.cache
def load() -> _Compiled:
    """Import numba and make the kernels ready. That is slow, so only a modem asks for it."""
    try:
        from gnuradio.sale.phy.kernels import (
            acquisition,
            bursts,
            carrier_sense,
            headers,
            scanning,
            shaping,
        )
        from gnuradio.sale.phy.kernels.compiling import cached, entry
    except ImportError as error:
        raise SaleError(
            f"the modem needs numba ({error}); install it with pip, or python3-numba with apt"
        ) from error
    samples, rows, numbers = _NO_SYMBOLS, np.zeros((2, 2), np.complex64), np.zeros(2, np.int64)
    locks, tones, sensing, memory = (np.zeros(2, each) for each in (LOCK, TONE, SENSING, FOLLOWING))
    signals = np.zeros((2, 3), np.int64)
    with cached():
        return _Compiled(
            entry(scanning.scan, samples, samples, 0, 0, numbers, tones, sensing, numbers, signals),
            entry(
                headers.follow_bursts, samples, 0, numbers, numbers, memory, locks, locks, signals
            ),
            entry(acquisition.acquire, samples, 0, locks, rows),
            entry(bursts.demodulate, samples, 0, locks, samples, 0.0, rows, np.zeros((2, 3))),
            entry(shaping.shape, np.zeros((2, 2), np.uint8), 0, rows, brief=True),
            entry(carrier_sense.put_on_clock, signals, 0, 0.0, brief=True),
            entry(idle.tally_slots, signals, 0, 0, 0, 0, True, brief=True),
        )
