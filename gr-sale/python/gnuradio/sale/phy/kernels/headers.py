"""Follows each detection until its burst is whole: locks on, reads the header, and waits.

Those that wait are kept as locks, in order. One whose header is still to come has an `end` of 0.
"""

from typing import Any

import numpy as np

from gnuradio.sale.phy import burst_format
from gnuradio.sale.phy.burst_format import (
    CODE_SIGNS,
    HEADER_SAMPLES,
    HEADER_START,
    PAYLOAD_START,
    VERSION,
    BurstHeader,
)
from gnuradio.sale.phy.dsp import Integers, Samples
from gnuradio.sale.phy.kernels.acquisition import acquire
from gnuradio.sale.phy.kernels.bursts import demodulate
from gnuradio.sale.phy.kernels.carrier_sense import note_signal
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import MOST_OPEN_BURSTS, SLACK_SAMPLES, Locks
from gnuradio.sale.phy.kernels.maths import integer, single
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

from sale_mac.sync.idle import BURST, BUSY, Signals

# The weakest burst that can be decoded scores 0.6, one among strong echoes 0.4, and a false alarm
# seldom half of that.
_LEAST_QUALITY = 0.28
_OWN_EARLY_SAMPLES = 16
_PREAMBLE = burst_format.opening_symbols(BurstHeader(1, False, 1))[:HEADER_START].copy()
_WORDS, _WORD_BITS = CODE_SIGNS.shape

_pack = kernel(burst_format.pack_header)
_unpack = kernel(burst_format.unpack_header)
_count_symbols = kernel(burst_format.count_symbols)


@kernel
def _read_header(symbols: Samples) -> int:
    """Its bits, from a burst's opening symbols. 0 if it is bad or of an unknown version."""
    soft_bits, bits = symbols[HEADER_START:].view(np.float32), 0
    for start in range(0, len(soft_bits), _WORD_BITS):
        heard, likeliest, most = soft_bits[start:], 0, single(0)
        for word in range(_WORDS):
            score = single(0)
            for i in range(_WORD_BITS):
                score += heard[i] * CODE_SIGNS[word, i]
            if score > most:
                likeliest, most = word, score
        bits = bits * _WORDS + likeliest
    payload_bytes, fec, version = _unpack(bits)
    is_known = 1 <= version <= (VERSION if fec else 1)
    return bits if is_known and _pack(payload_bytes, fec, version) == bits else 0


@kernel
def _is_own(start: int, own_starts: Integers) -> bool:
    """A radio's filters delay its own signal by less than a header."""
    is_own = False
    for own in own_starts:
        is_own |= -_OWN_EARLY_SAMPLES <= start - own < HEADER_SAMPLES
    return is_own


@kernel
def _open(stream: Samples, first: int, locks: Locks, last_header: int) -> bool:
    """Fill in one lock, if it has a preamble. A bad header is taken to be like the last."""
    lock, rows = locks[0], np.empty((1, PAYLOAD_START), np.complex64)
    acquire(stream, first, locks, rows)
    if not lock.quality > _LEAST_QUALITY:
        return False
    header = _read_header(rows[0])
    if not header:
        demodulate(stream, first, locks, _PREAMBLE.copy(), 1.0, rows, np.empty((1, 3)))
        header = _read_header(rows[0])
    lock.header, lock.is_guess = header or last_header, not header
    payload_bytes, fec, _ = _unpack(lock.header)
    symbols = _count_symbols(payload_bytes, fec)
    lock.end = lock.start + symbols * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES
    return bool(lock.header)


@kernel
def _is_buried(locks: Locks, sample: int) -> bool:
    """Whether too many of the bursts after the first are open at this sample."""
    later = 0
    for row in range(1, len(locks)):
        if locks[row].start >= sample or later == MOST_OPEN_BURSTS:
            break
        later += locks[row].end > sample
    return later == MOST_OPEN_BURSTS


def follow_bursts(
    stream: Samples,
    first: int,
    starts: Integers,
    own_starts: Integers,
    memory: Any,
    waiting: Locks,
    whole: Locks,
    signals: Signals,
) -> tuple[int, int, int]:
    """Add the detections at `starts` to those `waiting`, and move on each as far as it can go.

    Returns how many bursts are now `whole`, how many `signals` their headers made, and the first
    sample that is still needed.
    """
    state, end = memory[0], first + len(stream)
    for start in starts:
        waiting[state.waiting].start, waiting[state.waiting].end = start, 0
        state.waiting += 1
    count, noted = 0, integer(0)
    for row in range(state.waiting):
        lock = waiting[row]
        if not lock.end and lock.start + HEADER_SAMPLES <= end:
            if _is_own(lock.start, own_starts):
                continue
            if not _open(stream, first, waiting[row : row + 1], state.last_header):
                continue
            if not lock.is_guess:
                state.last_header = lock.header
                noted = note_signal(signals, noted, lock.start, lock.end, BUSY | BURST)
        waiting[count], count = lock, count + 1
    state.waiting = done = 0
    for row in range(count):
        lock = waiting[row]
        if lock.end and _is_buried(waiting[row:count], min(lock.end, end)):
            continue
        if 0 < lock.end <= end + SLACK_SAMPLES:
            whole[done], done = lock, done + 1
        else:
            waiting[state.waiting] = lock
            state.waiting += 1
    return done, int(noted), waiting[0].start if state.waiting else end
