"""What a burst holds: the preamble, a header, then the payload and its CRC-32, whitened."""

import functools
import math
import zlib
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
_CODE_SIGNS = 1 - 2 * _CODE_WORDS.astype(np.float32)

HEADER_START = len(preamble.SIGNS)
PAYLOAD_START: int = HEADER_START + len(_WORD_SHIFTS) * _CODE_WORDS.shape[1] // 2


class BurstHeader(NamedTuple):
    """What a burst says of itself."""

    payload_bytes: int
    fec: bool
    version: int


def burst_symbols(payload_bytes: int, fec: bool = False) -> int:
    """Return the number of symbols in a burst."""
    check_range("the bytes in a burst", payload_bytes, 1, MAX_PAYLOAD_BYTES)
    bits = 8 * (payload_bytes + CRC_BYTES)
    return PAYLOAD_START + (bits + convolutional.TAIL_BITS if fec else bits // 2)


@functools.cache
def burst_samples(payload_bytes: int, fec: bool = False) -> int:
    """Return the length of a burst in samples, the tails of its pulses included."""
    return burst_symbols(payload_bytes, fec) * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES


def burst_bits(payload: bytes, fec: bool, version: int = VERSION) -> Bits:
    """Return all that a burst sends, two bits to a symbol, in at most the given version."""
    check_range("the burst's version", version, 1, VERSION)
    header = BurstHeader(len(payload), fec, version if fec else 1)
    checked = payload + zlib.crc32(payload).to_bytes(CRC_BYTES, "big")
    body = np.unpackbits(np.frombuffer(checked, np.uint8) ^ _whitening()[: len(checked)])
    if fec:
        body = convolutional.encode(body)
    if header.version > 1:
        body = body[_interleaving(len(body))[0]]
    return np.concatenate([_opening(header), body])


@functools.lru_cache(maxsize=64)
def opening_symbols(header: BurstHeader) -> Samples:
    """Return the preamble and a header, as symbols of ±1 ± j."""
    return (1 - 2 * _opening(header).astype(np.float32)).view(np.complex64)


def read_headers(soft_bits: Reals) -> list[BurstHeader | None]:
    """Return the header in each row, or None where it is bad or of an unknown version."""
    words = soft_bits.reshape(-1, _CODE_WORDS.shape[1])
    likeliest = (words @ _CODE_SIGNS.T).argmax(axis=1).reshape(-1, len(_WORD_SHIFTS))
    return [_unpack(bits) for bits in (likeliest @ (1 << _WORD_SHIFTS)).tolist()]


def read_payloads(
    soft_bits: Reals, header: BurstHeader, decoder: convolutional.Viterbi | None
) -> list[bytes | None]:
    """Return the payload in each row, or None where its CRC is wrong."""
    if header.version > 1:
        soft_bits = soft_bits.take(_interleaving(soft_bits.shape[1])[1], axis=1)
    bits = decoder.decode(soft_bits) if decoder and header.fec else soft_bits < 0
    whitened = np.packbits(bits, axis=1)
    rows = (row.tobytes() for row in whitened ^ _whitening()[: whitened.shape[1]])
    parts = ((row[:-CRC_BYTES], int.from_bytes(row[-CRC_BYTES:], "big")) for row in rows)
    return [payload if zlib.crc32(payload) == crc else None for payload, crc in parts]


def _pack(header: BurstHeader) -> int:
    fields = header.version << 14 | header.fec << 13 | header.payload_bytes - 1
    return fields << 8 | fields * 0x9E3779B1 >> 24 & 0xFF


@functools.lru_cache(maxsize=64)
def _unpack(bits: int) -> BurstHeader | None:
    header = BurstHeader((bits >> 8 & 0x1FFF) + 1, bool(bits >> 21 & 1), bits >> 22)
    is_known = 1 <= header.version <= (VERSION if header.fec else 1)
    return header if is_known and _pack(header) == bits else None


@functools.lru_cache(maxsize=64)
def _opening(header: BurstHeader) -> Bits:
    lead = np.repeat(preamble.SIGNS < 0, 2).astype(np.uint8)
    return np.concatenate([lead, _CODE_WORDS[_pack(header) >> _WORD_SHIFTS & 31].ravel()])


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
