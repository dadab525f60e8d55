import sys
from collections.abc import Iterator
from pathlib import Path

import click

from gnuradio.sale.phy.demodulator import Packet
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.receiver import Receiver
from gnuradio.sale.recordings.reader import Recording, open_recording


@click.command()
@click.argument("path", metavar="IN.cf32", type=click.Path(path_type=Path, readable=False))
@click.option("--fec", is_flag=True, help="Decode coded bursts too, which needs GNU Radio.")
@click.option(
    "--details",
    is_flag=True,
    help="Add columns: the first sample, the SNR in dB, the carrier offset in cycles per sample.",
)
def command(path: Path, fec: bool, details: bool) -> None:
    """Print each packet that passes its check as a line of hex.

    The input is complex float32 at 2 samples per symbol, - for standard input, or SigMF: either
    file of a pair, or an archive.
    """
    receiver = Receiver(fec)
    with open_recording(path) as recording:
        for samples in _with_progress(recording):
            packets = receiver.receive(samples).packets
            click.echo("".join(_line(packet, details) for packet in packets), nl=False)
    if receiver.damaged_bursts:
        click.echo(f"Bursts that failed their check: {receiver.damaged_bursts}", err=True)
    if receiver.skipped_coded_bursts:
        click.echo(f"Coded bursts, which need --fec: {receiver.skipped_coded_bursts}", err=True)


def _line(packet: Packet, details: bool) -> str:
    figures = "\t{1:.2f}\t{2:.1f}\t{3:.6f}".format(*packet) if details else ""
    return f"{packet.payload.hex()}{figures}\n"


def _with_progress(recording: Recording) -> Iterator[Samples]:
    # Packets that scroll by on the terminal are progress enough, and would break up the bar.
    if sys.stdout.isatty() or not sys.stderr.isatty() or not recording.size_bytes:
        yield from recording.pieces()
        return
    with click.progressbar(length=recording.size_bytes, file=sys.stderr) as bar:
        for samples in recording.pieces():
            yield samples
            bar.update(len(samples) * recording.sample_bytes)
