"""Samples of packets and their bodies, as hex and as a capture, and how they are read."""

import json
import os
import subprocess
from pathlib import Path

from gnuradio import sale

from tests.releases.product import packets_of, post, run, running
from tests.support.processes import TSHARK, wait_until

_KEY_FILES = {"plain": None, "keyed": "network.key"}
# To one node, in more pieces than one; to all; and an empty one.
_PAYLOADS = [(2, bytes(range(100))), (65535, b"to all"), (2, b"")]
_FIELDS = """version flags keyed network source destination epoch sequence slot length padding hmac
    crc header degree map_field declaring body.version body.acks ack.peer ack.tag ack.expected
    ack.length ack.held segment.tag segment.number segment.behind piece.first piece.last
    piece.length piece.data bad_crc malformed"""


def write():
    Path("network.key").write_text("The sample's key, which is no secret.\n")
    packets = {kind: _converse(kind) for kind in _KEY_FILES}
    Path("packets.json").write_text(json.dumps(packets) + "\n")


def read_packets():
    """What node 2 makes of the packets that node 1 once sent it."""
    stored = json.loads(Path("packets.json").read_text())
    return {kind: _hear(kind, packets) for kind, packets in stored.items()}


def read_captures():
    return {kind: _dissect(f"{kind}.pcap") for kind in _KEY_FILES}


def _dissect(capture):
    """The documented fields of each packet, through our dissector."""
    fields = ["frame.time_epoch", *(f"sale.{field}" for field in _FIELDS.split())]
    command = [*TSHARK, "-n", "-X", f"lua_script:{run('dissector').strip()}", "-r", capture]
    command += ["-Tfields", *(f"-e{field}" for field in fields)]
    # With no home of its own, tshark would also load a dissector that the user has installed.
    environment = os.environ | {"HOME": os.getcwd()}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    # Wireshark 4.2 began to print booleans as words.
    return result.stdout.replace("True", "1").replace("False", "0").splitlines()


def _mac(address, kind):
    options = {"network": 7, "packet_bytes": 72, "key_file": _KEY_FILES[kind], "frame_slots": 25}
    return sale.aloha_mac(
        address, access_probability=0.3, seed=1, epoch=address, steered=True, **options
    )


def _converse(kind):
    """Node 1's packets, with their slots, while two nodes send each other payloads."""
    first, second = _mac(1, kind), _mac(2, kind)
    channel, writer = sale.collision_channel(2, [(0, 1)]), sale.pcap_writer(f"{kind}.pcap")
    wires = [(first, "phy_out", writer, "in")]
    for port, mac in enumerate((first, second)):
        wires += [(mac, "phy_out", channel, f"tx{port}"), (channel, f"rx{port}", mac, "phy_in")]
        wires.append((mac, "report", mac, "decision"))
    with running(wires, [(first, "phy_out"), (first, "app_out"), (second, "app_out")]) as outputs:
        sent, answers, payloads = outputs
        post(second, "app_in", b"acknowledge this", destination=1)
        for destination, payload in _PAYLOADS:
            post(first, "app_in", payload, destination=destination)
        wait_until(
            lambda: answers() and sum(meta["destination"] == 2 for meta, _ in payloads()) > 1
        )
    return packets_of(sent())


def _hear(kind, packets):
    mac = _mac(2, kind)
    taps = [(mac, "app_out"), (mac, "report"), (mac, "stats")]
    with running([(mac, "report", mac, "decision")], taps) as (payloads, reports, statistics):
        post(mac, "phy_in", first_slot=0, count=25)
        for slot, packet in packets:
            post(mac, "phy_in", bytes.fromhex(packet), slot=slot)
        post(mac, "phy_in", first_slot=25, count=25)
        counts, report = wait_until(statistics)[0], wait_until(reports)[0]
        wait_until(lambda: len(payloads()) == counts["delivered"])
    counted = ("packets_heard", "rejected_", "bad_bodies", "malformed")
    return {
        "payloads": [meta | {"data": bytes(data).hex()} for meta, data in payloads()],
        "header": {key: report[key].tolist() for key in ("sources", "degrees", "maps")},
        "counts": {key: count for key, count in counts.items() if key.startswith(counted)},
    }
