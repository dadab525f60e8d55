"""Works out every run of an experiment, and each node's options in it, before anything starts."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx

from gnuradio.sale.host.settings import HostSettings
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios import RADIOS

from sale_cli.experiments.file import (
    AIR_SETTINGS,
    OWN_PARAMETERS,
    READING_PARAMETERS,
    Choice,
    ExperimentFile,
    ExperimentSettings,
    check_each,
    read_experiment,
)
from sale_cli.experiments.imitation import timing_of, with_no_radio
from sale_cli.options.node import NODE_PARAMETERS
from sale_cli.options.testbed_file import TestbedFile, Values, overridden
from sale_mac.draws import MAX_SEED
from sale_mac.errors import InputError
from sale_mac.packet import BROADCAST
from sale_mac.settings import MacSettings
from sale_sim.engine.settings import RunSettings
from sale_sim.experiment.script import MAX_NODES, MAX_RATE, MAX_RUNS, Flow, Script
from sale_sim.topology import load_topology
from sale_sim.topology.examples import EXAMPLES

MAX_NODES_IN_ALL_VARIANTS = 20_000
_OWN_NAMES = {option.name for option in OWN_PARAMETERS}


@dataclass(frozen=True)
class PlannedRun:
    """One run, with nothing left open."""

    script: Script
    settings: ExperimentSettings
    graph: nx.Graph
    air: RunSettings
    """For the simulator and the ZMQ channel."""
    endpoint: str | None
    """Where the file wants that channel bound."""
    first_options: dict[int, Values]
    """Each node's, in the first repeat."""

    def options(self, address: int) -> Values:
        """Each repeat has a seed of its own, which is the same in every variant."""
        options = self.first_options[address]
        return options | {"seed": (options["seed"] + self.script.repeat - 1) % (MAX_SEED + 1)}


class _Layer(NamedTuple):
    """Values, and where in the file they stand."""

    values: Values
    place: str


def plan_runs(testbed: TestbedFile, on: str, flags: Values | None = None) -> list[PlannedRun]:
    """The runs in their order. `flags` are those of a node that runs with no launcher."""
    try:
        file = read_experiment(testbed)
        repeats, count = file.own.get("repeats", 1), math.prod(map(len, file.varied.values()))
        if repeats * count > MAX_RUNS:
            raise InputError(f"'repeats' and 'vary' make more than the limit of {MAX_RUNS:,} runs")
        planner = _VariantPlanner(testbed, file, on, flags, count)
        variants = list(map(planner.plan, itertools.product(*file.varied.values())))
    except InputError as error:
        raise InputError(f"{testbed.path}: {error}") from None
    runs = []
    for number, (repeat, index) in enumerate(interleaved(count, repeats), 1):
        first = variants[index]
        script = replace(first.script, number=number, planned=repeats * count, repeat=repeat)
        air = replace(first.air, seed=(first.air.seed + repeat - 1) % (MAX_SEED + 1))
        runs.append(replace(first, script=script, air=air))
    return runs


def interleaved(variants: int, repeats: int) -> Iterator[tuple[int, int]]:
    """Each run's repeat and variant.

    Every second repeat mirrors the one before, which cancels a steady drift of the air. Each such
    pair then begins with another variant.
    """
    for repeat in range(repeats):
        order = [(repeat // 2 + place) % variants for place in range(variants)]
        yield from ((repeat + 1, index) for index in order[:: -1 if repeat % 2 else 1])


class _VariantPlanner:
    """Lays a variant's values over the shared ones, and a node's own table over those."""

    def __init__(
        self, testbed: TestbedFile, file: ExperimentFile, on: str, flags: Values | None, count: int
    ) -> None:
        self._testbed, self._file, self._on, self._flags = testbed, file, on, flags
        self._most_nodes = min(MAX_NODES, MAX_NODES_IN_ALL_VARIANTS // count)
        self._graphs: dict[str, nx.Graph] = {}

    def plan(self, choices: Sequence[Choice]) -> PlannedRun:
        varied: Values = {}
        for choice in choices:
            varied = overridden(varied, choice.values)
        own = self._file.own | {key: varied.pop(key) for key in list(varied) if key in _OWN_NAMES}
        settings = ExperimentSettings.among(own)
        shared = [_Layer(self._testbed.shared, ""), _Layer(varied, " under [experiment.vary]")]
        common = overridden(self._testbed.shared, varied)
        graph = self._graph(own, common)
        nodes = sorted(graph)
        self._check_varied(choices, nodes)
        by_node = {node: self._node(node, nodes, shared) for node in nodes}
        first = by_node[nodes[0]][1]
        timings = {timing_of(each) for _, each in by_node.values()}
        if len({timing.slot_time_s for timing in timings}) > 1:
            raise InputError("the nodes' slots differ in length; give all the same 'slot-time'")
        script = Script(
            seconds=settings.seconds,
            on=self._on,
            variant={
                key: each.written for key, each in zip(self._file.varied, choices, strict=True)
            },
            nodes=nodes,
            # A command may set a secret variable.
            setup={name: value for name, value in own.items() if name != "command"},
            flows=_loaded(self._file.flows, settings.load, nodes),
            timing=max(timings, key=lambda timing: (timing.lead_slots, timing.tick_slots)),
            allowances={
                node: each.plan.allowance
                for node, (_, each) in by_node.items()
                if each.plan.allowance
            },
        )
        air = RunSettings(
            **{name: own[name] for name in AIR_SETTINGS if name in own and self._flags is None},
            fec=first.radio.fec and own.get("air") == "sinr" and self._flags is None,
            packet_bytes=first.mac.packet_bytes,
            frame_slots=min(each.mac.frame_slots for _, each in by_node.values()),
            seed=first.seed or 0,
        )
        options = {node: each for node, (each, _) in by_node.items()}
        if len({(each["radio"] == "zmq") for each in options.values()}) > 1:
            raise InputError("a node whose 'radio' is zmq cannot hear the others, which are real")
        endpoint = None if self._on == "local" else (options[nodes[0]] | common).get("args")
        return PlannedRun(script, settings, graph, air, endpoint, options)

    def _graph(self, own: Values, shared: Values) -> nx.Graph:
        """On radios the nodes are those with a table. Otherwise the topology says."""
        tables, source = self._testbed.nodes, own.get("topology")
        radios = {(shared | each).get("radio", "zmq") for each in tables.values()}
        by_tables = bool(tables) and "zmq" not in radios
        # A node with no launcher wants only the list of nodes, and its host may lack the file.
        if self._flags is not None and tables and (by_tables or not _exists(source)):
            source = None
        if source is None:
            ends = {end for flow in self._file.flows for end in (flow.source, flow.destination)}
            return nx.complete_graph(self._limited(sorted(tables or ends - {BROADCAST})))
        reading = {option.name or "": own.get(option.name or "") for option in READING_PARAMETERS}
        reading["measured"] = own.get("air") == "sinr"
        if (key := repr((source, reading))) not in self._graphs:
            try:
                self._graphs[key] = load_topology(source, **reading)  # type: ignore[arg-type]
            except InputError as error:
                raise InputError(f"'topology' under [experiment]: {error}") from None
        graph = self._graphs[key]
        if strangers := sorted(tables.keys() - graph.nodes):
            raise InputError(f"[node.{strangers[0]}] is not a node of the 'topology'")
        nodes = self._limited(list(tables if by_tables else graph))
        return graph if len(nodes) == len(graph) else graph.subgraph(nodes).copy()

    def _limited(self, nodes: list[int]) -> list[int]:
        if not nodes:
            raise InputError("it has no nodes; give a 'topology', or a table such as [node.1]")
        if len(nodes) > self._most_nodes:
            raise InputError(
                f"it has {len(nodes):,} nodes; the limits are {MAX_NODES:,} in a run, and "
                f"{MAX_NODES_IN_ALL_VARIANTS:,} in all variants together"
            )
        return nodes

    def _check_varied(self, choices: Sequence[Choice], nodes: Sequence[int]) -> None:
        """Variants that only their names tell apart would pass for a result."""
        tables = [self._testbed.nodes.get(node, {}) for node in nodes]
        for key, choice in zip(self._file.varied, choices, strict=True):
            [(name, value)] = choice.values.items()
            wanted = set(value) if isinstance(value, dict) else None
            if _overrides(self._flags or {}, name, wanted):
                raise InputError(f"{key!r} is under [experiment.vary], so no flag may set it")
            if all(_overrides(table, name, wanted) for table in tables):
                raise InputError(f"{key!r} under [experiment.vary] is overridden by every node")

    def _node(
        self, address: int, nodes: Sequence[int], shared: Sequence[_Layer]
    ) -> tuple[Values, NodeSettings]:
        own = _Layer(self._testbed.nodes.get(address, {}), f" under [node.{address}]")
        layers = [*shared, own, _Layer(self._flags or {}, "")]
        options: Values = {"seed": 0, **({} if self._on == "hosts" else {"radio": "zmq"})}
        for layer in layers:
            options = overridden(options, layer.values)
        options["address"] = address
        if "radio" not in options:
            raise InputError("it needs a 'radio' to run on hosts; or give --on sim or --on local")
        if "frames" in options:
            raise InputError(
                "'frames' cannot end a run of an experiment, which lasts its 'seconds'"
            )
        if options.get("policy") == "tdma":
            options = overridden({"policy_options": {"cycle": _shortest_cycle(nodes)}}, options)
        try:
            settings = NodeSettings.from_options(options)
        except InputError as error:
            for kind, layer in itertools.product(
                (NodeSettings, MacSettings, HostSettings, RADIOS[options["radio"]]), layers
            ):
                check_each(layer.values, kind.declared(), NODE_PARAMETERS, layer.place)
            raise InputError(f"node {address}: {error}") from None
        return with_no_radio(settings) if self._on == "local" else options, settings


def _exists(topology: str | None) -> bool:
    return topology is not None and (topology in EXAMPLES or os.path.exists(topology))


def _overrides(values: Values, name: str, inner_keys: set[str] | None) -> bool:
    return name in values and (
        inner_keys is None or bool(inner_keys and inner_keys <= set(values[name]))
    )


def _shortest_cycle(nodes: Sequence[int]) -> int:
    """In which no two IDs have the same slot."""
    cycles = itertools.count(len(nodes))
    return next(cycle for cycle in cycles if len({node % cycle for node in nodes}) == len(nodes))


def _loaded(flows: Sequence[Flow], load: float, nodes: Sequence[int]) -> list[Flow]:
    rates: Counter[int] = Counter()
    for number, flow in enumerate(flows, 1):
        for key, end in (("from", flow.source), ("to", flow.destination)):
            if end not in nodes and end != BROADCAST:
                raise InputError(
                    f"{key!r} in [[flow]] number {number}: there is no node {end}. Nodes come from "
                    "their tables, or with no radios from the topology"
                )
        rates[flow.source] += math.floor(load * (flow.rate or 0))
        if rates[flow.source] > MAX_RATE:
            raise InputError(
                f"'rate' in [[flow]] number {number} takes node {flow.source} past the limit of "
                f"{MAX_RATE:,} payloads a second"
            )
    return [replace(flow, rate=flow.rate and flow.rate * load) for flow in flows]
