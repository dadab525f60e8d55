"""Carries a channel beside a device's DC spike, at a multiple of the channel's sample rate.

The channel sits one channel sample rate above the device's centre. Decimation folds exactly that
frequency onto zero, so a band-pass filter does the whole job and no mixer is needed.
"""

import numpy as np

from gnuradio.sale.phy.dsp import Samples

# The filter's length, in samples of the channel.
_SPAN = 12


class ChannelFilter:
    """Converts between the channel's rate and `decimation` times that rate."""

    def __init__(self, decimation: int) -> None:
        delay = np.arange(_SPAN * decimation) / decimation - _SPAN / 2
        low_pass = np.sinc(delay) * np.kaiser(_SPAN * decimation + 1, 6)[:-1]
        band_pass = (low_pass * np.exp(2j * np.pi * delay)).astype(np.complex64)
        self._phases = band_pass.reshape(_SPAN, decimation)
        self._matched = self._phases.conj() / decimation
        self.reset()

    def reset(self) -> None:
        """Forget the past, after a gap in reception."""
        self._held: Samples = np.zeros(_SPAN // 2 * self._phases.shape[1], np.complex64)

    def down(self, wide: Samples) -> Samples:
        """Take the device's next samples. Output n since `reset` is at input n × decimation."""
        decimation = self._phases.shape[1]
        wide = np.concatenate((self._held, wide))
        rows = len(wide) // decimation
        count = max(rows - _SPAN + 1, 0)
        self._held = wide[count * decimation :]
        sums = self._matched @ wide[: rows * decimation].reshape(rows, decimation).T
        narrow: Samples = sums[0, :count].copy()
        for lag in range(1, _SPAN):
            narrow += sums[lag, lag : lag + count]
        return narrow

    def up(self, burst: Samples) -> Samples:
        """A whole burst at the device's rate, starting at the same instant."""
        padded = np.pad(burst, (_SPAN // 2 - 1, _SPAN // 2))
        windows = np.lib.stride_tricks.sliding_window_view(padded, _SPAN)
        wide: Samples = (np.ascontiguousarray(windows) @ self._phases[::-1].copy()).ravel()
        return wide
