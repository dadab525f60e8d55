"""Read a link per row, or a user and all its neighbours per row."""

import re
from collections import Counter

import networkx as nx

from sale_sim.topology.addresses import as_address
from sale_sim.topology.edge_checks import mostly_numbered, refuse_other_tables, refuse_slips
from sale_sim.topology.false_users import refuse_dates, refuse_false_users
from sale_sim.topology.headings import MAX_TITLE_ROWS, columns_named, find_headings, rows_below
from sale_sim.topology.limits import check_size
from sale_sim.topology.numerals import is_number
from sale_sim.topology.table import Row, quote


def read_edge_list(rows: list[Row], header: bool | None, *, wary: bool, sure: bool) -> nx.Graph:
    """The graph of a table of links. A row with one user adds that user alone.

    If `wary`, rows that are more likely slips than links are refused, and so is a table that
    could be of another kind, unless we are `sure` of its kind.
    """
    rows = link_rows(rows, header)
    refuse_false_users(rows, wary=wary)
    if wary and not sure:
        refuse_other_tables(rows)
    if wary:
        refuse_slips(rows)
    return _build([row._replace(cells=row.cells[:2]) if row.cells[2:] else row for row in rows])


def read_adjacency_list(rows: list[Row], header: bool | None) -> nx.Graph:
    """The graph of a table whose rows each hold a user and then its neighbours."""
    rows = rows[1:] if header else rows
    refuse_dates([row.cells[0] for row in rows])
    return _build([row._replace(cells=(row.cells[0].rstrip(":"), *row.cells[1:])) for row in rows])


def find_link_headings(rows: list[Row]) -> int | None:
    """The index of the row that names a source and a target column."""
    index = find_headings(rows, "source", "target")
    if index is None:
        return None
    # Users may well be called tx and rx, but then those words come again.
    words = {rows[index].cell(columns_named(rows[index], end)[0]) for end in ("source", "target")}
    return index if all(words.isdisjoint(row.cells) for row in rows_below(rows, index)) else None


def _build(rows: list[Row]) -> nx.Graph:
    labels = {cell for row in rows for cell in row.cells if cell}
    check_size(len(labels))
    user = {label: label if as_address(label) is None else as_address(label) for label in labels}
    graph = nx.Graph()
    for row in rows:
        if not row.cells[0]:
            raise row.error("the first user is missing")
        nx.add_star(graph, [user[cell] for cell in row.cells if cell])
    return graph


def link_rows(rows: list[Row], header: bool | None) -> list[Row]:
    """The rows below any title and header. Where headings name the two ends, only those."""
    if header is False:
        return rows
    if (index := find_link_headings(rows)) is not None:
        ends = [columns_named(rows[index], end)[0] for end in ("source", "target")]
        body = rows_below(rows, index)
        # Between spaces, a heading of two words shifts the ones after it.
        lined_up = any(len(row.cells) > max(ends) for row in body)
        return _select(body, ends if lined_up else [0, 1])
    body = _without_titles(rows, header)
    if len(body) == len(rows) and not rows[0].cells[0] and rows[0].cells[2:]:
        body = rows[1:]  # pandas leaves its index column unnamed, and may number the others.
    if len(body) == len(rows):
        return rows
    headings = rows[len(rows) - len(body) - 1]
    body = rows_below(rows, len(rows) - len(body) - 1)
    ends = columns_named(headings, "end")[-2:]
    if len(ends) == 2 and body and len(headings.cells) == len(body[0].cells):
        return _select(body, ends)
    return body if headings.cells[0] else _select(body, [1, 2])


def _select(rows: list[Row], ends: list[int]) -> list[Row]:
    pairs = ((row, row.cell(ends[0]), row.cell(ends[1])) for row in rows)
    return [row._replace(cells=(one, other) if other else (one,)) for row, one, other in pairs]


def _without_titles(rows: list[Row], header: bool | None) -> list[Row]:
    if header is False:
        return rows
    mentions = Counter(cell for row in rows for cell in row.cells[:2])
    numbered = mostly_numbered(rows)
    start = 0
    for index, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 1)]):
        names = [cell for cell in row.cells[:2] if cell and not is_number(cell)]
        copies = sum(other.cells == row.cells for other in rows) if names else 1
        if not names or any(mentions[name] > copies for name in names):
            break
        if (numbered and len(names) == len(row.cells[:2])) or _is_heading(row, rows[-1]):
            start = index + 1
        if not numbered and start == index + 1 and len(row.cells) > 1:
            return rows[start:]
    if start == 0 and header:
        return rows[1:]
    first = rows[start]
    if header is None and _could_be_title(first, rows[start + 1 :], mentions):
        raise first.error(
            f"{quote(' '.join(first.cells))} could be a title or header, or name users that come "
            "nowhere else; pass --header or --no-header"
        )
    return rows[start:]


def _is_heading(row: Row, link: Row) -> bool:
    if len(row.cells) == 1:
        return row.cells[0].count(" ") > max(cell.count(" ") for cell in link.cells) + 1
    if len(columns_named(row, "end")) >= 2 and _shape(row.cells[0]) != _shape(link.cells[0]):
        return True
    extras = zip(row.cells[2:], link.cells[2:], strict=False)
    return any(is_number(value) and not is_number(heading) for heading, value in extras)


def _could_be_title(row: Row, later: list[Row], mentions: Counter[str]) -> bool:
    names = [cell for cell in row.cells[:2] if cell and not is_number(cell)]
    if not later or not names or any(mentions[name] > 1 for name in names):
        return False
    if len(row.cells) > len(later[0].cells) >= 2:
        return True
    shapes = {_shape(cell) for other in later for cell in other.cells[:2]}
    return not all(_shape(name) in shapes for name in names)


def _shape(name: str) -> str:
    """What names of one family share: n1 and n2, a and b, or two lower-case words."""
    if len(name) == 1 and name.isalpha():
        return "letter"
    return re.sub(r"[0-9]+", "0", name)
