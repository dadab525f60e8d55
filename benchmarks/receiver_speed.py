"""Samples per second of the receiver on a busy recording, beside stock `digital.ofdm_rx`.

Each recording holds as many 250-byte bursts, 200 to 300 samples apart, at Eb/N0 = 25 dB. The
times are the best of three. `sale demodulate` is timed whole, and again less its start-up.

Where a third of the bursts collide, they do so in pairs, within 40 samples and 3 dB of each other,
and stock is given such a recording too.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from gnuradio import blocks, gr, sale
from gnuradio.sale.phy.modulator import modulate

from sale_cli.output.printing import print_table
from tests.support.signals import add_noise, impair, rayleigh, scatter
from tests.support.stock_ofdm import ofdm_bursts, ofdm_flowgraph

PAYLOAD_BYTES = 250
DIFFERENT_BURSTS = 498
REPEATS = 30
RUNS = 3


def collide(rng, bursts):
    """Of every six, the last two share a slot."""
    slots = []
    for first in range(0, len(bursts), 6):
        *alone, one, other = bursts[first : first + 6]
        late, gain = rng.integers(40), 10 ** (rng.uniform(-3, 3) / 20)
        slots += [*alone, np.pad(one, (0, late)) + np.complex64(gain) * np.pad(other, (late, 0))]
    return slots


def echo(rng, bursts):
    return [rayleigh(rng, burst, spread=1) for burst in bursts]


def record(path, bursts, rng, spoil=None):
    heard = [impair(rng, burst, carrier=0.001)[0] for burst in bursts]
    stream, _ = scatter(rng, spoil(rng, heard) if spoil else heard, gap=(200, 300))
    stream = add_noise(rng, stream, 8 * PAYLOAD_BYTES * len(bursts), 25)
    with path.open("wb") as file:
        for _ in range(REPEATS):
            stream.tofile(file)
    return path


def cpu_time_s():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(run):
    wall_s, cpu_s = time.perf_counter(), cpu_time_s()
    result = run()
    return np.array([time.perf_counter() - wall_s, cpu_time_s() - cpu_s]), result


def stock(path):
    flowgraph, sink = ofdm_flowgraph(path)
    times, _ = timed(flowgraph.run)
    return times, len(sink.data()) // PAYLOAD_BYTES


def block(path):
    source = blocks.file_source(gr.sizeof_gr_complex, str(path))
    receiver, store = sale.burst_receiver(2e6), blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "packets", store, "store")
    times, _ = timed(flowgraph.run)
    return times, store.num_messages()


def command(path, *options):
    words = [sys.executable, "-m", "sale_cli", "demodulate", path, *options]
    times, output = timed(lambda: subprocess.check_output(words))
    return times, output.count(b"\n")


def best(measure, *arguments):
    return min((measure(*arguments) for _ in range(RUNS)), key=lambda result: result[0][0])


def main():
    rng = np.random.default_rng(1)
    payloads = [rng.bytes(PAYLOAD_BYTES) for _ in range(DIFFERENT_BURSTS)]
    plain, coded = ([modulate(each, fec) for each in payloads] for fec in (False, True))
    ofdm, rows = ofdm_bursts(payloads), []
    with tempfile.TemporaryDirectory() as folder:
        path, short = Path(folder, "recording.cf32"), Path(folder, "short.cf32")
        plain[0].tofile(short)

        def add_row(label, times, packets, baseline=None):
            rates = path.stat().st_size / 8e6 / times
            ratios = rates / (rates if baseline is None else baseline)
            figures = [f"{each:.1f}" for pair in zip(rates, ratios, strict=True) for each in pair]
            rows.append([label, f"{packets}/{DIFFERENT_BURSTS * REPEATS}", *figures])
            return rates

        clean = add_row("stock ofdm_rx", *best(stock, record(path, ofdm, rng)))
        add_row("burst_receiver", *best(block, record(path, plain, rng)), clean)
        (whole, packets), (start_up, _) = best(command, path), best(command, short)
        add_row("sale demodulate", whole, packets, clean)
        add_row("  less start-up", whole - start_up, packets, clean)
        add_row("burst_receiver, coded", *best(block, record(path, coded, rng)), clean)
        add_row("burst_receiver, echoes", *best(block, record(path, plain, rng, echo)), clean)
        busy = add_row("stock, a third collide", *best(stock, record(path, ofdm, rng, collide)))
        for label, bursts in (("burst_receiver, the same", plain), ("  coded", coded)):
            add_row(label, *best(block, record(path, bursts, rng, collide)), busy)
    headings = ["receiver", "packets", "Msps", "times stock", "Msps per core", "times stock"]
    print_table(headings, rows)


if __name__ == "__main__":
    main()
