"""What a burst holds: the preamble, a header, then the payload and its CRC-32, whitened."""

import functools
import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy import convolutional, preamble
from gnuradio.sale.phy.dsp import Bits, Integers, Reals, Samples
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

from sale_mac.errors import check_range

VERSION = 2
"""Version 2 interleaves coded bursts. A plain burst gains nothing by that, and stays version 1."""
MAX_PAYLOAD_BYTES = 8192
CRC_BYTES = 4
MAX_BURST_SAMPLES = 2**18
"""The most that a radio or a channel takes: room for our longest, and for another modem's."""

# The header is five words of five bits, each sent as one of the 32 words of Reed-Muller (16, 5).
_WORD_SHIFTS = np.array([20, 15, 10, 5, 0])
_WALSH = np.array([[(row & column).bit_count() & 1 for column in range(16)] for row in range(16)])
_BENT = np.unpackbits(np.array([0x11, 0x1E], np.uint8))  # keeps every word from being a plain tone
_CODE_WORDS = np.vstack([_WALSH, 1 - _WALSH]).astype(np.uint8) ^ _BENT
CODE_SIGNS = 1 - 2 * _CODE_WORDS.astype(np.float32)

HEADER_START = len(preamble.SIGNS)
PAYLOAD_START: int = HEADER_START + len(_WORD_SHIFTS) * _CODE_WORDS.shape[1] // 2
HEADER_SAMPLES = PAYLOAD_START * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES


class BurstHeader(NamedTuple):
    """What a burst says of itself."""

    payload_bytes: int
    fec: bool
    version: int


def burst_symbols(payload_bytes: int, fec: bool = False) -> int:
    """Return the number of symbols in a burst."""
    check_range("the bytes in a burst", payload_bytes, 1, MAX_PAYLOAD_BYTES)
    return count_symbols(payload_bytes, fec)


@functools.cache
def burst_samples(payload_bytes: int, fec: bool = False) -> int:
    """Return the length of a burst in samples, the tails of its pulses included."""
    return burst_symbols(payload_bytes, fec) * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES


def burst_bits(payloads: Sequence[bytes], fec: bool, version: int = VERSION) -> Bits:
    """Return a row for each of some payloads of one size, with all that its burst sends.

    Two bits make a symbol. The bursts are of at most the given version.
    """
    check_range("the burst's version", version, 1, VERSION)
    header = BurstHeader(len(payloads[0]), fec, version if fec else 1)
    checked = b"".join([each + zlib.crc32(each).to_bytes(CRC_BYTES, "big") for each in payloads])
    rows = np.frombuffer(checked, np.uint8).reshape(len(payloads), -1)
    body = np.unpackbits(rows ^ _whitening()[: rows.shape[1]], axis=1)
    if fec:
        body = convolutional.encode(body)
    if header.version > 1:
        body = body.take(_interleaving(body.shape[1])[0], axis=1)
    bits = np.empty((len(body), 2 * PAYLOAD_START + body.shape[1]), np.uint8)
    bits[:, : 2 * PAYLOAD_START], bits[:, 2 * PAYLOAD_START :] = _opening(header), body
    return bits


@functools.lru_cache(maxsize=64)
def opening_symbols(header: BurstHeader) -> Samples:
    """Return the preamble and a header, as symbols of ±1 ± j."""
    return (1 - 2 * _opening(header).astype(np.float32)).view(np.complex64)


def read_payloads(
    soft_bits: Reals, header: BurstHeader, decoder: convolutional.Viterbi | None
) -> dict[int, bytes]:
    """Return the payloads whose CRC is right, each under the number of its row."""
    if header.version > 1:
        soft_bits = soft_bits.take(_interleaving(soft_bits.shape[1])[1], axis=1)
    bits = decoder.decode(soft_bits) if decoder and header.fec else soft_bits < 0
    size = header.payload_bytes + CRC_BYTES
    data = (np.packbits(bits, axis=1) ^ _whitening()[:size]).tobytes()
    return {
        row: payload
        for row, end in enumerate(range(size, len(data) + 1, size))
        if zlib.crc32(payload := data[end - size : end - CRC_BYTES])
        == int.from_bytes(data[end - CRC_BYTES : end], "big")
    }


# The next three call nothing, so that the kernels can use them too.
def count_symbols(payload_bytes: int, fec: bool) -> int:
    bits = 8 * (payload_bytes + CRC_BYTES)
    return PAYLOAD_START + (bits + convolutional.TAIL_BITS if fec else bits // 2)


def pack_header(payload_bytes: int, fec: bool, version: int) -> int:
    fields = version << 14 | fec << 13 | payload_bytes - 1
    return fields << 8 | fields * 0x9E3779B1 >> 24 & 0xFF


def unpack_header(bits: int) -> tuple[int, bool, int]:
    return (bits >> 8 & 0x1FFF) + 1, bool(bits >> 21 & 1), bits >> 22


@functools.lru_cache(maxsize=64)
def _opening(header: BurstHeader) -> Bits:
    lead = np.repeat(preamble.SIGNS < 0, 2).astype(np.uint8)
    return np.concatenate([lead, _CODE_WORDS[pack_header(*header) >> _WORD_SHIFTS & 31].ravel()])


@functools.lru_cache(maxsize=8)
def _interleaving(bits: int) -> tuple[Integers, Integers]:
    """Which coded bit is sent in each place, and the reverse.

    A stride of the golden section spreads a run of any length evenly over the whole code.
    """
    stride = bits * 382 // 1000
    while math.gcd(stride, bits) > 1:
        stride += 1
    places = np.arange(bits, dtype=np.int64)
    return places * stride % bits, places * pow(stride, -1, bits) % bits


@functools.cache
def _whitening() -> Bits:
    """The bytes of the sequence x^15 + x^14 + 1, started as in DVB's energy dispersal."""
    bits = [0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1]
    for _ in range(8 * (MAX_PAYLOAD_BYTES + CRC_BYTES)):
        bits.append(bits[-15] ^ bits[-14])
    return np.packbits(bits[15:])
