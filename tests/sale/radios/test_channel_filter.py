"""The HackRF's offset tuning and decimation."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.radios.hackrf.channel_filter import ChannelFilter

BURST = np.pad(modulate(bytes(range(100))), 20)


@given(st.integers(4, 20), st.lists(st.integers(0, 4000), max_size=4))
def test_a_burst_comes_back_on_time_and_without_the_dc_spike(decimation, cuts):
    channel = ChannelFilter(decimation)
    pieces = np.split(channel.up(BURST) + np.complex64(0.5), sorted(cuts))
    heard = np.concatenate([channel.down(piece) for piece in pieces])
    assert len(heard) >= len(BURST) - 6
    assert np.abs(heard - BURST[: len(heard)])[6:].max() < 0.02


def test_the_channel_sits_one_sample_rate_above_the_centre():
    power = np.abs(np.fft.fft(ChannelFilter(4).up(BURST))) ** 2
    inside = np.abs(np.fft.fftfreq(len(power), 1 / 4) - 1) < 0.5
    assert power[~inside].sum() < 1e-4 * power.sum()
