"""Each of our parsers as a function of bytes, with examples to start from.

A target may refuse its input with the error that the parser promises. Anything else is a fault.
"""

import gzip
import json
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

import networkx as nx
import numpy as np

from gnuradio.sale.channels.iq import cues as iq_cues
from gnuradio.sale.channels.packet import cues
from gnuradio.sale.monitor.reports import read_report
from gnuradio.sale.net.wire import BadMessage, Envelope, Purpose
from gnuradio.sale.node.settings import NodeSettings

from sale_cli.commands.node import command as node_command
from sale_cli.experiments.plan import plan_runs
from sale_cli.options.node import NODE_PARAMETERS
from sale_cli.options.testbed_file import load_testbed, read_testbed
from sale_mac.errors import InputError
from sale_mac.node import Node
from sale_mac.packet import PacketCodec
from sale_mac.policies import make_policy
from sale_mac.policies.interface import MAX_MAP, MIN_MAP
from sale_mac.settings import PolicySettings
from sale_sim.engine.cue import Cue
from sale_sim.engine.event_file import read_event_file
from sale_sim.engine.events import parse_events
from sale_sim.engine.world import World
from sale_sim.experiment.logs import read_runs
from sale_sim.report.tables import csv_files
from sale_sim.report.variants import gather_variants
from sale_sim.topology import load_topology
from sale_sim.topology.geometry import from_positions
from sale_sim.topology.links import link_table
from sale_sim.topology.request import ALL_FORMATS
from sale_sim.trace import as_lines, read_trace
from tests.support.scripts import logs_of, store

_SHORT_PACKET = 72
_PLACED = from_positions({1: (0, 0), 2: (3, 0), "roof": (6, 0)}, 5)
_DEFAULTS = node_command.make_context("node", []).params


def _from_file(data, read):
    with tempfile.NamedTemporaryFile() as file, suppress(InputError):
        file.write(data)
        file.flush()
        read(Path(file.name))


def packet(data):
    """Short packets with good CRCs, through a whole node and its policy."""
    node, policy = Node(1, start_map=0.5, frame_slots=2), make_policy(1, PolicySettings())
    node.transport.offer(2, bytes(100))
    node.receive(data)
    for start in range(0, len(data), _SHORT_PACKET - 4):
        content = data[start : start + _SHORT_PACKET - 4]
        for delivery in node.receive(content + zlib.crc32(content).to_bytes(4)):
            assert len(delivery.payload) <= 1500
        node.plan(start, 2)
        node.decision = policy.update(node.end_frame())
        assert MIN_MAP <= node.decision.access_probability <= MAX_MAP


def _packet_examples():
    for destination in (1, 65535):
        sender = Node(2, start_map=1, codec=PacketCodec(packet_bytes=_SHORT_PACKET))
        for size in (3, 0, 150):
            sender.transport.offer(destination, bytes(size))
        yield b"".join(data[:-4] for _, data in sender.plan(0, 14))


def zmq(data):
    read_report(data)
    decoders = (cues.decode_cue, cues.decode_bursts)
    for decode in (*decoders, iq_cues.SampleCue.decode, iq_cues.Answer.decode):
        with suppress(BadMessage):
            decode(data)
    with suppress(BadMessage):
        message = Envelope.decode(data)
        assert message.encode() == data
        assert message.text().isprintable()


def topology(data):
    """The first byte picks the options."""
    choice, content = sum(data[:1]), data[1:]
    options = {
        "radio_range": 5 if choice & 1 else None,
        "header": (None, True, False, None)[choice >> 1 & 3],
    }
    options["file_format"] = (None, *ALL_FORMATS)[choice >> 3 & 7]
    options["measured"] = bool(choice & 64)
    options["radio_channel"] = 11 if choice & 128 else None

    def read(path):
        graph = load_topology(path, **options)
        assert all(type(node) is int and 0 <= node <= 65534 for node in graph)
        json.dumps(dict(graph.nodes(data=True)), allow_nan=False)
        assert all(source in graph and target in graph for source, target in link_table(graph))
        json.dumps(list(link_table(graph).values()), allow_nan=False)

    _from_file(content, read)


def trace(data):
    _from_file(data, lambda path: list(read_trace(path).rows))


def events(data):
    def play(path):
        world = World(_PLACED, parse_events(read_event_file(path, _PLACED), _PLACED))
        for _ in range(4):
            world.advance()

    _from_file(data, play)


def settings(data):
    def plan(path):
        options = _DEFAULTS | read_testbed(path, NODE_PARAMETERS, 3) | {"address": 3}
        for name in ("testbed", "as_json", "trace_file"):
            del options[name]
        options["radio"] = options["radio"] or "zmq"
        NodeSettings.from_options(options)

    _from_file(data, plan)


def experiment(data):
    _from_file(data, lambda path: plan_runs(load_testbed(path, NODE_PARAMETERS), "local"))


def log(data):
    """The second log of a run, through every table of a report."""
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        store(Path(folder), {1: _LOGS[1]})
        Path(folder, "2").write_bytes(data)
        dict(csv_files(gather_variants(read_runs(Path(folder)))))


_LOGS = logs_of([{"rate": 50}], seconds=0.1)
_SAMPLES = np.ones(4, np.complex64)
_ROW = {"frame": 1, "id": 1, "degree": 1, "parent": None, "map": 0.5, "rim": 2.0, "format": 1}
_RADIO = "freq = 915e6\nsamp-rate = 2e6\nslot-time = 0.5\nlead-time = 0.7\npacket-bytes = 250\n"

TARGETS = {
    packet: list(_packet_examples()),
    zmq: [
        Envelope(Purpose.HELLO, 3, 0, b"packet").encode(),
        cues.encode_cue(Cue(0, 100, [(3, b"packet")], 90, 40)),
        iq_cues.SampleCue(2e6, 5, _SAMPLES).encode(),
        iq_cues.Answer(3, [(5, _SAMPLES)]).encode(),
        json.dumps(_ROW).encode(),
        json.dumps(_ROW | {"link_sources": [2], "link_pdrs": [1], "link_packets": [9]}).encode(),
    ],
    topology: [
        b"\0# A line\n1 2\n2 3\n4\n",
        b'\0Links\r\nsource;target;weight\r\n"a b";c;1,5\r\n',
        b"\x40from to RSSI (dBm) Delivery ratio\n1 2 -70 dBm 98 %\n2 1 -91,5 dBm 40 %\n",
        b'\x80{"a": 1}\ndatetime,src,dst,channel,mean_rssi,pdr\n2018-01-11,0,1,11,-69.9,1\n',
        b"\0gain\t0\t1\t-70.8\nnoise\t1\t-105.7\t4\n",
        b"\0" + gzip.compress(b"1 2 -54\n2 1 -55\n", mtime=0),
        b"\0,a,b\na,0,1\nb,1,0\n",
        b"\1id\tx\ty\n1\t0.5\t1e1\n2\t3\t4\n",
        b"\0" + "\n".join(nx.generate_graphml(nx.path_graph(3))).encode(),
        b"\1" + "\n".join(nx.generate_gml(_PLACED)).encode(),
    ],
    trace: [f'{{"format": 1, "config": {{}}}}\n{json.dumps(_ROW)}\n{json.dumps(_ROW)}\n'.encode()],
    events: [b"format 1\n1:leave:1,roof # x\n2:move:2,1.5,-3,2\n2:loss:1,2,0.5\n3:oneway:2,1\n"],
    experiment: [
        b'radio = "usrp"\nfreq = 9e8\n[experiment]\nseconds = 5\nrepeats = 2\nwait = 1\n'
        b'vary.policy = ["sale", "tdma"]\nvary.policy-option.cycle = [2, 3]\n[node.1]\nhost = "a"\n'
        b'[node.2]\n[[flow]]\nfrom = 1\nto = "broadcast"\nrate = 2.5\nbytes = 20\nstop = 3\n'
    ],
    log: [as_lines(_LOGS[2])],
    settings: [
        f'format = 1\nradio = "{radio}"\n{_RADIO}[node.3]\nfec = true\ntun = "sale0"\n'
        f'ip = "10.0.0.3/24"\nframe-slots = 20\nmonitor = true\n'.encode()
        for radio in ("usrp", "hackrf", "zmq")
    ],
}
