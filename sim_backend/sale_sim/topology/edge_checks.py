"""Catch the rows of an edge list that would read without error, but not as they were meant."""

import logging
import re
import unicodedata
from collections import Counter

from sale_sim.topology.addresses import as_address
from sale_sim.topology.headings import (
    refuse_totals,
)
from sale_sim.topology.limits import check_size
from sale_sim.topology.numerals import is_number
from sale_sim.topology.table import Row, quote

_log = logging.getLogger(__name__)

_AS_IT_STANDS = "pass --topology-format edges to take it as it stands"
_NO_VALUE = re.compile(r"nan|n/?a|null|none|-?inf|[-?]|#.*", re.IGNORECASE)


def mostly_numbered(rows: list[Row]) -> bool:
    """Whether the users go by numbers, so that a word stands out."""
    sample = rows[-500:]
    numbered = [all(map(is_number, row.cells[:2])) for row in sample]
    return numbered[-1] or sum(numbered) > len(sample) / 2


def refuse_other_tables(rows: list[Row]) -> None:
    """Refuse rows that would do as well for a matrix, positions or an adjacency list."""
    if len(rows) > 2 and all(row.cells[2:] and {*row.cells[:2]} <= {"0", "1"} for row in rows):
        raise rows[0].error(
            "this looks like a matrix, but not a square one with any labels in its first row and "
            "column; pass --topology-format edges if these are links"
        )
    if len({row.cells[0] for row in rows}) < len(rows) or len(rows) < 2:
        return
    if all(len(row.cells) >= 3 and all(map(is_number, row.cells[1:3])) for row in rows):
        raise rows[0].error(
            "the rows could be positions (ID, x, y) or links with a further column; "
            "pass --range DISTANCE or --topology-format edges"
        )
    users = {row.cells[0] for row in rows}
    longer = [row for row in rows if len(row.cells) > 2]
    if longer and len({len(row.cells) for row in rows}) > 1:
        extras = {cell for row in longer for cell in row.cells[2:]}
        if extras <= users or all(as_address(cell) is not None for cell in extras):
            raise longer[0].error(
                "the rows could be users with all their neighbours, or links with further "
                "columns; pass --topology-format adjlist or --topology-format edges"
            )


def refuse_slips(rows: list[Row]) -> None:
    """Refuse half a link, a missing value or a line of prose. Warn of likely typing errors."""
    mentions = Counter(cell for row in rows for cell in row.cells[:2] if cell)
    check_size(len(mentions))
    names = {label for label in mentions if as_address(label) is None}
    fractions = {name for name in names if is_number(name) and re.search("[.,]", name)}
    numbered = bool(rows) and mostly_numbered(rows)
    _warn_of_twins(names)
    linked: set[str] = set()
    noted = False
    for row in rows:
        ends = row.cells[:2]
        if len(ends) == 1 and ends[0] in linked:
            raise row.error(f"a link needs two users, not only {quote(ends[0])}; {_AS_IT_STANDS}")
        if len(ends) == 2:
            linked.update(ends)
        if names.isdisjoint(ends):
            continue
        name = next(end for end in ends if end in names)
        if not fractions.isdisjoint(ends):
            raise row.error(
                f"{quote(next(end for end in ends if end in fractions))} is not a user's ID; "
                f"pass --range DISTANCE if these are positions, or {_AS_IT_STANDS}"
            )
        if numbered and _NO_VALUE.fullmatch(name):
            raise row.error(f"{quote(name)} stands where a user should; {_AS_IT_STANDS}")
        if numbered:
            refuse_totals(row, name)
        if numbered and not any(is_number(end) or mentions[end] > 1 for end in ends):
            raise row.error(f"{quote(' '.join(row.cells))} is not a link; {_AS_IT_STANDS}")
        if numbered and not noted:
            noted = True
            _log.warning(
                "Line %d: %s is not an ID from 0 to 65534, so it is read as a name.",
                row.line,
                quote(name),
            )


def _warn_of_twins(names: set[str]) -> None:
    first_of: dict[str, str] = {}
    for name in sorted(names):
        twin = first_of.setdefault(unicodedata.normalize("NFKC", name).casefold().strip("."), name)
        if twin != name:
            _log.warning("%s and %s are read as two users.", quote(twin), quote(name))
            return
