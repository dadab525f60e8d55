"""Takes bursts of one length from samples to symbols, the quick way or through the equaliser."""

import math

import numpy as np

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels import matched_filter
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.equaliser import equalise
from gnuradio.sale.phy.kernels.layout import SLACK_SAMPLES, Locks
from gnuradio.sale.phy.kernels.matched_filter import MARGIN, REACH
from gnuradio.sale.phy.kernels.symbols import follow_phase, snr_db, weigh
from gnuradio.sale.phy.pulse import TAIL_SAMPLES


@kernel
def demodulate(
    stream: Samples,
    first: int,
    locks: Locks,
    known: Samples,
    most_error: float,
    rows: Samples,
    figures: Reals,
) -> None:
    """Fill a row of symbols and one of figures for each lock. It equalises if any are `known`."""
    count = rows.shape[1]
    padded = np.empty(2 * (count + TAIL_SAMPLES + MARGIN) - SLACK_SAMPLES, np.complex64)
    filtered = np.empty(2 * (count + REACH), np.complex64)
    for row in range(len(locks)):
        lock, symbols = locks[row], rows[row]
        matched_filter.load(stream, lock.start - first, padded)
        matched_filter.to_baseband(padded, lock)
        matched_filter.match(padded, lock.delay, matched_filter.clock_drift(padded), filtered)
        if len(known):
            slope = equalise(filtered, known, most_error, symbols)
        else:
            for i in range(count):
                symbols[i] = filtered[REACH + 2 * i]
            slope = follow_phase(symbols)
        figures[row, 0], figures[row, 1] = lock.start + lock.delay, math.nan
        figures[row, 2] = lock.carrier + slope / 2
        if not math.isnan(slope):
            figures[row, 1] = snr_db(symbols[len(known) :])
            weigh(symbols)
