"""Tells the operator of a radio that sends at its lowest gain where to start.

The figures are estimates from the devices' full power, which is alike however wide their ranges.
"""

import logging
from typing import NamedTuple

_CABLE_BACK_OFF_DB = 15
# Antennas a few metres apart lose less than the pads do.
_ANTENNA_BACK_OFF_DB = 25

_log = logging.getLogger("gnuradio.sale")


class GainRange(NamedTuple):
    """The gains that a device has in one direction."""

    lowest_db: float
    highest_db: float

    def nearest(self, gain_db: float) -> float:
        return min(max(gain_db, self.lowest_db), self.highest_db)

    def __str__(self) -> str:
        return f"from {self.lowest_db:g} to {self.highest_db:g} dB"


def advise_usrp(tx: GainRange, rx: GainRange) -> None:
    rx_db = rx.nearest(round(sum(rx) / 2))
    cable, antennas = (
        f"--tx-gain {tx.nearest(round(tx.highest_db - back_off_db)):g} --rx-gain {rx_db:g}"
        for back_off_db in (_CABLE_BACK_OFF_DB, _ANTENNA_BACK_OFF_DB)
    )
    _advise("USRP", f"{tx} to transmit, and {rx} to receive", cable, antennas)


def advise_hackrf() -> None:
    ranges = "from 0 to 47 dB to transmit, and to 40 dB (LNA) and 62 dB to receive"
    cable, antennas = (f"--tx-gain {db} --lna-gain 24 --rx-gain 24" for db in (40, 30))
    _advise("HackRF", ranges, cable, antennas)


def _advise(device: str, ranges: str, cable: str, antennas: str) -> None:
    # A warning, so that a flowgraph that has not set up logging shows it too.
    _log.warning(
        f"This {device} sends at its lowest gain, and may not be heard. Its gains go {ranges}.\n"
        f"On a cable with 60 dB of pads, start at {cable}.\n"
        f"With antennas a few metres apart, start at {antennas}."
    )
