"""An experiment's folder. It keeps finished runs, so that the same command resumes."""

import fcntl
import hashlib
import itertools
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sale_cli.experiments.plan import PlannedRun
from sale_mac.errors import InputError, SaleError
from sale_mac.version import __version__
from sale_sim.experiment.logs import SET_ASIDE, read_runs
from sale_sim.experiment.script import Script
from sale_sim.formats.files import replace_file
from sale_sim.topology.links import link_table
from sale_sim.trace import Row, as_lines
from sale_sim.user_policies import load_policy

# Where a file is, or who watches, does not change a result.
_PLACES_ONLY = ("args", "key_file", "curve_key_file", "pcap", "trace_file", "monitor", "as_json")


def with_fingerprints(runs: Sequence[PlannedRun]) -> list[PlannedRun]:
    by_variant = {run.script.label: _fingerprint(run) for run in runs if run.script.repeat == 1}
    return [
        replace(run, script=replace(run.script, fingerprint=by_variant[run.script.label]))
        for run in runs
    ]


def _fingerprint(run: PlannedRun) -> str:
    nodes = []
    for options in run.first_options.values():
        policy = load_policy(options.get("policy", "sale"))
        own = {name: value for name, value in options.items() if name not in _PLACES_ONLY}
        own["policy"] = policy.kind.__name__, policy.digest().hex()
        nodes.append(own | {"signed": bool(options.get("key_file"))})
    script = replace(run.script, number=1, planned=1, setup={}).as_json()
    facts: list[object] = [__version__, script, nodes]
    if run.script.on == "sim" or any(own["radio"] == "zmq" for own in nodes):
        noise = run.air.noise_trace and Path(run.air.noise_trace).read_bytes().hex()
        graph = sorted(run.graph.edges), list(run.graph.nodes(data="pos"))
        facts += [
            run.air.as_config() | {"noise_trace": noise},
            graph,
            [*link_table(run.graph).items()],
        ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


class RunFolder:
    """Has a subfolder of runs/ for each run. Only one command at a time may use it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(path, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SaleError(f"another sale experiment is using {path}") from None
        except OSError:
            pass  # Some network file systems have no locks.

    def close(self) -> None:
        os.close(self._lock)

    def left_to_do(self, runs: Sequence[PlannedRun]) -> list[PlannedRun]:
        """Refuses a folder with results that the plan would not give, rather than mix them in."""
        wanted = {(run.script.name, run.script.fingerprint) for run in runs}
        found = read_runs(self.path)
        for logs in found:
            script = logs.script
            is_ours = script.fingerprint and not logs.is_whole
            if (script.name, script.fingerprint) not in wanted and not is_ours:
                raise InputError(
                    f"{self.path} holds the run {script.name}, which this command would not make "
                    "that way: the file, a policy, --on or the version has changed. "
                    "Use another folder"
                )
        for logs in found:
            if not logs.is_whole:
                self.set_aside(logs.script)
        finished = {logs.script.name for logs in found if logs.is_whole}
        return [run for run in runs if run.script.name not in finished]

    def begin(self, script: Script) -> Path:
        """The run's own empty folder."""
        self.set_aside(script)
        self._of(script).mkdir(parents=True)
        return self._of(script)

    def write_log(self, script: Script, name: str, rows: Iterable[Row]) -> None:
        replace_file(self._of(script) / f"{name}.jsonl", as_lines(rows))

    def mark_lost(self, script: Script, why: str) -> None:
        self.write_log(script, "lost", [{"experiment": script.as_json(), "lost": why}])

    def set_aside(self, script: Script) -> None:
        """Move an unfinished try out of the report's way, with its nodes' last words."""
        if self._of(script).exists():
            (self.path / SET_ASIDE).mkdir(exist_ok=True)
            places = (self.path / SET_ASIDE / f"{script.name}-try-{n}" for n in itertools.count(1))
            self._of(script).rename(next(place for place in places if not place.exists()))

    def _of(self, script: Script) -> Path:
        return self.path / "runs" / script.name
