"""The options that the pictures of `sale plot` share."""

from typing import Any

import click

from sale_cli.options.declared import Decorator, group_options, options_of
from sale_cli.options.load import take_load
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.settings import RunSettings
from sale_sim.load import Load

_LOADS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


def output_option(default: str) -> Decorator:
    return click.option(
        "-o", "--output", default=default, metavar="FILE", help="A .png, .svg or .pdf file."
    )


def simulation_options(frames: int) -> Decorator:
    return group_options(
        options_of(RunSettings, "frames", default=frames, help="Frames to simulate."),
        options_of(RunSettings, "frame_slots", "seed", "packet_bytes"),
        options_of(SinrSettings),
    )


loads_options = group_options(
    click.option(
        "--load",
        "rates",
        type=float,
        multiple=True,
        default=_LOADS,
        metavar="RATE",
        help="Repeatable. Payloads per slot at each sender.",
    ),
    click.option("--payload-bytes", default=Load.payload_bytes, metavar="N", help="8 to 1500."),
    click.option(
        "--flow",
        "flows",
        multiple=True,
        metavar="SENDER,DESTINATION",
        help="Repeatable.  [default: each node to its neighbours]",
    ),
)


def take_loads(options: dict[str, Any]) -> list[Load]:
    """Take the values of `loads_options` out of a command's options."""
    shared = {name: options.pop(name) for name in ("payload_bytes", "flows")}
    loads = (take_load(shared | {"load": rate}) for rate in dict.fromkeys(options.pop("rates")))
    return [load for load in loads if load]
