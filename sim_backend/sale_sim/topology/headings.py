"""Recognise the row that names a table's columns, and the titles above it."""

import re
from collections.abc import Sequence

from sale_sim.topology.numerals import is_number
from sale_sim.topology.table import Row

MAX_TITLE_ROWS = 20
_MAX_COLUMNS = 200

_USER = r"(?:node|user|vertex|station|mote|sensor|device|radio|host|end|endpoint|id|name|label)"
_MEAN = r"(?:mean|avg|average|median|measured)?"
_PACKET = r"(?:packet|pkt|frame|link)?"
_RATIO = r"(?:ratio|rate|probability)?"
_SHARE = rf"{_MEAN}(?:pct|percent|percentage|fraction)?"
_HEADINGS = {
    "source": rf"{_USER}?(?:source|src|from|tx|sender|transmitter|start){_USER}?(?:id)?",
    "target": rf"{_USER}?(?:target|tgt|to|rx|receiver|dst|dest|destination|neighbou?r|peer)"
    rf"{_USER}?(?:id)?",
    "end": rf"{_USER}+[12abijuv]?|[uvij]",
    "id": rf"(?!name$|label$){_USER}(?:id|no|number)?|address|no|nr",
    "name": rf"{_USER}?(?:name|label)",
    "latitude": r"lat|latitude",
    "rssi": rf"{_MEAN}(?:rssi?|rsl|dbm|(?:link)?gain|signal(?:strength|level|power)?|power|level"
    rf"|(?:rx|received?)(?:signal)?(?:power|level|strength|signal|rssi|dbm)){_MEAN}(?:in)?(?:dbm?)?",
    "snr": rf"{_MEAN}(?:snr|sn|esn0|signaltonoise(?:ratio)?){_MEAN}(?:in)?(?:db)?",
    "noise": rf"{_MEAN}noise(?:floor|level|power)?{_MEAN}(?:in)?(?:dbm)?",
    "pdr": rf"{_MEAN}(?:pdr|prr|psr|{_PACKET}(?:delivery|reception|success){_RATIO}){_SHARE}",
    "per": rf"{_MEAN}(?:per|plr|(?:packet|pkt|frame)(?:loss|error){_RATIO}"
    rf"|loss(?:ratio|rate)){_SHARE}",
    "channel": r"(?:radio|rf)?(?:channel|chan|ch)(?:no|number|id)?",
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
    words = (_word(cell) for cell in row.cells[:_MAX_COLUMNS] if not _UNIT.fullmatch(cell))
    return [column for column, word in enumerate(words) if re.fullmatch(_HEADINGS[meaning], word)]


def is_known_heading(text: str) -> bool:
    """Whether `text` names one end of a link, or something measured on it."""
    meanings = ("source", "target", "rssi", "snr", "noise", "pdr", "per", "channel")
    return any(re.fullmatch(_HEADINGS[meaning], _word(text)) for meaning in meanings)


def _word(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", heading)[:60].casefold())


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


def find_headings(rows: Sequence[Row], *meanings: str, beside: int = 0) -> int | None:
    """The index of the row near the top with a heading for each of `meanings`.

    With `beside`, the row must have that many other cells, and none may be a number.
    """
    found = None
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if all(is_number(cell) for cell in row.cells):
            break
        if beside and (len(row.cells) <= beside or any(map(is_number, row.cells))):
            continue
        if all(columns_named(row, meaning) for meaning in meanings):
            found = index
            # A title may have the right words too, but seldom the width of the table.
            if any(len(below.cells) == len(row.cells) for below in rows[index + 1 : index + 2]):
                break
    return found
