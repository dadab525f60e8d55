"""The keys of every --json output and of the blocks' dicts, and the settings in force."""

import json

from gnuradio import sale

from tests.releases.product import (
    CHANNEL,
    PAIR,
    post,
    run_json,
    run_monitor,
    run_node,
    running,
    scratch,
)
from tests.support.processes import wait_until

_COMMANDS = {
    "sim": f"sim {PAIR}",
    "sim --load": f"sim {PAIR} --load 0.05 --frames 4 --event 3:restart:1",
    "sim --air sinr": f"sim {PAIR} --air sinr --frames 4",
    "analyze": f"analyze {PAIR}",
    "loopback": f"loopback {PAIR}",
    "loopback --phy iq": f"loopback {PAIR} --phy iq --frames 1",
    "sweep": f"sweep {PAIR} --frames 1 --jobs 1 -o sweep.csv",
    "verify": "verify --only examples --jobs 1",
    "doctor": "doctor",
}


def printed_objects():
    """What each command prints with --json. A bare command's run leaves its defaults alone."""
    printed = {}
    with scratch():
        printed |= {name: run_json(command) for name, command in _COMMANDS.items()}
    for variant in ("", " --phy iq"):
        with scratch():
            pair = run_node(f"--id 1 --seed 1 --radio zmq --args {CHANNEL}{variant}", variant)
        printed[f"node{variant}"], printed[f"channel{variant}"] = pair
    with scratch():
        printed["monitor"] = run_monitor([json.dumps(printed["node"]["nodes"][0]).encode()])
    return printed


def json_keys(printed):
    return {name: set(_paths(output)) for name, output in printed.items()}


def settings_in_force(printed):
    """Each run's `config`, flat. A null names no value, so it promises none."""
    return {name: dict(_settings(output.get("config", {}))) for name, output in printed.items()}


def message_keys():
    """The keys of the statistics, and of the dicts that steer a MAC."""
    mac = sale.aloha_mac(1, steered=True)
    election, rim, controller = sale.election(1), sale.rim(), sale.pi_controller()
    wires = [
        (mac, "report", election, "report"),
        (election, "standing", rim, "standing"),
        (rim, "measurement", controller, "measurement"),
        (controller, "decision", mac, "decision"),
    ]
    taps = [(mac, "stats"), *(wire[:2] for wire in wires)]
    with running(wires, taps) as outputs:
        post(mac, "clock")
        post(mac, "clock")
        firsts = [wait_until(output)[0] for output in outputs]
    return {port: set(first) for (_, port), first in zip(taps, firsts, strict=True)}


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}{key}"
            yield from _paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)


def _settings(config):
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _settings(value)
        elif value is not None:
            yield key, value
