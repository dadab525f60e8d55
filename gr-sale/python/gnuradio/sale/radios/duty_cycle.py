"""A hard limit on the time for which a radio's transmitter is on."""

from collections import deque
from dataclasses import dataclass

from sale_mac.declaration import Settings, setting
from sale_mac.sync import NS_PER_S

# Each divides an hour, so a limit that holds over one of them holds over any hour too.
WINDOWS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 3600)
_LEAST_BURSTS_IN_WINDOW = 4


@dataclass(frozen=True, kw_only=True)
class DutySettings(Settings):
    """The most of the time that a transmitter may be on."""

    duty_cycle: float | None = setting(
        None,
        "the duty cycle",
        "The most of the time that the transmitter may be on, padding included.  [default: all]",
        within=(1e-6, 1),
        unit="SHARE",
    )
    duty_window_s: float | None = setting(
        None,
        "the duty cycle's window in seconds",
        "The duty cycle holds over any time this long.  [default: 1, or what 4 bursts need]",
        within=(0.01, WINDOWS_S[-1]),
        unit="SECONDS",
    )


def usual_window_s(duty_cycle: float, on_s: float) -> float:
    """The shortest that holds a few bursts, each of which has the transmitter on for `on_s`."""
    needed_s = _LEAST_BURSTS_IN_WINDOW * on_s / duty_cycle
    return next((each for each in WINDOWS_S if each >= needed_s), WINDOWS_S[-1])


class AirTime:
    """Keeps the account of a transmitter's time, on the host's monotonic clock."""

    def __init__(self, duty: DutySettings, usual_burst_s: float, overhead_s: float) -> None:
        """`overhead_s` is the most by which the transmitter is on for longer than a burst."""
        share = duty.duty_cycle or 1
        window_s = duty.duty_window_s or usual_window_s(share, usual_burst_s + overhead_s)
        self._window_ns = round(window_s * NS_PER_S)
        self._limit_ns = int(share * self._window_ns)
        self.overhead_ns = round(overhead_s * NS_PER_S)
        self._is_limited = share < 1
        self._spans_ns: deque[tuple[int, int]] = deque()
        self._used_ns = self._withheld = 0

    @property
    def figures(self) -> dict[str, int]:
        """For `status`, from which the MAC learns its limit."""
        figures = {
            "duty_limit_ns": self._limit_ns,
            "duty_window_ns": self._window_ns,
            "duty_overhead_ns": self.overhead_ns,
            "withheld_bursts": self._withheld,
        }
        return figures if self._is_limited else {}

    def allows(self, start_ns: int, end_ns: int) -> bool:
        """Whether the transmitter may be on between these times. If not, the burst is counted."""
        # A burst that reaches into a window counts in whole.
        while self._spans_ns and self._spans_ns[0][1] <= start_ns - self._window_ns:
            began_ns, ended_ns = self._spans_ns.popleft()
            self._used_ns -= ended_ns - began_ns
        is_over = self._is_limited and self._used_ns + end_ns - start_ns > self._limit_ns
        self._withheld += is_over
        return not is_over

    def spend(self, start_ns: int, end_ns: int) -> None:
        if self._is_limited:
            self._spans_ns.append((start_ns, end_ns))
            self._used_ns += end_ns - start_ns
