"""The options of `sale sim --load`."""

import re
from typing import Any

import click

from sale_cli.options.declared import group_options
from sale_mac.errors import InputError
from sale_sim.load import Load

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


def _flow(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"\s*([0-9]{1,5})\s*,\s*([0-9]{1,5})\s*", text)
    if not ends:
        raise InputError(f"write a flow as two node IDs, such as 1,2, not {text[:40]!r}")
    return int(ends[1]), int(ends[2])
