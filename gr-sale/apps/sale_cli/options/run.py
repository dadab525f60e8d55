"""The options of a whole network's run, shared by `sim`, `loopback` and `channel`."""

import click

from sale_cli.options.shared import frame_slots_option, group_options, json_option
from sale_mac.policies import POLICIES
from sale_sim.engine.settings import RunSettings

channel_options = group_options(
    frame_slots_option,
    click.option("--seed", default=RunSettings.seed, metavar="N", help="One seed, one run."),
    click.option(
        "--loss",
        default=RunSettings.loss,
        metavar="P",
        help="The chance that a packet with no collision is lost all the same.",
    ),
    click.option(
        "--event",
        "event_texts",
        multiple=True,
        metavar="FRAME:KIND:ARGUMENTS",
        help="Repeatable. leave, join or restart:ID[,ID...]; link, unlink or oneway:A,B; "
        "loss:A,B,P; move:ID,X,Y[,FRAMES].",
    ),
    click.option("--events", "events_file", metavar="FILE", help="More events, one to a line."),
)

run_options = group_options(
    click.option("--frames", default=RunSettings.frames, metavar="N", help="Frames to run."),
    channel_options,
    click.option("--policy", default=RunSettings.policy, type=click.Choice(list(POLICIES))),
    click.option(
        "--start-map",
        default=RunSettings.start_map,
        metavar="Q",
        help="Every node's first MAP, which the fixed policy keeps.",
    ),
    click.option(
        "--gain-scale", default=RunSettings.gain_scale, metavar="X", help="Scales both PI gains."
    ),
    click.option(
        "--set-point", default=RunSettings.set_point, metavar="R", help="The RIM that leaders hold."
    ),
    click.option("--trace", "trace_file", metavar="FILE", help="Record every frame as JSON Lines."),
    json_option,
)
