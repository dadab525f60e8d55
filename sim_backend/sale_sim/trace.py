"""Traces: JSON Lines with an opening object, then an object for each node and frame."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, NamedTuple

from sale_mac.errors import InputError
from sale_mac.version import __version__
from sale_sim.formats.files import AnyPath, RecordFile
from sale_sim.formats.json_lines import read_json_lines

if TYPE_CHECKING:  # A node should not wait for it to load.
    import networkx as nx

TRACE_FORMAT = 1

Row = dict[str, Any]

_UTC = timezone.utc  # noqa: UP017  (Python 3.10 has no datetime.UTC)
_LARGEST_NUMBER = 10**15
_WHOLE_FIELDS = ("frame", "id", "degree")
_REAL_FIELDS = ("map", "rim")


def trace_opening(config: Mapping[str, Any], timed: bool) -> Row:
    opening: Row = {"format": TRACE_FORMAT, "version": __version__}
    if timed:
        opening["started"] = datetime.now(_UTC).isoformat(timespec="milliseconds")
    return opening | {"config": config}


def time_of_day() -> Row:
    """A row's entry for the present, in seconds since 1970 by this host's clock."""
    return {"time": round(time.time(), 3)}


def as_lines(rows: Iterable[Mapping[str, Any]]) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


class TraceWriter:
    """Writes a trace: its opening at once, and then rows as they come."""

    def __init__(
        self,
        path: AnyPath,
        config: Mapping[str, Any],
        graph: "nx.Graph | None" = None,
        inputs: Iterable[AnyPath | None] = (),
        *,
        chooses_slots: bool = False,
        timed: bool = False,
    ) -> None:
        """A `timed` trace gives the time of day in its opening and in every row."""
        self._timed = timed
        self._file = RecordFile(path, inputs)
        opening = trace_opening(config, timed)
        if chooses_slots:
            opening["chooses_slots"] = True
        if graph is not None:
            nodes = [{"id": node, **attributes} for node, attributes in graph.nodes(data=True)]
            opening["graph"] = {"nodes": nodes, "edges": list(graph.edges)}
        self._file.write(as_lines([opening]))

    def write(self, rows: Iterable[Mapping[str, Any]]) -> None:
        self._file.write(
            as_lines(({**row, **time_of_day()} for row in rows) if self._timed else rows)
        )

    def close(self) -> None:
        self._file.close()


class Trace(NamedTuple):
    """An open trace."""

    opening: Row
    """`format`, `version` and `config`, and `graph` if the writer knew it."""
    rows: Iterator[Row]
    """Read from the file as they are asked for."""


def read_trace(path: AnyPath) -> Trace:
    """Open a trace. One that was cut off reads up to its last whole row."""
    lines = read_json_lines(path)
    _, opening = next(lines, (0, None))
    if not isinstance(opening, dict) or not isinstance(opening.get("config"), dict):
        raise InputError(f"{path} is not a trace: it does not open with a format and a config")
    if opening.get("format") != TRACE_FORMAT:
        found = repr(opening.get("format"))[:20]
        raise InputError(f"{path} has trace format {found}; this gr-sale reads {TRACE_FORMAT}")
    return Trace(opening, (_checked(row, f"{path}, line {number}") for number, row in lines))


def _checked(row: object, place: str) -> Row:
    if not isinstance(row, dict):
        raise InputError(f"{place}: a row of a trace is a JSON object")
    for field in (*_WHOLE_FIELDS, "parent"):
        # pandas writes a column of whole numbers that has gaps as 7.0.
        if isinstance(value := row.get(field), float) and value.is_integer():
            row[field] = int(value)
    wrong = [field for field in _WHOLE_FIELDS if not _is_number(row.get(field), int)]
    wrong += [field for field in _REAL_FIELDS if not _is_number(row.get(field), int, float)]
    if row.get("parent", "") is not None and not _is_number(row.get("parent"), int):
        wrong.append("parent")
    if row.get("throughput") is not None and not _is_number(row["throughput"], int, float):
        wrong.append("throughput")
    if wrong:
        raise InputError(f"{place}: {wrong[0]!r} is missing, or is not a number that fits it")
    return row


def _is_number(value: Any, *kinds: type) -> bool:
    return type(value) in kinds and 0 <= value <= _LARGEST_NUMBER
