"""The blocks' signatures and ports, in Python and in the Companion."""

import yaml

import pmt
from gnuradio import sale

from tests.releases.compare import Widened
from tests.releases.product import CHANNEL, DEFINITIONS, MONITOR, scratch
from tests.releases.surface.signatures import describe_call

NEED_A_DEVICE = {"hackrf_radio", "tap_interface", "tun_interface", "usrp_radio"}
"""These are never built here, so their ports are pinned by their definitions alone."""

_ARGUMENTS = {
    "address": 1,
    "addresses": [1, 2],
    "guard_time_s": 1e-4,
    "key": "map",
    "links": [(0, 1)],
    "nodes": 2,
    "path": "block.pcap",
    "peer": 2,
    "samp_rate": 2e6,
    "slot_time_s": 0.002,
}
_OPTIONS = {
    "aloha_mac": {"steered": True},
    "stats_publisher": {"endpoint": MONITOR},
    "udp_port": {"out_port": 9},
    "zmq_iq_link": {"endpoint": CHANNEL},
    "zmq_link": {"endpoint": CHANNEL},
}


def block_signatures():
    return {name: describe_call(getattr(sale, name)) for name in sale.__all__}


def _build(name, signature):
    """The block, given by keyword every parameter that `signature` has."""
    keywords = {
        key: facts["default"] if "default" in facts else _ARGUMENTS[key]
        for key, facts in signature["parameters"].items()
    }
    return getattr(sale, name)(**keywords | _OPTIONS.get(name, {}))


def block_ports(signatures):
    """Builds each block as `signatures` has it, which also shows that it takes those keywords."""
    definitions = companion_blocks()
    with scratch():
        return {
            name: _ports(_build(name, signature), definitions[f"sale_{name}"])
            for name, signature in signatures.items()
            if name not in NEED_A_DEVICE
        }


def companion_blocks():
    definitions = [
        yaml.load(path.read_text(), yaml.CSafeLoader) for path in sorted(DEFINITIONS.glob("*.yml"))
    ]
    return {
        each["id"]: {
            "parameters": {item["id"]: _parameter(item) for item in each.get("parameters", [])},
            "inputs": _defined_ports(each.get("inputs", [])),
            "outputs": _defined_ports(each.get("outputs", [])),
        }
        for each in definitions
    }


def _ports(block, definition):
    basic = block.to_basic_block()
    found = {"attributes": {"malformed"} & set(dir(block))}
    for side, plain, is_hierarchical, stream in (
        ("inputs", basic.message_ports_in, basic.message_port_is_hier_in, basic.input_signature),
        (
            "outputs",
            basic.message_ports_out,
            basic.message_port_is_hier_out,
            basic.output_signature,
        ),
    ):
        # GNU Radio does not list a hierarchical block's ports, but answers for each by name.
        asked = {port for port in definition[side]["messages"] if is_hierarchical(pmt.intern(port))}
        sizes = [stream().sizeof_stream_item(index) for index in range(stream().min_streams())]
        found[side] = {
            "messages": asked | set(pmt.to_python(plain())) - {"system"},
            "stream item bytes": {str(index): size for index, size in enumerate(sizes)},
        }
    return found


def _parameter(item):
    facts = {"dtype": item["dtype"].replace("float", "real")}
    if "default" in item:
        facts["default"] = str(item["default"])
    if "options" in item:
        facts["options"] = set(map(str, item["options"]))
        if item["dtype"] == "string":  # The Companion shows a list that can also be typed in.
            facts["dtype"] = Widened("string", "enum")
    return facts


def _defined_ports(ports):
    """A flowgraph file names a message port by its ID, and a stream port by its position."""
    messages = [port for port in ports if port["domain"] == "message"]
    streams = [port for port in ports if port["domain"] != "message"]

    def facts(port):
        kept = ("dtype", "vlen", "multiplicity", "optional")
        return {key: port[key] for key in kept if port.get(key)}

    return {
        "messages": {port["id"]: facts(port) for port in messages},
        "streams": {str(index): facts(port) for index, port in enumerate(streams)},
    }
