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
    """Return two coded bits for each bit, and for the zeros that bring the encoder to rest."""
    coded = np.zeros((len(_POLYNOMIALS), len(bits) + TAIL_BITS), np.uint8)
    for branch, polynomial in zip(coded, _POLYNOMIALS, strict=True):
        for delay in range(TAIL_BITS + 1):
            if polynomial >> delay & 1:
                branch[delay : delay + len(bits)] ^= bits
    return coded.T.ravel()


class Decoder:
    """Decodes blocks of up to `max_bits` bits."""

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

    def decode(self, soft_bits: Reals) -> Bits:
        """Decode each row of soft bits, in which +1 is a clean 0 and −1 a clean 1."""
        levels = np.clip(128 - _SOFT_SCALE * soft_bits, 0, 255).astype(np.uint8, order="C")
        bits = np.empty((len(levels), levels.shape[1] // 2 - TAIL_BITS), np.uint8)
        if not self._viterbi.set_frame_size(bits.shape[1]):
            raise ValueError(f"{bits.shape[1]} bits are more than this decoder was made for")
        # The decoder takes bare pointers. Calling it so spares a flowgraph and two threads.
        for coded, decoded in zip(levels, bits, strict=True):
            self._viterbi.generic_work(
                _capsule(coded.ctypes.data, None, None), _capsule(decoded.ctypes.data, None, None)
            )
        return bits
