"""Follows tones and subtracts them, a step at a time.

A Kalman filter follows each tone's amplitude and phase. It learns how fast the tone drifts, so a
steady one costs a burst only a sliver of its band.
"""

import math
from typing import Any

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.kernels.compiling import kernel
from gnuradio.sale.phy.kernels.layout import Tones
from gnuradio.sale.phy.kernels.maths import (
    TINY,
    clamp,
    correlate,
    energy,
    oscillate,
    power_of,
    sample,
    single,
)

STEP = 32
# The variance of a tone's change in one step, over its power.
_LEAST_DRIFT, _FIRST_DRIFT, _MOST_DRIFT = 1e-5, 3e-3, 0.1


@kernel
def take_up(tone: Any, frequency: float, variance: float) -> None:
    tone.is_on, tone.frequency, tone.amplitude = True, frequency, 0
    tone.variance, tone.noise, tone.drift = variance, 0.0, _FIRST_DRIFT
    tone.last_error = tone.steps_absent = tone.jumps = 0


@kernel
def _subtract(samples: Samples, wave: Samples, amplitude: complex) -> None:
    for i in range(len(samples)):
        samples[i] -= amplitude * wave[i]


@kernel
def predict(tones: Tones, samples: Samples, waves: Samples) -> None:
    """Subtract the tones as they were last seen. Each has a row of `waves` to work in."""
    for t in range(len(tones)):
        if tones[t].is_on:
            oscillate(waves[t], tones[t].frequency)
            _subtract(samples, waves[t], tones[t].amplitude)


@kernel
def _learn(tone: Any, error: complex, rest_power: float) -> Any:
    """Learn from what the prediction left in a step, and return the correction to the amplitude."""
    power, missed = power_of(tone.amplitude), power_of(error)
    # A burst fills half the band, so it disturbs twice as much as noise of its power.
    noise = 2.2 * max(rest_power - missed, 1e-6 * rest_power) / STEP + TINY
    expected = tone.variance + tone.drift * power
    surprise = missed / (expected + noise)
    has_jumped = surprise > 20 and missed > power / 4
    # Another tone may have taken its place, and passes for noise. Only one that stood well clear
    # of the noise is judged so soon, as a burst can hide a weaker one for a step.
    was_clear = power > 60 * tone.noise
    has_stopped = was_clear and surprise > 4 and power_of(tone.amplitude + error) < power / 4
    tone.noise += (noise - tone.noise) / 4
    if has_jumped or has_stopped:
        tone.variance = noise
        tone.jumps += 1
        return error
    trust = expected / (expected + noise)
    radians = (error * tone.amplitude.conjugate()).imag / (power + missed + TINY)
    tone.frequency += trust * trust / 8 * radians / (2 * math.pi * STEP)
    tone.variance = expected * (1 - trust)
    # Echoes colour a burst, so under one the size of the errors says little. But those of a filter
    # that is too slow repeat, and those of one that is too quick alternate.
    repeated = (error * tone.last_error.conjugate()).real / (expected + noise)
    growth = 1 + 0.1 * trust * clamp(surprise - 1 if trust > 0.7 else 2 * repeated, -3.0, 10.0)
    tone.drift = clamp(tone.drift * growth, _LEAST_DRIFT, _MOST_DRIFT)
    return single(trust) * error


@kernel
def cancel(tones: Tones, samples: Samples, waves: Samples) -> None:
    """Subtract the tones from whole steps, and follow them."""
    for start in range(0, len(samples), STEP):
        step = samples[start : start + STEP]
        predict(tones, step, waves)
        for t in range(len(tones)):
            tone, wave = tones[t], waves[t]
            if tone.is_on:
                error = sample(correlate(step, wave) * (1 / STEP))
                change = _learn(tone, error, energy(step) / STEP)
                _subtract(step, wave, change)
                rotation = wave[STEP - 1] * wave[1]
                tone.amplitude, tone.last_error = (
                    (tone.amplitude + change) * rotation,
                    error * rotation,
                )
                is_present = power_of(tone.amplitude) > 6 * tone.variance
                tone.steps_absent = 0 if is_present else tone.steps_absent + 1
