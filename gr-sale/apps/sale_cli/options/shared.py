"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from sale_mac.node import DEFAULT_FRAME_SLOTS

Command = Callable[..., Any]


def group_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """One decorator for several options, which keep their order in --help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
frame_slots_option = click.option(
    "--frame-slots",
    default=DEFAULT_FRAME_SLOTS,
    metavar="N",
    help="Slots in a frame. A node updates its MAP once a frame.",
)
curve_option = click.option(
    "--curve-key-file",
    metavar="FILE",
    help="Protect ZMQ with CURVE keys made from this secret, which every end must have.",
)
insecure_option = click.option(
    "--insecure", is_flag=True, help="Allow a ZMQ socket beyond loopback with no CURVE keys."
)
