"""Impairments for the modem's tests and benchmarks. They share no code with the IQ channel."""

import numpy as np


def noise(rng, count, power=1.0):
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * (power / 2) ** 0.5


def resample(burst, delay, clock_error):
    """Delay by a fraction of a sample and stretch in time, with a windowed sinc."""
    reach = 8
    spare = reach + int(len(burst) * abs(clock_error)) + 2
    times = (np.arange(len(burst) + spare) - delay) / (1 + clock_error)
    whole = np.floor(times).astype(int)
    padded = np.pad(burst, 3 * spare)
    fraction = (times - whole).astype(np.float32)
    result = np.zeros(len(times), np.complex64)
    for tap in range(1 - reach, reach + 1):
        distance = fraction - tap
        weight = np.sinc(distance) * np.cos(np.pi * distance / (2 * reach)) ** 2
        result += padded[whole + tap + 3 * spare] * weight
    return result


def impair(rng, burst, carrier=0.02, clock_ppm=40, echo=0.0):
    """Return the burst with a random delay, phase, carrier and echo, and the delay and carrier.

    The clock error is the whole of `clock_ppm`, either way. The echo is one symbol late.
    """
    delay, offset = rng.random(), rng.uniform(-carrier, carrier)
    heard = resample(burst, delay, rng.choice([-1e-6, 1e-6]) * clock_ppm)
    heard[2:] += echo * np.exp(2j * np.pi * rng.random()) * heard[:-2]
    heard *= np.exp(2j * np.pi * (rng.random() + offset * np.arange(len(heard))))
    return heard, delay, offset


def tone(rng, count, power, frequency, drift=0.0):
    """A carrier whose phase walks at random, by `drift` radians a sample."""
    phase = 2 * np.pi * (rng.random() + frequency * np.arange(count))
    phase += np.cumsum(drift * rng.standard_normal(count))
    return (power**0.5 * np.exp(1j * phase)).astype(np.complex64)


def rayleigh(rng, burst, spread):
    """Echoes a sample apart, whose mean powers fall exponentially with this RMS spread of delay.

    The powers add up to 1 only on average, so the whole burst fades too.
    """
    ratio = ((np.hypot(1, 2 * spread) - 1) / (2 * spread)) ** 2
    powers = (1 - ratio) * ratio ** np.arange(int(8 * spread) + 2)
    return np.convolve(burst, noise(rng, len(powers)) * np.sqrt(powers)).astype(np.complex64)


def scatter(rng, bursts, gap=(100, 600)):
    """Lay bursts out with random silence between them. Return the stream and their starts."""
    pieces, starts, position = [], [], 0
    for burst in bursts:
        silence = int(rng.integers(*gap))
        pieces += [np.zeros(silence, np.complex64), burst]
        starts.append(position + silence)
        position += silence + len(burst)
    return np.concatenate([*pieces, np.zeros(gap[1], np.complex64)]), starts


def add_noise(rng, stream, bits, eb_n0_db):
    """Add noise. Eb is all of the stream's energy, overhead included, over the payloads' bits."""
    bit_energy = float(np.sum(np.abs(stream) ** 2, dtype=np.float64)) / bits
    return stream + noise(rng, len(stream), bit_energy / 10 ** (eb_n0_db / 10))
