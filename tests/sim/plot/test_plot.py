import json
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from sale_mac.errors import InputError
from sale_sim import analysis
from sale_sim.engine.settings import RunSettings
from sale_sim.plot.experiments import draw_gains, draw_policies, pareto_front
from sale_sim.plot.graph import draw_graph, lay_out
from sale_sim.plot.series import collect
from sale_sim.plot.traces import draw_traces
from sale_sim.topology import load_topology, random_graph, shape
from tests.support.in_process import invoke
from tests.support.processes import sale

TEN_USERS = load_topology("ten-users")


@pytest.fixture
def trace(tmp_path):
    invoke("sim", "ten-users", "--frames", 50, "--trace", tmp_path / "sim.jsonl")
    return tmp_path / "sim.jsonl"


def write_trace(path, rows):
    """As a monitor writes it: no graph, and no throughput."""
    plain = {"degree": 1, "parent": None, "map": 0.5, "rim": 2}
    lines = [{"format": 1, "version": "0", "config": {}}, *(plain | row for row in rows)]
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return str(path)


def texts(svg):
    return [each.text for each in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(
    ("arguments", "suffix", "start"),
    [
        (["graph", "ten-users"], "png", b"\x89PNG"),
        (["gains", "--frames", 30], "pdf", b"%PDF"),
        (["region"], "svg", b"<?xml"),
        (["policies", "nine-users", "--frames", 30], "PDF", b"%PDF"),
    ],
)
def test_each_picture_in_some_format(tmp_path, arguments, suffix, start):
    invoke("plot", *arguments, "-o", tmp_path / f"picture.{suffix}")
    assert (tmp_path / f"picture.{suffix}").read_bytes().startswith(start)


def test_a_trace_is_drawn_as_recorded(trace):
    rim, access_probability, throughput = draw_traces([str(trace)], [5, 8]).axes
    assert list(rim.lines[0].get_xdata()) == list(range(1, 51))
    for axes, ends in (
        (rim, [1.08, 2]),
        (access_probability, [0.2, 0.25]),
        (throughput, [0.12, 0.1055]),
    ):
        assert [line.get_ydata()[-1] for line in axes.lines[:2]] == approx(ends, abs=0.005)


def test_a_cut_off_trace_lies_over_a_whole_one(trace, tmp_path):
    lines = trace.read_text().splitlines(keepends=True)
    cut = tmp_path / "_cut$x$.jsonl"
    cut.write_text("".join(lines[:201]) + lines[201][:30])
    whole, short = draw_traces([str(trace), str(cut)], [1]).axes[1].lines
    assert (len(whole.get_xdata()), len(short.get_xdata())) == (50, 20)
    assert whole.get_linestyle() != short.get_linestyle()
    invoke("plot", "trace", trace, cut, "-o", tmp_path / "both.svg")
    assert " _cut$x$.jsonl" in texts(tmp_path / "both.svg")


def test_a_loopback_trace_lies_exactly_on_the_simulators(tmp_path):
    (tmp_path / "pair.txt").write_text("1 2")
    traces = [str(tmp_path / name) for name in ("sim", "loopback")]
    for command, path in zip(("sim", "loopback"), traces, strict=True):
        assert sale(command, tmp_path / "pair.txt", "--frames", 15, "--trace", path).returncode == 0
    under, over = draw_traces(traces, [2]).axes[2].lines
    assert len(over.get_xydata()) == 15
    np.testing.assert_equal(under.get_xydata(), over.get_xydata())


def test_a_monitors_trace_breaks_where_a_node_was_away_or_restarted(tmp_path):
    rows = [{"id": 3, "frame": frame} for frame in (7, 8, 30, 31, 1, 2)]
    figure = draw_traces([write_trace(tmp_path / "monitor.jsonl", rows)])
    assert [axes.get_ylabel() for axes in figure.axes] == ["RIM", "MAP"]
    np.testing.assert_equal(
        figure.axes[0].lines[0].get_xdata(), [7, 8, np.nan, 30, 31, np.nan, 1, 2]
    )


def test_a_long_or_crowded_trace_takes_bounded_memory():
    long, _ = collect(({"id": 1, "frame": frame} for frame in range(100_000)), ())
    assert 10_000 <= len(long[1].points) <= 20_000
    assert long[1].points[-1][0] > 99_990
    crowded, left_out = collect(({"id": node, "frame": 1} for node in range(50, 0, -1)), ())
    assert (list(crowded), left_out) == (list(range(1, 11)), True)


def test_names_stay_text(tmp_path):
    (tmp_path / "names.csv").write_text("from,to\n$\\frac{$,<b>&amp;\n")
    invoke("plot", "graph", tmp_path / "names.csv", "-o", tmp_path / "graph.svg")
    assert {"$\\frac{$", "<b>&amp;"} <= set(texts(tmp_path / "graph.svg"))


def test_the_graph_shows_leaders_and_arrows_to_parents():
    places = lay_out(TEN_USERS)
    axes = draw_graph(TEN_USERS, {1: None, 2: 1, 8: None, 3: 4, 4: 3}, places).axes[0]
    np.testing.assert_allclose(axes.collections[-1].get_offsets(), [places[1], places[8]])
    np.testing.assert_allclose([axes.texts[0].xyann, axes.texts[0].xy], [places[2], places[1]])


@pytest.mark.parametrize("graph", [shape("line", 1), nx.empty_graph(3), random_graph(150, 1500)])
def test_lone_users_and_crowds_are_drawn(graph):
    axes = draw_graph(graph, dict.fromkeys(graph), lay_out(graph)).axes[0]
    assert np.isfinite(axes.collections[-1].get_offsets()).sum() == 2 * len(graph)


def test_only_the_high_gains_keep_swinging():
    swings = [
        np.ptp(axes.lines[0].get_ydata()[-20:])
        for axes in draw_gains(TEN_USERS, RunSettings()).axes
    ]
    assert max(swings[:2]) < 0.01 < 0.3 < swings[2]


def test_the_front_is_where_feasibility_ends():
    line = shape("line", 3)
    for rates in pareto_front(steps=4)[1:-1, 1:-1].reshape(-1, 3):
        assert analysis.least_fixed_point(line, 0.99 * rates) is not None
        assert analysis.least_fixed_point(line, 1.01 * rates) is None


def test_policies_are_compared_by_their_own_figures():
    figure = draw_policies(
        TEN_USERS, [RunSettings(policy=name, frames=60) for name in ("sale", "proportional-fair")]
    )
    totals = next(axes for axes in figure.axes if axes.get_title() == "Total throughput")
    assert [bar.get_width() for bar in totals.patches] == approx([1.246, 1.818], abs=0.002)


def test_a_failure_costs_no_file(trace, tmp_path):
    picture = tmp_path / "old.png"
    picture.write_text("old")
    empty = write_trace(tmp_path / "empty.jsonl", [])
    (tmp_path / "link.png").symlink_to(trace)
    for arguments, message in [
        ([empty, "-o", picture], "no rows"),
        ([trace, "--node", 1, "--node", 11, "-o", picture], "node 11"),
        ([trace, "-o", tmp_path / "new.jpg"], ".png, .svg or .pdf"),
        ([trace, "-o", tmp_path / "link.png"], "will not write"),
    ]:
        with pytest.raises(InputError, match=message):
            invoke("plot", "trace", *arguments)
    assert picture.read_text() == "old"
