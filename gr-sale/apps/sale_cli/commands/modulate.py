import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import IO

import click

from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.phy.settings import AirSettings
from gnuradio.sale.recordings.hex_lines import read_hex_lines

from sale_cli.options.declared import options_of
from sale_mac.errors import InputError, check_range
from sale_sim.formats.files import check_output

_MAX_GAP_SAMPLES = 10**8
_SAMPLE_BYTES = 8
_SILENCE = memoryview(bytes(2**20))


@click.command()
@click.argument("lines", metavar="HEXLINES", type=click.File("rb"))
@click.argument("out", metavar="OUT.cf32")
@click.option("--fec", is_flag=True, help="Use the rate-1/2 convolutional code.")
@options_of(AirSettings, "burst_version")
@click.option(
    "--gap", default=1000, metavar="SAMPLES", help="Silence before, between and after the bursts."
)
def command(lines: BufferedReader, out: str, fec: bool, burst_version: int, gap: int) -> None:
    """Turn each line of hex, up to 250 bytes, into a burst at 2 samples per symbol.

    The output is complex float32, as GNU Radio's File Source reads it. Either file may be -.
    """
    check_range("--gap", gap, 0, _MAX_GAP_SAMPLES)
    AirSettings(burst_version=burst_version)
    with _whole_or_nothing(out, lines.name) as file:
        _write_silence(file, gap)
        try:
            for payload in read_hex_lines(lines):
                file.write(modulate(payload, fec, burst_version).astype("<c8").tobytes())
                _write_silence(file, gap)
        except InputError as error:
            raise InputError(f"{lines.name}, {error}") from None


def _write_silence(file: IO[bytes], samples: int) -> None:
    for remaining in range(samples * _SAMPLE_BYTES, 0, -len(_SILENCE)):
        file.write(_SILENCE[:remaining])


@contextmanager
def _whole_or_nothing(out: str, source: str) -> Iterator[IO[bytes]]:
    """A bad line must not cost the user an older file, nor leave half of a new one."""
    if out == "-":
        yield sys.stdout.buffer
        return
    check_output(out, ["/dev/stdin" if source == "<stdin>" else source])
    if os.path.exists(out) and not os.path.isfile(out):
        with open(out, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(out))
    draft = target.with_name(f".sale-{secrets.token_hex(4)}")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    try:
        with file:
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
