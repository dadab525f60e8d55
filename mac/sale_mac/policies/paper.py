"""The equations that a node computes, under their numbers in the paper.

The paper is Lyu, Chew and Wong, arXiv:1602.02040. There, q is a MAP, N a degree and R a RIM. The
equations that need the whole graph, such as the throughput (1), are in `sale_sim.analysis`.
"""

from collections.abc import Iterable

# Ziegler and Nichols' rules, (34) and (35), for a loop that oscillates with a period of 2 frames.
_SHARE_OF_ULTIMATE_GAIN = 0.4
_INTEGRAL_TIME_FRAMES = 0.85 * 2


def radio_intensity(own_map: float, neighbour_maps: Iterable[float]) -> float:
    """Equation (7), the RIM: R_i = Σ q_i / (1 − q_j) + q_j / (1 − q_i), over the neighbours j."""
    inflicted = suffered = 0.0
    for neighbour_map in neighbour_maps:
        inflicted += 1.0 / (1.0 - neighbour_map)
        suffered += neighbour_map
    return own_map * inflicted + suffered / (1.0 - own_map)


def pi_step(degree: int, error: float, previous_error: float) -> float:
    """Equation (9), what a leader adds to its MAP: K_P (e − e_previous) + K_I e."""
    proportional_gain, integral_gain = pi_gains(degree)
    return proportional_gain * (error - previous_error) + integral_gain * error


def even_map(degree: float, rim: float) -> float:
    """Equation (11), R = 2 N q / (1 − q), solved for the MAP q that a whole neighbourhood shares.

    At R = 2 this is the steady state of equation (12), q = 1 / (N + 1).
    """
    return rim / (2 * degree + rim)


def pi_gains(degree: int) -> tuple[float, float]:
    """Equations (38) and (39): K_P = 0.2 N / (N + 1)², and K_I = K_P / 1.7."""
    ultimate_gain = degree / (2 * (degree + 1) ** 2)  # K_U, by (22) and (37).
    proportional_gain = _SHARE_OF_ULTIMATE_GAIN * ultimate_gain
    return proportional_gain, proportional_gain / _INTEGRAL_TIME_FRAMES


def seniority(degree: int, address: int) -> tuple[int, int]:
    """The order of the preliminary election, Algorithm 1, line 5: by degree, then by lower ID."""
    return degree, -address
