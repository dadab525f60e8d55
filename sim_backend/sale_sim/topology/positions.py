"""Read a user's position per row."""

import logging
from collections.abc import Hashable
from typing import NamedTuple

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.addresses import as_address
from sale_sim.topology.false_users import refuse_dates
from sale_sim.topology.geometry import MAX_COORDINATE, from_positions
from sale_sim.topology.headings import (
    MAX_TITLE_ROWS,
    columns_named,
    find_headings,
    refuse_totals,
    rows_below,
)
from sale_sim.topology.limits import check_size
from sale_sim.topology.numerals import find_decimal_mark, is_number, parse_number
from sale_sim.topology.table import Row, quote

_log = logging.getLogger(__name__)


class _Columns(NamedTuple):
    """Where in a row a user's label, coordinates and name lie."""

    label: int | None
    axes: list[int]
    name: int | None = None


def read_positions(rows: list[Row], header: bool | None, radio_range: float) -> nx.Graph:
    """The topology of rows of ID, x, y, or of x, y alone. Headings may reorder them and add z."""
    columns, body = _layout(rows, header)
    if not body:
        raise InputError("there are no positions below the header")
    check_size(len(body))
    _refuse_split_numbers(body)
    decimal_mark = find_decimal_mark(row.cell(axis) for row in body for axis in columns.axes)
    positions: dict[Hashable, list[float]] = {}
    names: dict[Hashable, str] = {}
    for number, row in enumerate(body, 1):
        text = str(number) if columns.label is None else row.cell(columns.label)
        if not text:
            raise row.error("the user's ID is missing")
        refuse_totals(row, text)
        label = text if as_address(text) is None else as_address(text)
        position = [_coordinate(row, axis, decimal_mark) for axis in columns.axes]
        if positions.setdefault(label, position) != position:
            raise row.error(f"user {quote(text)} already has another position")
        if columns.name is not None and row.cell(columns.name):
            names[label] = row.cell(columns.name)
    refuse_dates([str(label) for label in positions])
    return from_positions(positions, radio_range, names)


def _layout(rows: list[Row], header: bool | None) -> tuple[_Columns, list[Row]]:
    if header is False:
        return _columns_by_place(rows), rows
    if (index := find_headings(rows, "latitude")) is not None:
        raise rows[index].error("degrees of latitude are not distances; convert them to x and y")
    if (index := find_headings(rows, "x", "y")) is not None:
        body = rows_below(rows, index)
        columns = _columns_by_heading(rows[index])
        # Between spaces, a heading of two words shifts the ones after it.
        shifted = body and all(row.width <= max(columns.axes) for row in body)
        return _columns_by_place(body) if shifted else columns, body
    start = 0
    while start < min(MAX_TITLE_ROWS, len(rows) - 1) and _is_title(rows[start], rows[-1]):
        start += 1
    body = rows[max(start, 1 if header else 0) :]
    columns = _columns_by_place(body or rows)
    if columns.label is None and start and columns_named(rows[start - 1], "id"):
        raise rows[start - 1].error("positions need both an x and a y column")
    return columns, body


def _is_title(row: Row, last: Row) -> bool:
    if len(row.cells) == 1:
        return not is_number(row.cells[0])
    # A row with one good coordinate and a plausible ID is a slip, to be reported later.
    numbers = sum(map(is_number, row.cells[:3]))
    return numbers == 0 or (numbers == 1 and is_number(last.cells[0]) > is_number(row.cells[0]))


def _columns_by_heading(row: Row) -> _Columns:
    axes = [column for axis in "xyz" for column in columns_named(row, axis)[:1]]
    labels = columns_named(row, "id")[:1] + columns_named(row, "name")[:1]
    if not labels and min(axes) > 0:
        labels = [min(axes) - 1]
    return _Columns(labels[0] if labels else None, axes, labels[1] if labels[1:] else None)


def _columns_by_place(rows: list[Row]) -> _Columns:
    widest = max(rows, key=lambda row: len(row.cells))
    if sum(len(row.cells) <= 2 for row in rows) > len(rows) / 2:
        if len(widest.cells) > 2:
            raise widest.error("this row has more than the x and y of the others")
        return _Columns(None, [0, 1])
    for row in rows:
        if (parse_number(row.cells[0], ",") or 0) % 1:
            raise row.error(
                f"{quote(row.cells[0])} is not a user's ID; for columns other than ID, x, y, "
                "add a header such as 'x y z'"
            )
    if all(len(row.cells) > 3 and not is_number(row.cells[1]) for row in rows):
        return _Columns(0, [2, 3], name=1)
    if all(is_number(row.cell(3)) for row in rows):
        _log.warning("The fourth column is ignored. If it is a height, add the header 'id x y z'.")
    return _Columns(0, [1, 2])


def _refuse_split_numbers(rows: list[Row]) -> None:
    """Decimal commas between separating commas leave rows of digits that differ in length."""
    if all(cell.lstrip("-").isdecimal() for row in rows for cell in row.cells[1:]):
        shortest = min(row.width for row in rows)
        for row in rows:
            if len(row.cells) > shortest >= 3:
                raise row.error(
                    "this row has more numbers than others; if it has decimal commas, "
                    "quote the numbers or separate them with semicolons"
                )


def _coordinate(row: Row, column: int, decimal_mark: str) -> float:
    text = row.cell(column)
    if not text:
        raise row.error("a coordinate is missing")
    value = parse_number(text, decimal_mark)
    if value is None or abs(value) > MAX_COORDINATE:
        raise row.error(f"{quote(text)} is not a coordinate (a number within ±{MAX_COORDINATE:g})")
    return value
