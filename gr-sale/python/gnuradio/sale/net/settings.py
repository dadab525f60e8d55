"""What the blocks that join a ZMQ channel can be told."""

from dataclasses import dataclass

from gnuradio.sale.net.sockets import DEFAULT_CHANNEL, Access

from sale_mac.declaration import Settings, like, setting
from sale_mac.settings import MAX_FRAME_SLOTS, MacSettings, StationSettings


@dataclass(frozen=True)
class LinkSettings(Settings):
    """Which seat a node takes, at which channel."""

    address: int = like(StationSettings, "address")
    endpoint: str = setting(DEFAULT_CHANNEL, "the endpoint", "Where the channel is bound.")
    curve_key_file: str | None = like(Access, "curve_key_file")
    frame_slots: int | None = like(
        MacSettings,
        "frame_slots",
        default=None,
        within=(0, MAX_FRAME_SLOTS),
        help="The MAC's. None or 0 leaves the length of a cue to the channel.",
    )
