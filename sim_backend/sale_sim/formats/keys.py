"""Reads a shared secret from a file."""

from sale_mac.errors import InputError
from sale_mac.packet import MIN_KEY_BYTES
from sale_sim.formats.text import marked_encoding

MAX_KEY_BYTES = 4096


def read_key(path: str | None) -> bytes | None:
    """The key in a file, or None for no path. Text is the same key however it was saved."""
    if not path:
        return None
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_KEY_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the key file {path}: {error.strerror}") from None
    key = _without_wrapping(content)
    if len(content) > MAX_KEY_BYTES or len(key) < MIN_KEY_BYTES:
        raise InputError(
            f"the key file {path} must hold from {MIN_KEY_BYTES} to {MAX_KEY_BYTES} bytes. "
            "Make one with: head -c 32 /dev/urandom | base64"
        )
    return key


def _without_wrapping(content: bytes) -> bytes:
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        return content
    return " ".join(text.split()).encode()
