import copy
import signal
import sys
from typing import Any

import click

from gnuradio.sale.node.settings import NodeSettings

from sale_cli.commands import node
from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.node import NEEDS
from sale_cli.options.shared import json_option
from sale_cli.output.selftest_report import node_flags, print_report
from sale_mac.errors import InputError

_SEARCHED = "For usrp, searched for unless given."
# The options of `sale node` that bear on the radio, with any help that differs here.
_SHARED = {
    "args": "Device arguments.",
    "freq": "The channel's centre.  [required]",
    "samp_rate": None,
    "tx_gain_db": f"{_SEARCHED}  [hackrf: 0]",
    "rx_gain_db": f"{_SEARCHED}  [hackrf: 16]",
    "lead_in_s": _SEARCHED,
    **dict.fromkeys(["tx_antenna", "rx_antenna", "lna_gain_db", "tx_amp", "rx_amp", "device_rate"]),
    **dict.fromkeys(["slot_time_s", "packet_bytes", "fec", "sync", "lead_time_s"]),
}


def _shared_options() -> list[click.Option]:
    options = [copy.copy(each) for each in node.command.params if isinstance(each, click.Option)]
    for option in options:
        option.help = _SHARED.get(option.name or "") or option.help
    return [option for option in options if option.name in _SHARED]


@click.command()
@click.option("--radio", type=click.Choice(["usrp", "hackrf"]), required=True)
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
    settings = NodeSettings(address=0, receive_only=not transmit, **options)
    _check_ceiling(settings, max_tx_gain_db)
    shared = [option for option in _shared_options() if _applies(option, settings)]
    require_gnuradio()
    from gnuradio.sale.selftest.procedure import run_selftest

    # A dropped ssh session must switch the transmitter off as SIGTERM does, unless under nohup.
    if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
    click.echo(f"Testing the {settings.radio}, which takes under a minute.", err=True)
    report = run_selftest(settings, max_tx_gain_db)
    print_report(report, settings, node_flags(shared, settings, report), as_json)
    sys.exit(bool(report.failed))


command.params[1:1] = _shared_options()


def _check_ceiling(settings: NodeSettings, max_tx_gain_db: float | None) -> None:
    if max_tx_gain_db is not None and (settings.radio != "usrp" or settings.tx_gain_db is not None):
        raise InputError("--max-tx-gain bounds a search, which needs a usrp and no --tx-gain")


def _applies(option: click.Option, settings: NodeSettings) -> bool:
    """Whether the radio uses the option. If not, and it was given, say so."""
    name = option.name or ""
    if settings.radio in NEEDS.get(name, [settings.radio]):
        return True
    if getattr(settings, name) != getattr(NodeSettings, name):
        click.echo(f"{option.opts[0]} does nothing with --radio {settings.radio}", err=True)
    return False
