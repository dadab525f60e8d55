"""Sets the MAP: a leader's by PI control, anyone else's as the election says."""

from sale_mac.header import MAP_STEP, quantise
from sale_mac.policies.interface import MAX_MAP, MIN_MAP, Decision, Role
from sale_mac.policies.paper import pi_step
from sale_mac.policies.sale.election import Standing
from sale_mac.settings import SET_POINT

# Of 1 / (N + 1). Neighbours that cannot hear a leader would otherwise drive it to silence.
_GUARANTEED_SHARE = 0.2


class Controller:
    """Holds a leader's RIM at the set point."""

    def __init__(self, set_point: float = SET_POINT, gain_scale: float = 1.0) -> None:
        self.set_point = set_point
        self.gain_scale = gain_scale
        self.reset()

    def reset(self) -> None:
        """Forget the last error, so that the next step has no proportional term."""
        self._error: float | None = None
        self._remainder = 0.0

    def update(self, standing: Standing, rim: float) -> Decision:
        role, parent, declaring, own_map, maps, target, claim, busy_band, ceiling, weight = standing
        rim *= weight
        # Kept in every role, so that a new leader starts with no jump. Bounded, so that the
        # rebound from one absurd header is too.
        previous_error = self._error
        self._error = self.set_point - rim if rim < 2 * self.set_point else -self.set_point
        if target is None:
            target = self._steer(own_map, len(maps), self._error, previous_error)
        if target > ceiling:
            target = ceiling
        if target != own_map:
            if not own_map / 2 <= target <= own_map * 2 and role != Role.DISCOVERING:
                # One wrong header is then worth a factor of two for a frame, and no more.
                target = own_map / 2 if target < own_map else own_map * 2
            target = (
                MIN_MAP if target < MIN_MAP else MAX_MAP if target > MAX_MAP else quantise(target)
            )
        return Decision(target, len(maps), parent, declaring, rim, role, claim, busy_band)

    def _steer(self, own_map: float, degree: int, error: float, previous: float | None) -> float:
        if not degree:
            return MAX_MAP
        # One step of the MAP moves the RIM by about 2 (N + 2) steps, so none comes closer.
        if abs(error) < (degree + 3) * MAP_STEP:
            return own_map
        step = self.gain_scale * pi_step(degree, error, error if previous is None else previous)
        least = _GUARANTEED_SHARE / (degree + 1)
        wanted = min(max(own_map + self._remainder + step, least), MAX_MAP)
        # What rounding takes is given back next frame, or small errors would never be corrected.
        self._remainder = wanted - quantise(wanted)
        return quantise(wanted)
