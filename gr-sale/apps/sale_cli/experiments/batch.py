"""A node with no launcher: it meets the others over the air, and writes its logs where it runs."""

import os
import subprocess
import sys
import time
from contextlib import closing, suppress

from sale_cli.experiments.plan import PlannedRun, plan_runs
from sale_cli.experiments.station import Station, named_for_run
from sale_cli.options.testbed_file import TestbedFile, Values
from sale_cli.output.node_report import Progress, print_result
from sale_cli.output.printing import say
from sale_mac.errors import InputError, SaleError, check_range
from sale_sim.experiment.meeting import Meeting
from sale_sim.formats.files import RecordFile, check_output
from sale_sim.trace import Row, as_lines
from sale_sim.user_policies import load_policy

# So that a neighbour whose run ends a moment later is not left alone for its last slots.
_LINGER_S = 0.5
_OF_THIS_NODE_ALONE = ("address", "trace_file", "as_json")


def take_part_alone(
    testbed: TestbedFile, options: Values, flags: Values, number: int | None
) -> None:
    """`options` are the node's own, from the file and from `flags`."""
    address = options["address"]
    runs = plan_runs(
        testbed, "hosts", {key: flags[key] for key in flags.keys() - _OF_THIS_NODE_ALONE}
    )
    if any(address not in run.script.nodes for run in runs):
        raise InputError(f"{testbed.path}: the experiment has no node {address}")
    check_range("--run", 1 if number is None else number, 1, len(runs))
    chosen = runs if number is None else [runs[number - 1]]
    logs = [_log_path(run, address, options["trace_file"], len(runs)) for run in chosen]
    for run, path in zip(chosen, logs, strict=True):
        own = run.options(address)
        policy = load_policy(own.get("policy", "sale"))
        check_output(
            path, [testbed.path, policy.file, own.get("key_file"), own.get("curve_key_file")]
        )
        if os.path.exists(path) and path != options["trace_file"]:
            raise InputError(f"{path} is the log of an earlier try; move it away first")
    if len(chosen) == 1:
        _take_part(chosen[0], address, logs[0], options["as_json"])
    elif options["as_json"]:
        raise InputError("--json tells of one run, so it needs --run")
    elif failed := [run.script.number for run in runs if _in_own_process(run.script.number)]:
        raise SaleError(f"node {address} failed in these runs: {', '.join(map(str, failed))}")


def _log_path(run: PlannedRun, address: int, trace_file: str | None, runs: int) -> str:
    if trace_file and runs == 1:
        return trace_file
    return named_for_run(trace_file or "log.jsonl", run.script, address)


def _in_own_process(number: int) -> int:
    """Only the end of its process is sure to free a radio for the next run."""
    command = [sys.executable, *sys.orig_argv[1:], "--run", str(number)]
    with subprocess.Popen(command) as process:
        try:
            return process.wait()
        finally:
            process.terminate()


def _take_part(run: PlannedRun, address: int, path: str, as_json: bool) -> None:
    script = run.script
    listeners = [node for node in script.nodes if run.options(node).get("receive_only")]
    meeting = Meeting(script, address, listeners, run.settings.wait_s)
    station = Station(run.options(address), script, meeting)
    station.flowgraph.observe(Progress().show)
    say(f"Run {script.number} of {script.planned}: waiting for the other nodes. The log is {path}")
    has_begun, part = False, station.part

    def keep(rows: list[Row], is_over: bool) -> None:
        nonlocal has_begun
        log.write(as_lines(rows))
        if part.run_s is not None and not has_begun:
            has_begun, missing = True, ", ".join(map(str, meeting.missing))
            say("The flows start" + (f", with no word from nodes {missing}" if missing else ""))
        if is_over:
            time.sleep(_LINGER_S)
            station.flowgraph.done.set()

    with closing(RecordFile(path)) as log:
        try:
            station.run(keep)
        except SaleError as error:
            with suppress(SaleError):
                log.write(as_lines([{"lost": f"Lost node {address}: {error}"}]))
            raise
    print_result(station.config, station.flowgraph.statistics, as_json)
