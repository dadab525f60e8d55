import numpy as np
import pytest

from tests.support.shared_band import SharedBand


def steady_map(nodes):
    return min(1 / nodes, 0.5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("busy", [0.7, 0.85, 0.95])
@pytest.mark.parametrize("nodes", [1, 2, 6])
def test_a_back_off_that_brings_no_relief_is_undone(nodes, busy, seed):
    band = SharedBand(nodes, seed=seed)
    band.run(200, busy)
    assert band.run(100, busy).mean(axis=0) == pytest.approx(steady_map(nodes), rel=0.2)


@pytest.mark.parametrize("nodes", [2, 6])
def test_with_no_idle_slot_the_packets_heard_show_that_it_is_no_jam(nodes):
    band = SharedBand(nodes)
    band.run(100, busy=1, deadly=False)
    assert np.allclose(band.run(100, busy=1, deadly=False), steady_map(nodes), rtol=0.02)
    assert all(decision.busy_band for decision in band.decisions)
    band.run(40)
    assert not any(decision.busy_band for decision in band.decisions)


@pytest.mark.parametrize("start_map", [0.3, 0.99])
@pytest.mark.parametrize("busy", [0, 0.5])
def test_a_network_that_jams_itself_recovers(start_map, busy):
    band = SharedBand(30, start_map)
    band.run(80, busy)
    assert band.maps == pytest.approx(1 / 30, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_stranger_that_blots_out_everything_leaves_no_jam_behind(seed):
    band = SharedBand(30, seed=seed)
    band.run(150, busy=1, deadly=False)
    band.run(300, busy=1)
    band.run(150)
    assert band.maps == pytest.approx(1 / 30, rel=0.05)


@pytest.mark.parametrize("busy_at_first", [0, 0.4])
@pytest.mark.parametrize("nodes", [2, 6])
def test_an_interferer_that_comes_late_or_grows_is_not_taken_for_nodes_of_ours(
    nodes, busy_at_first
):
    band = SharedBand(nodes, seed=4)
    band.run(120, busy_at_first)
    band.run(150, busy=0.8)
    assert band.run(50, busy=0.8).mean(axis=0) == pytest.approx(steady_map(nodes), rel=0.1)
