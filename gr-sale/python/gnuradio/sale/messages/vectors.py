"""Bytes and samples to PMT vectors and back.

PMT's public calls make a Python object of each element. Copying to and from the vector's memory is
many times faster (benchmarks/internals.py), but leans on a pointer that GNU Radio does not promise.
So that way is tried once against the public one, which takes over if the two differ.
"""

import ctypes
from collections.abc import Callable

import numpy as np

import pmt
from gnuradio.sale.messages.values import Pmt
from gnuradio.sale.phy.dsp import Samples

_SAMPLE = np.dtype(np.complex64)
_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_view_of = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_capsule_of = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_char_p, ctypes.c_void_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))
_WRITABLE = 0x200


def _memory(vector: Pmt) -> memoryview:
    """The bytes of a vector, for use only while the vector is held."""
    if not (size := pmt.blob_length(vector)):
        return memoryview(bytearray())
    view: memoryview = _view_of(_pointer_in(pmt.blob_data(vector), None), size, _WRITABLE)
    return view


def _copy_of(data: bytes) -> Pmt:
    """The bytes as a vector. `make_u8vector` would first fill it, one byte at a time."""
    return pmt.make_blob(_capsule_of(data, None, None), len(data))


def _memory_is_known() -> bool:
    samples = np.array([1 - 2j, 0.5j, -3], np.complex64)
    data = b"\x01\x80\xff"
    vectors = pmt.init_u8vector(3, list(data)), pmt.init_c32vector(3, samples.tolist())
    try:
        is_read = [bytes(_memory(each)) for each in vectors] == [data, samples.tobytes()]
        return is_read and bytes(pmt.u8vector_elements(_copy_of(data))) == data
    except (AttributeError, TypeError, ValueError):
        return False


BY_POINTER = _memory_is_known()


def make_bytes(data: bytes) -> Pmt:
    return _copy_of(bytes(data)) if BY_POINTER else pmt.init_u8vector(len(data), bytearray(data))


def read_bytes(vector: Pmt) -> bytes:
    return bytes(_memory(vector) if BY_POINTER else pmt.u8vector_elements(vector))


def make_samples(samples: Samples) -> Pmt:
    return fill_samples(len(samples), lambda room: np.copyto(room, samples))


def fill_samples(count: int, fill: Callable[[Samples], None]) -> Pmt:
    """A vector of samples, which `fill` writes in place."""
    if not BY_POINTER:
        fill(samples := np.empty(count, np.complex64))
        return pmt.init_c32vector(count, samples.tolist())
    vector = pmt.make_c32vector(count, 0j)
    fill(view_samples(vector))
    return vector


def view_samples(vector: Pmt) -> Samples:
    """The samples with no copy where possible, so for use only while the vector is held."""
    if BY_POINTER:
        return np.frombuffer(_memory(vector), np.complex64)
    return np.array(pmt.c32vector_elements(vector), np.complex64)


def view_buffer(capsule: object, samples: int) -> Samples:
    """Part of a stream's buffer, from the pointer that GNU Radio gives a block."""
    view = _view_of(_pointer_in(capsule, None), samples * _SAMPLE.itemsize, _WRITABLE)
    return np.frombuffer(view, _SAMPLE)


def read_samples(vector: Pmt) -> Samples:
    return view_samples(vector).copy()
