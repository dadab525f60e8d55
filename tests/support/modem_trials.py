"""Sends slots through the real modem, to measure what the SINR channel has to imitate."""

import numpy as np

from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.modulator import SYMBOL_ENERGY, modulate
from gnuradio.sale.phy.receiver import Receiver

from sale_mac.sync.idle import IdleCounter
from sale_mac.sync.timeline import Timeline
from tests.support.signals import impair, noise

_GUARD_SAMPLES = 256
_QUIET_SLOTS = 2
_WAVEFORMS = 12


class Trials:
    """Slots with bursts of one kind. A quiet slot follows each, so the noise floor stays known."""

    def __init__(self, packet_bytes=250, fec=False, seed=0):
        self._rng = rng = np.random.default_rng(seed)
        self._fec = fec
        self._slot = burst_samples(packet_bytes, fec) + _GUARD_SAMPLES
        self._bursts = [
            impair(rng, modulate(rng.bytes(packet_bytes), fec))[0] / SYMBOL_ENERGY**0.5
            for _ in range(_WAVEFORMS)
        ]

    def run(self, count, snrs_db=(), stranger_db=0.0):
        """The shares of `count` slots that gave a packet, that were idle, and that did not count.

        Each holds a burst at each Es/N0 of `snrs_db`, under noise raised by `stranger_db`.
        """
        rng, slots = self._rng, 2 * (count + _QUIET_SLOTS)
        stream = noise(rng, slots * self._slot).reshape(slots, -1)
        for slot in stream[_QUIET_SLOTS:-_QUIET_SLOTS:2]:
            slot *= 10 ** (stranger_db / 20)
            for snr_db, which in zip(snrs_db, rng.permutation(_WAVEFORMS), strict=False):
                burst, start = self._bursts[which], _GUARD_SAMPLES // 2 + rng.integers(-8, 8)
                gain = 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random())
                slot[start : start + len(burst)] += gain * burst
        heard = Receiver(self._fec).receive(stream.ravel() * np.float32(1e-3))
        # A sample stands for a nanosecond.
        counter = IdleCounter(Timeline(self._slot, _GUARD_SAMPLES))
        counter.listened((0, stream.size), heard.sensed)
        listened, idle = counter.take()
        shares = len(heard.packets), idle - (slots - count), slots - listened
        return tuple(each / count for each in shares)
