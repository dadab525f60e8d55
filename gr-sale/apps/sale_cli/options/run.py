"""The options of a whole network's run, shared by `sim`, `loopback` and `channel`."""

import click

from sale_cli.options.declared import group_options, options_of
from sale_cli.options.shared import json_option, trace_option
from sale_mac.settings import MacSettings
from sale_sim.engine.air_settings import SinrSettings
from sale_sim.engine.settings import RunSettings

event_options = group_options(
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

# Coding is left out, because a command with an IQ channel has that flag already.
air_options = options_of(SinrSettings, *(name for name in SinrSettings.declared() if name != "fec"))

run_options = group_options(
    options_of(RunSettings, "frames", "seed", "loss"),
    event_options,
    air_options,
    options_of(MacSettings),
    trace_option,
    json_option,
)
