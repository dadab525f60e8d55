"""What a burst holds: the preamble, a header, then the payload and its CRC-32, whitened."""

import functools
import zlib

import numpy as np

from gnuradio.sale.phy import convolutional, preamble
from gnuradio.sale.phy.dsp import Bits, Integers, Reals
from gnuradio.sale.phy.pulse import SAMPLES_PER_SYMBOL, TAIL_SAMPLES

from sale_mac.errors import check_range

VERSION = 1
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


def burst_symbols(payload_bytes: int, fec: bool = False) -> int:
    """Return the number of symbols in a burst."""
    check_range("the bytes in a burst", payload_bytes, 1, MAX_PAYLOAD_BYTES)
    bits = 8 * (payload_bytes + CRC_BYTES)
    return PAYLOAD_START + (bits + convolutional.TAIL_BITS if fec else bits // 2)


@functools.cache
def burst_samples(payload_bytes: int, fec: bool = False) -> int:
    """Return the length of a burst in samples, the tails of its pulses included."""
    return burst_symbols(payload_bytes, fec) * SAMPLES_PER_SYMBOL + 2 * TAIL_SAMPLES


def burst_bits(payload: bytes, fec: bool) -> Bits:
    """Return all that a burst sends, two bits to a symbol."""
    checked = payload + zlib.crc32(payload).to_bytes(CRC_BYTES, "big")
    body = np.unpackbits(np.frombuffer(checked, np.uint8) ^ _whitening()[: len(checked)])
    return np.concatenate(
        [_opening(len(payload), fec), convolutional.encode(body) if fec else body]
    )


def read_headers(soft_bits: Reals) -> tuple[Integers, Integers]:
    """Return each row's payload size, which is 0 if the header is bad, and its coding flag."""
    words = soft_bits.reshape(len(soft_bits), len(_WORD_SHIFTS), -1)
    likeliest = np.einsum("bwi,ci->bwc", words, _CODE_SIGNS).argmax(axis=2)
    header = (likeliest << _WORD_SHIFTS).sum(axis=1)
    size, fec = (header >> 8 & 0x1FFF) + 1, header >> 21 & 1
    return np.where(header == _header(size, fec), size, 0), fec


def read_payloads(bits: Bits) -> list[bytes | None]:
    """Return the payload in each row of decoded bits, or None where its CRC is wrong."""
    whitened = np.packbits(bits, axis=1)
    rows = (row.tobytes() for row in whitened ^ _whitening()[: whitened.shape[1]])
    parts = ((row[:-CRC_BYTES], int.from_bytes(row[-CRC_BYTES:], "big")) for row in rows)
    return [payload if zlib.crc32(payload) == crc else None for payload, crc in parts]


def _header(size: Integers, fec: Integers) -> Integers:
    fields = VERSION << 14 | fec << 13 | size - 1
    header: Integers = fields << 8 | fields * 0x9E3779B1 >> 24 & 0xFF
    return header


@functools.lru_cache(maxsize=64)
def _opening(size: int, fec: bool) -> Bits:
    words = _header(np.array([size]), np.array([int(fec)])) >> _WORD_SHIFTS & 31
    lead = np.repeat(preamble.SIGNS < 0, 2).astype(np.uint8)
    return np.concatenate([lead, _CODE_WORDS[words].ravel()])


@functools.cache
def _whitening() -> Bits:
    """The bytes of the sequence x^15 + x^14 + 1, started as in DVB's energy dispersal."""
    bits = [0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1]
    for _ in range(8 * (MAX_PAYLOAD_BYTES + CRC_BYTES)):
        bits.append(bits[-15] ^ bits[-14])
    return np.packbits(bits[15:])
