"""What the modem and the slot timer can be told."""

from dataclasses import dataclass

from gnuradio.sale.phy.burst_format import VERSION

from sale_mac.declaration import REQUIRED, Settings, like, setting
from sale_mac.settings import MAX_FRAME_SLOTS
from sale_mac.sync import SYNC_MODES

_LONGEST_S = 60


@dataclass(frozen=True, kw_only=True)
class AirSettings(Settings):
    """How a network on samples uses the air."""

    samp_rate: float = setting(
        2e6, "the sample rate", "Samples a second, two to a symbol.", within=(1e5, 1e9), unit="HZ"
    )
    slot_time_s: float | None = setting(
        None,
        "the slot time in seconds",
        "A burst and its guard.  [default: 0.002; hackrf: 0.2; or what the burst needs]",
        within=(1e-6, _LONGEST_S),
        unit="SECONDS",
    )
    fec: bool = setting(False, "coding", "Send with rate-1/2 coding, which doubles a burst.")
    burst_version: int = setting(
        VERSION,
        "the burst's version",
        "The newest to send. 1 lets nodes that know no other decode coded bursts.",
        within=(1, VERSION),
    )
    sync: str = setting(
        "air",
        "sync",
        "Align slots by the packets heard, or by a clock that all share.",
        choices=SYNC_MODES,
    )


@dataclass(frozen=True, kw_only=True)
class TimingSettings(AirSettings):
    """The same for the blocks, which have no radio to choose the rest for them."""

    # A flowgraph with no radio may count time in any unit.
    samp_rate: float = like(AirSettings, "samp_rate", default=REQUIRED, within=(1, 1e10))
    slot_time_s: float = like(AirSettings, "slot_time_s", default=REQUIRED)
    guard_time_s: float | None = setting(
        None,
        "the guard time in seconds",
        "What a burst leaves of its slot.",
        within=(0, _LONGEST_S),
    )
    lead_time_s: float = setting(
        0.04,
        "the lead time in seconds",
        "How far ahead slots are filled.",
        within=(0, _LONGEST_S),
        unit="SECONDS",
    )
    max_lead_s: float = setting(
        0.0,
        "the longest lead time in seconds",
        "The lead time grows up to this when the host is held up.",
        within=(0, _LONGEST_S),
    )
    idle_pause_s: float = setting(
        0.0,
        "the idle pause in seconds",
        "The least time between batches while the air has carried no payload for 10 s.",
        within=(0, 1),
    )
    min_lead_s: float = setting(
        0.0,
        "the least lead time in seconds",
        "A slot that starts sooner is skipped.",
        within=(0, _LONGEST_S),
    )
    tick_slots: int = setting(
        1,
        "the number of slots in a tick",
        "The fewest to fill at once.",
        within=(1, MAX_FRAME_SLOTS),
    )
    batch_time_s: float = setting(
        0.0, "the receiver's batch time", "The signal gathered before decoding.", within=(0, 1)
    )
    batches: bool = setting(False, "batches", "One message for many slots, in both directions.")
