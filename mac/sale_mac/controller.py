"""Sets the MAP: a leader's by PI control, anyone else's as the election says."""

from sale_mac.election import Standing
from sale_mac.header import quantise
from sale_mac.policy import MAX_MAP, MIN_MAP, Decision
from sale_mac.rim import SET_POINT

_GUARANTEED_SHARE = 0.2


def pi_step(degree: int, error: float, previous_error: float) -> float:
    """K_P (e − e_previous) + K_I e, with the paper's Ziegler–Nichols gains for this degree."""
    proportional_gain = 0.2 * degree / ((degree + 1) * (degree + 1))
    return proportional_gain * (error - previous_error + error / 1.7)


class Controller:
    """Holds a leader's RIM at the set point."""

    def __init__(self, set_point: float = SET_POINT, gain_scale: float = 1.0) -> None:
        self._set_point = set_point
        self._gain_scale = gain_scale
        self._error: float | None = None

    def update(self, standing: Standing, rim: float) -> Decision:
        role, parent, declaring, own_map, neighbour_maps, target, claimed_degree = standing
        degree = len(neighbour_maps)
        # Kept in every role, so that a new leader starts with no jump. Bounded, so that the
        # rebound from one absurd header is too.
        error = self._set_point - rim if rim < 2 * self._set_point else -self._set_point
        previous_error = error if self._error is None else self._error
        self._error = error
        if target is None:
            target = own_map + self._gain_scale * pi_step(degree, error, previous_error)
            # Neighbours that cannot hear this leader would otherwise drive it to silence.
            target = max(target, _GUARANTEED_SHARE / (degree + 1)) if degree else MAX_MAP
        if target != own_map:
            if role != "discovering":
                # One wrong header is then worth a factor of two for a frame, and no more.
                target = min(max(target, own_map / 2), own_map * 2)
            target = quantise(min(max(target, MIN_MAP), MAX_MAP))
        return Decision(target, degree, parent, declaring, rim, role, claimed_degree)
