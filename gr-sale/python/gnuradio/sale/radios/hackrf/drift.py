"""Notices when a HackRF's count of samples has strayed from the host's clock."""

from collections import deque

from gnuradio.sale.radios.hackrf.timing import LONGEST_START_S

_TOLERANCE_S = 0.004
_TRANSFERS_JUDGED = 16


class DriftWatch:
    """Notices when a HackRF's count of samples no longer tells the time.

    The crystal drifts, and a stall loses samples with no report. Both change how late transfers
    come, judged by the promptest of several. A device that starts late makes them all late alike,
    so the promptest ever seen after a start is the baseline.
    """

    def __init__(self) -> None:
        self._baseline_s = LONGEST_START_S
        self._delays_s: deque[float] = deque(maxlen=_TRANSFERS_JUDGED)

    def restart(self) -> None:
        self._delays_s.clear()

    def has_strayed(self, delay_s: float) -> bool:
        """Take how long after its last sample, by the count, a transfer came."""
        if len(self._delays_s) < _TRANSFERS_JUDGED:
            self._baseline_s = min(self._baseline_s, max(delay_s, 0))
        self._delays_s.append(delay_s)
        if delay_s < self._baseline_s - _TOLERANCE_S:
            return True
        judged = len(self._delays_s) == _TRANSFERS_JUDGED
        return judged and min(self._delays_s) > self._baseline_s + _TOLERANCE_S
