"""The rate-1/2, K = 7 convolutional code, decoded by the Viterbi decoder of `gnuradio.fec`."""

import ctypes

import numpy as np

from gnuradio.sale.phy.dsp import Bits, Reals

from sale_mac.errors import SaleError

TAIL_BITS = 6
_POLYNOMIALS = (109, 79)
_SOFT_SCALE = 48  # as in GNU Radio's own wrappers: values up to ±2.6 fit a byte

_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)


def encode(bits: Bits) -> Bits:
    """Return two coded bits for each bit of each row, and for the zeros that end its code."""
    count = bits.shape[1]
    coded = np.zeros((len(_POLYNOMIALS), len(bits), count + TAIL_BITS), np.uint8)
    for branch, polynomial in zip(coded, _POLYNOMIALS, strict=True):
        for delay in range(TAIL_BITS + 1):
            if polynomial >> delay & 1:
                branch[:, delay : delay + count] ^= bits
    return np.stack(list(coded), axis=2).reshape(len(bits), -1)


class Viterbi:
    """Decodes blocks of up to `max_bits` bits.

    GNU Radio's decoder takes bare pointers, and calling it so spares a flowgraph for each block
    (benchmarks/internals.py). That is not promised to work, so it is tried on a known block, and a
    flowgraph is used if it fails.
    """

    def __init__(self, max_bits: int) -> None:
        try:
            import gnuradio.fec as fec
        except ImportError as error:
            raise SaleError(
                f"decoding coded bursts needs GNU Radio ({error}); `sale doctor` says what to do"
            ) from error
        self._viterbi = fec.cc_decoder.make(
            max_bits, TAIL_BITS + 1, 2, list(_POLYNOMIALS), mode=fec.CC_TERMINATED
        )
        self.by_pointer = True
        self.by_pointer = self._decodes_a_known_block()

    def decode(self, soft_bits: Reals) -> Bits:
        """Decode each row of soft bits, in which +1 is a clean 0 and −1 a clean 1."""
        with np.errstate(all="ignore"):  # any samples at all may have come
            levels = np.clip(128 - _SOFT_SCALE * soft_bits, 0, 255).astype(np.uint8, order="C")
        bits = np.empty((len(levels), levels.shape[1] // 2 - TAIL_BITS), np.uint8)
        if not self._viterbi.set_frame_size(bits.shape[1]):
            raise ValueError(f"{bits.shape[1]} bits are more than this decoder was made for")
        decode_block = self._call_directly if self.by_pointer else self._run_flowgraph
        for coded, decoded in zip(levels, bits, strict=True):
            decode_block(coded, decoded)
        return bits

    def _decodes_a_known_block(self) -> bool:
        bits = np.unpackbits(np.frombuffer(b"SALE", np.uint8))[None]
        try:
            return np.array_equal(self.decode(1 - 2 * encode(bits).astype(np.float32)), bits)
        except (TypeError, AttributeError):
            return False

    def _call_directly(self, coded: Bits, decoded: Bits) -> None:
        self._viterbi.generic_work(
            _capsule(coded.ctypes.data, None, None), _capsule(decoded.ctypes.data, None, None)
        )

    def _run_flowgraph(self, coded: Bits, decoded: Bits) -> None:
        from gnuradio import blocks, fec, gr

        flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
        # The block waits for a little more than it decodes.
        source = blocks.vector_source_b(np.tile(coded, 2).tolist())
        source.set_log_level("warning")
        source.set_min_output_buffer(1 << (4 * len(coded)).bit_length())
        flowgraph.connect(source, fec.decoder(self._viterbi, 1, 1), sink)
        flowgraph.run()
        decoded[:] = sink.data()[: len(decoded)]
