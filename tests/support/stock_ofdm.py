"""GNU Radio's own OFDM modem with QPSK, as the peer in the modem's benchmarks."""

import numpy as np

from gnuradio import blocks, digital, gr

_FORMAT = {"fft_len": 64, "cp_len": 16, "bps_payload": 2, "scramble_bits": True}
LENGTH_TAG = "packet_len"
LEVEL = 0.03
"""Gives the transmitter's samples about the power of ours."""


def transmitter():
    return digital.ofdm_tx(packet_length_tag_key=LENGTH_TAG, **_FORMAT)


def receiver():
    gr.logging().set_default_level(gr.log_levels.off)  # It logs every bad header.
    return digital.ofdm_rx(packet_length_tag_key=LENGTH_TAG, **_FORMAT)


def ofdm_bursts(payloads):
    """One burst for each of some payloads of one size."""
    size = len(payloads[0])
    source = blocks.vector_source_b(list(b"".join(payloads)))
    tagger = blocks.stream_to_tagged_stream(1, 1, size, LENGTH_TAG)
    modulator = transmitter()
    sink = blocks.vector_sink_c()
    flowgraph = gr.top_block()
    flowgraph.connect(source, tagger, modulator, sink)
    flowgraph.run()
    return list(np.array(sink.data(), np.complex64).reshape(len(payloads), -1))


def ofdm_flowgraph(path):
    """A flowgraph that decodes a file, and the sink that will hold the good payloads' bytes."""
    source = blocks.file_source(gr.sizeof_gr_complex, str(path))
    demodulator = receiver()
    sink = blocks.vector_sink_b()
    flowgraph = gr.top_block()
    flowgraph.connect(source, demodulator, sink)
    flowgraph.keep = source, demodulator, sink
    return flowgraph, sink
