"""A sweep's CSV file. It only ever grows, a whole row at a time, so a sweep can resume."""

import codecs
import csv
import fcntl
import hashlib
import io
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

import networkx as nx

from sale_mac.errors import InputError
from sale_mac.version import __version__
from sale_sim.engine.settings import RunSettings
from sale_sim.formats.files import AnyPath, check_output
from sale_sim.sweep.figures import Figures
from sale_sim.topology.write import as_spreadsheet_text

RESULTS_FORMAT = 1
_SETTINGS = (
    "policy",
    "seed",
    "frames",
    "frame_slots",
    "loss",
    "start_map",
    "gain_scale",
    "set_point",
    "perfect_exchange",
)
# `run` comes last, so that a row is whole exactly if it ends in one.
COLUMNS = ("format", "topology", "users", "links", *_SETTINGS, *Figures._fields, "run")
_ROW_END = re.compile(rb',"?(r[0-9a-f]{16})"?\r?\n?$')
_MAX_ROW_BYTES = 2**16


class Run(NamedTuple):
    """One row's worth of work. `key` changes with all that could change the result."""

    topology: str
    graph: nx.Graph
    settings: RunSettings
    key: str


def plan_runs(topology: str, graph: nx.Graph, settings: Iterable[RunSettings]) -> Iterable[Run]:
    """A run of `graph` for each of `settings`."""
    common = hashlib.sha256(ascii((__version__, topology, list(graph), list(graph.edges))).encode())
    for each in settings:
        digest = common.copy()
        digest.update(_spell(each).encode())
        yield Run(topology, graph, each, "r" + digest.hexdigest()[:16])


def _spell(settings: RunSettings) -> str:
    """Settings that format 1 did not know count only once changed, so that its keys still hold."""
    known = "frames frame_slots seed policy start_map gain_scale set_point loss perfect_exchange"
    changed = (
        name
        for name, each in settings.declared().items()
        if getattr(settings, name) != each.default
    )
    names = dict.fromkeys([*known.split(), "events", *changed])
    return f"RunSettings({', '.join(f'{name}={getattr(settings, name)!r}' for name in names)})"


class ResultsFile:
    """Opens `path` to add to it. `done` holds the keys of the runs that it has."""

    def __init__(self, path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
        check_output(path, inputs)
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"cannot resume from {path}: it is not a regular file")
        self.done: set[str] = set()
        try:
            self._file = open(path, "a+b")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._resume()
        except (BlockingIOError, InputError) as error:
            self._file.close()
            reason = error if isinstance(error, InputError) else "another sweep is writing to it"
            raise InputError(f"will not add to {path}: {reason}") from None

    def add(self, run: Run, figures: Figures) -> None:
        name = as_spreadsheet_text(
            run.topology if run.topology.isprintable() else ascii(run.topology)
        )
        size = len(run.graph), run.graph.number_of_edges()
        settings = (getattr(run.settings, field) for field in _SETTINGS)
        # The last digits of a float vary with the processor, and a cluster may have several kinds.
        rounded = (f"{value:.8g}" if isinstance(value, float) else value for value in figures)
        self._write([RESULTS_FORMAT, name, *size, *settings, *rounded, run.key])
        self.done.add(run.key)

    def close(self) -> None:
        self._file.close()

    def _write(self, cells: Iterable[object]) -> None:
        row = io.StringIO()
        csv.writer(row, lineterminator="\n").writerow(cells)
        self._file.write(row.getvalue().encode())
        self._file.flush()

    def _resume(self) -> None:
        self._file.seek(0)
        last = self._file.readline(_MAX_ROW_BYTES)
        heading = last.removeprefix(codecs.BOM_UTF8).replace(b'"', b"").rstrip(b"\r\n")
        expected = ",".join(COLUMNS).encode()
        if not last:
            self._write(COLUMNS)
            return
        if heading != expected:
            raise InputError("it does not open with this version's columns; choose another file")
        whole = True
        while line := self._file.readline(_MAX_ROW_BYTES):
            ending = _ROW_END.search(line)
            if ending:
                self.done.add(ending[1].decode())
            last, whole = line, bool(ending)
        if last.endswith(b"\n"):
            return
        if whole or not f"{RESULTS_FORMAT},".encode().startswith(last[:2]):
            self._file.write(b"\n")
        else:
            self._file.truncate(self._file.tell() - len(last))
