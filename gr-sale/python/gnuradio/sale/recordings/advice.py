"""Says what a recording without packets holds instead, and what to try."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.recordings.reading import FEWEST_SAMPLES_PER_SYMBOL, Reading
from gnuradio.sale.recordings.retuning import ReadingScore, flags_between, retune, try_reading
from gnuradio.sale.recordings.sample_types import (
    SAMPLE_TYPES,
    finite,
    likely_part,
    name_of,
    step_of,
    to_samples,
)
from gnuradio.sale.recordings.spectrum import Band, measure

_LEAST_CLIPPED_SHARE = 0.025
_WIDEST_BAND = 0.9
# The Es/N0 at which a plain burst of 250 bytes is lost once in a hundred.
_NEEDED_DB = 13


class _Findings(NamedTuple):
    """What an excerpt holds when it is taken for one type of sample."""

    samples: Samples
    carrier: float | None
    band: Band | None
    trial: ReadingScore


def explain(data: bytes, reading: Reading, fec: bool, saw_headers: bool) -> Iterator[str]:
    """Yield sentences on an excerpt that gave no packet under `reading`."""
    part = reading.part
    samples = finite(to_samples(data, part))
    if len(samples) < burst_samples(1):
        yield f"It has {len(samples)} samples, too few for a burst. Check that the recorder ran."
        return
    # The types that only SigMF can name are not told apart.
    likely = likely_part(data) if part in SAMPLE_TYPES.values() else part
    if data == data[: 2 * part.itemsize] * len(samples):
        yield "Every sample is the same. Check that the recorder was given a signal."
    elif likely is None and not saw_headers and not _clipped_share(samples, step_of(part), True):
        yield (
            f"The bytes do not look like {name_of(part)} or any other samples. "
            "If the file is compressed, unpack it."
        )
    elif likely is None or likely == part:
        yield from _sentences(_examine(data, reading, fec), reading, saw_headers)
    else:
        other = _examine(data, replace(reading, part=likely), fec)
        yield f"The bytes look like {name_of(likely)}, but were read as {name_of(part)}."
        is_proved = other.trial.packets or other.trial.coded_bursts
        # Either type of 8 bits, when it clips hard, looks like the other.
        if part.itemsize == likely.itemsize and not is_proved:
            yield f"Try --sample-type {name_of(likely)}. If they really are {name_of(part)}:"
            yield from _sentences(_examine(data, reading, fec), reading, saw_headers)
        else:
            yield from _sentences(other, reading, False)


def _examine(data: bytes, reading: Reading, fec: bool) -> _Findings:
    samples = finite(to_samples(data, reading.part))
    carrier, band = measure(samples) if len(samples) >= burst_samples(1) else (None, None)
    if band and band.width < _WIDEST_BAND:
        return _Findings(samples, carrier, band, retune(data, reading, band, fec))
    return _Findings(samples, carrier, band, try_reading(data, reading, fec))


def _sentences(findings: _Findings, asked: Reading, saw_headers: bool) -> Iterator[str]:
    samples, carrier, band, trial = findings
    if saw_headers and not trial.packets:
        # Headers vouch for the rate more surely than the spectrum of what may be faint bursts.
        band = band if band and not flags_between(asked, trial.reading) else None
        trial = trial._replace(reading=asked)
    ours = band is not None and band.width < _WIDEST_BAND
    rate = trial.reading.recorded_rate
    clipped = _clipped_share(samples, step_of(trial.reading.part), carrier is not None)
    if clipped:
        yield f"{clipped:.0%} of the samples are clipped. Record with less gain."
    if carrier is not None:
        yield (
            f"There is a carrier {_place(carrier * rate)}. "
            "Switch off its source, or move the network away from it."
        )
    if band and ours:
        yield _describe(band, trial.reading)
    elif band:
        yield (
            "There are bursts as wide as the whole recording: pulses, a wider signal such as WiFi, "
            "or a network that is faster than the recording. Record at a higher rate."
        )
    elif carrier is None and not clipped and not saw_headers:
        yield _describe_noise(samples)
    if not trial.reading.is_possible:
        yield f"Record at {FEWEST_SAMPLES_PER_SYMBOL} samples per symbol or more."
    elif flags := flags_between(asked, trial.reading):
        yield _suggest(flags, trial)
    elif saw_headers or (band and ours):
        yield _likely_fault(band, saw_headers)


def _clipped_share(samples: Samples, step: float, has_carrier: bool) -> float:
    """The share of samples with I or Q at a limit, or 0 if that is no sign of clipping."""
    parts = samples.view(np.float32).reshape(-1, 2)
    peak = float(np.abs(parts).max())
    share = float(((parts == parts.max()) | (parts == parts.min())).any(axis=1).mean())
    # A clean carrier, and noise of a few levels, also dwell on their extremes.
    is_limit = 0.98 < peak < 1.01 or (not has_carrier and peak > 16 * step)
    return share if is_limit and share > _LEAST_CLIPPED_SHARE else 0.0


def _describe(band: Band, reading: Reading) -> str:
    width = band.symbol_rate or band.width
    height = f"{band.height_db:.0f} dB" if band.height_db < 50 else "far"
    return (
        f"There {'are bursts' if band.in_bursts else 'is a steady signal'} {height} above the "
        f"noise, with a bandwidth of {_hertz(width * reading.recorded_rate)} "
        f"({1 / width:.3g} samples per symbol), {_place(band.centre * reading.recorded_rate, 4)}."
    )


def _describe_noise(samples: Samples) -> str:
    mean, spread = abs(samples.mean(dtype=np.complex128)), samples.std(dtype=np.complex128).real
    offset = ", and a carrier or DC offset at the centre" if mean > 3 * spread else ""
    return (
        f"There is nothing but noise, at {20 * np.log10(max(spread, 1e-15)):.0f} dBFS{offset}. "
        "Check the frequency, the antenna and the gain, and that a node was sending."
    )


def _suggest(flags: list[str], trial: ReadingScore) -> str:
    if trial.packets:
        outcome = f"Packets that this gives in the part that was tried: {trial.packets}."
    elif trial.coded_bursts:
        flags, outcome = [*flags, "--fec"], "The bursts are coded."
    else:
        outcome = "That alone gave no packet in the part that was tried."
    return f"Try: {' '.join(flags)}\n{outcome}"


def _likely_fault(band: Band | None, saw_headers: bool) -> str:
    remedy = "Record closer or with more gain, or let the nodes send with --fec."
    if band is None:
        return f"The headers are ours, but the bursts are too weak or are disturbed. {remedy}"
    if band.height_db < _NEEDED_DB:
        return f"That is too weak: plain bursts need about {_NEEDED_DB} dB. {remedy}"
    if saw_headers:
        return (
            "The headers are ours and the payloads damaged: by collisions, interference or "
            "samples that the recorder dropped. Record closer to one node, or at a lower rate."
        )
    return (
        "The bandwidth and the centre fit, but no header is ours. This is another signal or a "
        "later version of ours, or the bursts all collide, or I and Q are swapped."
    )


def _hertz(value: float) -> str:
    return f"{value / 1e6:.3g} MHz" if value >= 999_500 else f"{value / 1e3:.3g} kHz"


def _place(offset_hz: float, unit_digits: int = 3) -> str:
    rounded = round(offset_hz, -unit_digits)
    if not rounded:
        return "at the centre"
    return f"{_hertz(abs(rounded))} {'above' if rounded > 0 else 'below'} the centre"
