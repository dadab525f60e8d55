"""Finds the logs in a folder, however they were gathered and named, and sorts them into runs."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sale_mac.errors import InputError
from sale_mac.settings import SeededSettings
from sale_mac.survey import MAX_LINKS
from sale_mac.transport.transport import DROP_REASONS
from sale_sim.experiment.part import RADIO_FAULTS
from sale_sim.experiment.script import Script
from sale_sim.formats.json_lines import read_json_lines
from sale_sim.formats.text import text_encoding

SET_ASIDE = "set-aside"
"""The subfolder for the logs of unfinished tries, which no report reads."""
MAX_LOG_BYTES = 64 * 2**20
COUNTS = ("slots", "unsynced_slots", "packets_sent", "packets_heard", *RADIO_FAULTS)
_SNIFFED_BYTES = 2**17
_LARGEST = 1e15


class Received(NamedTuple):
    """What one node had of one flow. `delays` has a row of milliseconds and a row of counts."""

    delivered: int
    before_stop: int
    delays: NDArray[np.float64]


class MeasuredLink(NamedTuple):
    """What a node measured of the link from one neighbour."""

    pdr: float
    snr_db: float | None
    packets: int


@dataclass
class NodeLog:
    """What a report needs of one node's log. One that was cut off has no `counts`."""

    path: str
    config: dict[str, Any]
    version: str
    started: str
    series: NDArray[np.float64]
    """A row for each time: seconds into the run, the MAP and the RIM."""
    counts: dict[str, float] = field(default_factory=dict)
    sent: dict[int, dict[str, int]] = field(default_factory=dict)
    received: dict[int, Received] = field(default_factory=dict)
    links: dict[int, MeasuredLink] = field(default_factory=dict)


@dataclass
class RunLogs:
    """All that is known of one run."""

    script: Script
    nodes: dict[int, NodeLog] = field(default_factory=dict)
    losses: list[str] = field(default_factory=list)
    """Why it failed, as a node or the launcher said."""

    @property
    def is_whole(self) -> bool:
        ended = {address for address, log in self.nodes.items() if log.counts}
        return ended == set(self.script.nodes) and not self.losses


def read_runs(folder: Path) -> list[RunLogs]:
    """The runs in a folder and those below it, in the order in which they were planned."""
    gatherer = _Gatherer()
    for path in _log_files(folder):
        gatherer.add(str(path), (row for _, row in read_json_lines(path)))
    return sorted(gatherer.runs.values(), key=lambda run: (run.script.number, run.script.name))


def run_of(logs: Iterable[Iterable[Any]]) -> RunLogs:
    """One run, from the rows of its logs."""
    gatherer = _Gatherer()
    for rows in logs:
        gatherer.add("a simulated log", iter(rows))
    [run] = gatherer.runs.values()
    return run


def _log_files(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for place, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if Path(place, name) != folder / SET_ASIDE)
        for path in (Path(place, name) for name in sorted(names)):
            if not path.is_file():
                continue
            try:
                with path.open("rb") as file:
                    start = file.read(_SNIFFED_BYTES)
            except OSError as error:
                refuse(error)
            text = start.decode(text_encoding(start) or "utf-8", "replace").lstrip()
            opens = text.startswith("{") and '"experiment":' in text.partition("\n")[0]
            # A log with other text above it is then refused, rather than passed over.
            if opens or '\n{"experiment":' in text:
                if path.stat().st_size > MAX_LOG_BYTES:
                    raise InputError(f"{path} is larger than the limit of 64 MiB for a log")
                yield path


class _Gatherer:
    """Takes logs one at a time, and refuses those that contradict each other."""

    def __init__(self) -> None:
        self.runs: dict[str, RunLogs] = {}
        self._scripts: dict[str, Script] = {}
        self._first_of_variant: dict[str, tuple[Script, str]] = {}

    def add(self, path: str, rows: Iterator[Any]) -> None:
        try:
            if (opening := next(rows, None)) is None:
                return
            run = self._run_for(opening["experiment"], path)
            if "lost" in opening:
                run.losses.append(str(opening["lost"]))
            else:
                self._add_node(run, _read_node(path, opening, rows, run))
        except InputError as error:
            raise InputError(str(error) if path in str(error) else f"{path}: {error}") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{path} is a damaged log ({error!r:.80})") from None

    def _run_for(self, stored: Mapping[str, Any], path: str) -> RunLogs:
        # Every node of a run stores the same script, which is slow to check.
        if (text := repr(stored)) not in self._scripts:
            script = self._scripts[text] = Script.from_json(stored)
            first, first_path = self._first_of_variant.setdefault(script.label, (script, path))
            any_other, other_path = next(iter(self._first_of_variant.values()))
            if _substance(script) != _substance(first):
                raise InputError(f"{path} and {first_path} are logs of different experiments")
            if (script.on, set(script.variant)) != (any_other.on, set(any_other.variant)):
                raise InputError(f"{path} and {other_path} are logs of different experiments")
        script = self._scripts[text]
        return self.runs.setdefault(script.name, RunLogs(script))

    def _add_node(self, run: RunLogs, log: NodeLog) -> None:
        address = log.config["address"]
        if type(address) is not int or address not in run.script.nodes:
            raise InputError(f"node {address!r:.20} is not in its run")
        other = run.nodes.setdefault(address, log)
        if other.started != log.started:
            raise InputError(
                f"{log.path} and {other.path} are two tries of node {address} at the same run; "
                "move one of them away"
            )
        # A copy that was taken while the node still ran is the shorter.
        if len(log.series) > len(other.series):
            run.nodes[address] = log


def _substance(script: Script) -> object:
    """What the repeats of a variant share."""
    return script.seconds, script.nodes, script.flows, script.timing


def _read_node(path: str, opening: Mapping[str, Any], rows: Iterator[Any], run: RunLogs) -> NodeLog:
    series, last = [], None
    for row in rows:
        if "lost" in row:
            run.losses.append(str(row["lost"]))
        elif "experiment" in row:
            raise InputError("it holds several logs; keep each in a file of its own")
        else:
            series.append((row["run_s"], row["map"], row["rim"]))
            last = row
    kept = ("address", "radio", "host_name", "policy_digest", "fec", *SeededSettings.declared())
    config = {name: opening["config"][name] for name in kept if name in opening["config"]}
    facts = str(opening["version"]), str(opening["started"])
    log = NodeLog(path, config, *facts, _numbers(series).reshape(-1, 3))
    if last and "result" in last:
        _read_result(log, last, run.script)
    return log


def _read_result(log: NodeLog, last: Mapping[str, Any], script: Script) -> None:
    result, address = last["result"], log.config["address"]
    log.counts = {name: _count(result[name]) for name in (*COUNTS, "start_slot")}
    log.counts["behind_s"] = float(_numbers(result["behind_s"]))
    for sent in result["sent"]:
        drops = {name: _count(sent.get(name, 0)) for name in DROP_REASONS}
        log.sent[_count(sent["flow"])] = {"offered": _count(sent["offered"]), **drops}
    if set(log.sent) != {key for key, flow in enumerate(script.flows) if flow.source == address}:
        raise InputError("its result does not list the flows that its node sends")
    for each in result["received"]:
        delays = _numbers([each["delays_ms"], each["delay_counts"]]).reshape(2, -1)
        counts = _count(each["delivered"]), _count(each["before_stop"])
        log.received[_count(each["flow"])] = Received(*counts, delays)
    sources = last["link_sources"][:MAX_LINKS]
    snrs_db = last.get("link_snrs_db") or [None] * len(sources)
    for source, pdr, snr_db, packets in zip(
        sources, last["link_pdrs"], snrs_db, last["link_packets"], strict=True
    ):
        if not (0 <= pdr <= 1 and math.fabs(snr_db or 0) < 1000):
            raise ValueError("a link's figure is out of range")
        log.links[_count(source)] = MeasuredLink(pdr, snr_db, _count(packets))


def _count(value: Any) -> int:
    if value % 1 or not 0 <= value <= _LARGEST:
        raise ValueError(f"{value!r:.20} is no count")
    return int(value)


def _numbers(values: object) -> NDArray[np.float64]:
    numbers = np.array(values, dtype=float)
    if not ((numbers >= 0) & (numbers <= _LARGEST)).all():
        raise ValueError("a number is missing or out of range")
    return numbers
