"""Recognise the row that names a table's columns, and the titles above it."""

import re
from collections.abc import Sequence

from sale_sim.topology.numerals import is_number
from sale_sim.topology.table import Row

MAX_TITLE_ROWS = 20
_MAX_COLUMNS = 200

_USER = r"(?:node|user|vertex|station|mote|sensor|device|radio|host|end|endpoint|id|name|label)"
_HEADINGS = {
    "source": rf"{_USER}?(?:source|src|from|tx|sender|transmitter|start){_USER}?(?:id)?",
    "target": rf"{_USER}?(?:target|tgt|to|rx|receiver|dst|dest|destination|neighbou?r|peer)"
    rf"{_USER}?(?:id)?",
    "end": rf"{_USER}+[12abijuv]?|[uvij]",
    "id": rf"(?!name$|label$){_USER}(?:id|no|number)?|address|no|nr",
    "name": rf"{_USER}?(?:name|label)",
    "latitude": r"lat|latitude",
} | {
    axis: rf"(?:pos|position|loc|location|coord)?{axis}"
    rf"(?:pos|position|loc|location|coord|coordinate)?(?:m|km|cm|ft|met(?:er|re)s)?|{other}"
    for axis, other in (("x", "east(?:ing)?"), ("y", "north(?:ing)?"), ("z", "height|altitude"))
}
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_BARE_UNITS = {"", "-", "m", "km", "cm", "ft", "dB", "dBm", "kg", "%"}


def columns_named(row: Row, meaning: str) -> list[int]:
    """The columns whose heading in `row` means `source`, `target`, `end`, `id`, `name`, `x`…"""
    # A unit set off by a space is no column of its own.
    headings = [
        _UNIT.sub("", cell) for cell in row.cells[:_MAX_COLUMNS] if not _UNIT.fullmatch(cell)
    ]
    words = (re.sub(r"[\W_]", "", heading[:60].casefold()) for heading in headings)
    return [column for column, word in enumerate(words) if re.fullmatch(_HEADINGS[meaning], word)]


def rows_below(rows: Sequence[Row], index: int) -> list[Row]:
    """The rows below the headings at `index`, less a row of units and any repeat of them."""
    body = [row for row in rows[index + 1 :] if row.cells != rows[index].cells]
    if body and all(_UNIT.fullmatch(cell) or cell in _BARE_UNITS for cell in body[0].cells):
        return body[1:]
    return body


def refuse_totals(row: Row, label: str) -> None:
    """Refuse the row that a spreadsheet sums a table up in."""
    if label.casefold().rstrip(":") in ("total", "totals", "sum", "average", "mean"):
        raise row.error(f"{label!r} looks like a summary of the table; remove the row")


def find_headings(rows: Sequence[Row], *meanings: str) -> int | None:
    """The index of the row near the top with a heading for each of `meanings`."""
    found = None
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if all(is_number(cell) for cell in row.cells):
            break
        if all(columns_named(row, meaning) for meaning in meanings):
            found = index
            # A title may have the right words too, but seldom the width of the table.
            if any(len(below.cells) == len(row.cells) for below in rows[index + 1 : index + 2]):
                break
    return found
