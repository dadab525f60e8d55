"""The few signal-processing steps that several kernels share."""

import math
from typing import Any

import numpy as np

from gnuradio.sale.phy.dsp import Reals, Samples
from gnuradio.sale.phy.kernels.compiling import kernel

# Kernels keep to single precision, in which twice as many values fit a vector instruction.
single: Any = np.float32
sample: Any = np.complex64
integer: Any = np.int64  # a bare 0 would have numba compile a callee again for that one value
TINY = single(1e-37)  # keeps silence from dividing by zero
_WAVE_SAMPLES = 64


@kernel
def power_of(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def clamp(value: float, low: float, high: float) -> float:
    """NaN gives `low`."""
    return (value if value < high else high) if value > low else low


@kernel
def phasor(cycles: float) -> Any:
    radians = single(2 * math.pi * (cycles - np.rint(cycles)))
    return complex(math.cos(radians), math.sin(radians))


@kernel
def copy(source: Samples, target: Samples) -> None:
    """All of `source`, to the start of `target`."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def split(samples: Samples, real: Reals, imaginary: Reals) -> None:
    """Part I from Q, so that later loops can take each a vector at a time."""
    for i in range(len(samples)):
        real[i], imaginary[i] = samples[i].real, samples[i].imag


@kernel
def oscillate(wave: Samples, frequency: float) -> None:
    """Fill a power of two of samples with a tone of amplitude 1 and phase 0."""
    rotation, done = phasor(frequency), 1
    wave[0] = 1
    while done < len(wave):
        later = wave[done:]
        for i in range(done):
            later[i] = wave[i] * rotation
        rotation, done = rotation * rotation, 2 * done


@kernel
def shift(samples: Samples, frequency: float, gain: complex) -> None:
    """Multiply by a tone."""
    wave = np.empty(_WAVE_SAMPLES, np.complex64)
    oscillate(wave, frequency)
    for start in range(0, len(samples), _WAVE_SAMPLES):
        turned, piece = gain * phasor(frequency * start), samples[start : start + _WAVE_SAMPLES]
        for i in range(len(piece)):
            piece[i] *= turned * wave[i]


@kernel
def energy(samples: Samples) -> float:
    total: float = single(0)
    for i in range(len(samples)):
        total += power_of(samples[i])
    return total


@kernel
def correlate(samples: Samples, reference: Samples) -> complex:
    """Over all of `samples`. The reference is at least as long."""
    real = imaginary = single(0)
    for i in range(len(samples)):
        product = samples[i] * reference[i].conjugate()
        real, imaginary = real + product.real, imaginary + product.imag
    return complex(real, imaginary)


@kernel
def mean(samples: Samples) -> complex:
    real = imaginary = single(0)
    for i in range(len(samples)):
        real, imaginary = real + samples[i].real, imaginary + samples[i].imag
    return complex(real / single(len(samples)), imaginary / single(len(samples)))


@kernel
def vertex(before: float, at: float, after: float) -> float:
    """How far from the middle of three heights a parabola through them peaks."""
    return clamp((after - before) / (2.0 * (2.0 * at - before - after) + TINY), -1.0, 1.0)


@kernel
def _spectrum(samples: Samples, size: int) -> Samples:
    """An FFT, of the samples padded to a power of two. numba has none of its own."""
    spectrum, spare = np.empty(size, np.complex64), np.empty(size, np.complex64)
    twiddles, half = np.empty(size // 2, np.complex64), size // 2
    for i in range(size):
        spectrum[i] = samples[i] if i < len(samples) else sample(0)
    oscillate(twiddles, -1 / size)
    # Stockham's order: each pass joins pairs of spectra, and writes the bins where they belong.
    span = half
    while span:
        for k in range(0, half, span):
            for i in range(k, k + span):
                even, odd = spectrum[k + i], spectrum[k + i + span] * twiddles[k]
                spare[i], spare[i + half] = even + odd, even - odd
        spectrum, spare, span = spare, spectrum, span // 2
    return spectrum


@kernel
def strongest_frequency(samples: Samples, size: int, reach: float) -> tuple[float, float]:
    """The peak within ±`reach` cycles a sample of a spectrum of `size` bins, and its power."""
    spectrum = _spectrum(samples, size)
    best, most = 0, single(0)
    for place in range(-int(reach * size), int(reach * size) + 1):
        if power_of(spectrum[place]) > most:
            best, most = place, power_of(spectrum[place])
    before, after = power_of(spectrum[best - 1]), power_of(spectrum[best + 1])
    return (best + vertex(math.sqrt(before), math.sqrt(most), math.sqrt(after))) / size, most
