"""What leaning on GNU Radio's internals gains, beside the public way that each falls back to.

The last column is the share of a core that the public way would take at 1,000 calls a second, which
is what a pair of nodes sends in 0.5 ms slots.
"""

import timeit

import numpy as np

from gnuradio.sale.messages import vectors
from gnuradio.sale.phy import convolutional
from gnuradio.sale.phy.modulator import modulate

from sale_cli.output.printing import print_table


def microseconds(call):
    return min(timeit.repeat(call, number=20, repeat=7)) / 20 * 1e6


def main():
    rng = np.random.default_rng(0)
    batch, burst = rng.bytes(20 * 250), modulate(rng.bytes(250))
    decoder = convolutional.Viterbi(4096)
    soft_bits = 1 - 2.0 * convolutional.encode(rng.integers(2, size=(1, 2032), dtype=np.uint8))
    calls = {
        "20 packets to a PMT and back": lambda: vectors.read_bytes(vectors.make_bytes(batch)),
        "a burst to a PMT and back": lambda: vectors.read_samples(vectors.make_samples(burst)),
        "decoding a coded burst": lambda: decoder.decode(soft_bits),
    }
    ours = [microseconds(call) for call in calls.values()]
    vectors.BY_POINTER = decoder.by_pointer = False
    public = [microseconds(call) for call in calls.values()]
    rows = zip(calls, ours, public, strict=True)
    print_table(
        ["", "ours (µs)", "public (µs)", "of a core"],
        ([name, f"{fast:.0f}", f"{slow:.0f}", f"{slow / 1000:.0%}"] for name, fast, slow in rows),
    )


if __name__ == "__main__":
    main()
