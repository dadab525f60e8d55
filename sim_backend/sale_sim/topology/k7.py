"""Read K7, the traces of the 6TiSCH simulator: a line of JSON, and then a sheet of links.

In each round one node sends a run of packets, and each node that hears any of them gets a row.
"""

import re

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.headings import MAX_TITLE_ROWS
from sale_sim.topology.link_sheet import read_link_sheet
from sale_sim.topology.table import read_rows

# A spreadsheet that saves the file again cuts the JSON into cells, and quotes them.
_JSON = re.compile(r"""[ \t,;"']*\{""")
_HEADINGS = re.compile(r"(?=.*\bsrc\b).*\bdst\b", re.IGNORECASE)


def read_k7(text: str, channel: int | None) -> nx.Graph | None:
    """The graph of the links that can be decoded, with the table. None if `text` is not K7."""
    sheet = _without_json(text)
    if sheet is None:
        return None
    readings = read_link_sheet(read_rows(sheet), None, channel)
    if readings is None:
        raise InputError("this K7 file has no rows with a mean_rssi or a pdr")
    readings.count_silent_rounds()
    return readings.graph()


def _without_json(text: str) -> str | None:
    lines = text.split("\n", MAX_TITLE_ROWS)
    opening = None
    for index, line in enumerate(lines[:MAX_TITLE_ROWS]):
        if _JSON.match(line):
            opening = index
        elif opening is not None and ":" not in line and _HEADINGS.match(line):
            return "\n".join([*lines[:opening], "", *lines[opening + 1 :]])
    return None
