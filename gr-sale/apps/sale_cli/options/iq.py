"""The options of the IQ channel, shared by `loopback` and `channel`."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import fields
from typing import Any

import click

from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.recordings.recorder import Recorder, recording_paths

from sale_cli.options.shared import group_options
from sale_cli.runs import NetworkRun
from sale_mac.errors import InputError
from sale_mac.sync import SYNC_MODES


def _option(flag: str, name: str, metavar: str, text: str) -> Any:
    return click.option(
        flag, name, default=getattr(IqSettings, name), metavar=metavar, help=f"IQ: {text}"
    )


iq_options = group_options(
    click.option(
        "--phy",
        default="packet",
        type=click.Choice(["packet", "iq"]),
        help="Whether the channel carries packets or samples.",
    ),
    click.option(
        "--sync",
        default=IqSettings.sync,
        type=click.Choice(SYNC_MODES),
        help="IQ: align slots by the packets heard, or give all nodes one clock.",
    ),
    click.option("--fec", is_flag=True, help="IQ: send convolutionally coded bursts."),
    _option("--samp-rate", "samp_rate", "HZ", "samples per second."),
    _option("--snr", "snr_db", "DB", "the links' mean Es/N0."),
    _option("--snr-spread", "snr_spread_db", "DB", "how far a link's SNR may be from the mean."),
    _option("--delay", "delay_s", "SECONDS", "the longest delay of a link."),
    _option("--clock-ppm", "clock_ppm", "PPM", "the largest error of a node's clock."),
    _option(
        "--carrier-offset", "carrier_offset_hz", "HZ", "the largest error of a node's carrier."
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
    names = {field.name for field in fields(IqSettings)} & options.keys()
    settings = {name: options.pop(name) for name in names}
    if options.pop("phy") == "iq":
        return IqSettings(**settings)
    context = click.get_current_context()
    for option in context.command.params:
        source = context.get_parameter_source(str(option.name))
        if option.name in {*names, "records"} and source is not click.core.ParameterSource.DEFAULT:
            raise InputError(f"{option.opts[0]} needs --phy iq")
    return None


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


def print_sync(air: Mapping[str, Any]) -> None:
    if air["synced_frame"] is None:
        click.echo("Slots in step       not by the end")
    else:
        error_us = air["sync_error_s"] * 1e6
        click.echo(
            f"Slots in step       from frame {air['synced_frame']}, within {error_us:.1f} µs"
        )
