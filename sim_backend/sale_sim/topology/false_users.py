"""Catch a column of dates or keywords that stands where an edge list has its users."""

import re

from sale_sim.topology.addresses import as_address
from sale_sim.topology.table import Row, quote

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"\[?(?:(?:19|20)\d\d([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d|\d\d?/\d\d?/\d\d"
    rf"|\d\d?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}|20\d{{6}}(?=T\d))(?:[T _,].*)?",
    re.IGNORECASE,
)
TIME = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?\]?")
# Unix time in seconds or finer, and a date without separators.
_STAMP = re.compile(r"[12]\d{9}(?:\d{3}){0,3}(?:\.\d+)?|20\d\d[01]\d[0-3]\d(?:\d{6})?")
_KEYWORDS = {"gain", "noise", "link", "edge", "arc"}
_MOST_KEYWORDS = 3
_ADVICE = "remove that column, or put the headings source and target above the users"


def refuse_false_users(rows: list[Row], *, wary: bool) -> None:
    """Refuse dates and known keywords in the first two columns; if `wary`, likely keywords too."""
    rows = [row for row in rows if len(row.cells) > 1]
    if not rows:
        return
    columns = [{row.cells[column] for row in rows} for column in (0, 1)]
    longer = [row for row in rows if len(row.cells) > 2]
    for column, (labels, others) in enumerate(zip(columns, columns[::-1], strict=True)):
        # Addresses may look like times, but then those at both ends of a link do.
        clocks = (TIME, _STAMP) if longer else (TIME,)
        if _mostly(DATE, labels) or any(
            _mostly(clock, labels) and not _mostly(clock, others) for clock in clocks
        ):
            sample = quote(rows[-1].cells[column])
            raise rows[-1].error(f"{sample} is a date or a time, not a user; {_ADVICE}")
    if len(longer) > len(rows) / 2 and _starts_with_keywords(longer, wary=wary):
        raise longer[-1].error(f"{quote(longer[-1].cells[0])} is a keyword, not a user; {_ADVICE}")
    if longer and len(columns[1]) == 1 and not any(map(str.isalnum, rows[0].cells[1])):
        raise rows[0].error(f"{quote(rows[0].cells[1])} is not a user; {_ADVICE}")


def _mostly(pattern: re.Pattern[str], labels: set[str]) -> bool:
    return sum(bool(pattern.fullmatch(label)) for label in labels) > len(labels) / 2


def _starts_with_keywords(rows: list[Row], *, wary: bool) -> bool:
    first, second, third = ({row.cells[column] for row in rows} for column in range(3))
    if len(first) > _MOST_KEYWORDS or first & second:
        return False
    if {word.casefold().rstrip(":") for word in first} <= _KEYWORDS:
        return True
    # A few words may be the hubs of stars, but a hub names each of its users once, and the
    # values beside them are not those users again.
    repeats = len({row.cells[:2] for row in rows}) < len({row.cells[:3] for row in rows})
    users_again = len(second & third) > len(third) / 2
    words = all(as_address(word) is None for word in first)
    return wary and words and users_again and (repeats or second == third)
