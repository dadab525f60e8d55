from contextlib import ExitStack, closing
from typing import Any

import click

from gnuradio.sale.channels.iq.server import IqServer
from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.channels.open_channel import serve_channel
from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.channels.packet.server import PACKET_SLOT_TIME_S, PacketServer
from gnuradio.sale.net.server import LockStepServer
from gnuradio.sale.net.sockets import DEFAULT_CHANNEL, Access

from sale_cli.options.declared import options_of
from sale_cli.options.iq import iq_options, open_recorders, take_iq_settings
from sale_cli.options.run import air_options, event_options
from sale_cli.options.shared import json_option
from sale_cli.options.topology import topology_argument
from sale_cli.output.printing import print_json, print_sync, print_table
from sale_cli.runs import NetworkRun
from sale_mac.errors import InputError, check_range
from sale_mac.version import __version__
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.link_throughput import overall
from sale_sim.engine.run import SUMMARY_FORMAT
from sale_sim.engine.settings import MAX_FRAMES, RunSettings


@click.command()
@topology_argument
@click.option("--bind", default=DEFAULT_CHANNEL, metavar="ENDPOINT", help="Where nodes connect.")
@options_of(RunSettings, "frames", default=None, help="Frames to run.  [default: until stopped]")
@options_of(RunSettings, "frame_slots", "seed", "loss")
@event_options
@air_options
@click.option("--realtime", is_flag=True, help="Pace the slots to the wall clock.")
@options_of(
    IqSettings,
    "slot_time_s",
    help="A slot, with --realtime or --phy iq.  [default: 0.001; IQ: a tenth more than the burst]",
)
@options_of(
    IqSettings, "packet_bytes", help="The nodes' packet size. It sets IQ's slot, and SINR's curve."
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
@iq_options
@options_of(Access)
@json_option
def command(
    bind: str,
    frames: int | None,
    realtime: bool,
    records: tuple[str, ...],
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
    slot_time_s = options.pop("slot_time_s") if options["phy"] == "packet" else None
    iq = take_iq_settings(options)
    if iq and exchange_slots is not None:
        raise InputError("--exchange-slots needs --phy packet")
    job = NetworkRun(frames=MAX_FRAMES if frames is None else frames, **options)
    world, settings, access = job.world, job.settings, Access(curve_key_file, insecure)
    job.files.append(curve_key_file)
    with ExitStack() as stack:
        phy = "iq" if iq else "packet"
        server = LockStepServer(bind, world.addresses, phy=phy, timeout_s=timeout_s, access=access)
        stack.enter_context(closing(server))
        medium: IqServer | PacketServer
        if iq:
            recorders = stack.enter_context(open_recorders(records, job, iq))
            medium = IqServer(server, world, settings, iq, recorders=recorders, realtime=realtime)
            pacer = medium.pacer
        else:
            slot_time_s = PACKET_SLOT_TIME_S if slot_time_s is None else slot_time_s
            pacer = Pacer(slot_time_s) if realtime else None
            medium = PacketServer(
                server, world, settings, pacer=pacer, exchange_slots=exchange_slots
            )
        if pacer:
            stack.callback(pacer.say_total)
        nodes = serve_channel(
            server,
            medium,
            world,
            settings,
            wait_s,
            endless=frames is None,
            knows_packets=not iq,
            pacer=pacer,
        )

    shown = ["topology", "frames", "frame_slots", "seed", "loss", "events"]
    if world.site:
        shown += ["packet_bytes", *SinrSettings.declared()]
    config = {key: job.config[key] for key in shown} | (iq.as_config() if iq else {})
    result = {"config": config, "frames": world.frame, "nodes": nodes}
    result |= overall(node["link_throughput"] for node in nodes)
    if pacer:
        result["behind_s"] = round(pacer.behind_s, 3)
    _print_result(
        result | {"air": medium.summary()} if isinstance(medium, IqServer) else result, as_json
    )


def _print_result(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json({"format": SUMMARY_FORMAT, "version": __version__} | result)
        return
    rows = ((node["id"], f"{node['measured_throughput']:.4f}") for node in result["nodes"])
    print_table(["node", "measured throughput"], rows)
    if "air" in result:
        print_sync(result["air"])
