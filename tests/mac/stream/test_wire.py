"""The framing of a stream."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.stream import wire
from sale_mac.stream.wire import CHUNK_BYTES, MARK, WINDOW, BadMessageError, Kind, Message
from sale_mac.transport import MAX_PAYLOAD_BYTES

STATUSES = st.tuples(st.integers(0, WINDOW), st.integers(0, 2**WINDOW - 1))
BODIES = {
    Kind.DATA: st.binary(min_size=1, max_size=CHUNK_BYTES) | st.just(bytes(CHUNK_BYTES)),
    Kind.END: st.binary(min_size=12, max_size=12),
    Kind.STATUS: STATUSES.map(lambda fields: wire.status_body(*fields)),
}
MESSAGES = st.sampled_from(Kind).flatmap(
    lambda kind: st.builds(
        Message,
        st.integers(0, 255),
        st.just(kind),
        st.integers(1, 2**32 - 1),
        st.integers(0, 2**32 - 1),
        st.integers(0, 2**64 - 1),
        st.integers(0, 2**64 - 1),
        BODIES.get(kind, st.just(b"")),
    )
)


def test_the_layout_of_version_1():
    payload = wire.encode(Message(7, Kind.DATA, 0x0A0B0C0D, 0x01020304, 9, 5, b"hi"))
    assert payload == bytes.fromhex(
        "53414cb5 01 07 02 0a0b0c0d 01020304 0000000000000009 0000000000000005 6869"
    )
    assert wire.status_body(256, 0x102) == bytes.fromhex("0100 0201")


@given(MESSAGES)
def test_a_message_fits_a_payload_and_comes_back(message):
    payload = wire.encode(message)
    assert len(payload) <= MAX_PAYLOAD_BYTES
    assert wire.decode(payload) == message


@given(STATUSES)
def test_a_status_comes_back(fields):
    assert wire.read_status_body(wire.status_body(*fields)) == fields


@given(MESSAGES, st.integers(0, 45), st.integers(0, 45), st.binary(max_size=3))
def test_damage_gives_a_refusal_or_exactly_what_the_bytes_say(message, start, length, patch):
    whole = wire.encode(message)
    payload = whole[:start] + patch + whole[start + length :]
    try:
        read = wire.decode(payload)
    except BadMessageError:
        assert payload.startswith(MARK) and payload != whole
    else:
        assert wire.encode(read) == payload if read else payload[:-1][:4] != MARK


def test_another_version_is_named():
    with pytest.raises(BadMessageError, match="version 2; this gr-sale reads 1"):
        wire.decode(MARK + b"\x02")
