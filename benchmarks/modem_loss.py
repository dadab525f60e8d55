"""Packet loss against Eb/N0 for 250-byte bursts, beside theory and stock `digital.ofdm_rx`.

Every burst has its own start, phase, fractional delay, carrier offset within ±0.02 cycles per
sample and clock error of ±40 ppm. Each stream has a random gain and a DC offset. Eb is a whole
burst's energy over 2,000 bits. The OFDM modem gets an easier channel: ±0.001, and no DC.

A second table has the signals of a shared band, from tests/support/rough_air.py. Both modems meet
them at the same ratio of the burst's power to the signal's, and to the noise's.

An argument names a file for the plot, such as docs/img/modem-loss.png.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
from scipy.special import erfc

from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.phy.receiver import Receiver

from sale_cli.output.printing import print_table
from tests.support.rough_air import ES_N0_DB, SIGNALS, rough_stream
from tests.support.signals import add_noise, impair, noise, scatter
from tests.support.stock_ofdm import ofdm_bursts, ofdm_flowgraph

PAYLOAD_BYTES = 250
BITS = 8 * PAYLOAD_BYTES
BURSTS = 2000
OFDM_BURSTS = 500  # in the second table
NOISE_SAMPLES = 10**8
rng = np.random.default_rng(1)


def theory(eb_n0_db):
    """Coherent QPSK with perfect sync and no overhead."""
    return -np.expm1(BITS * np.log1p(-erfc(np.sqrt(10 ** (eb_n0_db / 10))) / 2))


def decode(stream):
    return {packet.payload for packet in Receiver(fec=True).receive(stream).packets}


def ours(stream):
    dc = np.abs(stream).mean() * np.exp(2j * np.pi * rng.random())
    scaled = (stream + np.complex64(dc)) * np.float32(10 ** rng.uniform(-4, 4))
    return decode(scaled)


def stock(stream):
    with tempfile.NamedTemporaryFile() as file:
        # It holds back its last packets until more samples come.
        np.concatenate([stream, np.zeros(20_000, np.complex64)]).tofile(file.name)
        flowgraph, sink = ofdm_flowgraph(file.name)
        flowgraph.run()
    data = bytes(sink.data())
    return {data[start : start + PAYLOAD_BYTES] for start in range(0, len(data), PAYLOAD_BYTES)}


def curve(payloads, bursts, receive, points_db, passes, **impairments):
    stream, _ = scatter(rng, [impair(rng, burst, **impairments)[0] for burst in bursts])
    losses = {}
    for db in points_db:
        heard = (receive(add_noise(rng, stream, BITS * len(bursts), db)) for _ in range(passes))
        losses[db] = np.mean([len(set(payloads) - each) / len(payloads) for each in heard])
    return losses


def rough_rows():
    rng = np.random.default_rng(2)
    payloads = [rng.bytes(PAYLOAD_BYTES) for _ in range(BURSTS)]
    modems = [([modulate(each, fec) for each in payloads], decode, {}) for fec in (False, True)]
    modems.append((ofdm_bursts(payloads[:OFDM_BURSTS]), stock, {"carrier": 0.001}))
    for name, spoil in {"Noise alone": lambda _rng, heard, _burst: heard, **SIGNALS}.items():
        losses = []
        for bursts, receive, impairments in modems:
            heard = receive(rough_stream(rng, bursts, spoil, **impairments))
            losses.append(len(set(payloads[: len(bursts)]) - heard) / len(bursts))
        yield [name, *(f"{loss:.2%}" for loss in losses)]


def one_per_cent_db(losses):
    """Where a curve last falls through 1%, on a straight line in the plot."""
    points = list(losses.items())
    last = max(index for index, (_, loss) in enumerate(points) if loss > 0.01)
    if last == len(points) - 1:
        return f"over {points[-1][0]}"
    (left, high), (right, low) = points[last : last + 2]
    return f"{np.interp(np.log(0.01), np.log([max(low, 1e-4), high]), [right, left]):.1f}"


def plot(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, losses in curves.items():
        seen = {db: loss for db, loss in losses.items() if loss}
        style = "k--" if name.startswith("theory") else ".-"
        axes.semilogy(list(seen), list(seen.values()), style, label=name)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="250-byte packets lost", ylim=(1e-4, 1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)


def main():
    payloads = [rng.bytes(PAYLOAD_BYTES) for _ in range(BURSTS)]
    plain, coded = ([modulate(each, fec) for each in payloads] for fec in (False, True))
    ofdm = ofdm_bursts(payloads)
    curves = {
        "coded": curve(payloads, coded, ours, [3, 3.5, 4, 4.5, 5, 5.5, 6, 7], 3),
        "uncoded": curve(payloads, plain, ours, [8, 9, 9.5, 10, 10.5, 11, 11.5, 12], 5),
        "uncoded, echo": curve(
            payloads, plain, ours, [9, 10, 11, 12, 13, 14, 20], 2, echo=0.1**0.5
        ),
        "theory, uncoded QPSK": {db: theory(db) for db in np.arange(14, 25) / 2},
        "stock ofdm_rx": curve(payloads, ofdm, stock, range(16, 22), 1, carrier=0.001),
    }
    checked_db = {"coded": 7, "uncoded": 11.5, "uncoded, echo": 20, "theory, uncoded QPSK": 11.5}
    rows = []
    for name, losses in curves.items():
        db = checked_db.get(name, 20)
        rows.append([name, one_per_cent_db(losses), f"{losses[db]:.2%} at {db} dB"])
    print_table(["receiver", "Eb/N0 for 1% loss", "lost"], rows)

    print()
    headings = [f"lost at an Es/N0 of {ES_N0_DB} dB", "plain", "coded", "stock ofdm_rx"]
    print_table(headings, rough_rows())

    receiver = Receiver(fec=True)
    pieces = (noise(rng, 10**6) for _ in range(NOISE_SAMPLES // 10**6))
    packets = sum(len(receiver.receive(piece).packets) for piece in pieces)
    print(f"\n{NOISE_SAMPLES:,} samples of noise: {packets} packets")
    if sys.argv[1:]:
        plot(curves, sys.argv[1])


if __name__ == "__main__":
    main()
