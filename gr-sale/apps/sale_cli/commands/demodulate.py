import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from gnuradio.sale.phy.demodulator import DecodedBurst
from gnuradio.sale.recordings.decoder import Contest, Decoder
from gnuradio.sale.recordings.excerpt import LoudestExcerpt
from gnuradio.sale.recordings.reader import Recording, open_recording
from gnuradio.sale.recordings.reading import possible_readings
from gnuradio.sale.recordings.retuning import better_type
from gnuradio.sale.recordings.sample_types import SAMPLE_TYPES

_log = logging.getLogger("gnuradio.sale")


@click.command()
@click.argument("path", metavar="RECORDING", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--sample-type",
    type=click.Choice(list(SAMPLE_TYPES), case_sensitive=False),
    help="[default: SigMF's, or the file's suffix, or cf32]",
)
@click.option(
    "--recorded-rate",
    type=float,
    metavar="HZ",
    help="The file's sample rate.  [default: SigMF's, or the network's]",
)
@click.option(
    "--samp-rate",
    type=float,
    metavar="HZ",
    help="The network's sample rate, at 2 samples per symbol.  [default: 2e6]",
)
@click.option(
    "--offset",
    "offset_hz",
    default=0.0,
    metavar="HZ",
    help="The network's frequency less the one that the recorder was tuned to.",
)
@click.option("--fec", is_flag=True, help="Decode coded bursts too, which needs GNU Radio.")
@click.option(
    "--details",
    is_flag=True,
    help="Add columns: the first sample, the SNR in dB, the carrier offset in cycles per sample. "
    "Samples are the file's.",
)
def command(path: Path, fec: bool, details: bool, **flags: Any) -> None:
    """Print each packet that passes its check as a line of hex.

    RECORDING is a file of raw samples, - for standard input, or SigMF: either file of a pair, or
    an archive. It needs 1.5 samples per symbol or more. If it holds no packet, standard error
    says what it does hold, and what to try.
    """
    found = size_bytes = 0
    with open_recording(path) as recording:
        readings = possible_readings(recording.layout, **flags)
        contest, excerpt = Contest(readings, fec), LoudestExcerpt(readings[0].part)

        def pieces() -> Iterator[bytes]:
            nonlocal size_bytes
            for data in _with_progress(recording):
                size_bytes += len(data)
                if not found:
                    excerpt.add(data)
                yield data

        for packets in contest.packets(pieces()):
            found += len(packets)
            click.echo("".join(_line(each, details, contest.leader) for each in packets), nl=False)
    decoder = contest.leader
    if size_bytes % (2 * decoder.reading.part.itemsize):
        _log.warning("The recording ends in part of a sample, which is left out.")
    if decoder.reading.part != readings[0].part:
        _log.warning("The file holds cf32, whatever its name says.")
    _report(decoder, found, excerpt.data, fec)


def _line(packet: DecodedBurst, details: bool, decoder: Decoder) -> str:
    if not details:
        return f"{packet.payload.hex()}\n"
    # The more samples a symbol has, the smaller a share of a cycle is the same offset.
    digits = 6 if decoder.reading.samples_per_symbol < 4 else 9
    return (
        f"{packet.payload.hex()}\t{packet.start_sample:.2f}\t{packet.snr_db:.1f}"
        f"\t{packet.carrier_offset:.{digits}f}\n"
    )


def _report(decoder: Decoder, found: int, excerpt: bytes, fec: bool) -> None:
    damaged, coded = decoder.receiver.damaged_bursts, decoder.receiver.skipped_coded_bursts
    if damaged:
        click.echo(f"Bursts that failed their check: {damaged}", err=True)
    if coded:
        click.echo(f"Coded bursts, which need --fec: {coded}", err=True)
    elif found and damaged and (name := better_type(excerpt, decoder.reading, fec)):
        click.echo(f"The bytes look like {name}.\nTry: --sample-type {name}", err=True)
    elif not found:
        from gnuradio.sale.recordings.advice import explain

        click.echo("No packet was found in the recording.", err=True)
        for sentence in explain(excerpt, decoder.reading, fec, saw_headers=damaged > 0):
            click.echo(sentence, err=True)


def _with_progress(recording: Recording) -> Iterator[bytes]:
    # Packets that scroll by on the terminal are progress enough, and would break up the bar.
    if sys.stdout.isatty() or not sys.stderr.isatty() or not recording.size_bytes:
        yield from recording.pieces()
        return
    with click.progressbar(length=recording.size_bytes, file=sys.stderr) as bar:
        for data in recording.pieces():
            yield data
            bar.update(len(data))
