"""Reads JSON Lines in bounded memory, as editors and shells save it."""

import io
import json
import logging
from collections.abc import Iterator
from typing import Any

from sale_mac.errors import InputError
from sale_sim.formats.files import AnyPath
from sale_sim.formats.text import text_encoding

_log = logging.getLogger(__name__)

MAX_LINE_CHARACTERS = 32 * 2**20
"""Enough for a trace's opening line to hold the largest graph."""


def read_json_lines(path: AnyPath) -> Iterator[tuple[int, Any]]:
    """Each line's number and value. A last line that was cut short is left out."""
    try:
        with open(path, "rb") as raw:
            encoding = text_encoding(raw.peek()) or "utf-8"
            with io.TextIOWrapper(raw, encoding, errors="replace") as text:
                lines = iter(lambda: text.readline(MAX_LINE_CHARACTERS), "")
                yield from _parse(lines, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _parse(lines: Iterator[str], path: AnyPath) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(lines, 1):
        if len(line) == MAX_LINE_CHARACTERS:
            limit = f"{MAX_LINE_CHARACTERS:,} characters"
            raise InputError(f"{path}, line {number}: longer than the limit of {limit}")
        if not line.strip():
            continue
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            if line.endswith("\n") and any(later.strip() for later in lines):
                raise InputError(f"{path}, line {number}: this is not JSON") from None
            _log.warning("%s, line %d: the last line is not whole, and is left out", path, number)
            return
        yield number, value
