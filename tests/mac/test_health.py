import pytest

from sale_mac.header import Header
from sale_mac.health import Health
from sale_mac.policies.interface import Decision, FrameReport


def conditions(frames, health=None, totals=None, *, idle, busy_band=False, **each_frame):
    """What a node says after each of some frames that are all alike, with 80 slots listened to."""
    health, totals = health or Health(), {} if totals is None else totals
    report = FrameReport(Decision(0.2, busy_band=busy_band), {}, 20, 80, idle)
    said = []
    for _ in range(frames):
        totals |= {name: totals.get(name, 0) + count for name, count in each_frame.items()}
        said.append(health.update(report, totals))
    return said


@pytest.mark.parametrize(
    ("frame", "condition"),
    [
        ({"idle": 33, "packets_heard": 33}, "ok"),
        ({"idle": 33, "packets_heard": 20}, "ok"),
        ({"idle": 0, "packets_heard": 80}, "ok"),
        ({"idle": 80}, "nothing heard"),
        ({"idle": 40}, "bursts damaged"),
        ({"idle": 40, "packets_heard": 4}, "bursts damaged"),
        ({"idle": 40, "clips": 40}, "clipping, bursts damaged"),
        ({"idle": 40, "packets_heard": 38, "clips": 40}, "clipping"),
        ({"idle": 80, "foreign_slots": 30}, "busy band, nothing heard"),
        ({"idle": 40, "packets_heard": 30, "foreign_slots": 1}, "ok"),
        ({"idle": 2, "packets_heard": 3, "busy_band": True}, "busy band"),
        ({"idle": 2, "packets_heard": 3}, "jammed"),
        ({"idle": 0}, "jammed"),
        ({"idle": 40, "rejected_forged": 38}, "packets rejected"),
    ],
)
def test_each_trouble_has_its_own_words_which_go_when_it_does(frame, condition):
    health, totals = Health(), {}
    assert set(conditions(20, health, totals, **frame)[2:]) == {condition}
    assert conditions(25, health, totals, idle=33, packets_heard=33)[-1] == "ok"


@pytest.mark.parametrize(("its_map", "silent_frames"), [(0.01, 120), (0.5, 4)])
def test_a_neighbour_is_missed_only_when_its_map_says_that_it_is_overdue(its_map, silent_frames):
    health, totals = Health(), {"packets_heard": 1}
    report = FrameReport(Decision(0.01), {2: Header(0, its_map, False)}, 0, 10, 9)
    health.update(report, totals)
    silence = report._replace(heard={}, idle=10)
    said = [health.update(silence, totals) for _ in range(200)]
    assert said.index("nothing heard") + 1 == silent_frames


def test_figures_of_another_phy_that_are_no_counts_are_ignored():
    report = FrameReport(Decision(0.2), {}, 20, 0, 0)
    assert Health().update(report, {"clips": "many", "packets_heard": 9}) == "ok"


@pytest.mark.parametrize("frame", [{}, {"sync_jumps": 1}])
def test_a_node_that_hears_packets_but_is_never_in_step_says_so(frame):
    health, totals = Health(), {"sync": "locked" if frame else "searching"}
    said = conditions(12, health, totals, idle=33, packets_heard=33, **frame)
    assert said == ["ok"] * 9 + ["out of step"] * 3
    totals["sync"] = "locked"
    assert conditions(1, health, totals, idle=33, packets_heard=33) == ["ok"]
