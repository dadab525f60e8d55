import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.header import MAP_STEP, Header
from sale_mac.node import Node
from sale_mac.policies import Decision, FrameReport, Role, make_policy
from sale_mac.policies.demand.appetite import Appetite
from sale_mac.policies.demand.marking import is_passive, marked, marked_degree
from sale_mac.policies.demand.referee import must_referee
from sale_mac.policies.interface import MAX_MAP, MIN_MAP
from sale_mac.settings import PolicySettings

ON_DEMAND = PolicySettings(policy="sale-demand")


@settings(deadline=None, derandomize=True)
@given(st.floats(MIN_MAP, MAX_MAP), st.integers(0, 180))
def test_a_passive_header_carries_its_degree_through_the_25_bits(own_map, degree):
    sent = Decision(marked(own_map, degree), degree, role=Role.PASSIVE).header()
    header = Header.from_bits(sent.to_bits())
    assert header == sent
    assert is_passive(header)
    assert MIN_MAP <= header.access_probability <= MAX_MAP
    assert header.access_probability == pytest.approx(own_map, abs=16 * MAP_STEP)
    assert marked_degree(header) + 1 == pytest.approx(degree + 1, rel=0.2)


@pytest.mark.parametrize(
    ("demands", "hungry"),
    [
        ([1, 0, 0], [0, 0, 0]),
        ([0.7] * 6, [0] * 6),
        ([1, 1, 1, 0.4, 0.4, 0.4], [0, 0, 1, 1, 1, 1]),
        ([100, 100, 0, 0, 0], [1, 1, 1, 0, 0]),
    ],
)
def test_only_a_great_or_lasting_demand_starts_a_node_contending(demands, hungry):
    appetite = Appetite()
    assert [appetite.update(demand / 8, 1 / 8) for demand in demands] == hungry


@pytest.mark.parametrize(
    ("count", "degree", "their_map", "idle", "contending", "expected"),
    [
        pytest.param(8, 1, 0.2, 17, False, True, id="hidden"),
        pytest.param(8, 1, 0.2, 60, False, False, id="stale headers"),
        pytest.param(2, 1, 0.5, 25, False, False, id="two hidden fit"),
        pytest.param(8, 7, 0.2, 17, False, False, id="a clique mends itself"),
        pytest.param(8, 1, 1 / 9, 39, True, True, id="still hidden"),
        pytest.param(8, 8, 1 / 9, 39, True, False, id="they hear each other"),
    ],
)
def test_a_referee_is_needed_only_by_hidden_senders(
    count, degree, their_map, idle, contending, expected
):
    report = FrameReport(Decision(0.01), {}, 0, 100, idle)
    contenders = [Header(degree, their_map, False)] * count
    assert must_referee(contenders, report, contending) is expected


def test_the_first_header_of_a_restarted_sale_node_is_not_remembered_as_a_mark():
    policy, decision, maps = make_policy(1, ON_DEMAND), Decision(0.05), []
    steady, first = Header(1, 0.5, False), Header.from_bits(Header(0, 0.05, False).to_bits())
    for header in [steady] * 20 + [first, steady]:
        decision = policy.update(FrameReport(decision, {2: header}, 6, 94, 47))
        maps.append(decision.access_probability)
    assert maps[-1] == maps[-3] == pytest.approx(0.06, rel=0.01)


def test_a_passive_node_takes_further_slots_only_for_what_it_has_to_send():
    sender, receiver = (Node(address, start_map=0.5, frame_slots=1000) for address in (1, 2))
    sender.receive(receiver.plan(0, 20)[0][1])
    sender.decision = Decision(MIN_MAP, role=Role.PASSIVE, follow_up_map=0.05, data_map=0.5)
    assert len(sender.plan(0, 1000)) < 5
    assert sender.end_frame().demand == 0
    for _ in range(20):
        sender.transport.offer(2, bytes(212))
    slots = [slot - 1000 for slot, _ in sender.plan(1000, 1000)]
    assert slots[19] < 60
    assert 30 < len(slots) - 20 < 70
    assert sender.end_frame().demand == 20 / 1000
