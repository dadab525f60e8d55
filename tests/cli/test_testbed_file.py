"""The TOML file of `sale node --config`."""

import json

import pytest

from sale_cli.options.node import NODE_PARAMETERS as OPTIONS
from sale_cli.options.testbed_file import read_testbed
from sale_mac.errors import InputError
from tests.support.processes import refusal, sale, started

TESTBED = """
format = 1
radio = "usrp"  # café
freq = 915e6
tx-gain = 10
key_file = "secret.key"

[node.2]
tx_gain = 20
receive-only = true
monitor = true
"""


@pytest.fixture
def read(tmp_path):
    def read(text, address=1, encoding="utf-8"):
        (tmp_path / "testbed.toml").write_bytes(text.encode(encoding))
        return read_testbed(tmp_path / "testbed.toml", OPTIONS, address)

    return read


def test_a_nodes_table_overrides_the_shared_settings(read, tmp_path):
    key_file = str(tmp_path / "secret.key")
    shared = {"radio": "usrp", "freq": 915e6, "tx_gain_db": 10, "key_file": key_file}
    own = {"tx_gain_db": 20, "receive_only": True, "monitor": "tcp://127.0.0.1:5556"}
    assert read(TESTBED, 1) == shared
    assert read(TESTBED, 2) == shared | own
    assert read(f"id = 2{TESTBED}", None) == shared | own | {"address": 2}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(read, encoding):
    assert read(TESTBED.replace("\n", "\r\n"), 2, encoding) == read(TESTBED, 2)


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.opts[0])
def test_every_option_can_be_set(read, option):
    value = getattr(option.type, "choices", [True if option.is_flag else 7])[0]
    text = "{ cycle = 4 }" if option.multiple else json.dumps(value)
    assert list(read(f"{option.opts[0][2:]} = {text}")) == [option.name]


@pytest.mark.parametrize("heading", ["policy-option", "policy_options"])
def test_a_policy_is_found_beside_the_file_and_its_options_merge(read, tmp_path, heading):
    text = f"""
        policy = "mine.py:Mine"
        [{heading}]
        cycle = 4
        name = "a"
        [node.2]
        policy = "lab.policies:Other"
        {heading} = {{ cycle = 8 }}
    """
    first, second = read(text, 1), read(text, 2)
    assert first["policy"] == f"{tmp_path}/mine.py:Mine"
    assert first["policy_options"] == {"cycle": 4, "name": "a"}
    assert second == {"policy": "lab.policies:Other", "policy_options": {"cycle": 8, "name": "a"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frq = 1", "no setting 'frq'; did you mean 'freq'"),
        ("[node.9]\ngain = 1", r"no setting 'gain' under \[node.9\]"),
        ("[node.9]\nid = 1", "no setting 'id'"),
        ("[nodes.1]\nfreq = 1", "did you mean 'node'"),
        ("[[node]]\nid = 1", r"such as \[node.3\]"),
        ("[node.alice]", "not 'alice'"),
        ("[node.1]\n[node.01]", "node 1 has two tables"),
        ("policy-option = 4", "must be a table"),
        ("[policy-option]\nwhen = 2026-01-01", "option 'when' must be a finite number"),
        ("tx-gain = 1\ntx_gain = 2", "set twice"),
        ("frames = 2.5", "'frames': '2.5' is not a valid integer"),
        ("freq = true", "not a switch"),
        ("trace = true", "not a switch"),
        ("freq = [1]", "expected a number"),
        ('radio = "pluto"', "'pluto' is not one of"),
        ("radio = usrp", "line 1"),
        ("format = 2", "has format 2"),
        pytest.param("#" * 2**21, "larger than", id="huge"),
        pytest.param("freq = " + "[" * 5000, "recursion", id="deep"),
    ],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(InputError, match=f"testbed.toml: .*{message}"):
        read(text)


@pytest.mark.parametrize("phy", ["packet", "iq"])
def test_flags_override_the_file(tmp_path, phy):
    endpoint, testbed = f"ipc://{tmp_path}/socket", tmp_path / "testbed.toml"
    testbed.write_text(f'args = "{endpoint}"\nradio = "usrp"\nfreq = 1e9\njson = true\nframes = 9')
    with started("channel", "ten-users", "--bind", endpoint, "--wait", 0, "--phy", phy):
        flags = ["--id", 1, "--radio", "zmq", "--phy", phy, "--frames", 2, "--lna-gain", 8]
        result = sale("node", "--config", testbed, *flags)
    assert json.loads(result.stdout)["frames"] == 2
    notes = [line for line in result.stderr.splitlines() if not line.startswith("frame ")]
    assert notes == [f"--lna-gain does nothing with --radio zmq --phy {phy}"]


def test_no_output_overwrites_the_file(tmp_path):
    testbed = tmp_path / "testbed.toml"
    testbed.write_text(text := 'id = 1\nradio = "zmq"\npcap = "testbed.toml"')
    assert "will not write" in refusal("node", "--config", testbed)
    assert testbed.read_text() == text
