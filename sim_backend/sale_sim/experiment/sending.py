"""Offers a node's flows to its transport, and counts what becomes of each."""

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from sale_mac.transport import Transport
from sale_sim.experiment.script import Flow, Script
from sale_sim.experiment.stamps import make_payload, read_payload

# The rest of the queue is left for other flows. Broadcast is at full speed above a half.
_SATURATED_SHARE_OF_QUEUE = 0.75


class FlowSources:
    """The flows that one node sends. Times are in seconds since the run's start."""

    def __init__(self, script: Script, address: int, seed: int, queue_limit: int) -> None:
        self._flows = {
            index: flow for index, flow in enumerate(script.flows) if flow.source == address
        }
        self._slot_time_s = script.timing.slot_time_s
        self._queue_limit = queue_limit
        self._counts = {index: Counter(offered=0) for index in self._flows}
        self._saturated = [index for index, flow in self._flows.items() if flow.rate is None]
        self._coming = heapq.merge(
            *(
                zip(_times(flow, np.random.default_rng([seed, index])), itertools.repeat(index))
                for index, flow in self._flows.items()
            )
        )
        self._next = next(self._coming, None)

    def offer_until(self, now_s: float, start_slot: float, transport: Transport) -> None:
        """Each payload is stamped with its own time, so that its wait for this call counts."""
        while self._next and self._next[0] <= now_s:
            self._offer(*self._next, start_slot, transport)
            self._next = next(self._coming, None)
        by_destination = defaultdict(list)
        for index in self._saturated:
            if self._flows[index].start_s <= now_s < self._flows[index].stop_s:
                by_destination[self._flows[index].destination].append(index)
        for destination, indices in by_destination.items():
            share = max(1, int(_SATURATED_SHARE_OF_QUEUE * self._queue_limit / len(by_destination)))
            for _ in range(share - transport.waiting_for(destination)):
                index = min(indices, key=lambda each: self._counts[each]["offered"])
                self._offer(now_s, index, start_slot, transport)

    def note_drop(self, reason: str, payload: bytes) -> None:
        if (stamp := read_payload(payload)) and stamp[0] in self._counts:
            self._counts[stamp[0]][reason] += 1

    def result(self) -> list[dict[str, Any]]:
        return [{"flow": index, **counts} for index, counts in self._counts.items()]

    def _offer(self, time_s: float, index: int, start_slot: float, transport: Transport) -> None:
        flow, slot = self._flows[index], start_slot + time_s / self._slot_time_s
        self._counts[index]["offered"] += 1
        transport.offer(flow.destination, make_payload(index, slot, flow.payload_bytes))


def _times(flow: Flow, random: np.random.Generator) -> Iterator[float]:
    """When a flow with a rate offers its payloads."""
    if (rate := flow.rate) is None:
        return iter(())
    times: Iterator[float]
    if flow.arrivals == "poisson":
        times = itertools.accumulate(random.exponential(1 / rate) for _ in itertools.count())
    else:
        # A phase of its own keeps a flow from always meeting another, or the same slot of a cycle.
        phase = random.random()
        times = ((phase + number) / rate for number in itertools.count())
    return itertools.takewhile(flow.stop_s.__gt__, (flow.start_s + time_s for time_s in times))
