"""Measures the real modem's curves, and prints each beside the one that the SINR channel uses.

The left columns are what sim_backend/sale_sim/engine/modem_curves.py should hold.
"""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from scipy.optimize import minimize

from sale_cli.output.printing import print_table
from sale_sim.engine import modem_curves
from sale_sim.engine.modem_curves import Curve
from tests.support.modem_trials import Trials

OFFSETS_DB = np.arange(-1, 2.1, 0.5)
BYTES_AT_EACH_LEVEL = 150_000
LEAST_TRIALS = 40
OTHERS_DB = ([14], [22], [14] * 2, [14] * 4)


def fit(used, share_at):
    """The likeliest curve through shares measured around the one in use."""
    levels_db = used.half_db + OFFSETS_DB
    shares = np.array([share_at(level_db) for level_db in levels_db])

    def surprise(figures):
        chances = Curve(*figures).chance(levels_db).clip(1e-4, 1 - 1e-4)
        return -np.sum(shares * np.log(chances) + (1 - shares) * np.log1p(-chances))

    return [f"{db:.1f}" for db in (*minimize(surprise, used, method="Nelder-Mead").x, *used)]


def packet_row(packet_bytes, fec):
    trials = Trials(packet_bytes, fec)
    count = max(BYTES_AT_EACH_LEVEL // packet_bytes, LEAST_TRIALS)
    used = modem_curves.packet_curve(packet_bytes, fec)
    name = f"{'coded' if fec else 'plain'} packet of {packet_bytes} bytes"
    return [name, *fit(used, lambda db: trials.run(count, [db])[0])]


def overlap_row(fec, others_db):
    """A packet under other bursts, by its Es/N0. What is used allows for `burst_relief`."""
    trials, others = Trials(fec=fec), modem_curves.from_db(others_db)
    harm = 1 + others.sum() - modem_curves.burst_relief(fec) * np.linalg.norm(others)
    used = Curve(*(modem_curves.packet_curve(250, fec) + modem_curves.to_db(harm)))
    name = f"{'coded' if fec else 'plain'} under {len(others)} at {others_db[0]} dB"
    return [name, *fit(used, lambda db: trials.run(200, [db, *others_db])[0])]


def main():
    rows = [packet_row(size, fec) for fec in (False, True) for size in modem_curves.PACKET_BYTES]
    trials = Trials()
    rows.append(["header", *fit(modem_curves.HEADER, lambda db: 1 - trials.run(400, [db])[1])])
    # Eight bursts at once leave no header to find.
    spectrum = fit(modem_curves.SPECTRUM, lambda db: 1 - sum(trials.run(400, [db - 9] * 8)))
    hiding = fit(modem_curves.HIDING, lambda db: trials.run(400, stranger_db=db)[2])
    rows += [["spectrum", *spectrum], ["noise that hides a burst", *hiding]]
    rows += [overlap_row(fec, others_db) for fec in (False, True) for others_db in OTHERS_DB]
    print_table(["curve", "50% at dB", "90% at dB", "used: 50%", "90%"], rows)


if __name__ == "__main__":
    main()
