"""What an end of a stream can be told."""

from dataclasses import dataclass

from sale_mac.declaration import REQUIRED, Settings, setting
from sale_mac.packet import MAX_ADDRESS


@dataclass(frozen=True, kw_only=True)
class StreamSettings(Settings):
    """Where the other end is, and how long to wait for it."""

    peer: int = setting(
        REQUIRED, "the peer's ID", "The node at the other end.", within=(0, MAX_ADDRESS)
    )
    stream_id: int = setting(
        0, "the stream ID", "Tells apart streams from one node to one peer.", within=(0, 255)
    )
    patience_slots: int = setting(
        20_000,
        "the patience in slots",
        "The peer is lost after this many slots with no word from it.",
        within=(100, 10**9),
    )
