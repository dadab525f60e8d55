"""Nodes on the stand-in USRP say what is wrong, and keep their MAPs among strangers."""

import numpy as np
import pytest

SLOW = ["--samp-rate", 1e6, "--slot-time", 0.0025, "--lead-time", 0.25, "--frame-slots", 60]


def test_a_pair_and_a_lone_node_keep_their_maps_among_strangers(air):
    levels = air.folder / "levels.txt"
    np.savetxt(levels, np.random.default_rng(0).choice([-98, -98, -98, -98, -85, -60], 5000))
    air.add_noise_trace(levels)
    air.add_pulses(dbm=-84)
    air.add_beacon(dbm=-60)
    pair = [air.start_node(address, "usrp", *SLOW, hears=[1, 2]) for address in (1, 2)]
    nodes = [*pair, air.start_node(3, "usrp", *SLOW)]
    air.wait_until(lambda: all(node.latest["frame"] >= 60 for node in nodes))
    for node in nodes:
        maps = [frame["map"] for frame in node.frames[45:]]
        assert maps == pytest.approx([0.5] * len(maps), rel=0.1)
    assert [node.latest["degree"] for node in nodes] == [1, 1, 0]
    assert nodes[2].latest["condition"] == "busy band, nothing heard"
    assert "[busy band" in pair[0].errors

    air.silence_foreign()
    air.wait_until(lambda: [n.latest["condition"] for n in nodes] == ["ok", "ok", "nothing heard"])


@pytest.mark.parametrize(
    ("path_loss_db", "condition"), [(5, "clipping"), (87, "bursts damaged"), (110, "nothing heard")]
)
def test_a_listener_says_why_it_hears_badly(air, path_loss_db, condition):
    air.start_node(1, "usrp", *SLOW, "--policy", "fixed", "--start-map", 0.5)
    listener = air.start_node(2, "usrp", *SLOW, hears=[1], path_loss_db=path_loss_db)
    air.wait_until(lambda: listener.latest["frame"] >= 15)
    assert listener.latest["condition"].startswith(condition)
