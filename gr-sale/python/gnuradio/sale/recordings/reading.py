"""The ways to read a recording that its name, its metadata and the user's flags leave open."""

from dataclasses import dataclass, replace

from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL
from gnuradio.sale.recordings.sample_types import CF32, SAMPLE_TYPES, Part
from gnuradio.sale.recordings.sigmf_meta import Layout

from sale_mac.errors import InputError, check_range

DEFAULT_SAMP_RATE = 2e6
FEWEST_SAMPLES_PER_SYMBOL = 1.5
MOST_SAMPLES_PER_SYMBOL = 20_000
_RATES_HZ = (1, 1e11)


@dataclass(frozen=True)
class Reading:
    """One way to take a file's bytes for a network's signal."""

    part: Part
    recorded_rate: float
    samp_rate: float
    """The network's, which is two samples per symbol."""
    offset_hz: float = 0.0
    """How far the network lies above the middle of the recording."""
    knows_rate: bool = False
    """Whether `recorded_rate` was stated, and not just taken to be the network's."""

    @property
    def samples_per_symbol(self) -> float:
        return SAMPLES_PER_SYMBOL * self.recorded_rate / self.samp_rate

    @property
    def is_possible(self) -> bool:
        return FEWEST_SAMPLES_PER_SYMBOL <= self.samples_per_symbol <= MOST_SAMPLES_PER_SYMBOL


def possible_readings(
    layout: Layout,
    sample_type: str | None = None,
    recorded_rate: float | None = None,
    samp_rate: float | None = None,
    offset_hz: float = 0.0,
) -> list[Reading]:
    """The reading that was asked for, then any other that the flags do not rule out."""
    for flag, rate in (("--recorded-rate", recorded_rate), ("--samp-rate", samp_rate)):
        if rate is not None:
            check_range(flag, rate, *_RATES_HZ)
    part = SAMPLE_TYPES[sample_type] if sample_type else layout.part
    stated, network = recorded_rate or layout.sample_rate, samp_rate or DEFAULT_SAMP_RATE
    asked = Reading(part, stated or network, network, offset_hz, knows_rate=bool(stated))
    check_range("--offset", offset_hz, -asked.recorded_rate / 2, asked.recorded_rate / 2)

    readings = [asked]
    if not (recorded_rate or samp_rate):
        # Metadata gives the file's rate but not the network's, which may well be the same.
        readings.append(replace(asked, samp_rate=asked.recorded_rate))
        if layout.typed_by_suffix and not sample_type:
            # `sale modulate` and GNU Radio's File Sink write floats under any name.
            readings.append(replace(asked, part=CF32))
    if possible := [each for each in dict.fromkeys(readings) if each.is_possible]:
        return possible
    raise InputError(
        f"a recording at {asked.recorded_rate:.10g} Hz of a network at {network:.10g} Hz has "
        f"{asked.samples_per_symbol:.6g} samples per symbol, and needs from "
        f"{FEWEST_SAMPLES_PER_SYMBOL} to {MOST_SAMPLES_PER_SYMBOL:,}. "
        "Check --recorded-rate and --samp-rate, which are in Hz"
    )
