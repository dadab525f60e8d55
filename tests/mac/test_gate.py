from sale_mac.gate import Gate
from sale_mac.header import Header
from sale_mac.packet import Packet, PacketCodec, Rejection

OPEN, KEYED = PacketCodec(), PacketCodec(key=b"sixteen byte key")


def packet(codec, source=2, epoch=5, sequence=0, slot=0):
    return codec.encode(Packet(source, 65535, epoch, sequence, slot, Header(1, 0.5, False), b""))


def test_an_echo_is_ignored_and_is_no_fault():
    gate = Gate(1, OPEN, epoch=5)
    assert gate.admit(packet(OPEN, source=1, epoch=5)) is None
    assert (gate.duplicate_address, sum(gate.rejected.values())) == (None, 0)


def test_a_twin_of_this_node_is_reported():
    gate = Gate(1, OPEN, epoch=5)
    assert gate.admit(packet(OPEN, source=1, epoch=6)) is None
    assert gate.duplicate_address == 1


def test_twin_neighbours_are_reported_but_restarts_are_not():
    gate = Gate(1, OPEN, epoch=5)
    for epoch in (10, 10, 11, 12):
        assert gate.admit(packet(OPEN, epoch=epoch))
    assert gate.duplicate_address is None
    gate.admit(packet(OPEN, epoch=11))
    assert gate.duplicate_address == 2


def test_replays_are_refused_across_restarts_and_the_wrap():
    gate = Gate(1, KEYED)
    originals = [(5, 2**32 - 1), (5, 2**32), (5, 2**32 + 1), (3, 0)]
    recording = [packet(KEYED, epoch=epoch, sequence=number) for epoch, number in originals]
    assert all(map(gate.admit, recording))
    assert not any(map(gate.admit, recording))
    assert (gate.rejected[Rejection.REPLAYED], gate.duplicate_address) == (4, None)


def test_a_node_with_no_history_refuses_a_packet_from_another_slot():
    gate = Gate(1, KEYED)
    assert gate.admit(packet(KEYED, slot=100), slot=102) is None
    assert gate.admit(packet(KEYED, slot=2**32 + 100), slot=2**32 + 100)
