"""Everything that `sale node` can be told."""

from dataclasses import dataclass

from sale_mac.errors import check_range
from sale_mac.node import DEFAULT_FRAME_SLOTS
from sale_mac.policies.settings import PolicySettings


@dataclass(frozen=True, kw_only=True)
class NodeSettings:
    address: int
    radio: str
    args: str | None = None
    frames: int | None = None
    frame_slots: int = DEFAULT_FRAME_SLOTS
    seed: int | None = None
    policy: str = PolicySettings.name
    start_map: float = PolicySettings.start_map
    network: int = 0
    key_file: str | None = None
    curve_key_file: str | None = None

    def __post_init__(self) -> None:
        if self.frames is not None:
            check_range("the number of frames", self.frames, 1, 10**12)
