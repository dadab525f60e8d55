"""The links that the nodes have measured, written as a topology for the simulator."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import networkx as nx

from gnuradio.sale.monitor.reports import Report, heard_links

from sale_mac.errors import InputError, SaleError
from sale_sim.formats.files import AnyPath, check_output, replace_file
from sale_sim.topology import format_topology
from sale_sim.topology.links import DEFAULT_NOISE_DBM, Link

_log = logging.getLogger(__name__)


def surveyed_topology(reports: Sequence[Report]) -> nx.Graph:
    """The nodes, with a table of the links that they report.

    A radio does not know its level in dBm, so a power is the SNR over the simulator's noise.
    """
    links = {
        (link.source, report["id"]): Link(
            None if link.snr_db is None else DEFAULT_NOISE_DBM + link.snr_db, link.pdr
        )
        for report in reports
        for link in heard_links(report)
    }
    graph = nx.empty_graph(sorted({report["id"] for report in reports}.union(*links)))
    graph.graph["links"] = dict(sorted(links.items()))
    return graph


class LinkFile:
    """Where a survey goes. It is checked at once, and an older file stays until there is a new."""

    def __init__(self, path: AnyPath, inputs: Sequence[AnyPath | None] = ()) -> None:
        check_output(path, inputs)
        self._path = path
        # A pipe or a device is written to, never replaced.
        self._in_place = os.path.exists(path) and not os.path.isfile(path)
        self._target = Path(path if self._in_place else os.path.realpath(path))
        needed = [self._target] if self._target.exists() else []
        needed += [] if self._in_place else [self._target.parent]
        if not all(os.access(place, os.W_OK) for place in needed):
            raise InputError(f"cannot write {path}: permission denied")

    def write(self, reports: Sequence[Report]) -> None:
        graph = surveyed_topology(reports)
        if not graph.graph["links"]:
            raise SaleError(f"no node has reported a link, so {self._path} was not written")
        surveying = {report["id"] for report in reports if report["link_sources"] is not None}
        if missing := sorted(set(graph) - surveying):
            _log.warning(
                "%s lacks the links to these nodes, which sent no survey: %s",
                self._path,
                ", ".join(map(str, missing[:20])) + ", …" * (len(missing) > 20),
            )
        text = format_topology(graph, "links", "\t" if self._target.suffix == ".tsv" else ",")
        try:
            if self._in_place:
                self._target.write_text(text)
            else:
                replace_file(self._target, text.encode())
        except OSError as error:
            raise SaleError(f"cannot write {self._path}: {error.strerror}") from None
