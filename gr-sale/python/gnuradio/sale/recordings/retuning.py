"""Finds the reading under which a measured signal would be our network's, and tries it."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL
from gnuradio.sale.recordings.decoder import Decoder
from gnuradio.sale.recordings.reading import Reading
from gnuradio.sale.recordings.sample_types import likely_part, name_of

if TYPE_CHECKING:
    from gnuradio.sale.recordings.spectrum import Band

# How far a measured rate may be from the true one: with a beat, and by the width alone.
_BEAT_ERROR, _WIDTH_ERROR = 0.002, 0.08
# Recorders' rates that are not round, such as 2.048e6 and 61.44e6, are multiples of this.
_RATE_STEP_HZ = 128e3
# In cycles per sample of the network, and well within what the receiver follows.
_HARMLESS_OFFSET = 0.03


class ReadingScore(NamedTuple):
    """What a reading made of an excerpt."""

    reading: Reading
    packets: int
    coded_bursts: int  # that were passed over


def try_reading(data: bytes, reading: Reading, fec: bool) -> ReadingScore:
    if not reading.is_possible:
        return ReadingScore(reading, 0, 0)
    decoder = Decoder(reading, fec)
    packets = decoder.decode(data) + decoder.finish()
    return ReadingScore(reading, len(packets), decoder.receiver.skipped_coded_bursts)


def better_type(data: bytes, reading: Reading, fec: bool) -> str | None:
    """The name of a type that gives more packets. Some survive cs8 being taken for cu8."""
    part = likely_part(data)
    if part is None or part == reading.part:
        return None
    old, new = (
        try_reading(data, replace(reading, part=each), fec) for each in (reading.part, part)
    )
    return name_of(part) if new.packets > old.packets else None


def retune(data: bytes, reading: Reading, band: "Band", fec: bool) -> ReadingScore:
    """The best trial of the rates that fit `band`. Of equal ones, the roundest wins."""
    ratio = SAMPLES_PER_SYMBOL * (band.symbol_rate or band.width)
    error = _BEAT_ERROR if band.symbol_rate else _WIDTH_ERROR
    # Only the ratio of the rates shows, so the one that was not stated is taken to be wrong.
    if reading.knows_rate:
        rates = _round_rates(reading.recorded_rate * ratio, reading.samp_rate, error)
        readings = [replace(reading, samp_rate=rate) for rate in rates]
    else:
        rates = _round_rates(reading.samp_rate / ratio, reading.recorded_rate, error)
        readings = [replace(reading, recorded_rate=rate) for rate in rates]
    trials = (try_reading(data, _centred(each, band), fec) for each in readings)
    return max(trials, key=lambda trial: trial.packets + trial.coded_bursts)


def flags_between(old: Reading, new: Reading) -> list[str]:
    """The flags that turn one reading into another."""
    flags = [f"--sample-type {name_of(new.part)}"] if new.part != old.part else []
    for flag, before, after in (
        ("--recorded-rate", old.recorded_rate, new.recorded_rate),
        ("--samp-rate", old.samp_rate, new.samp_rate),
        ("--offset", old.offset_hz, new.offset_hz),
    ):
        if after != before:
            flags.append(f"{flag} {after / 1e6:g}e6" if abs(after) >= 1e6 else f"{flag} {after:g}")
    return flags


def _round_rates(measured: float, present: float, error: float) -> list[float]:
    coarse, *finer = (float(f"{measured:.{digits}g}") for digits in (2, 3, 5))
    rates = (present, coarse, round(measured / _RATE_STEP_HZ) * _RATE_STEP_HZ, *finer)
    return [rate for rate in dict.fromkeys(rates) if abs(rate / measured - 1) < error]


def _centred(reading: Reading, band: "Band") -> Reading:
    offset_hz = band.centre * reading.recorded_rate
    for usual in (reading.offset_hz, 0.0):
        if abs(offset_hz - usual) < _HARMLESS_OFFSET * reading.samp_rate:
            return replace(reading, offset_hz=usual)
    digits = -math.floor(math.log10(reading.samp_rate / 100))
    return replace(reading, offset_hz=round(offset_hz, digits))
