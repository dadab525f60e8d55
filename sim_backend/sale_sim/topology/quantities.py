"""Powers and delivery ratios, with the units that people write beside them."""

import re
from collections.abc import Sequence

from sale_sim.topology.numerals import find_decimal_mark, parse_number
from sale_sim.topology.table import Row, quote

_POWERS_DBM = (-300.0, 30.0)
_SNRS_DB = (-200.0, 130.0)
_NO_READING = re.compile(r"|nan|#?n/?a|null|none|[-−]inf|[-–—?]|#div/0!", re.IGNORECASE)
_DECIBELS = re.compile(r"\s*dBm?$", re.IGNORECASE)
_PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"%|\b(?:[mµunp]?W|dBW|dB[µu]V|linear|raw)\b", re.IGNORECASE)

Column = list[float | None]
"""A value for each row, or None where the cell holds no reading."""


def read_powers(rows: Sequence[Row], column: int, heading: str = "") -> Column:
    """A column of received powers in dBm."""
    values = _read_decibels(rows, column, heading, "a power in dBm", _POWERS_DBM)
    # Radios also report a strength on a scale of their own, or with the sign left off.
    if all(value is None or value > 0 for value in values) and any(values):
        raise rows[0].error("the powers are all above 0, so they are not received powers in dBm")
    return values


def read_snrs(rows: Sequence[Row], column: int, heading: str) -> Column:
    """A column of signal-to-noise ratios in dB."""
    return _read_decibels(rows, column, heading, "an SNR in dB", _SNRS_DB)


def read_shares(rows: Sequence[Row], column: int, heading: str) -> Column:
    """A column of fractions. They are percentages if marked so, or if any is above 1."""
    marked = [row.cell(column).endswith("%") for row in rows]
    texts = [row.cell(column).removesuffix("%").rstrip() for row in rows]
    values = _read_numbers(rows, texts, "a fraction or a percentage", (0, 100))
    bare = [value or 0 for value, sign in zip(values, marked, strict=True) if not sign]
    percentages = bool(_PERCENT.search(heading)) or max(bare, default=0) > 1
    return [
        value / 100 if value and (sign or percentages) else value
        for value, sign in zip(values, marked, strict=True)
    ]


def _read_decibels(
    rows: Sequence[Row], column: int, heading: str, meaning: str, limits: tuple[float, float]
) -> Column:
    if _OTHER_UNIT.search(heading):
        raise rows[0].error(f"the column {quote(heading)} must hold {meaning}")
    texts = [_DECIBELS.sub("", row.cell(column)).replace("–", "-") for row in rows]
    return _read_numbers(rows, texts, meaning, limits)


def _read_numbers(
    rows: Sequence[Row], texts: list[str], meaning: str, limits: tuple[float, float]
) -> Column:
    distinct = dict.fromkeys(texts)
    decimal_mark = find_decimal_mark(distinct)
    value_of = {text: parse_number(text, decimal_mark) for text in distinct}
    low, high = limits
    for text, value in value_of.items():
        if not (_NO_READING.fullmatch(text) if value is None else low <= value <= high):
            raise rows[texts.index(text)].error(
                f"{quote(text)} is not {meaning} (a number from {low:g} to {high:g})"
            )
    return [value_of[text] for text in texts]
