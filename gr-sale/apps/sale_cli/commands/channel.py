from contextlib import closing
from typing import Any

import click
from gnuradio.sale.lockstep.pacer import Pacer
from gnuradio.sale.lockstep.server import LockStepServer
from gnuradio.sale.open_channel import serve_channel
from gnuradio.sale.packet_server import PacketServer
from gnuradio.sale.sockets import DEFAULT_CHANNEL, Access

from sale_cli.options import curve_option, insecure_option, json_option
from sale_cli.printing import print_json, print_table
from sale_cli.run_options import channel_options
from sale_cli.runs import NetworkRun
from sale_cli.topology_options import topology_argument
from sale_mac.errors import check_range
from sale_mac.version import __version__
from sale_sim.run import SUMMARY_FORMAT
from sale_sim.settings import MAX_FRAMES


@click.command()
@topology_argument
@click.option("--bind", default=DEFAULT_CHANNEL, metavar="ENDPOINT", help="Where nodes connect.")
@click.option("--frames", type=int, metavar="N", help="Frames to run.  [default: until stopped]")
@channel_options
@click.option("--realtime", is_flag=True, help="Pace the slots to the wall clock.")
@click.option(
    "--slot-time", "slot_time_s", default=0.001, metavar="SECONDS", help="A slot, with --realtime."
)
@click.option(
    "--exchange-slots",
    type=int,
    metavar="N",
    help="Slots that nodes plan at once.  [default: a frame, or 10 ms with --realtime]",
)
@click.option(
    "--wait",
    "wait_s",
    default=30.0,
    metavar="SECONDS",
    help="Start without the missing nodes once nobody has come for this long.",
)
@click.option(
    "--timeout",
    "timeout_s",
    default=2.0,
    metavar="SECONDS",
    help="Carry on without a node that has not answered for this long.",
)
@curve_option
@insecure_option
@json_option
def command(
    bind: str,
    frames: int | None,
    realtime: bool,
    slot_time_s: float,
    exchange_slots: int | None,
    wait_s: float,
    timeout_s: float,
    curve_key_file: str | None,
    insecure: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Run the ZMQ channel alone, for nodes started by hand or from the Companion.

    TOPOLOGY is a file, nine-users or ten-users. Nodes and channel may start in any order.
    """
    check_range("--wait", wait_s, 0, 1e6)
    check_range("--timeout", timeout_s, 0.05, 1e6)
    job = NetworkRun(frames=MAX_FRAMES if frames is None else frames, **options)
    world, pacer = job.world, Pacer(slot_time_s) if realtime else None
    access = Access(curve_key_file, insecure)
    with closing(
        LockStepServer(bind, world.addresses, timeout_s=timeout_s, access=access)
    ) as server:
        medium = PacketServer(
            server, world, job.settings, pacer=pacer, exchange_slots=exchange_slots
        )
        nodes = serve_channel(server, medium, world, job.settings, wait_s, endless=frames is None)
    if as_json:
        shown = ("topology", "frames", "frame_slots", "seed", "loss", "events")
        opening = {"format": SUMMARY_FORMAT, "version": __version__}
        config = {key: job.config[key] for key in shown}
        print_json(opening | {"config": config, "frames": world.frame, "nodes": nodes})
    else:
        rows = ((node["id"], f"{node['measured_throughput']:.4f}") for node in nodes)
        print_table(["node", "measured throughput"], rows)
