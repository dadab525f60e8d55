import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_mac.draws import SlotDraws
from sale_sim.engine.channel import CollisionChannel
from sale_sim.engine.header_network import HeaderNetwork
from sale_sim.engine.link_counts import CollisionCounter, LinkCounts
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import random_graph


def carry(graph, sent, slots, **options):
    world = make_world(graph, RunSettings(**options))
    world.advance()
    step = LockStep(world, slots, seed=1)
    return step.carry(sent), step.alone


@given(st.integers(1, 8), st.floats(0, 1), st.integers(0, 1000))
def test_a_node_hears_when_it_is_silent_and_one_neighbour_sends(users, edge_chance, seed):
    graph, slots = nx.gnp_random_graph(users, edge_chance, seed), range(20)
    sends = np.random.default_rng(seed).random((users, 20)) < 0.3
    sent = {n: [(s, bytes([n, s])) for s in slots if sends[n, s]] for n in graph}
    cues, alone = carry(graph, sent, 20)
    for node in graph:
        senders = [[other for other in graph[node] if sends[other, slot]] for slot in slots]
        listening = [slot for slot in slots if not sends[node, slot]]
        heard = [(s, bytes([senders[s][0], s])) for s in listening if len(senders[s]) == 1]
        idle = sum(not senders[slot] for slot in listening)
        assert cues[node] == (20, 20, heard, len(listening), idle, [])
        assert alone[node] == sum(not senders[slot] for slot, _ in sent[node])


@given(st.integers(1, 30), st.floats(0, 0.7), st.integers(1, 140), st.integers(0, 1000))
def test_counting_many_slots_at_once_agrees_with_resolving_each(users, edge_chance, slots, seed):
    graph = nx.gnp_random_graph(users, edge_chance, seed)
    events = [f"1:oneway:{one},{other}" for one, other in list(graph.edges)[::3]]
    world = make_world(graph, RunSettings(events=events))
    world.advance()
    sending = np.random.default_rng(seed).random((users, slots)) < 0.2
    outcome = CollisionChannel(world.addresses, slots, seed).resolve(world.links, 0, sending)
    counted = CollisionCounter(world.links).count(sending)
    assert all(map(np.array_equal, counted, LinkCounts.of(outcome, world.links)))


@pytest.mark.parametrize(("leaves", "applies"), [(255, True), (256, False)])
def test_the_counter_steps_aside_where_a_byte_cannot_count_the_senders(leaves, applies):
    world = make_world(nx.star_graph(leaves), RunSettings())
    world.advance()
    assert CollisionCounter(world.links).applies == applies


def test_loss_is_per_link_and_a_lost_packet_still_fills_its_slot():
    sent = {0: [(slot, b"x") for slot in range(5000)], 1: [], 2: [], 3: []}
    events = ["1:loss:0,2,0.9", "1:oneway:3,0"]
    cues, _ = carry(nx.star_graph(3), sent, 5000, loss=0.3, events=events)
    shares = [len(cues[node].bursts) / 5000 for node in (1, 2, 3)]
    assert shares == pytest.approx([0.7, 0.1, 0], abs=0.02)
    assert [cues[node].idle for node in (1, 2, 3)] == [0, 0, 5000]


def test_exchanges_end_with_their_frame_and_keep_the_length_that_was_cued():
    world, limits = make_world(nx.path_graph(2), RunSettings()), iter([9, 3, 9, 9, 9, 9, 9])
    step = LockStep(world, 10, 0, 4, lambda slots: min(slots, next(limits)))
    for expected in ([(0, 4), (4, 3), (7, 3)], [(10, 4), (14, 4), (18, 2)]):
        world.advance()
        played = []
        for first_slot, count in step.exchanges():
            played.append((first_slot, count))
            cue = step.carry({0: [(first_slot, b"x")], 1: []})[1]
            assert cue[:3] == (*step.coming(), [(first_slot, b"x")])
        assert played == expected
        assert step.alone.tolist() == [3, 0]


def test_draws_are_fair_independent_and_blind_to_batching():
    draws = SlotDraws(3, [0, 1, 65534])
    whole = draws.sending(0, 100_000, [0.2, 0.2, 0.5])
    assert whole.mean(axis=1) == pytest.approx([0.2, 0.2, 0.5], abs=0.005)
    assert (whole[0] & whole[1]).mean() == pytest.approx(0.04, abs=0.003)
    assert (whole[0, 1:] & whole[0, :-1]).mean() == pytest.approx(0.04, abs=0.003)
    assert (SlotDraws(3, [1]).sending(70, 30, [0.2])[0] == whole[1, 70:100]).all()
    assert (SlotDraws(4, [1]).sending(0, 100, [0.2])[0] != whole[1, :100]).any()


@pytest.mark.parametrize("exchange_slots", [100, 33])
def test_whole_packets_give_the_same_run_as_headers_alone(exchange_slots):
    events = ["20:leave:3,4", "25:restart:5", "30:oneway:1,2", "40:join:3"]
    settings = RunSettings(frames=60, seed=2, loss=0.3, events=events)

    def play(make_network, *arguments):
        world, history = make_world(random_graph(20, 150, 1), settings), []
        summary = run(world, make_network(world, settings, *arguments), settings, history.append)
        return summary, [state.decisions for state in history]

    assert play(PacketNetwork, exchange_slots) == play(HeaderNetwork)
