"""A planner whose lead time follows its host, driven by a model of that host's clock."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.sync import Lead, Planner, Timeline, Tracker

MS = 10**6
SLOT_NS, BATCH_NS, LEAST_NS, MOST_NS = 2 * MS, 24 * MS, 30 * MS, 500 * MS


class Host:
    """Wakes after each batch, and has the MAC's answer a millisecond later."""

    def __init__(self, most_ns=MOST_NS):
        self.lead, self.now_ns, self.plans = Lead(LEAST_NS, most_ns), 0, []
        self.planner = Planner(Tracker(Timeline(SLOT_NS, MS)), self.lead, 2 * MS, 1)

    def run(self, milliseconds, answer_ms=1, pause_ms=0):
        """Returns the slots missed."""
        before, until_ns = self.planner.missed_slots, self.now_ns + milliseconds * MS
        while self.now_ns < until_ns:
            self.now_ns += BATCH_NS + pause_ms * MS
            if plan := self.planner.advance(self.now_ns, pause_ms * MS):
                self.plans.append(plan)
                slots = range(plan.first_slot, plan.first_slot + plan.slots)
                self.planner.take(slots, self.now_ns + answer_ms * MS)
        return self.planner.missed_slots - before

    def stall(self, milliseconds, period_ms):
        self.now_ns += milliseconds * MS
        return self.run(period_ms - milliseconds)


@pytest.mark.parametrize("pause_ms", [0, 50])
def test_a_quiet_host_keeps_the_least_lead_and_misses_nothing(pause_ms):
    host = Host()
    assert (host.run(20_000, pause_ms=pause_ms), host.lead.ns) == (0, LEAST_NS)


@pytest.mark.parametrize(("stall_ms", "period_ms"), [(20, 1000), (90, 3000), (250, 4000)])
def test_only_the_first_of_regular_stalls_costs_slots_and_all_are_forgotten(stall_ms, period_ms):
    host = Host()
    host.run(1000)
    first, *rest = (host.stall(stall_ms, period_ms) for _ in range(10))
    assert first >= stall_ms // 2 - 3
    assert rest == [0] * 9
    assert host.lead.ns < LEAST_NS + 1.3 * stall_ms * MS
    assert (host.run(45_000), host.lead.ns) == (0, LEAST_NS)


def test_a_fixed_lead_pays_for_every_stall():
    host = Host(most_ns=0)
    host.run(1000)
    assert min(host.stall(90, 3000) for _ in range(3)) >= 42
    assert host.lead.ns == LEAST_NS


def test_a_mac_that_is_slow_to_answer_gets_more_time():
    host = Host()
    assert host.run(2000, answer_ms=15) > 0
    assert host.run(10_000, answer_ms=15) == 0
    assert 38 * MS < host.lead.ns < 48 * MS


@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(24, 1000)), max_size=8))
def test_whatever_the_stalls_the_lead_keeps_its_bounds_and_no_slot_is_planned_twice(stalls):
    host = Host()
    for stall_ms, calm_ms in stalls:
        host.stall(stall_ms, stall_ms + calm_ms)
        assert LEAST_NS <= host.lead.ns <= MOST_NS
    assert all(a.first_slot + a.slots <= b.first_slot for a, b in pairwise(host.plans))


def test_a_lead_that_grows_plans_at_most_half_as_fast_again():
    host = Host()
    host.run(1000)
    host.stall(400, 424)
    del host.plans[:]
    host.run(3000)
    assert host.lead.ns > 400 * MS
    assert max(plan.slots for plan in host.plans) == 1.5 * BATCH_NS / SLOT_NS
