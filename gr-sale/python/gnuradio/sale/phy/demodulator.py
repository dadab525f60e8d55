"""Reads the header, and then the payload, of many bursts at once.

Each is first read the quick way. Only one that fails pays for the equaliser.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy import burst_format, convolutional
from gnuradio.sale.phy.burst_format import HEADER_START, PAYLOAD_START, BurstHeader
from gnuradio.sale.phy.dsp import Integers, Samples
from gnuradio.sale.phy.kernels import interface as kernels
from gnuradio.sale.phy.kernels.interface import Stream
from gnuradio.sale.phy.kernels.layout import Locks
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

HEADER_SAMPLES = PAYLOAD_START * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES
# The weakest burst that can be decoded scores 0.6, one among strong echoes 0.4, and a false alarm
# seldom half of that.
_LEAST_QUALITY = 0.28
# The equaliser's error, over a symbol's energy, beyond which a plain or a coded burst is lost.
_MOST_ERROR = {False: 0.13, True: 0.24}
_PREAMBLE = burst_format.opening_symbols(BurstHeader(1, False, 1))[:HEADER_START]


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


Decoded = tuple[DecodedBurst, Samples]
"""A packet, and the symbols near ±1 ± j that it was read from."""


def read_headers(stream: Stream, starts: Integers) -> tuple[Locks, list[BurstHeader | None]]:
    """Lock on to those starts that have a preamble. The header is None where it is bad."""
    locks, rows = kernels.acquire(stream, starts)
    believable = locks["quality"] > _LEAST_QUALITY
    locks = locks[believable]
    headers = burst_format.read_headers(rows[believable, HEADER_START:].view(np.float32))
    if bad := [row for row, header in enumerate(headers) if header is None]:
        _, rows = kernels.demodulate(stream, locks[bad], PAYLOAD_START, _PREAMBLE)
        again = burst_format.read_headers(rows[:, HEADER_START:].view(np.float32))
        for row, header in zip(bad, again, strict=True):
            headers[row] = header
    return locks, headers


def read_payloads(
    attempts: Sequence[Attempt],
    locks: Locks,
    header: BurstHeader,
    decoder: convolutional.Viterbi | None,
) -> list[Decoded | None]:
    """Decode some bursts that have one header, with None for each that fails."""
    packets: list[Decoded | None] = [None] * len(locks)
    failed = list(range(len(locks)))
    symbols = burst_format.burst_symbols(header.payload_bytes, header.fec)
    known = burst_format.opening_symbols(header)
    for stream, equalise, lock_again in attempts:
        tried, opening = locks[failed], known if equalise else None
        if lock_again:
            tried, _ = kernels.acquire(stream, tried["start"])
        tried, rows = kernels.demodulate(stream, tried, symbols, opening, _MOST_ERROR[header.fec])
        for row, packet in _decide(tried, rows, header, decoder):
            packets[failed[row]] = packet
        if not (failed := [row for row in failed if packets[row] is None]):
            break
    return packets


def _decide(
    locks: Locks, rows: Samples, header: BurstHeader, decoder: convolutional.Viterbi | None
) -> Iterator[tuple[int, Decoded]]:
    figures = locks.tolist()
    hopeful = [row for row, (*_, snr_db) in enumerate(figures) if not math.isnan(snr_db)]
    if not hopeful:
        return
    soft_bits = (rows if len(hopeful) == len(rows) else rows[hopeful])[:, PAYLOAD_START:]
    payloads = burst_format.read_payloads(soft_bits.view(np.float32), header, decoder)
    for row, payload in zip(hopeful, payloads, strict=True):
        if payload is not None:
            start, delay, carrier, *_, snr_db = figures[row]
            yield row, (DecodedBurst(payload, start + delay, snr_db, carrier), rows[row])
