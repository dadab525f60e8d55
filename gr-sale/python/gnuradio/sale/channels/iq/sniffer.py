"""Captures packets on a channel that carries only samples."""

import numpy as np
from numpy.typing import NDArray

from gnuradio.sale.phy.receiver import Receiver

from sale_sim.formats.capture import Capture

_SILENCE = np.zeros(256, np.complex64)


class BurstSniffer:
    """Demodulates each burst as it was sent, before any noise or collision."""

    def __init__(self, capture: Capture, fec: bool) -> None:
        self._capture = capture
        self._receiver = Receiver(fec)

    def __call__(self, time_ns: int, samples: NDArray[np.complex64]) -> None:
        reception = self._receiver.receive(np.concatenate([_SILENCE, samples, _SILENCE]))
        self._capture.write((time_ns, packet.payload) for packet in reception.packets)
