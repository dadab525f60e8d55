"""Whole packets from an intruder, put into a settled network."""

import random

import pytest

from sale_mac.header import Header
from sale_mac.node import Node
from sale_mac.packet import Packet, PacketCodec
from sale_mac.policies.interface import MIN_MAP
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import load_topology

KEY = b"sixteen byte key"
SETTLED_FRAME = 60
VICTIMS = (1, 2, 3, 4)


class Besieged(PacketNetwork):
    """`intruder(frame)` gives the packets that the victims hear on top of the real ones."""

    def __init__(self, world, settings, intruder, key):
        super().__init__(world, settings)
        self.intruder, self.key = intruder, key

    def make_node(self, address, epoch):
        return Node(address, start_map=0.05, epoch=epoch, codec=PacketCodec(key=self.key))

    def _exchange(self, first_slot, count):
        super()._exchange(first_slot, count)
        # Last in the frame, so that no real header replaces them.
        for packet in self.intruder(first_slot // 100 + 1):
            for address in VICTIMS:
                assert self.nodes[address].receive(packet, first_slot) == []


def play(intruder=lambda frame: [], key=None, frames=160):
    settings, history = RunSettings(frames=frames), []
    world = make_world(load_topology("ten-users"), settings)
    network = Besieged(world, settings, intruder, key)
    run(world, network, settings, history.append)
    return history, network.nodes[1].statistics()


def forged(source, header, key=None, slot=0):
    return PacketCodec(key=key).encode(Packet(source, 65535, 99, 0, slot, header, b""))


def during(first, last, packets):
    return lambda frame: packets if first <= frame - SETTLED_FRAME <= last else []


def decisions(history):
    return [state.decisions for state in history]


@pytest.fixture(scope="module")
def undisturbed():
    return play()[0]


def test_a_header_with_map_0_changes_nothing_however_often_it_comes(undisturbed):
    history, _ = play(during(0, 100, [forged(0, Header(255, 0.0, True))]))
    assert decisions(history) == decisions(undisturbed)


@pytest.mark.parametrize("access_probability", [MIN_MAP, 0.2, 1.0])
def test_one_header_from_a_new_address_changes_nothing(undisturbed, access_probability):
    history, _ = play(during(0, 0, [forged(0, Header(255, access_probability, True))]))
    assert decisions(history) == decisions(undisturbed)


def test_a_flood_of_new_addresses_changes_nothing(undisturbed):
    def flood(frame):
        sources = range(100 + 300 * frame, 400 + 300 * frame) if 60 <= frame < 90 else ()
        return [forged(source, Header(255, MIN_MAP, True)) for source in sources]

    assert decisions(play(flood)[0]) == decisions(undisturbed)


@pytest.mark.parametrize("access_probability", [MIN_MAP, 1.0])
def test_one_header_in_a_neighbours_name_costs_at_most_half(undisturbed, access_probability):
    history, _ = play(during(0, 0, [forged(2, Header(255, access_probability, True))]))
    lowest = min((state.maps / undisturbed[-1].maps).min() for state in history[SETTLED_FRAME:])
    assert 0.45 < lowest < 1
    assert not history[SETTLED_FRAME + 50].faults()


def test_a_lasting_forger_cannot_silence_anyone_and_is_forgotten(undisturbed):
    history, _ = play(during(0, 20, [forged(0, Header(255, MIN_MAP, True))]), frames=200)
    assert min(state.maps.min() for state in history) == MIN_MAP
    assert history[-1].maps == pytest.approx(undisturbed[-1].maps, abs=0.002)
    assert history[-1].parents == undisturbed[-1].parents


def test_with_a_key_forgeries_and_replays_change_nothing_but_counters(undisturbed):
    dice, extreme = random.Random(1), Header(255, MIN_MAP, True)
    recorded = forged(2, extreme, KEY, slot=5)
    packets = [
        forged(2, extreme),
        forged(0, extreme, b"not the real key"),
        recorded,
        dice.randbytes(250),
    ]
    history, statistics = play(during(0, 49, packets), KEY)
    assert decisions(history) == decisions(undisturbed)
    expected = play(key=KEY)[1]
    changed = {name: value for name, value in statistics.items() if value != expected[name]}
    assert changed == {"rejected_forged": 100, "rejected_replayed": 50, "rejected_corrupt": 50}
