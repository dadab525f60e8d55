"""A quick run of the fuzzer's targets, on small changes to their examples."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.channels.iq.cues import Answer
from gnuradio.sale.net.wire import BadMessage

from tests.fuzz.targets import TARGETS

edits = st.lists(
    st.tuples(st.integers(0, 1000), st.integers(0, 3), st.binary(max_size=3)), max_size=3
)


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
@given(choice=st.integers(0, 100), edits=edits)
def test_a_parser_raises_only_the_error_that_it_promises(target, choice, edits):
    data = bytearray(TARGETS[target][choice % len(TARGETS[target])])
    for place, length, replacement in edits:
        start = place % len(data)
        data[start : start + length] = replacement
    target(bytes(data))


@pytest.mark.filterwarnings("error")
def test_a_signalling_nan_in_a_burst_is_refused_with_no_warning():
    with pytest.raises(BadMessage):
        Answer.decode(bytes(16) + (1).to_bytes(4, "little") + bytes.fromhex("000000000100807f"))
