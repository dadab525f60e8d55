"""Reads the header, and then the payload, of many bursts at once."""

from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy import burst_format, convolutional, symbols
from gnuradio.sale.phy.acquisition import Locks, acquire
from gnuradio.sale.phy.burst_format import HEADER_START, PAYLOAD_START
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.matched_filter import to_symbols
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

HEADER_SAMPLES = PAYLOAD_START * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES
# The weakest burst that can be decoded scores 0.5, and a false alarm seldom half of that.
_LEAST_QUALITY = 0.3
# A peak this many samples off is the shoulder of another, and would give its packet twice.
_MOST_DELAY = 1.75


class Packet(NamedTuple):
    """A payload that passed its check."""

    payload: bytes
    start_sample: float
    snr_db: float  # Es/N0
    carrier_offset: float  # in cycles per sample


def read_headers(bursts: Samples) -> Locks:
    """Lock on to rows of `HEADER_SAMPLES`. A lock's `payload_bytes` is 0 if its header is bad."""
    locks = acquire(bursts)
    header = to_symbols(bursts, locks, PAYLOAD_START)[:, HEADER_START:]
    payload_bytes, locks["fec"] = burst_format.read_headers(header.view(np.float32))
    believable = (locks["quality"] > _LEAST_QUALITY) & (np.abs(locks["delay"]) < _MOST_DELAY)
    locks["payload_bytes"] = np.where(believable, payload_bytes, 0)
    return locks


def read_payloads(
    bursts: Samples, locks: Locks, decoder: convolutional.Decoder | None
) -> list[Packet]:
    """Return the packets in bursts of one size, which are coded if a decoder is given."""
    count = burst_format.burst_symbols(int(locks["payload_bytes"][0]), decoder is not None)
    steady, slope = symbols.follow_phase(to_symbols(bursts, locks, count))
    payloads = _decide(steady, decoder)
    # Most bursts need no equaliser, so only those that failed pay for it.
    if failed := [row for row, payload in enumerate(payloads) if payload is None]:
        cleaned = symbols.cancel_echoes(steady[failed])
        for row, payload in zip(failed, _decide(cleaned, decoder), strict=True):
            payloads[row] = payload

    measured = zip(
        payloads,
        (locks["start"] + locks["delay"]).tolist(),
        symbols.snr_db(steady).tolist(),
        (locks["carrier"] + slope / SAMPLES_PER_SYMBOL).tolist(),
        strict=True,
    )
    return [Packet(payload, *figures) for payload, *figures in measured if payload is not None]


def _decide(rows: Samples, decoder: convolutional.Decoder | None) -> list[bytes | None]:
    soft_bits = rows[:, PAYLOAD_START:].view(np.float32)
    bits = decoder.decode(soft_bits) if decoder else (soft_bits < 0).view(np.uint8)
    return burst_format.read_payloads(bits)
