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
        own_map, target = standing.own_map, standing.target_map
        degree = len(standing.neighbour_maps)
        rim *= standing.weight
        # Kept in every role, so that a new leader starts with no jump. Bounded, so that the
        # rebound from one absurd header is too.
        previous_error = self._error
        self._error = self.set_point - rim if rim < 2 * self.set_point else -self.set_point
        if target is None:
            target = self._steer(own_map, degree, self._error, previous_error)
        if target > standing.ceiling:
            target = standing.ceiling
        if target != own_map:
            if standing.role != Role.DISCOVERING:
                # One wrong header is then worth a factor of two for a frame, and no more.
                target = min(max(target, own_map / 2), own_map * 2)
            target = quantise(min(max(target, MIN_MAP), MAX_MAP))
        return Decision(
            target,
            degree,
            standing.parent,
            standing.declaring,
            rim,
            standing.role,
            standing.claimed_degree,
            standing.busy_band,
        )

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
