"""Samples of bursts: plain, coded, and as a node of the IQ channel heard them."""

from pathlib import Path

from tests.releases.product import PAIR, run

_HEARD = "--phy iq --frames 6 --frame-slots 10 --policy fixed --start-map 0.5"
_SAMPLE_BYTES = 8
_LEAD_SAMPLES = 500
_KEPT_SAMPLES = 3500


def write():
    Path("bursts.hex").write_text(f"00\n{bytes(range(72)).hex()}\n")
    run("modulate bursts.hex plain.cf32 --gap 100")
    run("modulate bursts.hex coded.cf32 --gap 100 --fec")
    run(f"loopback {PAIR} {_HEARD} --record 1:heard")
    # The whole recording takes over a megabyte, so only its last burst is kept.
    last_burst = float(run("demodulate heard.sigmf-meta --details").splitlines()[-1].split()[1])
    start = (int(last_burst) - _LEAD_SAMPLES) * _SAMPLE_BYTES
    data = Path("heard.sigmf-data")
    data.write_bytes(data.read_bytes()[start : start + _KEPT_SAMPLES * _SAMPLE_BYTES])
    assert run("demodulate heard.sigmf-meta")


def read_recordings():
    arguments = ("plain.cf32", "coded.cf32 --fec", "heard.sigmf-meta")
    return {each: run(f"demodulate {each}").split() for each in arguments}
