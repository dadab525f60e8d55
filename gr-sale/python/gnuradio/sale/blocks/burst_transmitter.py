"""Turns each PDU of bytes into a PDU of samples."""

import numpy as np

import pmt
from gnuradio.sale import messages
from gnuradio.sale.messages import MalformedMessage, Pmt, air, vectors
from gnuradio.sale.phy.burst_format import MAX_PAYLOAD_BYTES
from gnuradio.sale.phy.kernels.interface import load
from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.runtime.batching import BatchingBlock
from gnuradio.sale.runtime.parameters import checked_by


@checked_by(TimingSettings)
class burst_transmitter(BatchingBlock):
    """Modulates 1 to 8,192 bytes at two samples per symbol, and keeps the PDU's metadata."""

    ends_with_source = True

    def __init__(
        self, *, fec: bool = TimingSettings.fec, burst_version: int = TimingSettings.burst_version
    ) -> None:
        super().__init__("burst_transmitter")
        self._fec = fec
        self._version = burst_version
        self.add_input("packets", self._on_packet)
        self.add_output("bursts")
        load()  # now, and not when the first burst is due

    def _on_packet(self, message: Pmt) -> None:
        payload, meta = _read_packet(message)
        if 1 <= len(payload) <= MAX_PAYLOAD_BYTES:
            samples = modulate(payload, self._fec, self._version)
        elif not payload and air.END_OF_CUE in messages.read_dict(meta):
            samples = np.zeros(0, np.complex64)
        else:
            raise MalformedMessage(f"a burst holds 1 to {MAX_PAYLOAD_BYTES} bytes: {len(payload)}")
        self.pass_on("bursts", air.make_sample_pdu(samples, meta))


def _read_packet(message: Pmt) -> tuple[bytes, Pmt]:
    """The metadata of a usual PDU goes unread, which would take longer than to modulate it."""
    if pmt.is_pair(message):
        meta, data = pmt.car(message), pmt.cdr(message)
        if pmt.is_dict(meta) and pmt.is_u8vector(data):
            return vectors.read_bytes(data), meta
    payload, entries = messages.read_payload(message)
    return payload, pmt.car(message) if entries else pmt.make_dict()
