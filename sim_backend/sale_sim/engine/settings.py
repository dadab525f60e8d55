"""Everything but the graph that decides how a run goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sale_mac.declaration import setting
from sale_mac.errors import InputError
from sale_mac.settings import SeededSettings, policy_name
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.formats.keys import read_key
from sale_sim.user_policies import load_policy

MAX_FRAMES = 10**9


@dataclass(frozen=True, kw_only=True)
class RunSettings(SinrSettings, SeededSettings):
    """The MAC's settings for every node, and those of the run. Each is an option of `sale sim`."""

    frames: int = setting(200, "the number of frames", "Frames to run.", within=(1, MAX_FRAMES))
    loss: float = setting(
        0.0,
        "the loss",
        "The chance that a packet with no collision is lost all the same.",
        within=(0, 1),
        unit="P",
    )
    perfect_exchange: bool = setting(
        False, "perfect exchange", "Every node hears every neighbour in every frame."
    )
    events: Sequence[str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        read_key(self.key_file)
        load_policy(self.policy)
        if self.perfect_exchange and self.loss:
            raise InputError("perfect exchange loses no header, so it cannot go with loss")
        if self.perfect_exchange and self.air == "sinr":
            raise InputError("perfect exchange needs a graph, so it cannot go with --air sinr")
        if isinstance(self.events, str):
            raise InputError("events must be a list of strings, not one string")

    def as_config(self) -> dict[str, Any]:
        """The `config` of a summary or a trace. An air or options not in use are left out."""
        unused = [] if self.air == "sinr" else [*SinrSettings.declared()]
        unused += [] if self.policy_options else ["policy_options"]
        config = {name: value for name, value in vars(self).items() if name not in unused}
        return config | {"policy": policy_name(self.policy), "events": list(self.events)}
