"""Reads the payloads of many bursts at once.

Each is first read the quick way. Only one that fails pays for the equaliser.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy import burst_format, convolutional
from gnuradio.sale.phy.burst_format import PAYLOAD_START, BurstHeader
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.kernels import interface as kernels
from gnuradio.sale.phy.kernels.interface import Stream
from gnuradio.sale.phy.kernels.layout import Locks

# The equaliser's error, over a symbol's energy, beyond which a plain or a coded burst is lost.
_MOST_ERROR = {False: 0.13, True: 0.24}


class DecodedBurst(NamedTuple):
    """A payload that passed its check."""

    payload: bytes
    start_sample: float
    snr_db: float  # Es/N0
    carrier_offset: float  # in cycles per sample


class Attempt(NamedTuple):
    """One way to read a burst."""

    stream: Stream
    equalise: bool = False
    lock_again: bool = False
    """The stream is not the one in which the burst was locked on to."""


class Decoded(NamedTuple):
    """What came of some bursts."""

    packets: list[DecodedBurst]
    symbols: Samples | None
    """Those of one of the packets, near ±1 ± j."""
    failed: Locks


def read_payloads(
    attempts: Sequence[Attempt],
    locks: Locks,
    header: BurstHeader,
    decoder: convolutional.Viterbi | None,
) -> Decoded:
    """Decode some bursts that have one header."""
    packets: list[DecodedBurst] = []
    shown, symbols = None, burst_format.count_symbols(header.payload_bytes, header.fec)
    for stream, equalise, lock_again in attempts:
        tried = kernels.acquire(stream, locks) if lock_again else locks
        known = burst_format.opening_symbols(header) if equalise else None
        rows, figures = kernels.demodulate(stream, tried, symbols, known, _MOST_ERROR[header.fec])
        hopeful: Sequence[int] = range(len(rows))
        if equalise:
            hopeful = np.flatnonzero(~np.isnan(figures[:, 1])).tolist()
            rows, figures = rows[hopeful], figures[hopeful]
        soft_bits = rows.view(np.float32)[:, 2 * PAYLOAD_START :]
        good = burst_format.read_payloads(soft_bits, header, decoder) if hopeful else {}
        if good:
            measured, shown = figures.tolist(), rows[max(good)]
            packets += [DecodedBurst(payload, *measured[row]) for row, payload in good.items()]
            if len(good) == len(locks):
                return Decoded(packets, shown, locks[:0])
            locks = np.delete(locks, [hopeful[row] for row in good])
    return Decoded(packets, shown, locks)
