"""The slot sync core on a graph of drifting clocks, with collisions but no samples."""

import random
from collections import defaultdict

from sale_mac.sync import Lead, Planner, Timeline, Tracker

SLOT_NS = 1_250_000
GUARD_NS = 117_000
_BURST_NS = SLOT_NS - GUARD_NS


class Station:
    def __init__(self, rng, now_ns, clock_ppm, mode):
        shared = mode == "device"
        self.on_ns = now_ns + rng.randrange(100 * SLOT_NS)
        self.offset_ns = 0 if shared else rng.randrange(10**13)
        self.rate = 1.0 if shared else 1 + rng.uniform(-1e-6, 1e-6) * clock_ppm
        self.tracker = Tracker(Timeline(SLOT_NS, GUARD_NS), mode)
        self.planner = Planner(self.tracker, Lead(20 * SLOT_NS), 0, 1)

    def clock(self, true_ns):
        return round(true_ns * self.rate) + self.offset_ns

    def position(self, true_ns):
        """How far its timeline has come, in nanoseconds, as the air would show it."""
        return (self.clock(true_ns) - self.tracker.timeline.origin_ns) % (SLOT_NS << 32)


class SyncNetwork:
    """`graph` may be edited between runs. Each node sends in 1 / (degree + 3) of its slots."""

    def __init__(self, graph, seed, *, clock_ppm=20, delay_ns=1000, jitter_ns=0, mode="air"):
        self.graph = graph
        self.now_ns = 0
        self.stations = {}
        self._rng = random.Random(seed)
        self._clock_ppm, self._mode = clock_ppm, mode
        self._delay_ns, self._jitter_ns = delay_ns, jitter_ns
        self._bursts = defaultdict(list)  # by the step in which they start

    def run(self, slots):
        for node in self.graph:
            if node not in self.stations:
                self.stations[node] = Station(self._rng, self.now_ns, self._clock_ppm, self._mode)
        for _ in range(slots):
            self.now_ns += SLOT_NS
            self._deliver(self.now_ns // SLOT_NS - 2)
            for node in self.graph:
                self._plan(node)

    def worst_error_ns(self):
        """Between any two neighbours. Slots of different numbers count as that far apart."""
        at = {node: self.stations[node].position(self.now_ns) for node in self.graph}
        apart = [abs(at[one] - at[other]) for one, other in self.graph.edges]
        return max(min(each, (SLOT_NS << 32) - each) for each in apart)

    def slots_to_sync(self, limit):
        """Run until all neighbours are within half a guard. None if that takes too long."""
        for slots in range(10, limit + 1, 10):
            self.run(10)
            if self.worst_error_ns() <= GUARD_NS / 2:
                return slots
        return None

    def _plan(self, node):
        station = self.stations[node]
        plan = self.now_ns >= station.on_ns and station.planner.advance(station.clock(self.now_ns))
        for offset in range(plan.slots if plan else 0):
            if self._rng.random() < 1 / (self.graph.degree[node] + 3):
                local_ns = plan.first_burst_ns + offset * SLOT_NS
                start_ns = round((local_ns - station.offset_ns) / station.rate)
                self._bursts[start_ns // SLOT_NS].append((node, start_ns, plan.first_slot + offset))

    def _deliver(self, step):
        nearby = [burst for each in (step - 1, step, step + 1) for burst in self._bursts[each]]
        for sender, start_ns, slot in self._bursts[step]:
            others = {node for node, at, _ in nearby if abs(at - start_ns) < _BURST_NS} - {sender}
            for node in self.graph.adj.get(sender, ()):
                station = self.stations[node]
                if start_ns > station.on_ns and others.isdisjoint([node, *self.graph[node]]):
                    late_ns = self._delay_ns + self._rng.uniform(-1, 1) * self._jitter_ns
                    station.tracker.observe(station.clock(start_ns + late_ns), slot % 2**32)
        del self._bursts[step - 1]
