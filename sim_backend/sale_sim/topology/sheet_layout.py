"""Find the headings of a sheet of measured links, and put its values back under them."""

import re

from sale_sim.topology.false_users import DATE, TIME
from sale_sim.topology.headings import find_headings, is_known_heading
from sale_sim.topology.table import Row

_VALUES = ("rssi", "snr", "pdr", "per")
_UNIT = re.compile(r"dBm?|%|\([^()]*\)|\[[^\[\]]*\]", re.IGNORECASE)
_MOST_WORDS = 4


def find_value_headings(rows: list[Row]) -> int | None:
    """The index of the row that names a column of powers, SNRs or delivery ratios."""
    found = [
        index for value in _VALUES if (index := find_headings(rows, value, beside=2)) is not None
    ]
    return max(found, default=None)


def lined_up(rows: list[Row]) -> list[Row]:
    """`rows`, with the cells whole again that spaces cut up: `-70 dBm`, or `Delivery ratio`."""
    index = find_value_headings(rows)
    if index is None or not rows[index + 1 :] or any(" " in cell for cell in rows[index].cells):
        return rows
    headings, body = rows[index], rows[index + 1 :]
    if all(row.width == headings.width for row in body):
        return rows
    if any(map(_belongs_to, body[-1].cells[1:], body[-1].cells)):
        body = [_rejoined(row) for row in body]
    if len(headings.cells) > max(row.width for row in body):
        headings = _rejoined(_with_phrases(headings))
    return [*rows[:index], headings, *body] if headings.width == body[-1].width else rows


def _belongs_to(cell: str, before: str) -> bool:
    if _UNIT.fullmatch(cell):
        return bool(before) and not _UNIT.fullmatch(before)
    return bool(TIME.fullmatch(cell) and DATE.fullmatch(before))


def _rejoined(row: Row) -> Row:
    cells = [row.cells[0]]
    for cell in row.cells[1:]:
        if _belongs_to(cell, cells[-1]):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return Row(row.line, tuple(cells), len(cells))


def _with_phrases(headings: Row) -> Row:
    words, cells = list(headings.cells), []
    while words:
        lengths = range(_MOST_WORDS, 1, -1)
        length = next((n for n in lengths if is_known_heading(" ".join(words[:n]))), 1)
        cells.append(" ".join(words[:length]))
        del words[:length]
    return Row(headings.line, tuple(cells), len(cells))
