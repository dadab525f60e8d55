"""A node under a duty cycle: it never sends more, and its header says what it does send."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac import Decision, MacSettings, Node, make_policy
from sale_mac.allowance import Allowance
from sale_mac.packet import BROADCAST, PacketCodec
from sale_mac.policies.interface import slot_chooser

ONE_PERCENT = Allowance.within(0.01, 1, on_s=0.001216, slot_s=0.002)
TEN_PERCENT = Allowance.within(0.1, 1, on_s=0.001216, slot_s=0.002)


def most_in_a_window(slots, window):
    return max(np.searchsorted(slots, np.add(slots, window)) - np.arange(len(slots)), default=0)


@given(
    st.builds(Allowance, st.integers(1, 20), st.integers(1, 100)),
    st.builds(lambda own, data: Decision(own, data_map=data), st.floats(0, 0.99), st.floats(0, 1)),
    st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 120)), max_size=8),
    st.booleans(),
)
def test_no_policy_and_no_jump_of_the_slots_gets_past_it(allowance, decision, ticks, chooses):
    node, sent, planned = Node(1, start_map=1), [], 0
    node.limit(allowance)
    node.decision = decision
    node.choose_slots = (lambda _, count: [True] * count) if chooses else None
    node.transport.offer(BROADCAST, bytes(1500))
    for first_slot, count in ticks:
        sent += [planned + slot - first_slot for slot, _ in node.plan(first_slot, count)]
        planned += count
    assert most_in_a_window(sent, allowance.slots) <= allowance.bursts


@pytest.mark.parametrize("allowance", [ONE_PERCENT, TEN_PERCENT, Allowance(4, 320)])
@pytest.mark.parametrize("options", [{"policy": "fixed"}, {"policy": "tdma"}, {"policy": "sale"}])
def test_the_header_has_the_share_of_the_slots_that_are_sent_in(allowance, options):
    cycle = {"policy_options": {"cycle": 3}} if options["policy"] == "tdma" else {}
    policy = make_policy(1, MacSettings(start_map=0.9, **options, **cycle))
    node, claimed, sent = Node(1, start_map=0.9), [], 0
    node.limit(allowance)
    node.choose_slots = slot_chooser(policy)
    for first_slot in range(0, round(4000 / allowance.most_map), 500):
        bursts = node.plan(first_slot, 500)
        claimed += [PacketCodec().decode(data).header.access_probability for _, data in bursts[:1]]
        assert not cycle or all(slot % 3 == 1 for slot, _ in bursts)
        sent += len(bursts)
        node.decision = policy.update(node.end_frame())
    assert max(claimed) == np.median(claimed) == allowance.most_map
    assert sent == pytest.approx(4000, rel=0.05)


@pytest.mark.parametrize("limited", [(1, 2), (1,), (2,)])
@pytest.mark.parametrize("policy", ["sale", "sale-demand"])
def test_neighbours_keep_a_limited_node_and_get_its_payloads(policy, limited):
    nodes = {address: Node(address, start_map=0.05) for address in (1, 2)}
    policies = {address: make_policy(address, MacSettings(policy=policy)) for address in nodes}
    for address in limited:
        nodes[address].limit(ONE_PERCENT)
    delivered, degrees = 0, []
    for frame in range(600):
        if frame % 4 == 0:
            nodes[limited[0]].transport.offer(3 - limited[0], bytes(100))
        plans = {address: dict(node.plan(100 * frame, 100)) for address, node in nodes.items()}
        for address, node in nodes.items():
            own, other = plans[address], plans[3 - address]
            delivered += sum(len(node.receive(other[s], s)) for s in sorted(other.keys() - own))
            node.sense(100 - len(own), 100 - len(own.keys() | other))
            node.decision = policies[address].update(node.end_frame())
        degrees += [node.decision.degree for node in nodes.values()] * (frame >= 50)
    assert set(degrees) == {1}
    assert delivered >= 140
