"""Samples per second of the receiver on a busy recording, beside stock `digital.ofdm_rx`.

Each recording holds as many 250-byte bursts, 200 to 300 samples apart, at Eb/N0 = 25 dB. The
times are the best of three. `sale demodulate` is timed whole, and again less its start-up.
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
from tests.support.signals import add_noise, impair, scatter
from tests.support.stock_ofdm import ofdm_bursts, ofdm_flowgraph

PAYLOAD_BYTES = 250
DIFFERENT_BURSTS = 500
REPEATS = 30
RUNS = 3


def record(path, bursts, rng):
    heard = [impair(rng, burst, carrier=0.001)[0] for burst in bursts]
    stream, _ = scatter(rng, heard, gap=(200, 300))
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
    with tempfile.TemporaryDirectory() as name:
        ofdm = record(Path(name, "ofdm"), ofdm_bursts(payloads), rng)
        plain = record(Path(name, "plain"), [modulate(each) for each in payloads], rng)
        coded = record(Path(name, "coded"), [modulate(each, True) for each in payloads], rng)
        start_up, _ = best(command, os.devnull)
        whole, packets = best(command, plain)
        results = [
            ("stock ofdm_rx", ofdm, *best(stock, ofdm)),
            ("sale demodulate", plain, whole, packets),
            ("  less start-up", plain, whole - start_up, packets),
            ("burst_receiver", plain, *best(block, plain)),
            ("  coded", coded, *best(block, coded)),
        ]
        rates = [path.stat().st_size / 8e6 / times for _, path, times, _ in results]
    print_table(
        ["receiver", "packets", "Msps", "times stock", "Msps per core", "times stock"],
        (
            [label, f"{count}/{DIFFERENT_BURSTS * REPEATS}"]
            + [
                f"{figure:.1f}"
                for pair in zip(rate, rate / rates[0], strict=True)
                for figure in pair
            ]
            for (label, _, _, count), rate in zip(results, rates, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
