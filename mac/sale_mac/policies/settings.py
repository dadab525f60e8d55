"""Which policy a node runs, and how it is tuned."""

from dataclasses import dataclass

from sale_mac.errors import check_range
from sale_mac.policies.steps.rim import SET_POINT


@dataclass(frozen=True)
class PolicySettings:
    name: str = "sale"
    start_map: float = 0.05
    """The MAP of the first frame, which the `fixed` policy keeps."""
    gain_scale: float = 1.0
    """Multiplies both PI gains."""
    set_point: float = SET_POINT
    """The RIM that leaders aim for."""

    def __post_init__(self) -> None:
        check_range("the start MAP", self.start_map, 0, 1)
        check_range("the gain scale", self.gain_scale, 0.001, 100)
        check_range("the set point", self.set_point, 0.1, 10)
