import pytest

from tests.support.processes import sale_json

# Node 3 is sensed by node 2 but never decoded, and its link to node 1 is much the stronger.
TABLE = "source,target,rssi_dbm\n1,2,-82\n2,1,-84\n1,3,-70\n3,1,-68\n2,3,-97\n3,2,-95\n"


@pytest.fixture
def on_air(tmp_path):
    (tmp_path / "links.csv").write_text(TABLE)
    return [tmp_path / "links.csv", "--air", "sinr", "--fading", 2]


def test_loopback_and_sim_write_the_same_trace(on_air, tmp_path):
    (tmp_path / "noise").write_text("-100\n-100\n-88\n")
    common = [*on_air, "--noise-trace", tmp_path / "noise", "--frames", 80, "--trace"]
    summaries = [sale_json(command, *common, tmp_path / command) for command in ("sim", "loopback")]
    assert summaries[0] == summaries[1]
    assert (tmp_path / "sim").read_bytes() == (tmp_path / "loopback").read_bytes()


def test_the_table_sets_the_levels_of_the_iq_channel(on_air):
    fixed = [*on_air, "--policy", "fixed", "--start-map", 0.3]
    modelled = sale_json("sim", *fixed)["nodes"]
    real = sale_json("loopback", *fixed, "--phy", "iq", "--frames", 24)["nodes"]
    expected = pytest.approx([node["link_throughput"] for node in modelled], abs=0.03)
    assert [node["link_throughput"] for node in real] == expected
