"""Runs a stream through the modem's receiver, and keeps what is needed to measure it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.receiver import Receiver
from gnuradio.sale.selftest.readings import Listening, decibels

from sale_mac.sync import NS_PER_S
from sale_mac.sync.idle import BUSY, CLIPPED

_BLOCK_SAMPLES = 64
_LEAST_ARRIVALS = 6


class Heard(NamedTuple):
    """A packet on a tape."""

    payload: bytes
    time_ns: int
    snr_db: float


class Tape:
    """One spell of reception, with a receiver of its own. Positions count its samples."""

    def __init__(self, samp_rate: float) -> None:
        self.packets: list[Heard] = []
        self.end_ns = 0
        """The device's time at the end of the tape."""
        self._samp_rate = samp_rate
        self._receiver = Receiver(fec=True)
        self._length = 0
        self._runs: list[tuple[int, int]] = []  # time and position at which each unbroken one began
        self._arrivals: list[tuple[float, int]] = []  # the host's time, and the length by then
        self._busy: list[tuple[int, int]] = []
        self._clipped: list[tuple[int, int]] = []
        self._power: list[NDArray[np.float32]] = []
        self._left_over: Samples = np.zeros(0, np.complex64)

    def add(self, samples: Samples, time_ns: int, host_s: float) -> None:
        """Take samples that begin at the device's `time_ns`, and came at `host_s`."""
        if not self._runs or abs(time_ns - self.end_ns) > NS_PER_S / self._samp_rate:
            self._receiver.restart()
            self._runs.append((time_ns, self._length))
        run_ns, first = self._runs[-1]
        reception = self._receiver.receive(samples)
        self.packets += [
            Heard(packet.payload, run_ns + self._to_ns(packet.start_sample), packet.snr_db)
            for packet in reception.packets
        ]
        self._busy += [(first + start, first + end) for start, end in reception.sensed.spans(BUSY)]
        clipped = reception.sensed.spans(CLIPPED)
        self._clipped += [(first + start, first + end) for start, end in clipped]
        blocks = np.concatenate([self._left_over, samples])
        whole = len(blocks) - len(blocks) % _BLOCK_SAMPLES
        self._left_over = blocks[whole:]
        self._power.append((np.abs(blocks[:whole]) ** 2).reshape(-1, _BLOCK_SAMPLES).mean(axis=1))
        self._length += len(samples)
        self.end_ns = time_ns + self._to_ns(len(samples))
        self._arrivals.append((host_s, self._length))

    def summarise(self, seconds: float, burst_samples: int) -> Listening:
        busy, clipped = self._mark(self._busy), self._mark(self._clipped)
        per_burst = -(-burst_samples // _BLOCK_SAMPLES)
        hit = busy[: len(busy) - len(busy) % per_burst].reshape(-1, per_burst).any(axis=1)
        floor = self._receiver.noise_floor
        return Listening(
            seconds=seconds,
            samp_rate=self._delivered_rate(),
            breaks=max(len(self._runs) - 1, 0),
            noise_floor_dbfs=decibels(floor) if floor else None,
            clipped_share=_share(clipped),
            busy_share=_share(busy),
            hit_share=_share(np.asarray(hit)),
            packets=len(self.packets),
        )

    def power_in(self, starts_ns: Sequence[int], samples: int) -> float:
        """The power that is typical of these windows. Quantiles leave out passing signals."""
        power = np.concatenate([np.zeros(0), *self._power])
        windows = (power[self._at(start_ns, samples)] for start_ns in starts_ns)
        levels = [np.median(window) for window in windows if len(window)]
        return float(np.quantile(levels, 0.25)) if levels else 0.0

    def count_clipped(self, starts_ns: Sequence[int], samples: int) -> int:
        clipped = self._mark(self._clipped)
        return sum(bool(clipped[self._at(each, samples)].any()) for each in starts_ns)

    def _at(self, start_ns: int, samples: int) -> slice:
        """The blocks of a window."""
        begun = [run for run in self._runs if run[0] <= start_ns]
        if not begun:
            return slice(0)
        run_ns, first = begun[-1]
        start = first + round((start_ns - run_ns) * self._samp_rate / NS_PER_S)
        return slice(start // _BLOCK_SAMPLES, (start + samples) // _BLOCK_SAMPLES)

    def _mark(self, spans: list[tuple[int, int]]) -> NDArray[np.bool_]:
        marks = np.zeros(self._length // _BLOCK_SAMPLES, bool)
        for start, end in spans:
            marks[max(start, 0) // _BLOCK_SAMPLES : -(-end // _BLOCK_SAMPLES)] = True
        return marks

    def _delivered_rate(self) -> float | None:
        """From the promptest arrival near each end, since a busy host only ever adds delay."""
        if len(self._arrivals) < _LEAST_ARRIVALS:
            return None
        third = len(self._arrivals) // 3
        (first_s, first), (last_s, last) = (
            min(part, key=lambda arrival: arrival[0] - arrival[1] / self._samp_rate)
            for part in (self._arrivals[:third], self._arrivals[-third:])
        )
        return (last - first) / (last_s - first_s)

    def _to_ns(self, samples: float) -> int:
        return round(samples * NS_PER_S / self._samp_rate)


def _share(marks: NDArray[np.bool_]) -> float:
    return float(marks.mean()) if len(marks) else 0.0
