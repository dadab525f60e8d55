"""The zeros that a USRP needs around a burst, and the room that they take in a slot.

The lead-in goes before, while the amplifier settles. The tail goes after, since the up-converter
stops at a burst's end and loses what its filters still hold.
"""

import math
from typing import NamedTuple

from sale_mac.sync import NS_PER_S

DEFAULT_LEAD_IN_S = 50e-6
MAX_LEAD_IN_S = 0.01
# A B2xx loses up to 27.
TAIL_SAMPLES = 64
# For the device to end one burst before the next is due.
_PAUSE_SAMPLES = 2


def longest_lead_in_s(guard_s: float, samp_rate: float) -> float:
    """What the guard between two bursts leaves beside the tail of the first."""
    samples = math.floor(round(guard_s * samp_rate, 2))
    return (samples - TAIL_SAMPLES - _PAUSE_SAMPLES) / samp_rate


def least_guard_s(lead_in_s: float, samp_rate: float) -> float:
    """Also the most by which the transmitter is on for longer than a burst."""
    return (math.ceil(lead_in_s * samp_rate) + TAIL_SAMPLES + _PAUSE_SAMPLES) / samp_rate


class Placed(NamedTuple):
    """When a burst begins and ends with its padding, and how many zeros lead it."""

    start_ns: int
    end_ns: int
    lead_in_samples: int


class Padder:
    """Fits the padding of each burst behind that of the one before."""

    def __init__(self, samp_rate: float, lead_in_s: float) -> None:
        self.lead_in_samples = round(lead_in_s * samp_rate)
        self._sample_ns = NS_PER_S / samp_rate
        self._free_ns = 0

    def place(self, due_ns: int, samples: int, earliest_ns: int) -> Placed | None:
        """None for a burst that is late, or that overlaps the signal of the one before.

        A burst keeps its time, and gives up as much of its lead-in as it must. One that is due
        within the last tail, as when slots are steered, waits for the end of that.
        """
        room = math.floor(round((due_ns - self._free_ns) / self._sample_ns, 2)) - _PAUSE_SAMPLES
        lead_in = min(self.lead_in_samples, room)
        start_ns = due_ns - round(lead_in * self._sample_ns)
        if start_ns < earliest_ns or room < -TAIL_SAMPLES - _PAUSE_SAMPLES:
            return None
        lead_in = max(lead_in, 0)
        self._free_ns = start_ns + round((lead_in + samples + TAIL_SAMPLES) * self._sample_ns)
        return Placed(start_ns, self._free_ns, lead_in)
