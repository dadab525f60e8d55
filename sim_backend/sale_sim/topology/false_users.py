"""Catch a column of dates or keywords that stands where a table should have its users."""

import re
from collections.abc import Collection

from sale_mac.errors import InputError
from sale_sim.topology.addresses import as_address
from sale_sim.topology.table import Row, quote

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"\[?(?:(?:19|20)\d\d([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d|\d\d?/\d\d?/\d\d"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|20\d{{6}}(?=T\d))(?:[T _,].*|\])?",
    re.IGNORECASE,
)
TIME = re.compile(r"\[?\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?\]?")
# Unix time in seconds or finer, and a date without separators.
_STAMP = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?|20\d\d[01]\d[0-3]\d(?:\d{6})?")
_NEVER_USERS = {"gain", "noise"}
_SELDOM_USERS = re.compile(r"link|edge|arc|connect(?:ion)?|rssi|to|hears|\W+")
_MOST_KEYWORDS = 3
_ADVICE = "remove that column, or put headings such as source and target above the users"


def refuse_dates(labels: Collection[str]) -> None:
    """Refuse users who are mostly dates."""
    if _mostly(DATE, labels):
        date = min(filter(DATE.fullmatch, labels))
        raise InputError(f"{quote(date)} is a date, not a user; {_ADVICE}")


def refuse_false_users(rows: list[Row], *, wary: bool) -> None:
    """Refuse dates and TOSSIM's keywords in the first two columns; if `wary`, any keywords."""
    rows = [row for row in rows if len(row.cells) > 1]
    longer = [row for row in rows if len(row.cells) > 2]
    labels = [{row.cells[column] for row in rows} for column in (0, 1)]
    for column in (0, 1):
        refuse_dates(labels[column])
        # Addresses may look like times, but then those at both ends of a link do.
        clocks = (TIME, _STAMP) if wary and longer else (TIME,) if longer else ()
        if any(_mostly(c, labels[column]) and not _mostly(c, labels[1 - column]) for c in clocks):
            raise rows[-1].error(
                f"{quote(rows[-1].cells[column])} is a time, not a user; {_ADVICE}"
            )
        if len(longer) > len(rows) / 2 and _holds_keywords(longer, column, wary=wary):
            word = quote(longer[-1].cells[column])
            raise longer[-1].error(f"{word} is a keyword, not a user; {_ADVICE}")


def _mostly(pattern: re.Pattern[str], labels: Collection[str]) -> bool:
    return sum(bool(pattern.fullmatch(label)) for label in labels) > len(labels) / 2


def _holds_keywords(rows: list[Row], column: int, *, wary: bool) -> bool:
    words, users, third = ({row.cells[at] for row in rows} for at in (column, 1 - column, 2))
    if len(words) > _MOST_KEYWORDS or words & users or any(map(_is_address, words)):
        return False
    words = {word.casefold().removesuffix(":") for word in words}
    if words & _NEVER_USERS or not wary:
        return bool(words & _NEVER_USERS)
    if all(map(_SELDOM_USERS.fullmatch, words)):
        return bool(users & third) or all(map(_is_address, users | third))
    # A few words may be the hubs of stars, but a hub names each of its users once, and the
    # weights beside them are not those users again.
    repeats = len({row.cells[:2] for row in rows}) < len({row.cells[:3] for row in rows})
    named = not any(cell[:1].isdigit() for cell in users)
    return len(users & third) >= len(third) / 2 and (repeats or named)


def _is_address(label: str) -> bool:
    return as_address(label) is not None
