import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.errors import InputError
from sale_mac.header import Header, quantise
from sale_mac.packet import BadPacket, Packet, PacketCodec, Rejection

KEY = b"sixteen byte key"
u32 = st.integers(0, 2**32 - 1)
headers = st.builds(Header, st.integers(0, 255), st.floats(0, 1).map(quantise), st.booleans())
packets = st.builds(
    Packet,
    st.integers(0, 65534),
    st.integers(0, 65535),
    u32,
    u32,
    u32,
    headers,
    st.binary(max_size=212),
)
codecs = st.builds(PacketCodec, st.integers(0, 65535), st.just(250), st.sampled_from([None, KEY]))
EXAMPLE = Packet(7, 65535, 0xAABBCCDD, 2, 3, Header(4, quantise(0.2), True), b"hi")


def sealed(content):
    return bytes(content) + zlib.crc32(content).to_bytes(4)


def reason(codec, data):
    with pytest.raises(BadPacket) as caught:
        codec.decode(data)
    return caught.value.reason


def test_the_header_is_degree_then_map_then_declaration():
    assert Header(4, 0.2, False).to_bits() == 0b00000100_0011001100110011_0
    assert Header(255, 1.0, True).to_bits() == 2**25 - 1


@given(st.integers(0, 2**25 - 1))
def test_any_25_bits_are_a_header(bits):
    assert Header.from_bits(bits).to_bits() == bits


@given(st.floats(0, 0.9999))
def test_a_map_is_carried_to_half_a_step(value):
    assert abs(quantise(value) - value) <= 0.5 / 65536


def test_version_1_is_laid_out_as_documented():
    fields = bytes.fromhex("01 00 0102 0007 ffff aabbccdd 00000002 00000003 04333380 0002")
    assert PacketCodec(0x0102).encode(EXAMPLE) == sealed(fields + b"hi" + bytes(218))


@given(codecs, packets)
def test_a_packet_survives_the_round_trip_in_250_bytes(codec, packet):
    data = codec.encode(packet)
    assert (len(data), codec.decode(data)) == (250, packet)


@given(codecs, packets, st.integers(0, 1999))
def test_any_flipped_bit_or_cut_is_caught(codec, packet, bit):
    data = bytearray(codec.encode(packet))
    assert reason(codec, bytes(data[: bit // 8])) is Rejection.CORRUPT
    data[bit // 8] ^= 1 << bit % 8
    assert reason(codec, bytes(data)) is Rejection.CORRUPT


@pytest.mark.parametrize(
    ("offset", "value", "expected"),
    [
        (0, b"\x02", Rejection.VERSION),
        (1, b"\x80", Rejection.VERSION),
        (1, b"\x01", Rejection.FORGED),
        (2, b"\x01", Rejection.NETWORK),
        (4, b"\xff\xff", Rejection.CORRUPT),
        (24, (221).to_bytes(2), Rejection.CORRUPT),
    ],
)
def test_a_wrong_field_under_a_good_crc_is_named(offset, value, expected):
    content = bytearray(PacketCodec().encode(EXAMPLE)[:-4])
    content[offset : offset + len(value)] = value
    assert reason(PacketCodec(), sealed(content)) is expected


@given(st.integers(4, 245), st.integers(1, 255))
def test_with_a_key_no_byte_can_be_changed(offset, change):
    codec = PacketCodec(key=KEY)
    content = bytearray(codec.encode(EXAMPLE)[:-4])
    content[offset] ^= change
    assert reason(codec, sealed(content)) is Rejection.FORGED


@pytest.mark.parametrize("other_key", [None, b"another key, also long"])
def test_a_keyed_node_takes_only_its_own_key(other_key):
    assert (
        reason(PacketCodec(key=KEY), PacketCodec(key=other_key).encode(EXAMPLE)) is Rejection.FORGED
    )


def test_a_body_that_does_not_fit_is_the_callers_error():
    with pytest.raises(InputError, match="220"):
        PacketCodec().encode(EXAMPLE._replace(body=bytes(221)))
