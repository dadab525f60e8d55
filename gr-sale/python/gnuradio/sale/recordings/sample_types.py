"""The types in which recorders store I and Q: reading them, and telling them apart."""

from pathlib import Path
from typing import Any

import numpy as np

from gnuradio.sale.phy.dsp import Samples

Part = np.dtype[Any]
"""The type of I, and of Q."""

SAMPLE_TYPES: dict[str, Part] = {
    "cf32": np.dtype("<f4"),
    "cf64": np.dtype("<f8"),
    "cs16": np.dtype("<i2"),
    "sc16": np.dtype("<i2"),
    "cs8": np.dtype("i1"),
    "sc8": np.dtype("i1"),
    "cu8": np.dtype("u1"),
}
CF32 = SAMPLE_TYPES["cf32"]

# Squares of anything larger would overflow.
_LARGEST_SAMPLE = 1e15
_BLOCK_BYTES = 256
# Evenly spread bytes lie 64 from the middle on average, whichever way they are read.
_RANDOM_LEVEL = 52


def part_by_suffix(path: Path) -> Part | None:
    return SAMPLE_TYPES.get(path.suffix.lower()[1:])


def name_of(part: Part) -> str:
    """What `--sample-type` calls a type. Only SigMF can give one that it does not offer."""
    return next((name for name, each in SAMPLE_TYPES.items() if each == part), part.str)


def step_of(part: Part) -> float:
    """The distance between two levels where full scale is 1, or 0 for floats."""
    return 0.0 if part.kind == "f" else 2.0 ** (1 - 8 * part.itemsize)


def to_samples(data: bytes, part: Part) -> Samples:
    """Return the whole samples in `data`, with the full scale of integers at 1."""
    parts = np.frombuffer(data, part, len(data) // (2 * part.itemsize) * 2)
    with np.errstate(all="ignore"):
        floats = parts.astype(np.float32, copy=False)
    if step := step_of(part):
        floats *= step
        floats -= 1 - step / 2 if part.kind == "u" else 0
    return floats.view(np.complex64)


def finite(samples: Samples) -> Samples:
    """Return the samples with zeros for NaN and for what is huge, as the receiver takes them."""
    parts = samples.view(np.float32)
    with np.errstate(all="ignore"):
        usable = np.abs(parts) < _LARGEST_SAMPLE
    return samples if usable.all() else np.where(usable, parts, np.float32(0)).view(np.complex64)


def likely_part(data: bytes) -> Part | None:
    """The type that some hundreds of bytes or more look like, or None if they look like none."""
    for name in ("cf32", "cf64"):
        if _are_floats(data, SAMPLE_TYPES[name]):
            return SAMPLE_TYPES[name]
    blocks = np.frombuffer(data, "u1", len(data) // _BLOCK_BYTES * _BLOCK_BYTES)
    blocks = blocks.reshape(-1, _BLOCK_BYTES)
    signed = np.abs(blocks.view("i1").astype(np.float32))
    unsigned = np.abs(blocks - np.float32(127.5))
    # Quiet moments lie near zero when read rightly. Of 16 bits, only the high byte need do so.
    as_signed, as_unsigned = (
        np.quantile(each.mean(axis=1), 0.05) for each in (signed[:, 1::2], unsigned)
    )
    if min(as_signed, as_unsigned) > _RANDOM_LEVEL:
        return None
    if as_unsigned < as_signed:
        # Letters lie below the middle, and samples on both sides of it.
        return SAMPLE_TYPES["cu8"] if abs(blocks.mean() - 127.5) < 20 else None
    if blocks.max() < 128:
        return None
    # I and Q are alike, but a low byte and a high one are not.
    lesser, greater = sorted((signed[:, 0::2].mean(), signed[:, 1::2].mean()))
    return SAMPLE_TYPES["cs8" if greater < 1.3 * lesser else "cs16"]


def _are_floats(data: bytes, part: Part) -> bool:
    """Other bytes, taken for floats, have exponents all over the range or at its ends."""
    with np.errstate(all="ignore"):
        sizes = np.abs(np.frombuffer(data, part, len(data) // part.itemsize))
        usual = np.count_nonzero((sizes > 1e-18) & (sizes < 1e10))
        return bool(usual >= 0.9 * np.count_nonzero(sizes != 0))
