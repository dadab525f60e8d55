"""Every setting of the MAC works under one name, wherever a MAC runs."""

import json

import pytest

from sale_mac.packet import PacketCodec
from sale_mac.settings import MacSettings
from tests.support.processes import refusal, sale_json, started

KEY = b"sixteen bytes or more"


@pytest.fixture
def values(tmp_path):
    (tmp_path / "key").write_bytes(KEY)
    (tmp_path / "pair").write_text("1 2\n")
    values = {
        "policy": "sale-as-printed",
        "start_map": 0.2,
        "gain_scale": 2.0,
        "set_point": 1.0,
        "frame_slots": 60,
        "packet_bytes": 100,
        "queue_limit": 3,
        "network": 7,
        "key_file": str(tmp_path / "key"),
    }
    # This policy reads no options. Those that do have tests of their own.
    assert set(MacSettings.declared()) - set(values) == {"policy_options"}
    assert all(value != MacSettings.declared()[name].default for name, value in values.items())
    return values


def flags(values):
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


def test_sim_loopback_and_nodes_run_alike(tmp_path, values):
    run = tmp_path / "pair", "--frames", 40, *flags(values)
    simulated = sale_json("sim", *run)
    looped = sale_json("loopback", *run, "--pcap", tmp_path / "pcap")
    assert looped["nodes"] == simulated["nodes"]
    assert simulated["nodes"][0]["rim"] == pytest.approx(1, abs=0.02)
    first_packet = (tmp_path / "pcap").read_bytes()[40:140]
    assert PacketCodec(7, 100, KEY).decode(first_packet).source in (1, 2)

    endpoint, testbed = f"ipc://{tmp_path}/c", tmp_path / "testbed.toml"
    testbed.write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items()))
    node = "node", "--radio", "zmq", "--args", endpoint, "--frames", 40, "--seed", 0, "--json"
    with (
        started("channel", tmp_path / "pair", "--bind", endpoint, "--frame-slots", 60),
        started(*node, "--id", 1, *flags(values)) as by_flags,
        started(*node, "--id", 2, "--config", testbed) as by_file,
    ):
        nodes = [json.loads(each.communicate()[0]) for each in (by_flags, by_file)]
    assert [each["nodes"][0]["map"] for each in nodes] == [n["map"] for n in simulated["nodes"]]
    for summary in (simulated, looped, *nodes):
        assert {name: summary["config"][name] for name in values} == values


def test_in_the_simulator_the_packet_and_the_queue_shape_the_traffic(tmp_path, values):
    def traffic(**changes):
        run = tmp_path / "pair", "--frames", 40, "--load", 1
        return sale_json("sim", *run, *flags(changes))["traffic"]

    usual, small = traffic(), traffic(packet_bytes=100)["goodput_bytes_per_slot"]
    signed = traffic(packet_bytes=100, key_file=values["key_file"])["goodput_bytes_per_slot"]
    assert signed < small < usual["goodput_bytes_per_slot"] / 2
    assert traffic(queue_limit=3)["median_delay_slots"] < usual["median_delay_slots"] / 5
    assert "cannot read the key file" in refusal(
        "sim", "ten-users", "--key-file", tmp_path / "none"
    )
