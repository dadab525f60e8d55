"""The quick way to and from PMT vectors gives what the public way does."""

from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import pmt
from gnuradio.sale.messages import vectors

samples = st.lists(st.complex_numbers(allow_nan=False, width=64))


@given(st.binary(), samples, st.booleans())
def test_either_way_agrees_with_pmt(data, values, by_pointer):
    with patch.object(vectors, "BY_POINTER", by_pointer):
        as_bytes = vectors.make_bytes(data)
        as_samples = vectors.make_samples(np.array(values, np.complex64))
        assert bytes(pmt.u8vector_elements(as_bytes)) == vectors.read_bytes(as_bytes) == data
        assert pmt.c32vector_elements(as_samples) == values
        assert vectors.read_samples(as_samples).tolist() == values


def test_a_pointer_that_leads_elsewhere_is_noticed():
    assert vectors.BY_POINTER
    other, blob_data = pmt.make_u8vector(100, 7), pmt.blob_data
    for stand_in in (lambda _: blob_data(other), lambda _: "no pointer"):
        with patch.object(pmt, "blob_data", stand_in):
            assert not vectors._memory_is_known()
