"""The options of `sale node`. A testbed file takes the same, by the same names."""

from collections.abc import Collection
from dataclasses import replace

import click

from gnuradio.sale.host.settings import TAP_QUEUE_LIMIT, TUN_QUEUE_LIMIT, HostSettings
from gnuradio.sale.monitor.reports import DEFAULT_MONITOR
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios import RADIOS
from gnuradio.sale.radios.radio import Radio

from sale_cli.options.declared import (
    Decorator,
    flag_of,
    group_options,
    option_for,
    options_of,
    parameters_of,
)
from sale_cli.options.shared import json_option, trace_option
from sale_mac.declaration import Setting
from sale_mac.settings import MacSettings


def _merge(name: str) -> Setting:
    """One declaration for a name that several radios have. The radio chosen checks the value."""
    owners = {
        radio: kind.declared()[name] for radio, kind in RADIOS.items() if name in kind.declared()
    }
    # The help of the radio that has the most choices, or else of the first, speaks for all.
    merged = max(owners.values(), key=lambda each: len(each.choices or ()))
    if merged.choices:
        choices = (choice for each in owners.values() for choice in each.choices or ())
        merged = replace(merged, choices=tuple(dict.fromkeys(choices)))
    if len(owners) == 1:
        merged = replace(merged, help=f"For {next(iter(owners))}. {merged.help}")
    # A default that is not every radio's is left for the radio chosen to fill in.
    if len(owners) < len(RADIOS) and merged.default and not merged.choices:
        return replace(merged, default=None, help=f"{merged.help}  [default: {merged.default}]")
    return merged


RADIO_SETTINGS = {name: _merge(name) for kind in RADIOS.values() for name in kind.declared()}


def mac_option(name: str) -> Decorator:
    """A flag that is left as None where its default depends on the radio or the interface."""
    setting = MacSettings.declared()[name]
    others = [
        f"{radio}: {kind.mac_defaults[name]}"
        for radio, kind in RADIOS.items()
        if name in kind.mac_defaults
    ]
    if name == "queue_limit":
        others += [f"with --tun: {TUN_QUEUE_LIMIT}", f"with --tap: {TAP_QUEUE_LIMIT}"]
    if others:
        defaults = "; ".join([str(setting.default), *others])
        setting = replace(setting, default=None, help=f"{setting.help}  [default: {defaults}]")
    return option_for(name, setting, negatable=True)


node_options = group_options(
    options_of(NodeSettings, "address", help="From 0 to 65534.  [required]"),
    click.option("--radio", type=click.Choice(list(RADIOS)), help="[required]"),
    options_of(NodeSettings, "frames"),
    *(option_for(name, setting, negatable=True) for name, setting in RADIO_SETTINGS.items()),
    *map(mac_option, MacSettings.declared()),
    options_of(NodeSettings, "seed", "destination"),
    options_of(HostSettings, *(name for name in HostSettings.declared() if name != "monitor")),
    options_of(
        HostSettings,
        "monitor",
        is_flag=False,
        flag_value=DEFAULT_MONITOR,
        help=f"Publish statistics to `sale monitor`, at {DEFAULT_MONITOR} unless given.",
    ),
    trace_option,
    options_of(NodeSettings, "curve_key_file"),
    json_option,
)
NODE_PARAMETERS = parameters_of(node_options)


def warn_of_unused(given: Collection[str], radio: Radio) -> None:
    """Say which of the given flags mean nothing to this radio."""
    for name, setting in RADIO_SETTINGS.items():
        if name in given and (name not in radio.declared() or name in radio.unused):
            click.echo(f"{flag_of(name, setting)} does nothing with --radio {radio}", err=True)
