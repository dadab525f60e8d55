"""Array types and the few signal-processing steps that several stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Reals = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Bits = NDArray[np.uint8]

_TONE_TABLE = 32


def keep_freed_memory() -> None:
    """Stop glibc from handing our temporary arrays back to the system after every use.

    It keeps up to twice the largest block that it has seen freed. Without this, page faults take
    a third of the time. The block is never touched, so it costs nothing.
    """
    np.empty(24 * 2**20, np.uint8)


def phasor(cycles: Reals) -> Samples:
    """Return exp(2πj·cycles), ten times as fast as `np.exp` would."""
    radians = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(radians.shape, np.complex64)
    result.real = np.cos(radians)
    result.imag = np.sin(radians)
    return result


def tone(frequency: Reals, length: int, amplitude: Samples | None = None) -> Samples:
    """Return a tone along a new last axis for each frequency, in cycles per sample."""
    fine = phasor(frequency[..., None] * np.arange(_TONE_TABLE))
    coarse = phasor(frequency[..., None] * np.arange(0, length, _TONE_TABLE))
    if amplitude is not None:
        fine *= amplitude[..., None]
    product: Samples = coarse[..., None] * fine[..., None, :]
    return product.reshape(*frequency.shape, -1)[..., :length]
