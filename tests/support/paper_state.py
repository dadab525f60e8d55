"""The paper's steady state on its ten-user graph."""

import math

import pytest


def check_ten_users(summary):
    nodes = {node["id"]: node for node in summary["nodes"]}
    parents = {1: None, 2: 1, 3: 1, 4: 1, 5: 1, 6: 2, 7: 8, 8: None, 9: 7, 10: 8}
    assert {address: node["parent"] for address, node in nodes.items()} == parents
    maps = [node["map"] for node in nodes.values()]
    assert maps == pytest.approx([0.2] * 6 + [0.25] * 4, abs=0.002)
    rims = [nodes[address]["rim"] for address in (1, 5, 7, 8)]
    assert rims == pytest.approx([2, 1.08, 1.91, 2], abs=0.005)
    assert summary["total_throughput"] == pytest.approx(1.246, abs=0.0005)
    assert summary["jain"] == pytest.approx(0.992, abs=0.0005)
    assert summary["pareto_distance"] == pytest.approx(1.02, abs=0.005)
    assert summary["converged_frame"] <= 40
    slots = summary["frames"] // 2 * summary["config"]["frame_slots"]
    for node in nodes.values():
        error = math.sqrt(node["throughput"] * (1 - node["throughput"]) / slots)
        assert node["measured_throughput"] == pytest.approx(node["throughput"], abs=4 * error)


def check_handover(parents_by_frame):
    """7 leads 8 first, and 8 leads 7 from frame 40 on."""
    pairs = [(parents[7], parents[8]) for parents in parents_by_frame]
    assert (None, 7) in pairs
    assert set(pairs[39:]) == {(8, None)}
