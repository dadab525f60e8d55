"""Read the powers and delivery ratios that stand beside a list of links."""

import logging
from statistics import median

from sale_mac.errors import InputError
from sale_sim.topology.edge_list import link_rows
from sale_sim.topology.false_users import refuse_false_users
from sale_sim.topology.headings import MAX_TITLE_ROWS, columns_named
from sale_sim.topology.links import DEFAULT_NOISE_DBM
from sale_sim.topology.numerals import parse_number
from sale_sim.topology.quantities import Column, read_powers, read_shares, read_snrs
from sale_sim.topology.readings import Readings
from sale_sim.topology.sheet_layout import find_value_headings
from sale_sim.topology.table import Row, quote

_log = logging.getLogger(__name__)

LINK_TABLE_FORMAT = 1

# A weight under no heading is a power only if it is as low as received powers are.
_STRONGEST_TYPICAL_DBM = -20


def read_link_sheet(rows: list[Row], header: bool | None, channel: int | None) -> Readings | None:
    """What the rows say of their links, on one `channel` or on all. None if they hold no values."""
    index = None if header is False else find_value_headings(rows)
    if index is None and not _has_bare_powers(rows):
        return None
    ends = link_rows(rows, header)
    refuse_false_users(ends, wary=True)
    whole = {row.line: row for row in rows}
    body = [whole[row.line] for row in ends]
    if not body:
        return None
    if index is None:
        headings, units = Row(0, ("source", "target", "rssi"), 3), None
    else:
        headings = rows[index]
        units = next((row for row in rows[index + 1 : index + 2] if row.line < body[0].line), None)
        _refuse_wide_rows(body, headings)
        _refuse_later_formats(body, headings)
    powers, ratios, noises = _read_values(body, headings, units)
    chosen = _on_channel(body, headings, channel)
    readings = Readings()
    for row, power, ratio, noise, use in zip(ends, powers, ratios, noises, chosen, strict=True):
        source, target = row.cell(0), row.cell(1)
        if not source or (not target and (power, ratio) != (None, None)):
            raise row.error("a link needs a source and a target")
        for user in filter(None, (source, target)):
            readings.add_user(user)
        if target and use:
            readings.add_link(source, target, power, ratio)
        if target and use and noise is not None:
            readings.add_noise(target, noise)
    return readings


def _has_bare_powers(rows: list[Row]) -> bool:
    """Whether the rows are TOSSIM's short form, `SOURCE TARGET DBM`."""
    sample = [row.cell(2).lower().removesuffix("dbm").strip() for row in rows[-MAX_TITLE_ROWS:]]
    values = [value for text in sample if (value := parse_number(text, ",")) is not None]
    return bool(values) and max(values) <= 0 and median(values) <= _STRONGEST_TYPICAL_DBM


def _refuse_wide_rows(body: list[Row], headings: Row) -> None:
    for row in body:
        if len(row.cells) > headings.width and parse_number(row.cells[-1]) is not None:
            raise row.error(
                "this row has more numbers than there are headings; if it has decimal commas, "
                "quote the numbers or separate them with semicolons"
            )


def _refuse_later_formats(body: list[Row], headings: Row) -> None:
    """A table with no column `format` is of version 1."""
    if "format" in headings.cells:
        version = parse_number(body[0].cell(headings.cells.index("format")))
        if version not in (None, LINK_TABLE_FORMAT):
            raise body[0].error(f"this gr-sale reads link tables of format {LINK_TABLE_FORMAT}")


def _read_values(
    body: list[Row], headings: Row, units: Row | None
) -> tuple[Column, Column, Column]:
    """The power, the delivery ratio and the target's noise in each row."""
    readers = {
        "rssi": read_powers,
        "noise": read_powers,
        "snr": read_snrs,
        "pdr": read_shares,
        "per": read_shares,
    }
    values: dict[str, Column] = {meaning: [None] * len(body) for meaning in readers}
    for meaning, read in readers.items():
        for column in columns_named(headings, meaning)[:1]:
            heading = f"{headings.cell(column)} {units.cell(column) if units else ''}".strip()
            values[meaning] = read(body, column, heading)
    powers = [
        snr + (DEFAULT_NOISE_DBM if noise is None else noise)
        if rssi is None and snr is not None
        else rssi
        for rssi, snr, noise in zip(values["rssi"], values["snr"], values["noise"], strict=True)
    ]
    ratios = [
        1 - lost if delivered is None and lost is not None else delivered
        for delivered, lost in zip(values["pdr"], values["per"], strict=True)
    ]
    # A logger that heard nothing often writes its power as 0.
    pairs = zip(powers, ratios, strict=True)
    return (
        [None if power == ratio == 0 else power for power, ratio in pairs],
        ratios,
        values["noise"],
    )


def _on_channel(body: list[Row], headings: Row, channel: int | None) -> list[bool]:
    """Which rows count. One that names no channel holds on all of them."""
    columns = columns_named(headings, "channel")
    texts = [row.cell(columns[0]) if columns else "" for row in body]
    named = {text: parse_number(text) for text in dict.fromkeys(texts) if text}
    listing = quote(" ".join(named)) if len(named) > 32 else ", ".join(t[:10] for t in named)
    if channel is None:
        if len(set(named.values())) > 1:
            _log.warning(
                "Each link is the mean over channels %s; --radio-channel picks one.", listing
            )
        return [True] * len(body)
    if channel not in named.values():
        has = f"its channels are {listing}" if named else "it names no channels"
        raise InputError(f"the file has no --radio-channel {channel}; {has}")
    return [named.get(text, channel) == channel for text in texts]
