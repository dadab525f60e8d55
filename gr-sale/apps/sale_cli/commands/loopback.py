from contextlib import closing, nullcontext
from functools import partial
from typing import Any

import click

from gnuradio.sale.channels.iq.settings import IqSettings
from gnuradio.sale.host.settings import HostSettings

from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.declared import options_of
from sale_cli.options.iq import iq_options, open_recorders, take_iq_settings
from sale_cli.options.run import run_options
from sale_cli.options.topology import topology_argument
from sale_cli.output.printing import print_summary, print_sync
from sale_cli.runs import NetworkRun
from sale_sim.engine.run import Summary
from sale_sim.formats.capture import Capture


@click.command()
@topology_argument
@run_options
@iq_options
@options_of(
    IqSettings,
    "slot_time_s",
    help="IQ: a burst and its guard.  [default: a tenth more than the burst]",
)
@options_of(HostSettings, "pcap")
def command(as_json: bool, records: tuple[str, ...], pcap: str | None, **options: Any) -> None:
    """Run a GNU Radio flowgraph for each node, over the ZMQ channel.

    TOPOLOGY is a file, nine-users or ten-users.
    """
    iq = take_iq_settings(options)
    job = NetworkRun(**options)
    require_gnuradio()
    with closing(Capture(pcap, job.files)) if pcap else nullcontext() as capture:
        job.files.append(pcap)
        summary = (
            _run_on_samples(job, iq, records, capture) if iq else _run_on_packets(job, capture)
        )
    print_summary(summary, as_json)
    if iq and not as_json:
        print_sync(summary["air"])


def _run_on_packets(job: NetworkRun, capture: Capture | None) -> Summary:
    from gnuradio.sale.channels.packet.server import PacketServer
    from gnuradio.sale.loopback.network import loopback_network

    make_medium = partial(PacketServer, sniffer=capture.write_slots if capture else None)
    with loopback_network(job.world, job.settings, make_medium) as network:
        return job.run(network)


def _run_on_samples(
    job: NetworkRun, iq: IqSettings, records: tuple[str, ...], capture: Capture | None
) -> Summary:
    from gnuradio.sale.channels.iq.server import IqServer
    from gnuradio.sale.channels.iq.sniffer import BurstSniffer
    from gnuradio.sale.loopback.network import loopback_network

    job.config |= iq.as_config()
    with open_recorders(records, job, iq) as recorders:
        sniffer = BurstSniffer(capture, iq.fec) if capture else None
        make_medium = partial(IqServer, iq=iq, recorders=recorders, sniffer=sniffer)
        with loopback_network(job.world, job.settings, make_medium, iq) as network:
            return job.run(network) | {"air": network.medium.summary()}
