"""Holds the samples that the receiver still needs, and finds the signals and bursts in them."""

import math
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.burst_format import HEADER_SAMPLES, MAX_PAYLOAD_BYTES, burst_samples
from gnuradio.sale.phy.demodulator import Attempt
from gnuradio.sale.phy.dsp import Integers, Samples
from gnuradio.sale.phy.kernels import layout
from gnuradio.sale.phy.kernels.interface import Stream, load
from gnuradio.sale.phy.kernels.layout import BLOCK_SAMPLES, HISTORY_SAMPLES, Locks

from sale_mac.sync.idle import Signals

BATCH_SAMPLES = 2**18
"""Enough to spread Python's cost per call over many bursts, and little enough to stay in cache."""

_MOST_TONES = 4
_MOST_HELD_SAMPLES = BATCH_SAMPLES + burst_samples(MAX_PAYLOAD_BYTES, True) + 2 * HISTORY_SAMPLES
# A hundred times what noise gives. Any more in a batch are left out.
_MOST_STARTS = BATCH_SAMPLES // 32
_MOST_WAITING = _MOST_STARTS + layout.MOST_OPEN_BURSTS + HEADER_SAMPLES
_MOST_SIGNALS = _MOST_WAITING + 3 * (BATCH_SAMPLES // BLOCK_SAMPLES + 1)
_FLOOR_OVER_MEAN = 0.7


class Findings(NamedTuple):
    """What a batch of the stream held. The next search overwrites it."""

    bursts: Locks
    """Those whose last sample is now in."""
    signals: Signals
    carrier: bool


class FrontEnd:
    """The stream as it came, and as it is without its tones."""

    def __init__(self) -> None:
        self._kernels = load()
        self._raw, self._cleaned = np.empty((2, _MOST_HELD_SAMPLES), np.complex64)
        self._starts = np.empty(_MOST_STARTS, np.int64)
        self._waiting, self._whole = np.empty((2, _MOST_WAITING), layout.LOCK)
        self._signals = np.empty((_MOST_SIGNALS, 3), np.int64)
        self._following = np.zeros(1, layout.FOLLOWING)
        self._sensing = np.zeros(1, layout.SENSING)
        self._sensing["floor"] = math.inf
        self.restart()

    def restart(self) -> None:
        """Start a new count of samples. The noise floor and the last header stay."""
        self.searched = self._end = self._needed_from = 0
        self._first = self._changed_until = self._carrier_until = -HISTORY_SAMPLES
        self._raw[:HISTORY_SAMPLES] = self._cleaned[:HISTORY_SAMPLES] = 0
        self._tones = np.zeros(_MOST_TONES, layout.TONE)
        self._following["waiting"] = 0
        for field in set(layout.SENSING.names or ()) - {"floor", "never_paused"}:
            self._sensing[field] = 0

    @property
    def noise_floor(self) -> float | None:
        """The noise's mean power, or None until the receiver has listened."""
        floor = float(self._sensing["floor"][0])
        return floor / _FLOOR_OVER_MEAN if floor < math.inf else None

    def attempts(self, bursts: Locks) -> list[Attempt]:
        """The ways to read some bursts, in the order in which to try them."""
        count, first_sample = self._end - self._first, bursts["start"][0]
        cleaned = Stream(self._cleaned[:count], self._first)
        usual = [Attempt(cleaned), Attempt(cleaned, equalise=True)]
        if self._changed_until <= first_sample:
            return usual
        # Steady DC is taken out more cleanly by the preamble's measure of it than by following it.
        # And under what seemed a carrier there may be just a payload that looks like one.
        raw = Attempt(Stream(self._raw[:count], self._first), lock_again=True)
        return [raw, *usual] if self._carrier_until <= first_sample else [*usual, raw]

    def search(self, samples: Samples, own_edges: Integers, own_starts: Integers) -> Findings:
        """Take up to BATCH_SAMPLES more. The other two are as for `Receiver.receive`."""
        if len(samples) > BATCH_SAMPLES:
            raise ValueError(f"{len(samples)} samples are more than a batch")
        count = self._append(samples)
        history = self.searched - HISTORY_SAMPLES - self._first
        starts, sensed, carrier, is_changed, carrier_until = self._kernels.scan(
            self._raw[history:count],
            self._cleaned[history:count],
            self.searched,
            len(samples),
            own_edges,
            self._tones,
            self._sensing,
            self._starts,
            self._signals,
        )
        self.searched = self._end - self._end % BLOCK_SAMPLES
        if is_changed:
            self._changed_until = self.searched
            self._carrier_until = carrier_until or self._carrier_until
        whole, headers, self._needed_from = self._kernels.follow_bursts(
            self._cleaned[:count],
            self._first,
            self._starts[:starts],
            own_starts,
            self._following,
            self._waiting,
            self._whole,
            self._signals[sensed:],
        )
        return Findings(self._whole[:whole], self._signals[: sensed + headers], carrier)

    def _append(self, samples: Samples) -> int:
        """Forget what is no longer needed, and return how many samples are then held."""
        first = max(min(self._needed_from, self.searched - HISTORY_SAMPLES), self._first)
        kept, count = slice(first - self._first, self._end - self._first), self._end - first
        self._raw[:count], self._cleaned[:count] = self._raw[kept], self._cleaned[kept]
        if samples.dtype != self._raw.dtype:
            with np.errstate(all="ignore"):  # what is too large is dealt with later
                samples = samples.astype(np.complex64)
        self._raw[count : count + len(samples)] = samples
        self._first, self._end = first, self._end + len(samples)
        return count + len(samples)
