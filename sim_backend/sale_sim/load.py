"""Offers payloads to a simulated network, and measures their goodput and delay."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from sale_mac.errors import InputError, check_range
from sale_mac.transport import MAX_PAYLOAD_BYTES, Delivery
from sale_mac.transport.transport import DROP_REASONS
from sale_sim.engine.links import Links
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import FrameResult, Observer, Summary, make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import Turnover, World
from sale_sim.topology import with_addresses

MAX_RATE = 100
_STAMP_BYTES = 8
_PLANNED_SLOTS = 10
_TOTALS = ("offered", "delivered", "acknowledged", "dropped", *DROP_REASONS)


@dataclass(frozen=True)
class Load:
    """Poisson arrivals of `rate` payloads per slot at each sender."""

    rate: float
    payload_bytes: int = 200
    flows: Sequence[tuple[int, int]] = ()
    """Senders and their destinations. With none, every node sends to its neighbours."""

    def __post_init__(self) -> None:
        check_range("the load in payloads per slot", self.rate, 0, MAX_RATE)
        # Each payload carries the number of the slot in which it was offered.
        check_range(
            "the payload size in bytes", self.payload_bytes, _STAMP_BYTES, MAX_PAYLOAD_BYTES
        )


@dataclass(frozen=True)
class LoadPerFlow(Load):
    """Poisson arrivals at each flow's own rate. `rate` is then the mean over the senders."""

    rate: float = field(init=False)
    flow_rates: Sequence[float] = ()
    """Payloads per slot, in the order of `flows`."""

    def __post_init__(self) -> None:
        if not self.flows or len(self.flow_rates) != len(self.flows):
            raise InputError("give at least one flow, and one rate for each")
        for (sender, destination), count in Counter(map(tuple, self.flows)).items():
            if count > 1:
                raise InputError(f"the flow {sender},{destination} is given more than once")
        for rate in self.flow_rates:
            check_range("the load in payloads per slot", rate, 0, MAX_RATE)
        totals = {sender: sum(rates) for sender, rates in self.rates_by_sender().items()}
        for sender, total in totals.items():
            check_range(f"the load of node {sender} in payloads per slot", total, 0, MAX_RATE)
        object.__setattr__(self, "rate", sum(totals.values()) / len(totals))
        super().__post_init__()

    def rates_by_sender(self) -> dict[int, list[float]]:
        rates: dict[int, list[float]] = {}
        for (sender, _), rate in zip(self.flows, self.flow_rates, strict=True):
            rates.setdefault(sender, []).append(rate)
        return rates


class LoadedNetwork(PacketNetwork):
    """A network of whole nodes that are offered payloads.

    Nodes plan ten slots at a time, as they do on a channel that runs in real time.
    """

    def __init__(self, world: World, settings: RunSettings, load: Load) -> None:
        if settings.perfect_exchange:
            raise InputError("a load needs real packets, so it cannot go with perfect exchange")
        super().__init__(world, settings, _PLANNED_SLOTS)
        self._load = load
        self._flows = _destinations_by_sender(load.flows, world)
        self._flow_rates = load.rates_by_sender() if isinstance(load, LoadPerFlow) else {}
        self._random = np.random.default_rng(settings.seed)
        self._links: Links | None = None
        self._usable_peers: list[list[int]] = []
        self._offered_up_to = 0
        self._measured_from = settings.frames // 2 * settings.frame_slots
        self._totals: Counter[str] = Counter(dict.fromkeys((*_TOTALS, "dropped_node_stopped"), 0))
        self._delays: defaultdict[int, Counter[int]] = defaultdict(Counter)
        self._flow_delays: defaultdict[tuple[int, int], Counter[int]] = defaultdict(Counter)

    def run_frame(self, turnover: Turnover) -> FrameResult:
        for address in turnover.stopped:
            lost = self._add_counts(address, self._totals)
            self._totals.update(dropped=lost, dropped_node_stopped=lost)
        return super().run_frame(turnover)

    def before_slots(self, first_slot: int, count: int) -> None:
        """Offer what has arrived since the last slots were planned."""
        since, self._offered_up_to = self._offered_up_to, first_slot
        rates = np.array([self._rate_at(address) for address in self.nodes])
        arrivals = self._random.poisson(rates * (first_slot - since))
        for (address, node), number in zip(self.nodes.items(), arrivals.tolist(), strict=True):
            if not number or not (destinations := self._destinations(address)):
                continue
            slots = np.sort(self._random.integers(since, first_slot, number)).tolist()
            if flow_rates := self._flow_rates.get(address):
                shares = np.divide(flow_rates, sum(flow_rates))
                choices = self._random.choice(len(destinations), number, p=shares).tolist()
            else:
                choices = self._random.integers(len(destinations), size=number).tolist()
            for slot, choice in zip(slots, choices, strict=True):
                payload = slot.to_bytes(_STAMP_BYTES, "big").ljust(self._load.payload_bytes, b"\0")
                node.transport.offer(destinations[choice], payload)

    def delivered(self, address: int, slot: int, delivery: Delivery) -> None:
        if slot >= self._measured_from:
            offered_at = int.from_bytes(delivery.payload[:_STAMP_BYTES], "big")
            delay = slot + 1 - offered_at
            self._delays[delivery.source][delay] += 1
            if self._flow_rates:
                self._flow_delays[delivery.source, address][delay] += 1

    def report(self, summary: Summary) -> Summary:
        """The summary of the finished run, with the traffic's figures added."""
        totals = self._totals.copy()
        totals["pending"] = sum(self._add_counts(address, totals) for address in self.nodes)
        delays: Counter[int] = Counter()
        for sender_delays in self._delays.values():
            delays.update(sender_delays)
        return summary | {
            "config": summary["config"] | {"load": asdict(self._load)},
            "traffic": {**self._figures(delays), **totals, **self._by_flow()},
            "nodes": [row | self._figures(self._delays[row["id"]]) for row in summary["nodes"]],
        }

    def _by_flow(self) -> dict[str, list[dict[str, Any]]]:
        if not isinstance(self._load, LoadPerFlow):
            return {}
        rows = [
            {"sender": sender, "destination": destination, "rate": rate}
            | self._figures(self._flow_delays[sender, destination])
            for (sender, destination), rate in zip(
                self._load.flows, self._load.flow_rates, strict=True
            )
        ]
        return {"flows": rows}

    def _rate_at(self, address: int) -> float:
        return sum(self._flow_rates.get(address, ())) if self._flow_rates else self._load.rate

    def _destinations(self, address: int) -> list[int]:
        if self._flows:
            return self._flows.get(address, [])
        world = self._world
        if not world.site:
            return [peer for peer in world.graph[address] if peer in self.nodes]
        if world.links is not self._links:
            self._links, self._usable_peers = world.links, _usable_peers(world)
        return self._usable_peers[world.index[address]]

    def _add_counts(self, address: int, totals: Counter[str]) -> int:
        """Returns how many payloads the node still holds."""
        counts = self.nodes[address].transport.statistics()
        totals.update({name: counts[name] for name in _TOTALS})
        return counts["queue"] + counts["under_way"]

    def _figures(self, delays: Counter[int]) -> dict[str, float | None]:
        slots = self._settings.frames * self._settings.frame_slots - self._measured_from
        return {
            "goodput_bytes_per_slot": delays.total() * self._load.payload_bytes / slots,
            "median_delay_slots": _quantile(delays, 0.5),
            "p95_delay_slots": _quantile(delays, 0.95),
        }


def simulate_load(
    graph: nx.Graph, load: Load, *, on_frame: Observer | None = None, **options: Any
) -> Summary:
    """`sale_sim.simulate`, with payloads in the packets."""
    settings = RunSettings(**options)
    world = make_world(with_addresses(graph), settings)
    network = LoadedNetwork(world, settings, load)
    return network.report(run(world, network, settings, on_frame))


def _destinations_by_sender(flows: Sequence[tuple[int, int]], world: World) -> dict[int, list[int]]:
    destinations: dict[int, list[int]] = {}
    for sender, destination in flows:
        if sender == destination or not {sender, destination} <= world.index.keys():
            raise InputError(f"the flow {sender},{destination} must name two nodes of the topology")
        destinations.setdefault(sender, []).append(destination)
    return destinations


def _usable_peers(world: World) -> list[list[int]]:
    """For each node, those with a usable link both ways: unicast needs its acknowledgements."""
    usable = world.links.matrix.copy()
    usable.data = world.links.usable.astype(float)
    both_ways = usable.multiply(usable.T).tolil()
    return [[world.addresses[index] for index in row] for row in both_ways.rows]


def _quantile(histogram: Counter[int], share: float) -> int | None:
    remaining = share * histogram.total()
    for value in sorted(histogram):
        remaining -= histogram[value]
        if remaining <= 0:
            return value
    return None
