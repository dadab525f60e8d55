"""What is measured on a device, before anyone judges it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class Listening:
    """A spell of reception. A share is from 0 to 1."""

    seconds: float
    samp_rate: float | None
    """Samples delivered in a second of the host's clock. None if too few came to tell."""
    breaks: int
    """How often the samples' timestamps did not follow on."""
    noise_floor_dbfs: float | None
    clipped_share: float
    busy_share: float
    hit_share: float
    """Of stretches as long as a burst, those with a signal in any part."""
    packets: int


class ClockReading(NamedTuple):
    """The device's clock at an instant of the host's, which may be out by `doubt_ns`."""

    device_ns: int
    host_ns: int
    doubt_ns: int


class RadioSetup(NamedTuple):
    """What a USRP's search varies. The names are those of `NodeSettings`."""

    tx_gain_db: float
    rx_gain_db: float
    lead_in_s: float


@dataclass(frozen=True, kw_only=True)
class BurstTrial:
    """Some bursts sent with one setting, as the device's own receiver heard them."""

    setting: RadioSetup
    sent: int
    snrs_db: Sequence[float]
    """Es/N0 of each burst that was decoded."""
    delays_s: Sequence[float]
    """How long after its time each of those was heard."""
    level_db: float
    """The power while a burst was due, over that between bursts."""
    clipped: int
    faults: Mapping[str, int]
    """What the radio's counts of faults rose by."""

    @property
    def decoded(self) -> int:
        return len(self.snrs_db)

    @property
    def share(self) -> float:
        return self.decoded / self.sent

    @property
    def snr_db(self) -> float:
        """The upper quartile, since other signals only ever lower a reading."""
        return sorted(self.snrs_db)[3 * self.decoded // 4] if self.snrs_db else -math.inf

    @property
    def disturbed(self) -> bool:
        """Whether so much was late or lost that silence says nothing about the setting."""
        return sum(self.faults.values()) > self.sent / 4

    @property
    def clips(self) -> bool:
        """Whether our own bursts clip, and not just the few that met another signal."""
        return self.clipped > 0.9 * self.sent


def decibels(power: float) -> float:
    return 10 * math.log10(power)
