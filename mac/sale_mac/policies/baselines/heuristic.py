"""The paper's baseline, rebuilt from its outline. The constants are ours, not its authors'."""

from sale_mac.header import quantise
from sale_mac.policies.baselines.fixed import Fixed
from sale_mac.policies.interface import MAX_MAP, MIN_MAP, Decision, FrameReport
from sale_mac.settings import PolicySettings

PERIOD_SLOTS = 1000

_FIRST_RAISE = 0.1
_LAST_RAISE = 0.005
_LEAST_BACK_OFF = 0.05
_LEAST_TARGET = MIN_MAP / 4
_CLIMBING_PERIODS = 3
# As shares of the target. The idle rate of one period is good to about 4%.
_TARGET_MET = 0.95
_COLLAPSED = 0.75


class Heuristic:
    """Raises a target rate until throughput collapses, backs off, and tries again more gently.

    It steers by the share of idle slots alone. Headers serve only to report a degree and a RIM.
    """

    def __init__(self, address: int, settings: PolicySettings) -> None:
        self._onlooker = Fixed(address, settings)
        self._target: float | None = None
        self._raise = _FIRST_RAISE
        self._climbing_periods = 0
        self._slots = self._listened = self._idle = 0

    def update(self, report: FrameReport) -> Decision:
        decision = self._onlooker.update(report)
        self._slots += report.sent + report.listened
        self._listened += report.listened
        self._idle += report.idle
        if self._slots < PERIOD_SLOTS or not self._listened:
            return decision
        next_map = self._respond(decision.access_probability, self._idle / self._listened)
        self._slots = self._listened = self._idle = 0
        return decision._replace(access_probability=quantise(min(max(next_map, MIN_MAP), MAX_MAP)))

    def _respond(self, own_map: float, idle_rate: float) -> float:
        # A packet succeeds if its slot would otherwise have been idle.
        throughput = own_map * idle_rate
        if self._target is None:
            return self._restart(throughput)
        if self._climbing_periods:
            self._climbing_periods -= 1
        elif throughput < _COLLAPSED * self._target:
            back_off = max(2 * self._raise, _LEAST_BACK_OFF)
            self._raise /= 2
            return self._restart(self._target * (1 - back_off))
        elif throughput >= _TARGET_MET * self._target and self._raise >= _LAST_RAISE:
            self._target = min(self._target * (1 + self._raise), MAX_MAP)
        return self._target / idle_rate if idle_rate else MAX_MAP

    def _restart(self, target: float) -> float:
        """Best responses reach the stable equilibrium only from below, and take a few periods."""
        self._target = max(target, _LEAST_TARGET)
        self._climbing_periods = _CLIMBING_PERIODS
        return self._target
