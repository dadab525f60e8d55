"""The options of `sale node` that carry traffic and show it."""

from dataclasses import fields
from typing import Any

import click

from gnuradio.sale.host.settings import TUN_QUEUE_LIMIT, HostSettings
from gnuradio.sale.monitor.reports import DEFAULT_MONITOR

from sale_cli.options.shared import group_options
from sale_mac.transport import DEFAULT_QUEUE_LIMIT
from sale_sim.formats.files import check_output

_PORT = click.IntRange(1, 65535)

pcap_option = click.option("--pcap", metavar="FILE", help="Capture the packets for Wireshark.")

host_options = group_options(
    click.option("--tun", metavar="NAME", help="Carry IP through an interface of this name."),
    click.option("--ip", metavar="ADDRESS/PREFIX", help="For --tun. The host part is the ID."),
    click.option(
        "--udp-in", type=_PORT, metavar="PORT", help="Send what comes to this local port."
    ),
    click.option("--udp-out", type=_PORT, metavar="PORT", help="Hand payloads to this local port."),
    click.option(
        "--destination",
        default=HostSettings.destination,
        metavar="N",
        help="The node that --udp-in sends to. 65535 is broadcast.",
    ),
    click.option(
        "--queue-limit",
        type=int,
        metavar="N",
        help="Payloads that may wait.  "
        f"[default: {DEFAULT_QUEUE_LIMIT}, or {TUN_QUEUE_LIMIT} with --tun]",
    ),
    pcap_option,
    click.option(
        "--monitor",
        is_flag=False,
        flag_value=DEFAULT_MONITOR,
        default=None,
        metavar="[ENDPOINT]",
        help=f"Publish statistics to `sale monitor`, at {DEFAULT_MONITOR} unless given.",
    ),
)


def take_host_settings(options: dict[str, Any]) -> HostSettings:
    """Take the values of `host_options` out of a node's options, and check them."""
    settings = HostSettings(
        **{field.name: options.pop(field.name) for field in fields(HostSettings)}
    )
    settings.check(options["address"])
    if settings.pcap is not None:
        check_output(settings.pcap, [options["key_file"], options["curve_key_file"]])
    return settings
