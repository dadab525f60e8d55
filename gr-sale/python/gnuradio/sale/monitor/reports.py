"""A report is one frame's statistics as a JSON object. Anyone may send one, so all is checked."""

import json
from typing import Any

from sale_mac.packet import MAX_ADDRESS

DEFAULT_MONITOR = "tcp://127.0.0.1:5556"
MAX_REPORT_BYTES = 16384
REPORT_FORMAT = 1

Report = dict[str, Any]

_LARGEST = 10**14
_REQUIRED = ("id", "frame", "degree", "map", "rim")
_WHOLE = {
    "id": MAX_ADDRESS,
    "frame": _LARGEST,
    "degree": MAX_ADDRESS,
    "parent": MAX_ADDRESS,
    "delivered_bytes": _LARGEST,
    "queue": _LARGEST,
    "dropped": _LARGEST,
    "missed_slots": _LARGEST,
    "duplicate_id": MAX_ADDRESS,
}
_REAL = {"map": 1, "rim": _LARGEST}
_WORDS = {"role": 16, "sync": 16, "condition": 100}


def read_report(message: bytes) -> Report | None:
    """The fields that the monitor knows, with None for any not sent. None if it is no report."""
    try:
        sent = json.loads(message)
    except (ValueError, RecursionError):
        return None
    if not isinstance(sent, dict) or sent.get("format") != REPORT_FORMAT:
        return None
    report = {name: sent.get(name) for name in (*_WHOLE, *_REAL, *_WORDS)}
    usable = all(
        name not in _REQUIRED if value is None else _fits(name, value)
        for name, value in report.items()
    )
    return report if usable else None


def _fits(name: str, value: Any) -> bool:
    if name in _WHOLE:
        return type(value) is int and 0 <= value <= _WHOLE[name]
    if name in _REAL:
        return type(value) in (int, float) and 0 <= value <= _REAL[name]
    return isinstance(value, str) and len(value) <= _WORDS[name] and value.isprintable()
