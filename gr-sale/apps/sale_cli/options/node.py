"""The options of `sale node`. A testbed file takes the same, by the same names."""

import click

from gnuradio.sale.node.settings import SYNC_MODES, NodeSettings

from sale_cli.options.host import host_options
from sale_cli.options.shared import curve_option, group_options, json_option
from sale_mac.policies import POLICIES

_AIR = ("usrp", "hackrf", "zmq --phy iq")

NEEDS = {
    **dict.fromkeys(["samp_rate", "slot_time_s", "fec", "sync"], _AIR),
    **dict.fromkeys(["freq", "tx_gain_db", "rx_gain_db", "lead_time_s"], ("usrp", "hackrf")),
    **dict.fromkeys(["tx_antenna", "rx_antenna", "lead_in_s"], ("usrp",)),
    **dict.fromkeys(["lna_gain_db", "tx_amp", "rx_amp", "device_rate"], ("hackrf",)),
}
"""The options that only some radios use, with those radios."""

_run_options = group_options(
    click.option("--id", "address", type=int, metavar="N", help="From 0 to 65534.  [required]"),
    click.option("--radio", type=click.Choice(list(SYNC_MODES)), help="[required]"),
    click.option(
        "--args", metavar="TEXT", help="Device arguments, or for zmq the channel's endpoint."
    ),
    click.option(
        "--frames", type=int, metavar="N", help="Frames to run.  [default: until stopped]"
    ),
    click.option("--receive-only/--no-receive-only", help="Never transmit."),
)

_radio_options = group_options(
    click.option(
        "--freq", type=float, metavar="HZ", help="The channel's centre.  [required on air]"
    ),
    click.option(
        "--samp-rate", default=NodeSettings.samp_rate, metavar="HZ", help="Two to a symbol."
    ),
    click.option("--tx-gain", "tx_gain_db", type=float, metavar="DB", help="[default: the lowest]"),
    click.option(
        "--rx-gain", "rx_gain_db", type=float, metavar="DB", help="[default: 20; hackrf: 16]"
    ),
    click.option("--tx-antenna", metavar="NAME", help="For usrp.  [default: TX/RX]"),
    click.option("--rx-antenna", metavar="NAME", help="For usrp.  [default: TX/RX]"),
    click.option(
        "--lna-gain", "lna_gain_db", type=float, metavar="DB", help="For hackrf.  [default: 16]"
    ),
    click.option("--tx-amp/--no-tx-amp", help="For hackrf: 14 dB more to send."),
    click.option("--rx-amp/--no-rx-amp", help="For hackrf: 14 dB more to receive."),
    click.option(
        "--device-rate",
        type=float,
        metavar="HZ",
        help="For hackrf, before decimation.  [default: 8e6, or the next that fits]",
    ),
    click.option(
        "--phy",
        default=NodeSettings.phy,
        type=click.Choice(["packet", "iq"]),
        help="For zmq: as the channel's.",
    ),
)

_slot_options = group_options(
    click.option(
        "--slot-time",
        "slot_time_s",
        type=float,
        metavar="SECONDS",
        help="[default: 0.002 for usrp, 0.2 for hackrf, or more if the burst needs it]",
    ),
    click.option(
        "--frame-slots",
        type=int,
        metavar="N",
        help="Slots between MAP updates.  [default: 100; hackrf: 20]",
    ),
    click.option(
        "--packet-bytes",
        type=int,
        metavar="N",
        help="Each fills a slot.  [default: 250; hackrf: 4096]",
    ),
    click.option("--fec/--no-fec", help="Send with rate-1/2 coding, which doubles a burst."),
    click.option(
        "--sync",
        default=NodeSettings.sync,
        type=click.Choice(SYNC_MODES["usrp"]),
        help="Align slots by packets heard, the device's clock as it is, PPS and 10 MHz, or GPS.",
    ),
    click.option(
        "--lead-time",
        "lead_time_s",
        type=float,
        metavar="SECONDS",
        help="How far ahead slots are filled.  [default: 0.1; hackrf: 0.4]",
    ),
    click.option(
        "--lead-in",
        "lead_in_s",
        type=float,
        metavar="SECONDS",
        help="For usrp: zeros before each burst.  [default: 50e-6, or what the slot leaves]",
    ),
)

_mac_options = group_options(
    click.option("--policy", default=NodeSettings.policy, type=click.Choice(list(POLICIES))),
    click.option(
        "--start-map",
        default=NodeSettings.start_map,
        metavar="Q",
        help="The first MAP, which the fixed policy keeps.",
    ),
    click.option("--seed", type=int, metavar="N", help="For the slot draws.  [default: random]"),
    click.option(
        "--network", default=NodeSettings.network, metavar="N", help="Other networks are ignored."
    ),
    click.option(
        "--key-file", metavar="FILE", help="Sign and check every packet with this secret."
    ),
)

_output_options = group_options(
    click.option("--trace", "trace_file", metavar="FILE", help="Record every frame as JSON Lines."),
    curve_option,
    json_option,
)

node_options = group_options(
    _run_options, _radio_options, _slot_options, _mac_options, host_options, _output_options
)
