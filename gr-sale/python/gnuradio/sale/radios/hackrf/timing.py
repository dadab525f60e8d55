"""The delays that a HackRF's USB transfers impose on slots."""

import math
from dataclasses import dataclass

from sale_mac.errors import InputError

TRANSFER_SAMPLES = 131_072
TRANSFERS_IN_FLIGHT = 4
# The time allowed for the host to wake up and turn the device around.
SWITCH_MARGIN_S = 0.02
# The firmware acknowledges a switch before it starts, which with a PortaPack takes over 10 ms.
LONGEST_START_S = 0.02

# Time for a burst's end to clear the device's own buffer of 16,384 samples, and then some.
TAIL_TRANSFERS = 0.25

_ADVISED_RATE = 8e6
HIGHEST_RATE = 20e6
# Below this, a channel that sits beside the DC spike leaves the device's passband.
_LEAST_DECIMATION = 4
HIGHEST_SAMP_RATE = HIGHEST_RATE / _LEAST_DECIMATION


@dataclass(frozen=True)
class HackrfTiming:
    """A channel of `samp_rate`, carried by a device that runs `decimation` times as fast."""

    samp_rate: float
    decimation: int

    @classmethod
    def choose(cls, samp_rate: float, device_rate: float | None = None) -> "HackrfTiming":
        """Check `device_rate`, or pick the lowest that fits from the maker's advised 8 Msps up."""
        factors = range(_LEAST_DECIMATION, math.floor(HIGHEST_RATE / samp_rate) + 1)
        rates = {n * samp_rate: n for n in factors if n * samp_rate % 1e6 == 0}
        if not rates or max(rates) < _ADVISED_RATE:
            raise InputError(
                f"a HackRF runs at whole Msps, and no multiple of {samp_rate:g} fits; try 2e6"
            )
        advised = min(rate for rate in rates if rate >= _ADVISED_RATE)
        if device_rate and device_rate not in rates:
            raise InputError(
                f"the device rate must be a whole number of Msps up to 20, and a multiple of the "
                f"sample rate from {_LEAST_DECIMATION} times up; try {advised / 1e6:g}e6"
            )
        return cls(samp_rate, rates[device_rate or advised])

    @property
    def device_rate(self) -> float:
        return self.samp_rate * self.decimation

    @property
    def transfer_s(self) -> float:
        return TRANSFER_SAMPLES / self.device_rate

    @property
    def lead_in_s(self) -> float:
        """The zeros that the driver sends before the first sample written."""
        return TRANSFERS_IN_FLIGHT * self.transfer_s

    @property
    def deaf_s(self) -> float:
        """The longest that a node hears nothing before its own burst."""
        return self.transfer_s + SWITCH_MARGIN_S + self.lead_in_s

    @property
    def overhead_s(self) -> float:
        """The most by which the transmitter is on for longer than a burst, barring a stall."""
        return self.deaf_s + LONGEST_START_S + TAIL_TRANSFERS * self.transfer_s + SWITCH_MARGIN_S
