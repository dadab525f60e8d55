"""A node whose policy chooses its slots."""

from hypothesis import given
from hypothesis import strategies as st

from sale_mac.node import Node
from sale_mac.policies import make_policy
from sale_mac.settings import PolicySettings

WRAP = 2**32


def tdma_node(address, cycle):
    node = Node(address, start_map=0.05)
    settings = PolicySettings(policy="tdma", policy_options={"cycle": cycle})
    node.choose_slots = make_policy(address, settings).choose_slots
    return node


def slots(node, first_slot, count):
    return [slot for slot, _ in node.plan(first_slot, count)]


@given(st.integers(1, 12), st.integers(-60, 60), st.integers(1, 3), st.integers(0, 100))
def test_nodes_agree_whatever_their_batches_and_however_often_they_wrapped(cycle, near, wraps, cut):
    first, later = WRAP + near, wraps * WRAP
    whole, node = slots(tdma_node(5, cycle), first, 100), tdma_node(5, cycle)
    parts = slots(node, first + later, cut) + slots(node, first + later + cut, 100 - cut)
    assert [slot - later for slot in parts] == whole
    assert whole == [slot for slot in range(first, first + 100) if slot % WRAP % cycle == 5 % cycle]


def test_out_of_step_it_listens_in_about_half_of_its_own_slots():
    node = tdma_node(1, 2)
    node.in_step = False
    sent = slots(node, 0, 1000)
    assert {slot % 2 for slot in sent} == {1}
    assert 200 < len(sent) < 300


def test_the_survey_sees_losses_in_a_band_with_no_idle_slot():
    sender, listener = tdma_node(1, 2), tdma_node(2, 2)
    for first_slot in range(0, 1000, 100):
        listener.plan(first_slot, 100)
        for slot, packet in sender.plan(first_slot, 100)[::2]:
            listener.receive(packet, slot)
        listener.sense(listened=50, idle=0)
        listener.end_frame()
    assert listener.statistics()["link_pdrs"] == [0.5]
