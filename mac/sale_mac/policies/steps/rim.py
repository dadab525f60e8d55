"""The radio intensity metric."""

from collections.abc import Iterable


def radio_intensity(own_map: float, neighbour_maps: Iterable[float]) -> float:
    """R_i = Σ q_i / (1 − q_j) + q_j / (1 − q_i), over the neighbours j."""
    inflicted = suffered = 0.0
    for neighbour_map in neighbour_maps:
        inflicted += 1.0 / (1.0 - neighbour_map)
        suffered += neighbour_map
    return own_map * inflicted + suffered / (1.0 - own_map)
