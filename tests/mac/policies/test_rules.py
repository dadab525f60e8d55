import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.header import Header
from sale_mac.policies import make_policy
from sale_mac.policies.interface import MAX_MAP, MIN_MAP, Decision, FrameReport
from sale_mac.policies.paper import even_map, pi_gains, radio_intensity
from sale_mac.policies.sale.controller import Controller
from sale_mac.policies.sale.election import Standing
from sale_mac.settings import PolicySettings
from tests.mac.test_packet import headers

ADDRESS = 5


def decisions(frames, start_map=0.05):
    """What a node decides after each frame's headers, on a channel that is never jammed."""
    policy, decision = make_policy(ADDRESS, PolicySettings()), Decision(start_map)
    for heard in frames:
        decision = policy.update(FrameReport(decision, heard, 10, 90, 50))
        yield decision


def test_rim_is_the_papers_sum():
    assert radio_intensity(0.2, [0.2, 0.25]) == pytest.approx(0.5 + 0.2 / 0.75 + 0.25 / 0.8)
    assert radio_intensity(0.5, []) == 0


@pytest.mark.parametrize("degree", [1, 4, 99])
def test_the_gains_and_the_steady_state_are_the_papers(degree):
    square = (degree + 1) ** 2
    assert pi_gains(degree) == pytest.approx((0.2 * degree / square, 2 * degree / (17 * square)))
    assert even_map(degree, rim=2) == pytest.approx(1 / (degree + 1))
    shared = even_map(degree, rim=1.3)
    assert radio_intensity(shared, [shared] * degree) == pytest.approx(1.3)


def test_a_leader_takes_the_papers_pi_step_and_starts_with_no_jump():
    controller, leader = Controller(), Standing("leader", None, False, 0.125, [0.1] * 4, None)
    proportional = 0.2 * 4 / 25
    first = controller.update(leader, rim=1.0).access_probability
    assert first == pytest.approx(0.125 + proportional / 1.7, abs=1e-5)
    second = controller.update(leader, rim=1.5).access_probability
    assert second == pytest.approx(0.125 + proportional * (-0.5 + 0.5 / 1.7), abs=1e-5)


def test_the_parent_is_the_highest_degree_and_then_the_lowest_id():
    heard = {1: Header(2, 0.125, False), 8: Header(6, 0.0625, False), 9: Header(6, 0.125, False)}
    *_, last = decisions([heard] * 15)
    assert (last.parent, last.access_probability, last.degree) == (8, 0.0625, 3)


@pytest.mark.parametrize(("rim", "declares"), [(2.015, False), (2.03, True)])
def test_a_follower_declares_only_above_the_margin(rim, declares):
    shared_map = rim / (6 + rim)
    heard = {address: Header(3, shared_map, False) for address in (1, 2, 3)}
    assert any(each.declaring for each in decisions([heard] * 30)) is declares


def test_a_leader_follows_a_declarer_and_leads_again_when_it_withdraws():
    calm, declaring = {9: Header(1, 0.25, False)}, {9: Header(1, 0.25, True)}
    parents = [each.parent for each in decisions([calm] * 12 + [declaring, calm])]
    assert parents[-3:] == [None, 9, None]


def test_the_header_saturates_but_the_node_knows_its_degree():
    *_, last = decisions([dict.fromkeys(range(10, 310), Header(1, 0.003, False))] * 12)
    assert (last.degree, last.header().degree) == (300, 255)


spells = st.tuples(st.dictionaries(st.sampled_from([0, 3, 7, 9]), headers), st.integers(1, 8))


@given(st.lists(spells, min_size=5, max_size=15))
def test_whatever_is_heard_the_parent_outranks_the_node_and_the_map_is_in_bounds(history):
    """Rank rises along every parent link, which is why no cycle of parents can close."""
    frames = [heard for heard, length in history for _ in range(length)]
    latest = {}
    for heard, decision in zip(frames, decisions(frames), strict=True):
        latest |= {key: each for key, each in heard.items() if each.access_probability >= MIN_MAP}
        assert MIN_MAP <= decision.access_probability <= MAX_MAP
        if (parent := decision.parent) is not None:
            own, its = decision.header(), latest[parent]
            assert (its.declaring, its.degree, -parent) > (own.declaring, own.degree, -ADDRESS)
