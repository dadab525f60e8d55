"""The quick way to and from PMT vectors gives what the public way does."""

from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import pmt
from gnuradio.sale.messages import vectors

samples = st.lists(st.complex_numbers(allow_nan=False, width=64))


@given(st.binary(), samples, st.booleans())
def test_either_way_agrees_with_pmt(data, values, splicing):
    with patch.object(vectors, "SPLICING", splicing):
        as_bytes = vectors.make_bytes(data)
        as_samples = vectors.make_samples(np.array(values, np.complex64))
        assert bytes(pmt.u8vector_elements(as_bytes)) == vectors.read_bytes(as_bytes) == data
        assert pmt.c32vector_elements(as_samples) == values
        assert vectors.read_samples(as_samples).tolist() == values


def test_a_change_of_the_serialised_layout_is_noticed():
    assert vectors.SPLICING
    serialise = pmt.serialize_str
    with patch.object(pmt, "serialize_str", lambda vector: serialise(vector) + b"\0"):
        assert not vectors._layout_is_known()
