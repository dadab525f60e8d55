"""The demo of `make mesh`: ping across a ring of five nodes, and lose the relay."""

import sys
import time

import click

from sale_cli.signals import exit_on_hang_up, exit_on_signals
from sale_mac.errors import SaleError
from scripts.mesh.network import HELLO_S, Mesh, Reply, ip_of, running_mesh

RING = (1, 2, 3, 4, 5, 1)
SOURCE, RELAY, GOAL = 1, 2, 3

_PICTURE = """\
Five SALE nodes in a ring, each in a network namespace of its own. There are no radios.

    1 --- 2 --- 3       A node hears only the two beside it.
     \\         /        Node N has the address 10.0.0.N, and runs babeld.
      5 ----- 4
"""


def show_loss_of_relay(mesh: Mesh, pings: int, patience_s: float) -> float:
    """How long ping took to resume, in seconds. The mesh must be routing."""
    mesh.wait_for_path(SOURCE, RELAY, GOAL)
    click.echo(f"\nNode {SOURCE} pings {ip_of(GOAL)}, by the route {_route(mesh)}.")
    mesh.wait_until("the first answer to a ping", _ping, mesh)
    for _ in range(pings - 1):
        _ping(mesh)

    click.echo(f"\nNode {RELAY}, the relay, is switched off without warning.")
    lost_at_s = time.monotonic()
    mesh.lose(RELAY)
    while not _ping(mesh):
        if time.monotonic() - lost_at_s > patience_s:
            raise SaleError(f"ping did not resume within {patience_s:g} s")
    outage_s = time.monotonic() - lost_at_s
    for _ in range(pings - 1):
        _ping(mesh)
    click.echo(f"\nPing resumed after {outage_s:.0f} s, by the route {_route(mesh)}.")
    return outage_s


def _ping(mesh: Mesh) -> Reply | None:
    reply = mesh.ping(SOURCE, GOAL)
    click.echo(f"  answer over {reply.hops} hops in {reply.time_ms:.0f} ms" if reply else "  lost")
    return reply


def _route(mesh: Mesh) -> str:
    path = mesh.path(SOURCE, GOAL)
    return " > ".join(map(str, path)) if path else "that is now changing"


@click.command(context_settings={"show_default": True})
@click.option("--policy", type=click.Choice(["sale", "sale-demand"]), default="sale")
@click.option(
    "--hello",
    "hello_s",
    type=click.FloatRange(0.1, 10),
    default=HELLO_S,
    help="Seconds between babeld's greetings.",
)
@click.option("--pings", type=click.IntRange(1, 1000), default=4, help="To send on each route.")
@click.option(
    "--patience",
    "patience_s",
    type=click.FloatRange(0, 1000),
    default=30,
    help="Seconds that ping may take to resume.",
)
def main(policy: str, hello_s: float, pings: int, patience_s: float) -> None:
    """Ping across a ring of five nodes, and lose the relay. The status is 0 if ping resumes."""
    exit_on_signals()
    exit_on_hang_up()
    click.echo(f"{_PICTURE}\nStarting the nodes. Ctrl-C stops them and leaves nothing behind.")
    try:
        with running_mesh(RING, "--policy", policy) as mesh:
            click.echo("Waiting for babeld to find the routes.")
            mesh.start_routing(hello_s)
            show_loss_of_relay(mesh, pings, patience_s)
    except (SaleError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
