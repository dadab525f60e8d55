"""A file's bytes as text, whatever program saved them."""

import codecs
import gzip
import io
import logging
import re
import unicodedata
import zlib
from pathlib import Path

from sale_mac.errors import InputError

_log = logging.getLogger(__name__)

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE_ENCODINGS = [
    ("utf-32-le", 4, (1, 2, 3)),
    ("utf-32-be", 4, (0, 1, 2)),
    ("utf-16-le", 2, (1,)),
    ("utf-16-be", 2, (0,)),
]
_GZIP = b"\x1f\x8b"
_PACKED_FILES = {
    b"PK\x03\x04": "this is a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "this is an Excel workbook; save the sheet as CSV",
    _GZIP: "this file is compressed twice; unpack it with gunzip",
    b"\xfd7zXZ\0": "this file is compressed with xz; unpack it with unxz",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]+)""")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"


def read_text(path: Path, encoding: str | None = None, *, max_bytes: int) -> str:
    """The text of the file at `path`, unpacked if gzipped, with Unix line ends and plain spaces."""
    with path.open("rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes // 2**20} MiB")
    if data.startswith(_GZIP):
        data = _unpack(data, max_bytes)
    for signature, advice in _PACKED_FILES.items():
        if data.startswith(signature):
            raise InputError(advice)
    text = _decode(data, encoding or text_encoding(data))
    text = unicodedata.normalize("NFC", text)
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ").replace("\u202f", " ")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's byte-order mark names, if it has one."""
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def text_encoding(start: bytes) -> str | None:
    """The encoding that the start of a text file shows. None stands for UTF-8 or a code page."""
    if marked := marked_encoding(start):
        return marked
    # Unmarked UTF-16 and UTF-32 show in the zero bytes beside each ASCII character.
    for encoding, width, zeros in _WIDE_ENCODINGS:
        high_bytes = b"".join(start[place:200:width] for place in zeros)
        if high_bytes.count(0) > len(high_bytes) * (1 - 1 / width):
            return encoding
    return None


def _unpack(packed: bytes, max_bytes: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as file:
            data = file.read(max_bytes + 1)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"this gzip file is damaged or cut short ({error})") from None
    if len(data) > max_bytes:
        raise InputError(f"the file unpacks to more than the limit of {max_bytes // 2**20} MiB")
    if data[257:262] == b"ustar":
        raise InputError("this is a tar archive; unpack it with tar")
    return data


def _decode(data: bytes, encoding: str | None) -> str:
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not a known text encoding") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"this is not {encoding} text; name its --encoding") from None
        if declared := _XML_ENCODING.match(data):
            return _decode(data, declared[1].decode())
        text = _decode(data, "cp1252" if b"\0" not in data else "latin-1")
        _log.warning("The file is not UTF-8, so it is read as Windows-1252; see --encoding.")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text
