"""Runs gr-sale as a user does, in the current folder.

This package must run on older releases too, so it imports nothing of gr-sale that is internal,
and no test helper that does.
"""

import io
import json
import shutil
import tempfile
from contextlib import chdir, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path

import zmq

import pmt
from gnuradio import blocks, gr

import sale_cli
from sale_cli.main import sale
from tests.support.processes import PATIENCE_S, started, wait_until

CHECKOUT = Path(sale_cli.__file__).parents[3]
"""Of the code that is running, which need not be the checkout that these tests are in."""
DEFINITIONS = CHECKOUT / "gr-sale/grc"
CHANNEL = "ipc://channel"
MONITOR = "ipc://monitor"
PAIR = "pair.edges"


@contextmanager
def scratch(samples=None):
    """Work in a new folder, on copies, so that no path of this machine enters a record."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        if samples:
            shutil.copytree(samples, folder, dirs_exist_ok=True)
        Path(PAIR).write_text("1 2\n")
        yield


def run(command):
    """Its standard output alone, which click's own runner cannot give in all of its versions."""
    with redirect_stdout(io.StringIO()) as output:
        try:
            sale.main(command.split(), standalone_mode=False)
        except SystemExit as ending:
            assert not ending.code, output.getvalue()
    return output.getvalue()


def run_json(command):
    return json.loads(run(f"{command} --json"))


def run_node(flags, channel_flags=""):
    """What a node and its channel print with --json. The node's trace is `node.jsonl`."""
    serve = f"channel {PAIR} --bind {CHANNEL} --frames 4 --wait 0 --timeout 60 {channel_flags}"
    with (
        started(*serve.split(), "--json") as channel,
        started("node", *flags.split(), "--trace", "node.jsonl", "--json") as node,
    ):
        _wait_for_rows("node.jsonl", 2, node)
        served = _printed(channel)
        node.terminate()
        return _printed(node), served


def run_monitor(reports):
    """What a monitor prints with --json after these reports. Its trace is `monitor.jsonl`."""
    with (
        started("monitor", "--bind", MONITOR, "--trace", "monitor.jsonl", "--json") as monitor,
        opened(zmq.XPUB) as publisher,
    ):
        publisher.connect(MONITOR)
        publisher.recv()  # The subscription, before which a report would be dropped.
        for report in reports:
            publisher.send(report)
        _wait_for_rows("monitor.jsonl", len(reports), monitor)
        monitor.terminate()
        return _printed(monitor)


@contextmanager
def opened(kind):
    with zmq.Context() as context, context.socket(kind) as socket:
        socket.rcvtimeo, socket.linger, socket.reconnect_ivl = PATIENCE_S * 1000, 0, 10
        yield socket


@contextmanager
def running(wires, taps):
    """Run a flowgraph. For each (block, port) in `taps`, gives a function that lists its output."""
    flowgraph, stores = gr.top_block(), [blocks.message_debug() for _ in taps]
    wires = [*wires, *((*tap, store, "store") for tap, store in zip(taps, stores, strict=True))]
    for wire in wires:
        flowgraph.msg_connect(*wire)

    def messages(store):
        # A block that has failed sends nothing more, so waiting for it would only time out.
        failures = [block.failure for block, *_ in wires if getattr(block, "failure", None)]
        assert not failures, failures
        return [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]

    flowgraph.start()
    try:
        yield [partial(messages, store) for store in stores]
    finally:
        flowgraph.stop()
        flowgraph.wait()


def post(block, port, data=b"", **meta):
    pdu = pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(data), list(data)))
    block.to_basic_block()._post(pmt.intern(port), pdu)


def packets_of(batches):
    """Each packet's slot and its bytes in hex."""
    packets = []
    for meta, data in batches:
        start = 0
        for slot, length in zip(meta.get("slots", ()), meta.get("lengths", ()), strict=True):
            packets.append([int(slot), bytes(data[start : start + int(length)]).hex()])
            start += int(length)
    return packets


def _wait_for_rows(trace, count, process):
    def is_long_enough():
        assert process.poll() is None, process.stderr.read()
        return Path(trace).exists() and Path(trace).read_text().count("\n") > count

    wait_until(is_long_enough)


def _printed(process):
    output, errors = process.communicate(timeout=PATIENCE_S)
    assert output, errors
    return json.loads(output)
