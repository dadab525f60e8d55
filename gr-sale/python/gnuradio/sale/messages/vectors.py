"""Bytes and samples to PMT vectors and back.

PMT's public calls make a Python object of each element. Going through its serialised form is many
times faster (benchmarks/internals.py), but leans on a layout that GNU Radio does not promise. So
that way is tried once against the public one, which takes over if the two differ.
"""

import numpy as np

import pmt
from gnuradio.sale.messages.values import Pmt
from gnuradio.sale.phy.dsp import Samples

# A serialised vector is one of these heads, with its count in bytes 2 to 5, then its elements.
_BYTES = pmt.serialize_str(pmt.make_u8vector(0, 0))
_SAMPLES = pmt.serialize_str(pmt.make_c32vector(0, 0))
_WIRE_SAMPLE = ">c8"


def _splice(head: bytes, count: int, elements: bytes) -> Pmt:
    return pmt.deserialize_str(head[:2] + count.to_bytes(4) + head[6:] + elements)


def _layout_is_known() -> bool:
    data, samples = b"\x01\x80\xff", np.array([1 - 2j, 0.5j, -3], _WIRE_SAMPLE)
    trials = [
        (pmt.init_u8vector(3, list(data)), _BYTES, data),
        (pmt.init_c32vector(3, samples.tolist()), _SAMPLES, samples.tobytes()),
    ]
    return all(
        pmt.serialize_str(vector) == head[:2] + (3).to_bytes(4) + head[6:] + elements
        for vector, head, elements in trials
    )


SPLICING = _layout_is_known()


def make_bytes(data: bytes) -> Pmt:
    if SPLICING:
        return _splice(_BYTES, len(data), data)
    return pmt.init_u8vector(len(data), bytearray(data))


def read_bytes(vector: Pmt) -> bytes:
    return bytes(
        pmt.serialize_str(vector)[len(_BYTES) :] if SPLICING else pmt.u8vector_elements(vector)
    )


def make_samples(samples: Samples) -> Pmt:
    if SPLICING:
        return _splice(_SAMPLES, len(samples), samples.astype(_WIRE_SAMPLE).tobytes())
    return pmt.init_c32vector(len(samples), samples.astype(np.complex64).tolist())


def read_samples(vector: Pmt) -> Samples:
    if SPLICING:
        elements = np.frombuffer(pmt.serialize_str(vector), _WIRE_SAMPLE, offset=len(_SAMPLES))
        return elements.astype(np.complex64)
    return np.array(pmt.c32vector_elements(vector), np.complex64)
