"""Reads packets from a text file with one line of hex for each, a line at a time."""

import codecs
import io
import logging
import re
from collections.abc import Iterator

from sale_mac.errors import InputError

MAX_LINE_BYTES = 250
_MAX_LINE_CHARACTERS = 4096

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = re.compile(r"[\s:,\ufeff\u200b\x1a]+")

_log = logging.getLogger("gnuradio.sale")


def read_hex_lines(file: io.BufferedReader) -> Iterator[bytes]:
    """Yield each line's bytes. Blank lines and `#` comments are passed over."""
    text = io.TextIOWrapper(file, _encoding(file.peek(4)[:4]), errors="replace")
    lines = iter(lambda: text.readline(_MAX_LINE_CHARACTERS), "")
    empty = True
    for number, line in enumerate(lines, start=1):
        try:
            if payload := _parse(line):
                empty = False
                yield payload
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if empty:
        _log.warning("There is no line of hex in the file.")


def _encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte beside each ASCII character.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(start.find(0), "utf-8")


def _parse(line: str) -> bytes:
    if len(line) >= _MAX_LINE_CHARACTERS:
        raise InputError(f"the line is too long; a packet holds at most {MAX_LINE_BYTES} bytes")
    payload = b""
    for word in _SEPARATORS.split(line.partition("#")[0]):
        digits = word[2:] if word[:2] in ("0x", "0X") and word[2:] else word
        if stray := re.search("[^0-9a-fA-F]", digits):
            raise InputError(f"{stray[0]!r} is not a hex digit")
        if len(digits) % 2:
            raise InputError(f"a byte takes two hex digits, but here is a run of {len(digits)}")
        payload += bytes.fromhex(digits)
    if len(payload) > MAX_LINE_BYTES:
        raise InputError(f"a packet holds at most {MAX_LINE_BYTES} bytes, not {len(payload)}")
    return payload
