"""Reads packets from a text file with one line of hex for each, a line at a time."""

import io
import logging
import re
from collections.abc import Iterator

from sale_mac.errors import InputError
from sale_sim.formats.text import text_encoding

MAX_LINE_BYTES = 250
_MAX_LINE_CHARACTERS = 4096

_SEPARATORS = re.compile(r"[\s:,\ufeff\u200b\x1a]+")

_log = logging.getLogger("gnuradio.sale")


def read_hex_lines(file: io.BufferedReader) -> Iterator[bytes]:
    """Yield each line's bytes. Blank lines and `#` comments are passed over."""
    text = io.TextIOWrapper(file, text_encoding(file.peek()) or "utf-8", errors="replace")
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
