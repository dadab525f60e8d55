"""Read a list of links, which may have measurements beside them.

As a plain list it gives a link for each row, however faint. Read for its measurements, it gives
the links that can be decoded. Either way the table goes with the graph.
"""

import logging

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.edge_list import read_edge_list
from sale_sim.topology.link_sheet import read_link_sheet
from sale_sim.topology.readings import is_one_way, with_readings
from sale_sim.topology.request import SUFFIX_FORMATS, TopologyRequest
from sale_sim.topology.sheet_layout import lined_up
from sale_sim.topology.table import Row

_log = logging.getLogger(__name__)


def read_link_list(rows: list[Row], request: TopologyRequest) -> nx.Graph:
    """The graph of `rows`. A bad value is an error only to a caller who wants the values."""
    chosen, header = request.file_format, request.header
    rows = rows if header is False else lined_up(rows)
    sheet, problem = None, None
    try:
        if readings := read_link_sheet(rows, header, request.radio_channel):
            sheet = readings.graph()
    except InputError as error:
        if request.wants_values:
            raise
        problem = error
    if sheet is not None and request.wants_values:
        if request.measured and is_one_way(sheet):
            _log.warning("No link is listed in both directions, so each works one way only.")
        return sheet
    if chosen == "links":
        raise InputError("there is no column of powers, SNRs or delivery ratios, such as rssi_dbm")
    request.refuse_channel()
    sure = request.suffix in SUFFIX_FORMATS or (sheet is not None and not is_one_way(sheet))
    graph = read_edge_list(rows, header, wary=not chosen, sure=sure)
    if problem:
        _log.warning("The values beside the links are ignored: %s.", problem)
    if sheet is None:
        return graph
    _log.warning("The file has powers or delivery ratios, which --air sinr would use.")
    return with_readings(graph, sheet, keep_dead=chosen == "edges")
