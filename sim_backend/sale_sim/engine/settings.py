"""Everything but the graph that decides how a run goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sale_mac.draws import MAX_SEED
from sale_mac.errors import InputError, check_range
from sale_mac.node import DEFAULT_FRAME_SLOTS, MAX_FRAME_SLOTS
from sale_mac.policies import POLICIES
from sale_mac.policies.settings import PolicySettings

MAX_FRAMES = 10**9


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """Each field is the option of `sale sim` with the same name."""

    frames: int = 200
    frame_slots: int = DEFAULT_FRAME_SLOTS
    seed: int = 0
    policy: str = PolicySettings.name
    start_map: float = PolicySettings.start_map
    gain_scale: float = PolicySettings.gain_scale
    set_point: float = PolicySettings.set_point
    loss: float = 0.0
    perfect_exchange: bool = False
    events: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_range("the number of frames", self.frames, 1, MAX_FRAMES)
        check_range("the number of slots in a frame", self.frame_slots, 1, MAX_FRAME_SLOTS)
        check_range("the seed", self.seed, 0, MAX_SEED)
        check_range("the loss", self.loss, 0, 1)
        if self.policy_settings().name not in POLICIES:
            raise InputError(f"the policy must be one of {', '.join(POLICIES)}: {self.policy!r}")
        if self.perfect_exchange and self.loss:
            raise InputError("perfect exchange loses no header, so it cannot go with loss")
        if isinstance(self.events, str):
            raise InputError("events must be a list of strings, not one string")

    def policy_settings(self) -> PolicySettings:
        return PolicySettings(self.policy, self.start_map, self.gain_scale, self.set_point)

    def as_config(self) -> dict[str, Any]:
        """The `config` of a summary or a trace."""
        return vars(self) | {"events": list(self.events)}
