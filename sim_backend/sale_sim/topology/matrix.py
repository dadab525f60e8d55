"""Read an adjacency matrix, with or without labels on its rows and columns."""

import functools
import logging
from collections import Counter
from collections.abc import Sequence

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.headings import MAX_TITLE_ROWS, rows_below
from sale_sim.topology.limits import check_degree, check_size
from sale_sim.topology.numerals import parse_number
from sale_sim.topology.table import Row, quote

_log = logging.getLogger(__name__)

_WORDS = {"": 0.0, "-": 0.0, "false": 0.0, "true": 1.0}


@functools.lru_cache(maxsize=256)
def _entry(text: str) -> float | None:
    return _WORDS.get(text.casefold(), parse_number(text))


def looks_like_matrix(rows: list[Row]) -> bool:
    """Whether the rows are long runs of 0 and 1, or a symmetric square of numbers."""
    sample = rows[-MAX_TITLE_ROWS:]
    binary = [row for row in sample if all(_entry(cell) in (0, 1) for cell in row.cells[1:])]
    unlabelled = [row for row in binary if len(row.cells) >= 3 and _entry(row.cells[0]) in (0, 1)]
    # A star of links around user 0, with weights of 1, has such rows too, but is far from square.
    wide = [row for row in binary if len(row.cells) >= 4 and len(rows) < 2 * row.width + 5]
    if max(len(unlabelled), len(wide)) > len(sample) / 2:
        return True
    if len(rows) > rows[-1].width + MAX_TITLE_ROWS:
        return False
    try:
        labels, body, labelled_twice = _layout(rows, None)
    except InputError:
        # Only a matrix has an empty corner above rows of 0 and 1.
        return not rows[0].cells[0] and len(binary) > len(sample) / 2
    corner = range(min(len(labels), MAX_TITLE_ROWS))
    values = [[_entry(body[row].cell(column)) for column in corner] for row in corner]
    if labelled_twice:
        return sum(row.count(None) for row in values) <= 1
    return (
        len(labels) > 1
        and all(None not in row and row[index] == 0 for index, row in enumerate(values))
        and values == [list(column) for column in zip(*values, strict=True)]
    )


def read_matrix(rows: list[Row], header: bool | None, *, wary: bool) -> nx.Graph:
    """The graph with a link for each entry that is not 0. Unlabelled users count from 1.

    If `wary`, a matrix must be symmetric or triangular.
    """
    labels, body, labelled_twice = _layout(rows, header)
    if wary and len(labels) == 2 and not labelled_twice and rows[-1].width == 2:
        raise body[0].error(
            "the rows could be a matrix of two users or a list of links; "
            "pass --topology-format matrix or --topology-format edges"
        )
    weights: dict[tuple[int, int], float] = {}
    for one, row in enumerate(body):
        before = len(weights)
        for other, cell in enumerate(row.cells):
            value = 0 if one == other or cell == "0" else _entry(cell)
            if value is None or value < 0:
                raise row.error(f"{quote(cell)} is not a matrix entry such as 0 or 1")
            if value:
                weights[one, other] = value
        check_degree(labels[one], len(weights) - before)
        check_size(len(labels), len(weights) // 2)
    if wary and len({one < other for one, other in weights}) == 2:
        for one, other in weights:
            if (other, one) not in weights:
                raise body[one].error(
                    f"the matrix is not symmetric: {quote(labels[one])} has a link to "
                    f"{quote(labels[other])} but none back; pass --topology-format matrix to "
                    "link both ways"
                )
    if wary and set(weights.values()) - {1}:
        _log.warning("Every matrix entry other than 0 is read as a link, whatever its size.")
    graph = nx.empty_graph(labels)
    graph.add_edges_from((labels[one], labels[other]) for one, other in weights)
    return graph


def _layout(rows: list[Row], header: bool | None) -> tuple[Sequence[str], list[Row], bool]:
    """The users' labels, the rows of bare entries, and whether rows and columns both had labels."""
    if header is not False:
        for index, top in enumerate(rows[:MAX_TITLE_ROWS]):
            body = rows_below(rows, index)
            labels = [row.cells[0] for row in body]
            if columns := _columns_of(labels, top):
                _refuse_missing_rows(body, columns)
                return labels, _pick(body, columns), True
    start = 0
    while start < len(rows) - 1 and _is_text(rows[start]):
        start += 1
    if header and start == 0:
        start = 1
    body = rows[start:] or rows
    lengths = Counter(len(row.cells) for row in body)
    size = max(lengths, key=lambda length: (lengths[length], length))
    if len(body) == size + 1 and header is None and _distinct(body[0].cells, size):
        start, body = start + 1, body[1:]
    labels = [row.cells[0] for row in body]
    if size == len(body) + 1 and _distinct(labels, len(body)):
        return labels, _entries(body, len(body), first_column=1), False
    if size > len(body) or size < len(body) > body[0].width:
        raise body[-1].error(f"a matrix must be square, not {len(body)} rows of {size} entries")
    if start and _distinct(rows[start - 1].cells, len(body)):
        return rows[start - 1].cells, _entries(body, len(body), first_column=0), False
    numbers = [str(user) for user in range(1, len(body) + 1)]
    return numbers, _entries(body, len(body), first_column=0), False


def _columns_of(labels: list[str], top: Row) -> list[int] | None:
    """Where each row's label stands in `top`, if that is a row of column labels."""
    # Between spaces there is no empty corner, so the labels start one column early.
    headings = top.cells if len(top.cells) == len(labels) else top.cells[1:]
    # The first row and column of any symmetric matrix match, but its corner is a number.
    if len(labels) < 2 or (
        headings != top.cells and top.cells[0] and _entry(top.cells[0]) is not None
    ):
        return None
    for spelling in (str, str.casefold):
        column_of = {spelling(heading): column for column, heading in enumerate(headings, 1)}
        columns = [column_of.get(spelling(label), 0) for label in labels]
        if 0 not in columns and len(set(columns)) == len(labels):
            return columns
    return None


def _refuse_missing_rows(rows: list[Row], columns: list[int]) -> None:
    spare = set(range(1, len(rows[0].cells))) - set(columns)
    if any(all(row.cell(column) in ("0", "1") for row in rows) for column in spare):
        raise rows[-1].error("a matrix must be square, and this one has more columns than rows")


def _pick(rows: list[Row], columns: list[int]) -> list[Row]:
    last = max(columns)
    for row in rows:
        if row.width <= last:
            raise row.error(f"this row of the matrix has {row.width - 1} entries, not {last}")
    return [row._replace(cells=tuple(map(row.cell, columns))) for row in rows]


def _is_text(row: Row) -> bool:
    words = sum(_entry(cell) is None for cell in row.cells[1:])
    return _entry(row.cells[0]) is None and (words > 0 or len(row.cells) <= 2)


def _distinct(labels: Sequence[str], count: int) -> bool:
    return len(labels) == len(set(labels) - {""}) == count


def _entries(rows: list[Row], size: int, first_column: int) -> list[Row]:
    for row in rows:
        if not len(row.cells) <= size + first_column <= row.width:
            found = len(row.cells) - first_column
            raise row.error(f"a matrix of {size} users needs {size} entries in a row, not {found}")
    return [row._replace(cells=row.cells[first_column:]) for row in rows]
