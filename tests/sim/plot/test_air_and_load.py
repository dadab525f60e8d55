"""The pictures of link qualities, of policies on the SINR channel, and of offered loads."""

from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from sale_mac.errors import InputError
from sale_sim import simulate
from sale_sim.engine.settings import RunSettings
from sale_sim.load import Load, simulate_load
from sale_sim.plot.air import draw_policies_on_air
from sale_sim.plot.fixed_maps import try_fixed_maps
from sale_sim.plot.graph import as_heard
from sale_sim.plot.links import draw_links, link_qualities
from sale_sim.plot.load import draw_load
from sale_sim.topology import load_topology, shape
from tests.support.in_process import invoke

SINR = RunSettings(air="sinr")
SURVEY = "source,target,rssi_dbm,pdr\n1,2,-70,0.8\n2,1,-95,0\n2,3,-80,1\n3,2,-75,0.6\n"
NAMES = {"1,": "$\\frac{$,", "3,": "<b>&amp;,"}


@pytest.fixture
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text(SURVEY)
    return str(tmp_path / "survey.csv")


def texts(svg):
    return {each.text for each in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")}


def test_each_direction_of_a_link_is_drawn_at_its_receiver(survey):
    figure = draw_links(load_topology(survey, measured=True), SINR)
    (plan, _), (matrix, _) = (each.axes for each in figure.subfigs)
    halves, users = plan.collections
    ends = [
        np.abs(users.get_offsets() - end).sum(1).argmin() + 1 for _, end in halves.get_segments()
    ]
    assert ends == [2, 1, 3, 2]
    assert list(halves.get_array()) == approx([80, 0, 100, 60], abs=0.01)
    ids = [int(tick.get_text()) for tick in matrix.get_yticklabels()]
    levels = matrix.images[0].get_array().filled(np.nan)
    shown = {
        (ids[row], ids[column]): levels[row, column] for row, column in np.argwhere(levels > 0)
    }
    assert shown == {(1, 2): 30, (2, 1): 5, (2, 3): 20, (3, 2): 25}


def test_positions_give_powers_and_the_air_decides_who_is_heard(tmp_path):
    (tmp_path / "places.csv").write_text("id,x,y\n1,0,0\n2,1,0\n3,20,0\n")
    graph = load_topology(str(tmp_path / "places.csv"), radio_range=10)
    levels = link_qualities(graph, RunSettings(air="sinr", path_loss=2)).snr_db
    assert levels[0, 1:] == approx([11 + 20, 11 - 6], abs=0.05)
    assert as_heard(graph, SINR).number_of_edges() == 1
    assert as_heard(graph, RunSettings(air="sinr", noise_dbm=-115)).number_of_edges() == 3


@pytest.mark.parametrize("users", [2, 6])
def test_the_best_fixed_map_of_a_clique_is_found(users):
    best, *_ = try_fixed_maps(shape("clique", users), RunSettings(air="sinr", frames=40))
    assert best == approx(1 / users, rel=0.25)


def test_policies_on_air_are_drawn_with_the_summarys_figures():
    graph, settings = shape("clique", 3), RunSettings(air="sinr", fading_db=2, frames=20)
    figure = draw_policies_on_air(graph, [settings])
    bars = {axes.get_title(): [bar.get_width() for bar in axes.patches] for axes in figure.axes}
    summary = simulate(graph, **vars(settings))
    peak = max(figure.axes[0].lines[0].get_ydata())
    assert bars["Geometric mean"] == [summary["link_throughput"], peak]
    assert bars["Share of best fixed"] == approx([summary["link_throughput"] / peak, 1])
    assert bars["Total"][0] == approx(summary["total_link_throughput"])


def test_a_load_is_drawn_as_simulated():
    graph, loads = shape("line", 3), [Load(rate, 100, [(1, 2)]) for rate in (0.5, 0.02)]
    runs = [RunSettings(policy=policy, frames=6) for policy in ("sale", "fixed")]
    goodput, delay = draw_load(graph, runs, loads).axes
    heavy = simulate_load(graph, loads[0], policy="fixed", frames=6)["traffic"]
    assert list(goodput.lines[1].get_xydata()[-1]) == [0.5, heavy["goodput_bytes_per_slot"]]
    assert [line.get_ydata()[-1] for line in delay.lines[2:]] == [
        heavy["median_delay_slots"],
        heavy["p95_delay_slots"],
    ]
    assert goodput.lines[2].get_xydata()[[0, -1]].ravel() == approx([0.02, 2, 0.5, 50])


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("links", {"$\\frac{$", "<b>&amp;", "usable"}),
        ("graph --air sinr --frames 9", {"$\\frac{$", "leader"}),
        ("gains --air sinr --frames 4", {"Frame"}),
        ("policies --air sinr --frames 4 --policy sale", {"sale", "Share of best fixed"}),
        ("load --air sinr --frames 4 --load 0.1", {"sale", "sale-demand", "Delay, slots"}),
    ],
)
def test_every_picture_takes_a_link_table(tmp_path, words, shown):
    named = SURVEY
    for number, name in NAMES.items():
        named = named.replace(number, name)
    (tmp_path / "named.csv").write_text(named)
    invoke("plot", *words.split(), tmp_path / "named.csv", "-o", tmp_path / "picture.svg")
    assert shown <= texts(tmp_path / "picture.svg")


def test_a_trace_on_such_air_does_not_call_the_models_figure_throughput(survey, tmp_path):
    invoke("sim", survey, "--air", "sinr", "--frames", 5, "--trace", tmp_path / "run.jsonl")
    invoke("plot", "trace", tmp_path / "run.jsonl", "-o", tmp_path / "run.svg")
    assert texts(tmp_path / "run.svg") & {"Throughput", "a graph"} == {"a graph"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("policies --air sinr --noise -20 --frames 2", "no link is usable"),
        ("policies --fading 3", "needs --air sinr"),
        ("links --shadowing 3", "positions"),
        ("load --load 0", "above 0"),
        ("load --flow 1,9", "two nodes"),
        ("load --load 1e-9 --frames 2", "no payload was delivered"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(survey, tmp_path, words, cause):
    with pytest.raises(InputError, match=cause):
        invoke("plot", *words.split(), survey, "-o", tmp_path / "picture.svg")
    assert not (tmp_path / "picture.svg").exists()
