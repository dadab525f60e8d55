"""The options of `sale sim --load`."""

import re
from typing import Any

import click

from sale_cli.options.declared import group_options
from sale_mac.errors import InputError
from sale_sim.load import Load, LoadPerFlow


def _one_or_all(_context: click.Context, _option: click.Parameter, given: tuple[Any, ...]) -> Any:
    """A tuple only if the option is repeated. Left to itself, click keeps just the last value."""
    return given if len(given) > 1 else next(iter(given), None)


load_options = group_options(
    click.option(
        "--load",
        type=float,
        multiple=True,
        callback=_one_or_all,
        metavar="RATE",
        help="Offer each node this many payloads per slot, and report goodput and delay. "
        "Give it once for each --flow, and each flow has its own rate.",
    ),
    click.option(
        "--payload-bytes",
        type=int,
        multiple=True,
        callback=_one_or_all,
        metavar="N",
        help=f"The size of every payload, from 8 to 1500.  [default: {Load.payload_bytes}]",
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
    if rate is None:
        if size is not None or flows:
            raise InputError("--payload-bytes and --flow need --load")
        return None
    if isinstance(size, tuple):
        raise InputError("give --payload-bytes once: the payloads of all flows have the same size")
    size, flows = Load.payload_bytes if size is None else size, [*map(_flow, flows)]
    if not isinstance(rate, tuple):
        return Load(rate, size, flows)
    if len(rate) != len(flows):
        raise InputError(
            f"there are {len(rate)} of --load and {len(flows)} of --flow. Give --load once for all "
            "senders, or once for each --flow, as in --load 0.15 --flow 1,2 --load 0.04 --flow 3,4"
        )
    return LoadPerFlow(size, flows, rate)


def _flow(text: str) -> tuple[int, int]:
    ends = re.fullmatch(r"\s*([0-9]{1,5})\s*,\s*([0-9]{1,5})\s*", text)
    if not ends:
        raise InputError(f"write a flow as two node IDs, such as 1,2, not {text[:40]!r}")
    return int(ends[1]), int(ends[2])
