"""Simulates each variant's flows on the links that its own nodes measured."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import networkx as nx

from sale_mac.errors import InputError
from sale_mac.policies import POLICIES
from sale_mac.settings import SeededSettings
from sale_sim.engine.settings import RunSettings
from sale_sim.experiment.logs import run_of
from sale_sim.experiment.simulation import SimulatedRun, try_to_simulate
from sale_sim.report.measures import measure
from sale_sim.report.variants import Variant, mean_links
from sale_sim.sweep.workers import local_workers
from sale_sim.topology.links import DEFAULT_NOISE_DBM, Link
from sale_sim.user_policies import load_policy

USUAL_WORK = 2_500_000
"""How much is simulated unless all is asked for, in the units of `_work`."""
LEAST_FRAMES = 200
"""No run is shortened to fewer, since the MAPs take about 40 to converge."""
_SLOTS_LIKE_A_TICK = 10


@contextmanager
def predicting(
    variants: Sequence[Variant], policies: Sequence[str], everything: bool
) -> Iterator[None]:
    """Simulates while the block runs. Then each variant has a prediction, or a reason for none.

    A log is outside data, so the code that one names is never run. Of users' policies, only those
    among `policies` are, and only if they are the very files that ran.
    """
    loaded = map(load_policy, policies)
    known = {(each.digest().hex(), each.kind.__name__): each.name for each in loaded}
    jobs = []
    for variant in variants:
        try:
            jobs.append((variant, _as_simulation(variant, known)))
        except InputError as error:
            variant.why_unpredicted = str(error)
    with local_workers(None if jobs else 1) as workers:
        pending = [
            (variant, run, workers.submit(try_to_simulate, run))
            for variant, run in (jobs if everything else _within_usual_work(jobs))
        ]
        yield
        for variant, run, result in pending:
            if isinstance(logs := result(), str):
                variant.why_unpredicted = logs
            else:
                variant.prediction = measure(run_of(logs.values()))
                variant.predicted_seconds = run.script.seconds


def _within_usual_work(
    jobs: Sequence[tuple[Variant, SimulatedRun]],
) -> Iterator[tuple[Variant, SimulatedRun]]:
    """Shorten all runs alike, and then leave out the last ones."""
    share, work = 0.95 * USUAL_WORK / sum((_work(run) for _, run in jobs), 1), 0.0
    for variant, run in jobs:
        script = run.script
        frame_s = script.timing.slot_time_s * max(x["frame_slots"] for x in run.configs.values())
        scale = min(1, max(share, LEAST_FRAMES * frame_s / script.seconds))
        flows = [
            replace(x, start_s=scale * x.start_s, stop_s=scale * x.stop_s) for x in script.flows
        ]
        short = run._replace(script=replace(script, seconds=scale * script.seconds, flows=flows))
        if work + _work(short) > USUAL_WORK:
            variant.why_unpredicted = "it would take long; sale report --predict-all makes it"
        else:
            work += _work(short)
            yield variant, short


def _work(run: SimulatedRun) -> float:
    """Slots of one node, with each tick and each payload counted as the slots that cost as much."""
    script, timing = run.script, run.script.timing
    slots = script.seconds / timing.slot_time_s + timing.lead_slots + timing.start_notice_slots
    payloads = sum((flow.rate or 0) * (flow.stop_s - flow.start_s) for flow in script.flows)
    return len(script.nodes) * slots * (1 + _SLOTS_LIKE_A_TICK / timing.tick_slots) / 2 + payloads


def _as_simulation(variant: Variant, known: Mapping[tuple[str, str], str]) -> SimulatedRun:
    if variant.script.on == "sim":
        raise InputError("these runs are themselves the simulator's")
    if not variant.whole_runs:
        raise InputError("none of its runs is whole")
    run, links = variant.whole_runs[0], mean_links(variant.whole_runs)
    configs = {node: _runnable(log.config, known) for node, log in sorted(run.nodes.items())}
    graph, first = nx.empty_graph(sorted(run.nodes)), next(iter(configs.values()))
    graph.add_edges_from(links)
    if links and all(link.snr_db is not None for link in links.values()):
        graph.graph["links"] = {
            ends: Link(DEFAULT_NOISE_DBM + (link.snr_db or 0), link.pdr)
            for ends, link in links.items()
        }
        modem = {name: first[name] for name in ("fec", "packet_bytes") if name in first}
        air = RunSettings(air="sinr", **modem)
    else:
        events = []
        for (one, other), link in links.items():
            back = links.get((other, one))
            if back is None:
                events.append(f"1:oneway:{one},{other}")
            if back is None or one < other:
                events.append(f"1:loss:{one},{other},{1 - (link.pdr + (back or link).pdr) / 2:.4f}")
        air = RunSettings(events=events)
    return SimulatedRun(replace(run.script, on="sim"), graph, air, configs)


def _runnable(config: Mapping[str, Any], known: Mapping[tuple[str, str], str]) -> dict[str, Any]:
    config = {**config, **SeededSettings.among(config).values()}
    policy = str(config["policy"])
    if policy in POLICIES:
        return dict(config)
    digest, kind = config.get("policy_digest"), policy.rpartition(":")[2].rpartition(".")[2]
    for (its_digest, its_kind), name in known.items():
        if its_digest == digest and (its_kind == kind or name == policy):
            return {**config, "policy": name}
    raise InputError(
        f"a report runs no code that a log names; give sale report the unchanged policy {policy} "
        "with --policy"
    )
