"""Every example compiles from an empty home folder, and what it generates runs."""

import os
import shutil
import signal
import subprocess
import sys

import pytest
import yaml

from sale_cli.install.companion import examples
from tests.support.policy_names import own, place_of_the_fault
from tests.support.processes import ROOT, SALE, refusal, wait_for_line
from tests.support.radios.air import FREQ, ISOLATED, USRP_ARGS, gain_flags, working_gains

pytestmark = pytest.mark.realtime

HELLO = b"hello"
PRINTED_HELLO = HELLO.hex(" ")

WATCH_NETWORK = """
import sys, time
from PyQt5 import Qt
from gnuradio import blocks
import network

application, flowgraph = Qt.QApplication([]), network.network()
probes = [blocks.probe_signal_vf(flowgraph.frames) for _ in range(12)]
for index, probe in enumerate(probes):
    history = flowgraph.map_history if index < 6 else flowgraph.rim_history
    flowgraph.connect((history, index % 6), probe)
flowgraph.channel.set_slot_time_s(1e-5)
flowgraph.start()
while not all(probe.level()[-45] for probe in probes):
    application.processEvents()
    time.sleep(0.05)
print(*(probe.level()[-1] for probe in probes))
flowgraph.set_set_point(1.5)
while abs(probes[6].level()[-1] - 1.5) > 0.02:
    time.sleep(0.05)
flowgraph.stop()
flowgraph.wait()
"""

WATCH_USRP = """
import sys, time
from PyQt5 import Qt
from gnuradio import blocks
sys.path.append(sys.argv[1])
import usrp_node_gui

application = Qt.QApplication([])
flowgraph = usrp_node_gui.usrp_node_gui(freq=float(sys.argv[2]), device_args=sys.argv[3])
samples, symbols = blocks.probe_signal_c(), blocks.message_debug()
curve = blocks.probe_signal_vf(flowgraph.frames)
flowgraph.connect(flowgraph.tap, samples)
flowgraph.connect(flowgraph.rim_history, curve)
flowgraph.msg_connect(flowgraph.air, "symbols", symbols, "store")
flowgraph.start()
flowgraph.show()
flowgraph.set_tx_gain_db(float(sys.argv[4]))
flowgraph.set_rx_gain_db(float(sys.argv[5]))
while not (samples.level() and symbols.num_messages() and curve.level()[-1]):
    application.processEvents()
    time.sleep(0.05)
print("plotted")
sys.stdin.read()
"""


@pytest.fixture(scope="module")
def empty_home(tmp_path_factory):
    home = str(tmp_path_factory.mktemp("home"))
    inherited = {key: value for key, value in os.environ.items() if key[:4] not in ("XDG_", "GRC_")}
    own = {"HOME": home, "QT_QPA_PLATFORM": "offscreen", "GR_CONF_LOG_LOG_FILE": "stderr"}
    return inherited | own


def with_own_policy(folder):
    """The USRP example, with a user's policy typed into its MAC block."""
    drawn = yaml.safe_load(examples()["usrp_node"].read_text())
    drawn["options"]["parameters"]["id"] = "own_policy"
    [mac] = (block for block in drawn["blocks"] if block["id"] == "sale_sale_mac")
    mac["parameters"] |= {"policy": own("FailsLater"), "policy_options": '{"frames": 4}'}
    (folder / "own_policy.grc").write_text(yaml.safe_dump(drawn))
    return folder / "own_policy.grc"


@pytest.fixture(scope="module")
def generated(tmp_path_factory, empty_home):
    folder = tmp_path_factory.mktemp("generated")
    files = [*examples().values(), with_own_policy(folder)]
    command = [*ISOLATED, sys.executable, shutil.which("grcc"), "-o", folder, *files]
    environment = empty_home | {"GRC_BLOCKS_PATH": str(ROOT / "gr-sale/grc")}
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return folder


def heard_hello(node):
    return any(PRINTED_HELLO in line for line in node.output)


@pytest.mark.parametrize("path", sorted(ROOT.glob("flowgraphs/*.grc")), ids=lambda path: path.stem)
def test_grcc_leaves_out_no_block(generated, path):
    code = (generated / f"{path.stem}.py").read_text()
    blocks = yaml.safe_load(path.read_text())["blocks"]
    ours = [block for block in blocks if block["id"].startswith("sale_")]
    assert ours
    for block in ours:
        assert f"self.{block['name']} = sale.{block['id'].removeprefix('sale_')}(" in code


def test_the_network_plots_its_way_to_the_steady_state_and_follows_its_slider(
    generated, empty_home
):
    command = [sys.executable, "-c", WATCH_NETWORK]
    plotted = subprocess.check_output(command, cwd=generated, env=empty_home, timeout=120)
    values = [float(word) for word in plotted.split()]
    # Node 0 leads three neighbours. Node 3 solves 2q/(1-q) + q/0.75 + 0.25/(1-q) = 2.
    assert values[:6] == pytest.approx([0.25, 0.25, 0.25, 0.3606, 0.3606, 0.25], abs=0.005)
    assert (values[6], values[9]) == pytest.approx((2, 2), abs=0.03)


def test_the_zmq_and_modular_nodes_greet_each_other(generated, empty_home, air):
    (air.folder / "pair.edges").write_text("1 2\n")
    endpoint = f"ipc://{air.folder}/socket"
    air.start(
        "channel", [*SALE, "channel", air.folder / "pair.edges", "--bind", endpoint, "--realtime"]
    )
    nodes = [
        air.start(
            address,
            [sys.executable, generated / script, "--node-id", address, "--channel", endpoint],
            env=empty_home,
        )
        for address, script in ((1, "zmq_node.py"), (2, "modular_node.py"))
    ]
    air.wait_until(lambda: all(map(heard_hello, nodes)))
    assert [node.stop() for node in nodes] == [0, 0]


@pytest.mark.parametrize(
    ("script", "flags", "slots"),
    [
        ("usrp_node.py", ["--device-args", USRP_ARGS, *gain_flags("usrp")], {}),
        (
            "hackrf_node.py",
            gain_flags("hackrf"),
            {"slot_time_s": 0.2, "packet_bytes": 4096, "frame_slots": 5},
        ),
    ],
    ids=["usrp", "hackrf"],
)
def test_a_usrp_joins_each_radio_flowgraph(generated, empty_home, air, script, flags, slots):
    command = [sys.executable, generated / script, "--freq", FREQ, *flags]
    node = air.start(1, command, hears=[2], ppm=10, env=empty_home)
    settings = {"address": 2, "radio": "usrp", "policy": "fixed", "start_map": 0.3}
    peer = air.start_station(settings | slots, hears=[1])
    air.wait_until(lambda: peer.latest["frame"])
    peer.offer(HELLO, 1)
    air.wait_until(lambda: heard_hello(node) and HELLO.hex() in peer.said("payload"))
    assert node.stop() == 0


def test_a_users_policy_runs_in_the_block_and_its_fault_ends_the_flowgraph(
    generated, empty_home, air
):
    flags = "--freq", FREQ, "--device-args", USRP_ARGS, *gain_flags("usrp")
    node = air.start(1, [sys.executable, generated / "own_policy.py", *flags], env=empty_home)
    node.finish(60)
    assert "in frame 4" in node.errors
    assert place_of_the_fault() in node.errors
    assert 0 < len(node.bursts()) < 4 * 100 * 0.5


def test_the_windows_sliders_bring_a_usrp_within_hearing(generated, empty_home, air):
    gains = working_gains("usrp").values()
    command = [sys.executable, "-c", WATCH_USRP, generated, FREQ, USRP_ARGS, *gains]
    node = air.start(1, command, hears=[2], env=empty_home)
    settings = {"address": 2, "radio": "usrp", "policy": "fixed", "start_map": 0.3}
    peer = air.start_station(settings, hears=[1])
    air.wait_until(lambda: "plotted" in node.output and HELLO.hex() in peer.said("payload"))


def test_packets_cross_the_channel_model(generated, empty_home, air):
    modem = air.start(1, [sys.executable, generated / "channel_model.py"], env=empty_home)
    air.wait_until(lambda: sum("snr_db" in line for line in modem.output) >= 3)
    assert modem.stop() == 0


def test_a_radio_flowgraph_has_no_default_frequency(generated, empty_home, air):
    command = [sys.executable, generated / "usrp_node.py", "--device-args", USRP_ARGS]
    node = air.start(1, command, env=empty_home)
    assert node.finish() == 1
    assert "no frequency is set" in node.errors


def test_the_companion_opens_with_our_blocks(empty_home):
    # The shell says which process to end, so that xvfb-run lives to clean up.
    command = ["xvfb-run", "-a", "sh", "-c", 'echo $$; exec "$@"', "sh", *SALE, "companion"]
    environment = empty_home | {"PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(
        [*ISOLATED, *command], env=environment, stdout=subprocess.PIPE, text=True
    ) as xvfb:
        companion = int(xvfb.stdout.readline())
        try:
            for text in (str(ROOT / "gr-sale/grc"), "network.grc", ">>> Done"):
                wait_for_line(xvfb.stdout, text)
        finally:
            os.kill(companion, signal.SIGKILL)


def test_the_companion_explains_what_it_lacks():
    assert f"not an example ({', '.join(examples())})" in refusal("companion", "nothing")
    headless = {key: value for key, value in os.environ.items() if not key.endswith("DISPLAY")}
    assert "needs a display" in refusal("companion", "zmq_node", status=1, env=headless)
