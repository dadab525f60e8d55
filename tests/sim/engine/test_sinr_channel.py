import networkx as nx
import numpy as np
import pytest
from pytest import approx

from sale_mac.errors import InputError
from sale_sim import simulate
from sale_sim.engine import propagation
from sale_sim.engine.lock_step import LockStep
from sale_sim.engine.packet_network import PacketNetwork
from sale_sim.engine.run import make_world, run
from sale_sim.engine.settings import RunSettings
from sale_sim.topology import from_positions, load_topology, random_graph
from sale_sim.topology.links import Link
from tests.support import sites
from tests.support.modem_trials import Trials

SLOTS = 2000


def world_of(graph, **options):
    world = make_world(graph, RunSettings(air="sinr", **options))
    world.advance()
    return world


def reception(graph, senders, **options):
    """What node 0 makes of slots in which all of `senders` send."""
    sent = {node: [(slot, bytes([node])) for slot in range(SLOTS)] for node in senders}
    step = LockStep(world_of(graph, **options), SLOTS, seed=1)
    return step.carry({0: [], **sent})[0]


def star(*snrs_db):
    return sites.table({(node, 0): snr_db for node, snr_db in enumerate(snrs_db, 1)})


def shares(snrs_db, **options):
    """As `Trials.run` gives them."""
    heard = reception(star(*snrs_db or [0]), range(1, len(snrs_db) + 1), **options)
    return len(heard.bursts) / SLOTS, heard.idle / SLOTS, 1 - heard.listened / SLOTS


def levels(world):
    """The Es/N0 of each (sender, receiver)."""
    entries, addresses = world.links.matrix.tocoo(), np.array(world.addresses)
    ends = zip(addresses[entries.col].tolist(), addresses[entries.row].tolist(), strict=True)
    return dict(zip(ends, world.links.levels.snr_db.tolist(), strict=True))


@pytest.mark.parametrize(
    ("packet_bytes", "fec", "cases"),
    [
        (250, False, [[9], [10.7], [12.5], [21.5, 14], [30, 25], [30, 20], [-2], [1], [4]]),
        (250, False, [[-3] * 8, [1] * 8, [6] * 8]),
        (72, False, [[9.8], [11.5]]),
        (1000, False, [[10.3], [12.5]]),
        (250, True, [[1.5], [2.8], [4.5], [30, 24]]),
    ],
)
def test_packets_and_idle_slots_are_those_of_the_real_modem(packet_bytes, fec, cases):
    trials = Trials(packet_bytes, fec)
    for snrs_db in cases:
        modelled = shares(snrs_db, packet_bytes=packet_bytes, fec=fec)
        real = trials.run(150, snrs_db)
        assert (modelled[0], modelled[1]) == approx(real[:2], abs=0.17), snrs_db


@pytest.mark.parametrize(("stranger_db", "snrs_db"), [(5, []), (12, []), (12, [8]), (12, [18])])
def test_a_stranger_hides_the_slots_that_it_hides_from_the_real_modem(
    tmp_path, stranger_db, snrs_db
):
    (tmp_path / "noise").write_text(f"-100\n{stranger_db - 100}\n")
    both = np.array(shares(snrs_db, noise_trace=tmp_path / "noise"))
    loud = 2 * both - shares(snrs_db)
    assert loud == approx(Trials().run(100, snrs_db, stranger_db), abs=0.08)


def test_noise_that_stays_loud_becomes_the_floor(tmp_path):
    (tmp_path / "noise").write_text("-100\n" * 1000 + "-85\n" * 1000)
    # The floor has to rise by 7 dB, and doubles in 110 slots.
    assert shares([], noise_trace=tmp_path / "noise")[2] * SLOTS == approx(265, abs=20)


def test_the_stronger_burst_wins_and_its_sinr_is_told():
    heard = reception(star(20, 40), [1, 2])
    assert [packet for _, packet in heard.bursts] == [b"\2"] * SLOTS
    assert heard.snrs_db == approx([40 - 10 * np.log10(101)] * SLOTS)


def test_faint_senders_spoil_a_link_together_that_none_spoils_alone():
    assert shares([15, -3])[0] > 0.97
    assert shares([15] + [-3] * 10)[0] < 0.01


def test_fading_has_its_spread_and_each_receiver_its_own():
    graph = sites.table({(1, 0): 40, (1, 2): 40})
    sent = {0: [], 1: [(slot, b"") for slot in range(SLOTS)], 2: []}
    heard = LockStep(world_of(graph, fading_db=4), SLOTS, 0).carry(sent)
    one, other = np.array(heard[0].snrs_db), np.array(heard[2].snrs_db)
    assert (one.mean(), one.std()) == approx((40, 4), abs=0.25)
    assert np.corrcoef([one[1:], other[1:], one[:-1]])[0, 1:] == approx(0, abs=0.07)


@pytest.mark.parametrize(
    ("link", "options", "share"),
    [
        (Link(None, 0.3), {}, 0.3),
        (Link(None, 0.8), {"fec": True}, 0.8),
        (Link(None, 1.0), {}, 1),
        (Link(None, 0.0), {}, 0),
        (Link(-60, 0.7), {}, 0.7),
        (Link(-60, 0.7), {"loss": 0.5}, 0.35),
        (Link(-95, 1.0), {}, 0),
        (Link(-80, None), {"noise_dbm": -90.7}, 0.5),
    ],
)
def test_a_lone_link_delivers_what_its_table_says(link, options, share):
    graph = nx.Graph([(0, 1)], links={(1, 0): link})
    assert len(reception(graph, [1], **options).bursts) / SLOTS == approx(share, abs=0.04)
    assert not reception(nx.Graph([(0, 1)], links={(0, 1): link}), [1], **options).bursts


def test_a_tables_own_noise_holds_unless_the_run_gives_one():
    graph = nx.Graph([(0, 1)], links={(1, 0): Link(-90, None)}, noise_dbm={0: -105})
    assert levels(world_of(graph)) == {(1, 0): 15}
    assert levels(world_of(graph, noise_dbm=-98)) == {(1, 0): 8}


def test_power_falls_from_the_range_by_the_path_loss_and_follows_a_move():
    graph = from_positions({1: (0, 0), 2: (5, 0), 3: (50, 0)}, 5)
    world = world_of(graph, path_loss=2, events=["2:move:3,0.5,0"])
    assert (levels(world)[1, 2], levels(world)[3, 1]) == approx((11, -9))
    world.advance()
    assert levels(world)[3, 1] == approx(31)


def test_shadowing_has_its_spread_and_is_the_same_both_ways():
    graph = random_graph(40, 400)
    plain, shadowed = levels(world_of(graph)), levels(world_of(graph, shadowing_db=6))
    assert np.std([shadowed[ends] - plain[ends] for ends in plain]) == approx(6, rel=0.1)
    assert all(shadowed[one, other] == shadowed[other, one] for one, other in plain)


def test_the_cut_off_does_not_flatter(monkeypatch):
    def carried():
        options = {"policy": "fixed", "start_map": 0.06, "frames": 4, "frame_slots": 1000}
        return simulate(random_graph(300, 3000), air="sinr", **options)["total_link_throughput"]

    with_cut_off = carried()
    monkeypatch.setattr(propagation, "CUT_OFF_DB", -100)
    assert with_cut_off == approx(carried(), rel=0.03)


def test_events_open_and_cut_paths():
    graph = sites.table({(1, 2): 30, (2, 1): 25, (1, 3): 2})
    events = ["2:unlink:1,2", "3:oneway:2,1", "4:link:1,3", "5:leave:1"]
    world, seen = world_of(graph, events=events), []
    for _ in events:
        world.advance()
        seen.append(levels(world))
    assert seen == [{(1, 3): 2}, {(1, 3): 2, (2, 1): 25}, {(1, 3): 20, (3, 1): 20, (2, 1): 25}, {}]


def test_link_throughput_is_the_mean_over_a_senders_usable_links():
    graph = sites.table({(1, 2): 30, (1, 3): 30, (2, 3): 30, (3, 1): 12})
    summary = simulate(
        graph, air="sinr", policy="fixed", start_map=0.5, frame_slots=1000, frames=20
    )
    one, two, three = (node["link_throughput"] for node in summary["nodes"])
    assert (one, two, three) == (approx(3 / 16, abs=0.01), approx(1 / 8, abs=0.01), None)
    assert summary["link_throughput"] == approx((one * two) ** 0.5)
    assert summary["total_link_throughput"] == approx(one + two)


def test_the_collision_channel_gives_link_throughput_and_says_nothing_of_air():
    summary = simulate(nx.star_graph(2), policy="fixed", start_map=0.5, frame_slots=1000)
    assert [node["link_throughput"] for node in summary["nodes"]] == approx(
        [1 / 4, 1 / 8, 1 / 8], abs=0.01
    )
    assert "air" not in summary["config"]


def test_whole_packets_in_any_batches_give_the_same_run(tmp_path):
    rng = np.random.default_rng(0)
    graph, noise = sites.faint_field(rng, users=12), sites.write_wifi(rng, tmp_path / "noise")
    options = {"air": "sinr", "fading_db": 3, "noise_trace": noise, "loss": 0.1, "frames": 50}
    settings = RunSettings(**options, events=["30:restart:3"])
    world = make_world(graph, settings)
    network = PacketNetwork(world, settings, exchange_slots=37)
    assert run(world, network, settings) == simulate(graph, **vars(settings))
    assert any("link_snrs_db" in node.statistics() for node in network.nodes.values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fading_db": 3}, "needs --air sinr"),
        ({"air": "sinr", "perfect_exchange": True}, "perfect exchange"),
        ({"air": "sinr", "path_loss": 3}, "positions"),
        ({"air": "sinr", "noise_dbm": -90, "noise_trace": "any"}, "cannot go with --noise"),
        ({"air": "sinr", "noise_trace": "no-such-file"}, "cannot read no-such-file"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate(load_topology("ten-users"), **options)
