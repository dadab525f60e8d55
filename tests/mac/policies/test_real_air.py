import numpy as np
import pytest

from sale_mac.policies import Decision, FrameReport
from sale_mac.policies.real_air.interferer import InterfererTrial
from sale_mac.policies.real_air.tally import Tally
from sale_mac.policies.sale.discovery import Discovery
from sale_mac.policies.sale.neighbours import NeighbourTable
from sale_mac.policies.sale.policy import Sale
from sale_sim import simulate
from sale_sim.topology import random_graph
from tests.support import sites


def share_of_best(graph, frames=240, **options):
    summary, maps, changes = sites.run_sale(graph, frames, **options)
    assert np.median(maps.std(axis=0) / maps.mean(axis=0)) < 0.2
    assert changes < 1
    return summary["link_throughput"] / sites.best_fixed(graph, frames, **options)[1]


def test_room_is_made_for_senders_that_cannot_be_decoded():
    assert share_of_best(sites.faint_field(np.random.default_rng(0), users=40)) > 0.7
    assert share_of_best(sites.pairs(8, within_db=16, between_db=5)) > 0.85


def test_little_room_is_made_for_senders_that_spoil_nothing():
    assert share_of_best(sites.pairs(6, within_db=35, between_db=3)) > 0.7


def test_a_node_that_joins_a_faint_crowd_late_makes_room_like_the_rest():
    graph = sites.pairs(16, within_db=16, between_db=3)
    _, maps, _ = sites.run_sale(graph, 400, events=["60:join:0,1"])
    assert maps[:, :2].mean() == pytest.approx(maps[:, 2:].mean(), rel=0.3)


def test_the_room_is_taken_back_when_they_leave():
    leave = f"60:leave:{','.join(map(str, range(2, 16)))}"
    _, maps, _ = sites.run_sale(sites.pairs(8, within_db=16, between_db=5), 400, events=[leave])
    assert maps[-50:] == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("link_db", [20, 45])
def test_wifi_is_not_taken_for_senders_of_ours(tmp_path, link_db):
    (tmp_path / "noise").write_text("-100\n-86\n-86\n-86\n")
    _, maps, _ = sites.run_sale(sites.pairs(1, link_db, 0), 200, noise_trace=tmp_path / "noise")
    assert maps.mean() > 0.45


def test_room_is_made_for_a_faint_crowd_that_wifi_hides(tmp_path):
    rng = np.random.default_rng(2)
    graph, noise = sites.faint_field(rng, users=40), sites.write_wifi(rng, tmp_path / "noise")
    assert share_of_best(graph, 300, noise_trace=noise) > 0.85


def test_a_node_with_sound_links_keeps_its_role_among_neighbours_with_poor_ones():
    _, _, changes = sites.run_sale(sites.bench(np.random.default_rng(120)), 300, seed=20)
    assert changes < 0.5


def test_links_at_the_edge_of_range_leave_the_parents_alone():
    _, _, changes = sites.run_sale(random_graph(40, 300), 400, fading_db=4)
    assert changes < 0.5


def test_neighbours_that_are_seldom_heard_do_not_hold_the_maps_down():
    assert share_of_best(random_graph(24, 300, 4), 300, shadowing_db=4, fading_db=4) > 0.8


def test_no_cycle_of_parents_lasts_on_rough_air():
    history = []
    simulate(random_graph(30, 200, 1), air="sinr", fading_db=4, on_frame=history.append)
    assert not set.intersection(*(set(each.orphans()) for each in history[-10:]))


@pytest.mark.parametrize(("later_free_share", "is_ours"), [(0.45, True), (0.3, False)])
def test_a_load_is_ours_if_it_moves_and_an_interferers_if_it_does_not(later_free_share, is_ours):
    rng, trial = np.random.default_rng(0), InterfererTrial(Discovery(NeighbourTable()))
    report = FrameReport(Decision(0.1), {}, sent=10, listened=90, idle=0)
    for frame in range(150):
        idle = rng.binomial(80, 0.3 if frame < 15 else later_free_share)
        trial.update(report, Tally(idle, idle_due=80), hidden=True)
    assert (trial.is_ours, trial.found) == (is_ours, not is_ours)


@pytest.mark.parametrize("loss", [0, 0.3])
def test_on_a_graph_the_layer_changes_nothing(loss):
    events = ["40:leave:1,2,3", "70:join:1", "75:restart:9", "90:join:2,3"]
    layered, bare = (
        simulate(random_graph(60, 300, 3), policy=policy, loss=loss, events=events, frames=150)
        for policy in ("sale", Sale)
    )
    assert layered["nodes"] == bare["nodes"]


def test_a_heavy_crowd_that_settles_at_once_is_not_taken_for_an_interferer():
    assert share_of_best(sites.pairs(9, within_db=21, between_db=7), 300, seed=35) > 0.9
