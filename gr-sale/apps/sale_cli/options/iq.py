"""The options of the IQ channel, shared by `loopback` and `channel`."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

import click

from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.radios.zmq.settings import Zmq
from gnuradio.sale.recordings.recorder import Recorder, recording_paths

from sale_cli.options.declared import flag_of, group_options, option_for, options_of
from sale_cli.options.shared import given_flags
from sale_cli.runs import NetworkRun
from sale_mac.errors import InputError

# The help of these two differs from one command to the next.
_OWN_FLAGS = ("slot_time_s", "packet_bytes")

iq_options = group_options(
    options_of(Zmq, "phy"),
    *(
        option_for(name, each, help=f"IQ{' and SINR' * (name == 'fec')}: {each.help}")
        for name, each in IqSettings.declared().items()
        if name not in _OWN_FLAGS
    ),
    click.option(
        "--record",
        "records",
        multiple=True,
        metavar="ID:FILE",
        help="IQ: record what a node hears as SigMF, at 8 bytes a sample. Repeatable.",
    ),
)


def take_iq_settings(options: dict[str, Any]) -> IqSettings | None:
    """Remove the channel's settings from a command's options. None stands for --phy packet."""
    iq = IqSettings.among(options) if options.pop("phy") == "iq" else None
    shared = ("packet_bytes", "fec") if options["air"] == "sinr" else ("packet_bytes",)
    flags = {
        name: flag_of(name, each)
        for name, each in IqSettings.declared().items()
        if name in options and name not in shared
    }
    for name in flags:
        del options[name]
    for name, flag in (flags | {"records": "--record"}).items():
        if iq is None and name in given_flags():
            raise InputError(f"{flag} needs --phy iq{' or --air sinr' * (name == 'fec')}")
    if options["air"] == "sinr" and {"snr_db", "snr_spread_db"} & set(given_flags()):
        raise InputError("with --air sinr the topology sets each link's level, not --snr")
    return iq


@contextmanager
def open_recorders(
    records: tuple[str, ...], job: NetworkRun, iq: IqSettings
) -> Iterator[dict[int, Recorder]]:
    """Check every --record, and only then create their files."""
    known = {str(address): address for address in job.world.addresses}
    known |= {name: address for address, name in job.world.graph.nodes(data="name") if name}
    names: dict[int, str] = {}
    for record in records:
        node, _, name = record.partition(":")
        if node not in known or not name:
            raise InputError(f"--record takes a node of the topology and a file, not {record!r}")
        paths = recording_paths(name, job.files)
        if known[node] in names:
            raise InputError(f"--record {record} repeats a node")
        names[known[node]] = name
        job.files += paths
    with ExitStack() as stack:
        yield {
            address: stack.enter_context(closing(Recorder(name, address, iq.samp_rate)))
            for address, name in names.items()
        }
