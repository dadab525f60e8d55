"""A report is one frame's statistics as a JSON object. Anyone may send one, so all is checked."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from sale_mac.packet import MAX_ADDRESS
from sale_mac.survey import MAX_LINKS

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
_MOST_SNR_DB = 1000
LINK_LISTS = {
    "link_sources": ((int,), 0, MAX_ADDRESS),
    "link_snrs_db": ((int, float), -_MOST_SNR_DB, _MOST_SNR_DB),
    "link_pdrs": ((int, float), 0, 1),
    "link_packets": ((int,), 0, _LARGEST),
}
"""The lists with an entry for each neighbour: the types of an entry, and its range."""


class HeardLink(NamedTuple):
    """What a node has measured of the link from one neighbour."""

    source: int
    snr_db: float | None
    pdr: float
    packets: int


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
    report |= {name: sent.get(name) for name in LINK_LISTS}
    return report if usable and _links_fit(report) else None


def heard_links(report: Mapping[str, Any]) -> list[HeardLink]:
    """The links in a report. A node of an earlier release sends none."""
    count = len(report["link_sources"] or ())
    lists = (report[name] or [None] * count for name in LINK_LISTS)
    return [HeardLink(*figures) for figures in zip(*lists, strict=True)]


def _links_fit(report: Report) -> bool:
    sources = report["link_sources"]
    if sources is None:
        return all(report[name] is None for name in LINK_LISTS)
    if not isinstance(sources, list) or len(sources) > MAX_LINKS:
        return False
    for name, (types, lowest, highest) in LINK_LISTS.items():
        values = report[name]
        if values is None and name == "link_snrs_db":
            continue
        if not isinstance(values, list) or len(values) != len(sources):
            return False
        if not all(type(value) in types and lowest <= value <= highest for value in values):
            return False
    return True


def _fits(name: str, value: Any) -> bool:
    if name in _WHOLE:
        return type(value) is int and 0 <= value <= _WHOLE[name]
    if name in _REAL:
        return type(value) in (int, float) and 0 <= value <= _REAL[name]
    return isinstance(value, str) and len(value) <= _WORDS[name] and value.isprintable()
