"""The testbed that the IQ channel imitates."""

from dataclasses import dataclass
from typing import Any

from gnuradio.sale.phy.slot_fit import fit_guard_s, short_slot_s

from sale_mac.errors import InputError, check_range
from sale_mac.packet import DEFAULT_PACKET_BYTES
from sale_mac.sync import SYNC_MODES

MAX_TURN_SAMPLES = 2**16
MAX_CLOCK_PPM = 100


def lead_time_s(samp_rate: float) -> float:
    """How far ahead a node must plan: through the next turn, with some to spare."""
    return 1.05 * MAX_TURN_SAMPLES / samp_rate


@dataclass(frozen=True, kw_only=True)
class IqSettings:
    """The defaults are radios with ±20 ppm crystals at 915 MHz, up to 300 m apart."""

    samp_rate: float = 2e6
    slot_time_s: float | None = None
    packet_bytes: int = DEFAULT_PACKET_BYTES
    fec: bool = False
    sync: str = "air"
    snr_db: float = 20.0
    snr_spread_db: float = 5.0
    clock_ppm: float = 20.0
    carrier_offset_hz: float = 18e3
    delay_s: float = 1e-6

    def __post_init__(self) -> None:
        check_range("the sample rate", self.samp_rate, 1e5, 1e9)
        check_range("the SNR in dB", self.snr_db, -30, 100)
        check_range("the spread of the SNR in dB", self.snr_spread_db, 0, 50)
        check_range("the clock error in ppm", self.clock_ppm, 0, MAX_CLOCK_PPM)
        check_range("the carrier offset in Hz", self.carrier_offset_hz, 0, self.samp_rate / 4)
        check_range("the delay in seconds", self.delay_s, 0, MAX_TURN_SAMPLES / self.samp_rate)
        if self.sync not in SYNC_MODES:
            raise InputError(f"sync must be {' or '.join(SYNC_MODES)}, not {self.sync!r}")
        self.guard_s()

    def slot_s(self) -> float:
        if self.slot_time_s is None:
            return short_slot_s(self.packet_bytes, self.samp_rate, self.fec)
        return self.slot_time_s

    def guard_s(self) -> float:
        return fit_guard_s(self.slot_s(), None, self.packet_bytes, self.samp_rate, self.fec)

    def air_options(self) -> dict[str, Any]:
        """The keyword arguments of an `air_interface` on this channel."""
        return {
            "samp_rate": self.samp_rate,
            "slot_time_s": self.slot_s(),
            "packet_bytes": self.packet_bytes,
            "fec": self.fec,
            "sync": self.sync,
            "lead_time_s": lead_time_s(self.samp_rate),
        }

    def as_config(self) -> dict[str, Any]:
        """Entries for the `config` of a summary or a trace."""
        times = {"slot_time_s": self.slot_s(), "guard_time_s": self.guard_s()}
        return {"phy": "iq", **vars(self), **times}
