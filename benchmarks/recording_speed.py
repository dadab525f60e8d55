"""How fast `sale demodulate` gets through a cs16 recording at each of the usual rates.

The baseline only resamples the same samples, all at once, with `scipy.signal.resample_poly`.
Times are CPU times, without start-up and without reading the file.
"""

import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.signal

from gnuradio.sale.phy.receiver import Receiver
from gnuradio.sale.recordings.decoder import Contest
from gnuradio.sale.recordings.reading import Reading
from gnuradio.sale.recordings.sample_types import SAMPLE_TYPES, to_samples

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.support.recordings import PAYLOADS, record, stored

RATES = (1.5e6, 2e6, 2.048e6, 2.4e6, 3.2e6, 20e6, 61.44e6)
SAMPLES = 5_000_000
PIECE_BYTES = 2**20


def main():
    Receiver().receive(record()[0])  # The first use loads the modem.
    print("Rate, Msps   Decoded, Msps   Lost   resample_poly, Msps")
    for rate in RATES:
        once = record(rate, es_n0_db=16)[0]
        repeats = SAMPLES // len(once)
        data, part = stored(np.tile(once / 4, repeats), "cs16"), SAMPLE_TYPES["cs16"]
        pieces = [data[at : at + PIECE_BYTES] for at in range(0, len(data), PIECE_BYTES)]
        samples, ratio = to_samples(data, part), Fraction(2_000_000, int(rate))

        start = time.process_time()
        found = sum(map(len, Contest([Reading(part, rate, 2e6)], fec=False).packets(pieces)))
        middle = time.process_time()
        scipy.signal.resample_poly(samples, *ratio.as_integer_ratio())
        ours, theirs = middle - start, time.process_time() - middle

        millions, lost = len(samples) / 1e6, repeats * len(PAYLOADS) - found
        baseline = f"{millions / theirs:.1f}" if ratio != 1 else ""
        print(f"{rate / 1e6:10g}   {millions / ours:13.1f}   {lost:4}   {baseline:>19}")


if __name__ == "__main__":
    main()
