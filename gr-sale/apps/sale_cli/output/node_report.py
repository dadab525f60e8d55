"""What `sale node` tells its operator: before, during and after a run."""

import math
import time
from collections.abc import Mapping
from typing import Any

import click

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.radio import Device

from sale_cli.output.printing import print_json, print_table
from sale_mac.health import HEALTHY
from sale_mac.version import __version__
from sale_sim.engine.run import SUMMARY_FORMAT
from sale_sim.user_policies import load_policy

_USUAL_FRAMES_TO_CONVERGE = 40
_REMINDER_S = 10
_LEAST_INTERVAL_S = 1
_FAULTS = ("missed_slots", "late_bursts", "underflows", "overflows", "stream_restarts")


def describe_slots(settings: NodeSettings, device: Device) -> str:
    mac, plan = settings.mac, settings.plan
    settling_s = _USUAL_FRAMES_TO_CONVERGE * mac.frame_slots * plan.slot_time_s
    outlook = f"Expect the MAPs to converge in about {math.ceil(settling_s)} s."
    if load_policy(mac.policy).takes_options:
        outlook = f"It runs the policy {mac.policy}."
    lines = [
        f"Node {settings.address} on {(device.freq or 0) / 1e6:.9g} MHz at "
        f"{device.samp_rate / 1e6:.9g} Msps: {mac.packet_bytes} bytes take "
        f"{device.burst_s(mac) * 1e3:.3g} ms of each {plan.slot_time_s * 1e3:g} ms slot.",
        "It only listens." if device.receive_only else outlook,
    ]
    return "\n".join([*lines, *device.advice(mac, plan)])


class Progress:
    """Prints a line when the node's standing changes, and now and then while it does not."""

    def __init__(self) -> None:
        self._standing = ""
        self._shown_s = -math.inf

    def show(self, node: Mapping[str, Any]) -> None:
        role = node["role"] if node["parent"] is None else f"follows {node['parent']}"
        sync = f"sync {node['sync']}, " if "sync" in node else ""
        standing = f"{sync}{role}, degree {node['degree']}"
        trouble = "" if node["condition"] == HEALTHY else f" [{node['condition']}]"
        interval_s = _REMINDER_S if standing + trouble == self._standing else _LEAST_INTERVAL_S
        if time.monotonic() - self._shown_s < interval_s:
            return
        self._standing, self._shown_s = standing + trouble, time.monotonic()
        faults = (f", {name.replace('_', ' ')} {node[name]}" for name in _FAULTS if node.get(name))
        click.echo(
            f"frame {node['frame']}: {standing}, MAP {node['map']:.3f}, RIM {node['rim']:.2f}, "
            f"sent {node['packets_sent']}, heard {node['packets_heard']}{''.join(faults)}{trouble}",
            err=True,
        )


def print_result(config: Mapping[str, Any], node: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        opening = {"format": SUMMARY_FORMAT, "version": __version__, "config": config}
        print_json(opening | {"frames": node["frame"], "nodes": [node]})
        return
    cells = [node[key] for key in ("id", "frame", "role", "parent", "degree")]
    print_table(
        ["node", "frame", "role", "parent", "degree", "MAP", "RIM"],
        [[*cells, f"{node['map']:.4f}", f"{node['rim']:.2f}"]],
    )
