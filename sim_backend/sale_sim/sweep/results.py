"""A sweep's CSV file. It only ever grows, a whole row at a time, so a sweep can resume.

Format 2 adds the air's settings and link throughput. Format 3 adds the policy's options to that. A
file starts in the lowest format that its first sweep could need.
"""

import codecs
import csv
import fcntl
import functools
import hashlib
import io
import json
import os
import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import networkx as nx

from sale_mac.errors import InputError
from sale_mac.version import __version__
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.noise import read_noise_trace
from sale_sim.engine.settings import RunSettings
from sale_sim.formats.files import AnyPath, check_output
from sale_sim.sweep.figures import Figures
from sale_sim.topology.links import link_table, noise_floors
from sale_sim.topology.write import as_spreadsheet_text
from sale_sim.user_policies import load_policy

_SETTINGS = (
    "policy",
    "policy_options",
    "seed",
    "frames",
    "frame_slots",
    "loss",
    "start_map",
    "gain_scale",
    "set_point",
    "perfect_exchange",
)
_AIR_SETTINGS = (*SinrSettings.declared(), "packet_bytes")
_NOT_IN_FORMAT_1 = (*_AIR_SETTINGS, "link_throughput", "total_link_throughput")
# `run` comes last, so that a row is whole exactly if it ends in one.
_ALL = ("format", "topology", "users", "links", *_SETTINGS, *_AIR_SETTINGS, *Figures._fields, "run")
_COLUMNS = {
    1: tuple(name for name in _ALL if name not in ("policy_options", *_NOT_IN_FORMAT_1)),
    2: tuple(name for name in _ALL if name != "policy_options"),
    3: _ALL,
}
_FLAGS = {"air": "--air sinr", "policy_options": "--policy-option"}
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

    @functools.cache
    def air_digest(noise_trace: str | None) -> bytes:
        """Of what only the SINR channel reads from the files."""
        places = graph.graph.get("range"), list(graph.nodes(data="pos"))
        facts = ascii((places, dict(link_table(graph)), dict(noise_floors(graph)))).encode()
        readings = b"" if noise_trace is None else read_noise_trace(noise_trace).tobytes()
        return hashlib.sha256(facts + readings).digest()

    for each in settings:
        digest = common.copy()
        if each.air == "sinr":
            digest.update(air_digest(each.noise_trace))
        digest.update(_spell(each).encode() + load_policy(each.policy).digest())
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

    def __init__(
        self,
        path: AnyPath,
        inputs: Iterable[AnyPath | None] = (),
        runs: Collection[RunSettings] = (),
    ) -> None:
        """`runs` has the settings of each policy that is to be run."""
        check_output(path, inputs)
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"cannot resume from {path}: it is not a regular file")
        self.done: set[str] = set()
        needs = {
            "air": any(each.air == "sinr" for each in runs),
            "policy_options": any(each.policy_options for each in runs),
        }
        self._needs = [column for column, is_needed in needs.items() if is_needed]
        takes_options = any(load_policy(each.policy).takes_options for each in runs)
        self.format = 3 if takes_options else 2 if "air" in self._needs else 1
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
        cells: dict[str, Any] = vars(run.settings) | {"format": self.format, "run": run.key}
        cells |= {"users": len(run.graph), "links": run.graph.number_of_edges()}
        cells["topology"], options = run.topology, run.settings.policy_options
        cells["policy_options"] = json.dumps(options) if options else ""
        for column in ("topology", "noise_trace", "policy"):
            text = cells[column]
            cells[column] = text and as_spreadsheet_text(
                text if text.isprintable() else ascii(text)
            )
        # The last digits of a float vary with the processor, and a cluster may have several kinds.
        for column, value in figures._asdict().items():
            cells[column] = f"{value:.8g}" if isinstance(value, float) else value
        self._write(cells[column] for column in _COLUMNS[self.format])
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
        formats = {",".join(names).encode(): number for number, names in _COLUMNS.items()}
        if not last:
            self._write(_COLUMNS[self.format])
            return
        if heading not in formats:
            raise InputError("it does not open with this version's columns; choose another file")
        for column in self._needs:
            if column not in _COLUMNS[formats[heading]]:
                raise InputError(f"it has no columns for {_FLAGS[column]}; choose another file")
        self.format, whole = formats[heading], True
        while line := self._file.readline(_MAX_ROW_BYTES):
            ending = _ROW_END.search(line)
            if ending:
                self.done.add(ending[1].decode())
            last, whole = line, bool(ending)
        if last.endswith(b"\n"):
            return
        if whole or not f"{self.format},".encode().startswith(last[:2]):
            self._file.write(b"\n")
        else:
            self._file.truncate(self._file.tell() - len(last))
