"""The options and the table of `sale sim --load`."""

import re
from collections.abc import Mapping
from typing import Any

import click

from sale_cli.options.shared import group_options
from sale_cli.output.printing import print_table
from sale_mac.errors import InputError
from sale_sim.load import Load

_MAX_SENDERS_SHOWN = 200

load_options = group_options(
    click.option(
        "--load",
        type=float,
        metavar="RATE",
        help="Offer each node this many payloads per slot, and report goodput and delay.",
    ),
    click.option(
        "--payload-bytes",
        type=int,
        metavar="N",
        help=f"The size of each, from 8 to 1500.  [default: {Load.payload_bytes}]",
    ),
    click.option(
        "--flow",
        "flows",
        multiple=True,
        metavar="SENDER,DESTINATION",
        help="Repeatable. Load only these IDs.  [default: each node to its neighbours]",
    ),
)


def take_load(options: dict[str, Any]) -> Load | None:
    """Take the values of `load_options` out of a command's options."""
    rate, size, flows = (options.pop(name) for name in ("load", "payload_bytes", "flows"))
    if rate is not None:
        return Load(rate, Load.payload_bytes if size is None else size, [*map(_flow, flows)])
    if size is not None or flows:
        raise InputError("--payload-bytes and --flow need --load")
    return None


def print_traffic(summary: Mapping[str, Any]) -> None:
    traffic = summary["traffic"]
    senders = [node for node in summary["nodes"] if node["goodput_bytes_per_slot"]]
    click.echo()
    print_table(
        ["sender", "goodput (bytes/slot)", "median delay (slots)", "95% delay (slots)"],
        map(_cells, [*senders[:_MAX_SENDERS_SHOWN], {"id": "all", **traffic}]),
    )
    counts = (f"{traffic[name]:,} {name}" for name in ("offered", "delivered", "dropped"))
    click.echo(f"\nPayloads: {', '.join(counts)}")
    for name, count in traffic.items():
        if name.startswith("dropped_") and count:
            click.echo(f"  {name}: {count:,}")


def _flow(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"\s*([0-9]{1,5})\s*,\s*([0-9]{1,5})\s*", text)
    if not ends:
        raise InputError(f"write a flow as two node IDs, such as 1,2, not {text[:40]!r}")
    return int(ends[1]), int(ends[2])


def _cells(row: Mapping[str, Any]) -> list[object]:
    goodput = f"{row['goodput_bytes_per_slot']:.2f}"
    return [row["id"], goodput, row["median_delay_slots"], row["p95_delay_slots"]]
