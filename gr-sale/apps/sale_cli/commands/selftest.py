import sys
from dataclasses import replace
from typing import Any

import click

from gnuradio.sale.node.settings import NodeSettings

from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.declared import flag_of, group_options, option_for
from sale_cli.options.node import RADIO_SETTINGS, mac_option, warn_of_unused
from sale_cli.options.shared import given_flags, json_option
from sale_cli.output.selftest_report import print_report, spell
from sale_cli.signals import exit_on_hang_up
from sale_mac.errors import InputError
from sale_mac.settings import MacSettings

_SEARCHED = "For usrp, searched for unless given."
_OTHER_HELP = {
    "args": "Device arguments.",
    "freq": "The channel's centre.  [required]",
    "tx_gain_db": f"{_SEARCHED}  [hackrf: 0]",
    "rx_gain_db": f"{_SEARCHED}  [hackrf: 16]",
    "lead_in_s": _SEARCHED,
}
_SETTINGS = {
    name: replace(setting, help=_OTHER_HELP.get(name, setting.help))
    for name, setting in RADIO_SETTINGS.items()
    if name not in ("phy", "receive_only", "duty_cycle", "duty_window_s")
}


@click.command()
@click.option("--radio", type=click.Choice(["usrp", "hackrf"]), required=True)
@group_options(*(option_for(name, each, negatable=True) for name, each in _SETTINGS.items()))
@mac_option("packet_bytes")
@click.option("--transmit", is_flag=True, help="Send test bursts. Without it, nothing is sent.")
@click.option(
    "--max-tx-gain",
    "max_tx_gain_db",
    type=float,
    metavar="DB",
    help="For usrp: the search goes no higher.  [default: the device's highest]",
)
@json_option
def command(transmit: bool, max_tx_gain_db: float | None, as_json: bool, **options: Any) -> None:
    """Check one radio, and print the flags for `sale node`.

    The exit status is 1 if a check fails. A warning leaves it at 0.

    For example: sale selftest --radio usrp --freq 915e6
    """
    settings = NodeSettings.from_options({"address": 0, "receive_only": not transmit, **options})
    searching = settings.radio.name == "usrp" and options["tx_gain_db"] is None
    if max_tx_gain_db is not None and not searching:
        raise InputError("--max-tx-gain bounds a search, which needs a usrp and no --tx-gain")
    warn_of_unused(given_flags(), settings.radio)
    require_gnuradio()
    from gnuradio.sale.selftest.procedure import run_selftest

    exit_on_hang_up()
    click.echo(f"Testing the {settings.radio}, which takes under a minute.", err=True)
    report = run_selftest(settings, max_tx_gain_db)
    print_report(report, transmit, _node_flags(settings, options | report.found), as_json)
    sys.exit(bool(report.failed))


def _node_flags(settings: NodeSettings, values: dict[str, Any]) -> list[str]:
    """The flags of `sale node` for what was given and what was found. Defaults are left out."""
    flags = ["--radio", settings.radio.name]
    for name, setting in {**settings.radio.declared(), **MacSettings.declared()}.items():
        default = settings.radio.mac_defaults.get(name, setting.default)
        if (value := values.get(name)) not in (None, default):
            flags += [flag_of(name, setting), *([] if value is True else [spell(value)])]
    return flags
