"""Reads JSON Lines in bounded memory, as editors and shells save it."""

import codecs
import io
import json
from collections.abc import Iterator
from typing import Any

from sale_mac.errors import InputError
from sale_sim.files import AnyPath

MAX_LINE_CHARACTERS = 32 * 2**20
"""Enough for a trace's opening line to hold the largest graph."""


def read_json_lines(path: AnyPath) -> Iterator[tuple[int, Any]]:
    """Each line's number and value. A last line that was cut short is left out."""
    try:
        with open(path, "rb") as raw:
            encoding = _encoding(raw.peek(4)[:4])
            with io.TextIOWrapper(raw, encoding, errors="replace") as text:
                lines = iter(lambda: text.readline(MAX_LINE_CHARACTERS), "")
                yield from _parse(lines, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    return json.detect_encoding(start)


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
            return
        yield number, value
