"""Captures, read by the real tshark through our dissector."""

import json
import os
import random
import resource
import subprocess

import pytest

from sale_mac.header import Header
from sale_mac.packet import Packet, PacketCodec
from sale_mac.transport import wire
from sale_sim.formats.capture import DISSECTOR, Capture
from tests.support.processes import TSHARK, sale
from tests.support.testbed import pair_in

SEGMENT = wire.Segment(
    0xBEEF, 300, 4, (wire.Piece(False, True, b"end"), wire.Piece(True, True, b""))
)
BODY = wire.encode([wire.Ack(9, 0xCAFE, 65534, 0b1_0000_0101), wire.Ack(8, 1, 2, 0)], SEGMENT)
PACKET = Packet(7, 9, 0xFEDCBA98, 2**32 - 1, 2**31 + 5, Header(201, 0.25, True), BODY)


def tshark(path, *fields, home=None):
    """A row of fields for each packet. With `home`, the dissector must be installed there."""
    script = [] if home else ["-X", f"lua_script:{DISSECTOR}"]
    result = subprocess.run(
        [
            *TSHARK,
            "-n",
            *script,
            "-r",
            path,
            "-Tfields",
            *(f"-e{field}" for field in fields),
        ],
        env=os.environ | {"HOME": str(home or path.parent)},
        capture_output=True,
        text=True,
    )
    assert "Lua" not in result.stderr
    # Wireshark 4.2 began to print booleans as words.
    text = result.stdout.replace("True", "1").replace("False", "0")
    return [line.split("\t") for line in text.splitlines()]


def capture_of(path, packets):
    capture = Capture(path)
    capture.write((1_700_000_000_000_000_123, packet) for packet in packets)
    capture.close()
    return path


def test_every_field_is_shown(tmp_path):
    data = PacketCodec(network=513, packet_bytes=72, key=bytes(16)).encode(PACKET)
    expected = {
        "version": "1",
        "flags": "0x01",
        "keyed": "1",
        "network": "513",
        "source": "7",
        "destination": "9",
        "epoch": str(0xFEDCBA98),
        "sequence": "4294967295",
        "slot": "2147483653",
        "header": f"{PACKET.header.to_bits():#010x}",
        "degree": "201",
        "map_field": "16384",
        "map": "0.25",
        "declaring": "1",
        "length": str(len(BODY)),
        "body.version": "1",
        "body.acks": "2",
        "ack.peer": "9,8",
        "ack.tag": "0xcafe,0x0001",
        "ack.expected": "65534,2",
        "ack.length": "2,0",
        "ack.held": "65535,1,7",
        "segment.tag": "0xbeef",
        "segment.number": "300",
        "segment.behind": "4",
        "piece.first": "0,1",
        "piece.last": "1,1",
        "piece.length": "3,0",
        "piece.data": b"end".hex(),
        "padding": "00" * (72 - 38 - len(BODY)),
        "hmac": data[-12:-4].hex(),
        "crc": f"0x{data[-4:].hex()}",
        "bad_crc": "",
        "malformed": "",
    }
    path = capture_of(tmp_path / "one.pcap", [data])
    [(time, *row)] = tshark(path, "frame.time_epoch", *(f"sale.{name}" for name in expected))
    assert dict(zip(expected, row, strict=True)) == expected
    assert time == "1700000000.000000123"


def test_bad_packets_are_marked_and_never_break_the_dissector(tmp_path):
    codec, draws = PacketCodec(), random.Random(1)
    good = codec.encode(PACKET)
    bodies = [BODY[:length] for length in range(len(BODY))]
    bodies += [b"\x11" + draws.randbytes(draws.randrange(40)) for _ in range(100)]
    packets = [good[:100] + b"\xff" + good[101:], good[:20], b"\x02" + good[1:], bytes(9000)]
    packets += [codec.encode(PACKET._replace(body=body)) for body in bodies]
    path = capture_of(tmp_path / "bad.pcap", packets)
    rows = tshark(path, "sale.bad_crc", "sale.malformed", "_ws.lua.error")
    marks = [tuple(map(bool, row)) for row in rows]
    assert marks[:4] == [(True, False, False), *[(False, True, False)] * 3]
    assert marks[4:] == [(False, not is_a_body(body), False) for body in bodies]


def is_a_body(body):
    try:
        return bool(wire.decode(body))
    except wire.BadBodyError:
        return False


def test_a_closed_capture_carries_on_where_it_was(tmp_path):
    capture = Capture(tmp_path / "twice.pcap")
    for source in (1, 2):
        capture.write([(0, PacketCodec().encode(PACKET._replace(source=source)))])
        capture.close()
    assert tshark(tmp_path / "twice.pcap", "sale.source") == [["1"], ["2"]]


def loopback(folder, *options, **run_options):
    (folder / "pair.edges").write_text("1 2\n")
    return sale("loopback", "pair.edges", *options, cwd=folder, **run_options)


@pytest.mark.parametrize("phy", ["packet", "iq"])
def test_loopback_captures_every_packet_for_the_installed_dissector(tmp_path, phy):
    sale("dissector", "--install", env=os.environ | {"HOME": str(tmp_path)}, check=True)
    result = loopback(tmp_path, "--phy", phy, "--frames", "8", "--pcap", "run.pcap")
    assert result.returncode == 0, result.stderr
    rows = tshark(tmp_path / "run.pcap", "sale.source", "sale.sequence", home=tmp_path)
    for source in "12":
        sequences = [int(sequence) for sender, sequence in rows if sender == source]
        assert sequences == list(range(len(sequences)))
        assert len(sequences) > 40


def test_a_full_disk_ends_the_run_and_leaves_every_whole_packet(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    result = loopback(tmp_path, "--pcap", "run.pcap", preexec_fn=limit_files)
    assert result.returncode == 1
    assert "cannot write run.pcap" in result.stderr
    assert len(tshark(tmp_path / "run.pcap", "sale.source")) == (50_000 - 24) // (16 + 250)


@pytest.mark.parametrize("options", [["pair.edges"], ["out", "--trace", "out"]])
def test_a_capture_overwrites_no_other_file_of_the_run(tmp_path, options):
    assert loopback(tmp_path, "--pcap", *options).returncode == 2
    assert (tmp_path / "pair.edges").read_text() == "1 2\n"


def test_a_node_captures_what_it_sends_and_hears(tmp_path):
    with pair_in(tmp_path) as pair:
        pair.start_node(2)
        node = pair.start_node(1, "--frames", 10, "--json", "--pcap", tmp_path / "node.pcap")
        [figures] = json.loads(node.communicate()[0])["nodes"]
    sources = tshark(tmp_path / "node.pcap", "sale.source")
    assert sources.count(["1"]) >= figures["packets_sent"] - 10 > 0
    assert sources.count(["2"]) >= figures["packets_heard"] - 10 > 0
