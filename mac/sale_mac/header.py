"""The 25 bits that SALE adds to every packet: degree, MAP and the leadership declaration."""

from typing import NamedTuple

from sale_mac.errors import check_range

MAX_DEGREE_FIELD = 255
_MAP_STEPS = 1 << 16
MAP_STEP = 1 / _MAP_STEPS


class Header(NamedTuple):
    """What a node tells its neighbours: its degree N and its medium access probability q."""

    degree: int
    access_probability: float
    declaring: bool

    def to_bits(self) -> int:
        """Degree (8 bits), MAP (16) and declaration (1), most significant first."""
        check_range("a header's degree", self.degree, 0, MAX_DEGREE_FIELD)
        check_range("a header's MAP", self.access_probability, 0, 1)
        steps = int(quantise(self.access_probability) * _MAP_STEPS)
        return self.degree << 17 | steps << 1 | self.declaring

    @classmethod
    def from_bits(cls, bits: int) -> "Header":
        return cls(bits >> 17 & 0xFF, (bits >> 1 & 0xFFFF) / _MAP_STEPS, bool(bits & 1))


def quantise(access_probability: float) -> float:
    """The nearest MAP that a header can carry. Nodes use no other, so headers are exact."""
    steps = round(access_probability * _MAP_STEPS)
    return (steps if steps < _MAP_STEPS else _MAP_STEPS - 1) / _MAP_STEPS
