"""The testbed that the IQ channel imitates."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.phy.slot_fit import fit_guard_s, short_slot_s

from sale_mac.declaration import like, setting
from sale_mac.errors import check_range
from sale_mac.settings import MacSettings

MAX_CUE_SAMPLES = 2**16
# A cue is well short of a frame, so that no tick can span the ends of two frames.
LEAST_CUES_IN_FRAME = 3
MAX_CLOCK_PPM = 100


def lead_time_s(samp_rate: float) -> float:
    """How far ahead a node must plan: through the next cue, with some to spare."""
    return 1.05 * MAX_CUE_SAMPLES / samp_rate


@dataclass(frozen=True, kw_only=True)
class IqSettings(AirSettings):
    """The radios and paths that the channel imitates.

    The defaults are radios with ±20 ppm crystals at 915 MHz, up to 300 m apart.
    """

    packet_bytes: int = like(MacSettings, "packet_bytes")
    snr_db: float = setting(
        20.0, "the SNR in dB", "The links' mean Es/N0.", within=(-30, 100), unit="DB"
    )
    snr_spread_db: float = setting(
        5.0,
        "the spread of the SNR in dB",
        "How far a link's SNR may be from the mean.",
        within=(0, 50),
        unit="DB",
    )
    clock_ppm: float = setting(
        20.0,
        "the clock error in ppm",
        "The largest error of a node's clock.",
        within=(0, MAX_CLOCK_PPM),
        unit="PPM",
    )
    carrier_offset_hz: float = setting(
        18e3, "the carrier offset in Hz", "The largest error of a node's carrier.", unit="HZ"
    )
    delay_s: float = setting(
        1e-6, "the delay in seconds", "The longest delay of a link.", unit="SECONDS"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("the carrier offset in Hz", self.carrier_offset_hz, 0, self.samp_rate / 4)
        check_range("the delay in seconds", self.delay_s, 0, MAX_CUE_SAMPLES / self.samp_rate)
        self.guard_s()

    def slot_s(self) -> float:
        if self.slot_time_s is None:
            return short_slot_s(self.packet_bytes, self.samp_rate, self.fec)
        return self.slot_time_s

    def guard_s(self) -> float:
        return fit_guard_s(self.slot_s(), None, self.packet_bytes, self.samp_rate, self.fec)

    def as_config(self) -> dict[str, Any]:
        """Entries for the `config` of a summary or a trace."""
        times = {"slot_time_s": self.slot_s(), "guard_time_s": self.guard_s()}
        return {"phy": "iq", **vars(self), **times}
