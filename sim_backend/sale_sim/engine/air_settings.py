"""Which channel a run uses, and what the air of the SINR channel is like."""

from dataclasses import dataclass

from sale_mac.declaration import Settings, setting
from sale_mac.errors import InputError

DBM_RANGE = (-200, 50)


@dataclass(frozen=True, kw_only=True)
class SinrSettings(Settings):
    """The choice of channel, and the air that `sinr` models. See docs/air.md."""

    air: str = setting(
        "collision",
        "the air",
        "The paper's graph, or powers that add.",
        choices=("collision", "sinr"),
    )
    noise_dbm: float | None = setting(
        None,
        "the noise in dBm",
        "SINR: the noise power.  [default: the topology's, or -100]",
        within=DBM_RANGE,
        unit="DBM",
    )
    noise_trace: str | None = setting(
        None, "the noise trace", "SINR: a reading in dBm on each line, one a slot.", unit="FILE"
    )
    fading_db: float = setting(
        0.0,
        "the fading in dB",
        "SINR: the standard deviation of each packet's power.",
        within=(0, 20),
        unit="DB",
    )
    path_loss: float | None = setting(
        None,
        "the path-loss exponent",
        "SINR: how power falls with the distance between positions.  [default: 3]",
        within=(1.5, 8),
        unit="EXPONENT",
    )
    shadowing_db: float = setting(
        0.0,
        "the shadowing in dB",
        "SINR: the standard deviation of a link's power about the path loss.",
        within=(0, 20),
        unit="DB",
    )
    fec: bool = setting(False, "coding", "SINR: packets are sent with rate-1/2 coding.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise_dbm is not None and self.noise_trace is not None:
            raise InputError("a noise trace sets the noise, so it cannot go with --noise")
        for name, declared in SinrSettings.declared().items():
            if self.air != "sinr" and getattr(self, name) != declared.default:
                raise InputError(f"{declared.subject} needs --air sinr")
