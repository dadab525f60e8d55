"""The links that nodes report are shown, and written as a table that reads back."""

import io
import json
import signal

import pytest
from rich.console import Console

import pmt
from gnuradio.sale import messages
from gnuradio.sale.monitor.link_file import LinkFile
from gnuradio.sale.monitor.roster import Roster

from sale_cli.output.monitor_table import links_table
from sale_mac.errors import InputError, SaleError
from sale_mac.survey import LinkSurvey
from sale_sim.topology import load_topology
from sale_sim.topology.links import link_table
from tests.support.processes import SALE, wait_until
from tests.support.testbed import pair_in

RELEASED = {"format": 1, "id": 1, "frame": 1, "degree": 3, "map": 0.25, "rim": 1.91}
LINKS = {
    "link_sources": [2, 3],
    "link_snrs_db": [21.4, 11.0],
    "link_pdrs": [1.0, 0.52],
    "link_packets": [300, 90],
}


def rows_of(*reports):
    roster = Roster()
    for report in reports:
        roster.take(json.dumps(RELEASED | report).encode(), 0)
    return roster.rows(0)


def shown(rows):
    console = Console(file=io.StringIO(), width=80)
    console.print(links_table(rows))
    return console.file.getvalue().split("\n", 1)[1].split()


def test_the_links_are_shown_for_each_node_that_reports_any():
    rows = rows_of(LINKS, {"id": 2}, LINKS | {"id": 4, "link_snrs_db": None})
    assert shown(rows) == ["1", "2(21dB,100%)", "3(11dB,52%)", "4", "2(100%)", "3(52%)"]
    assert links_table(rows_of({})) is None


def test_of_many_links_the_most_heard_are_shown():
    many = {"link_sources": [*range(20)], "link_pdrs": [1] * 20, "link_packets": [*range(20)]}
    assert shown(rows_of(many))[1:] == [*(f"{n}(100%)" for n in range(8, 20)), "and", "8", "more"]


@pytest.mark.parametrize(
    "change",
    [
        {"link_sources": [2]},
        {"link_sources": None},
        {"link_sources": "23"},
        {"link_sources": [2, 65535]},
        {"link_pdrs": None},
        {"link_pdrs": [1, 1.1]},
        {"link_snrs_db": [1, float("nan")]},
        {"link_packets": [1, [1]]},
    ],
)
def test_a_report_with_bad_links_is_ignored(change):
    assert rows_of(LINKS | change) == []


def test_a_trace_does_not_repeat_the_links_in_every_row():
    assert LINKS.keys().isdisjoint(Roster().take(json.dumps(RELEASED | LINKS).encode(), 0))


@pytest.mark.parametrize("statistics", [LINKS, LinkSurvey().statistics()])
def test_a_users_block_can_read_the_survey(statistics):
    read = pmt.to_python(messages.to_pmt(statistics))
    assert {name: list(values) for name, values in read.items()} == statistics


def test_the_table_reads_back_and_says_whose_links_it_lacks(tmp_path, caplog):
    path = tmp_path / "site.csv"
    LinkFile(path).write(rows_of(LINKS, {"id": 2}, {"id": 9} | LinkSurvey().statistics()))
    assert path.read_text() == "source,target,rssi_dbm,pdr\n2,1,-78.6,1\n3,1,-89,0.52\n9,,,\n"
    assert "sent no survey: 2, 3" in caplog.text
    graph = load_topology(path, measured=True)
    assert list(graph) == [1, 2, 3, 9]
    assert link_table(graph) == {(2, 1): (-78.6, 1), (3, 1): (-89, 0.52)}


def test_an_older_file_gives_way_only_to_a_survey(tmp_path):
    older, alias = tmp_path / "older.csv", tmp_path / "alias.csv"
    older.write_text("older")
    alias.symlink_to(older)
    with pytest.raises(InputError, match="will not write"):
        LinkFile(alias, inputs=[older])
    with pytest.raises(SaleError, match="no node has reported a link"):
        LinkFile(alias).write(rows_of({}))
    assert older.read_text() == "older"
    LinkFile(alias).write(rows_of(LINKS))
    assert older.read_text().startswith("source,")
    assert sorted(tmp_path.iterdir()) == [alias, older]


def test_real_nodes_are_surveyed_until_ctrl_c(tmp_path):
    endpoint, trace, links = f"ipc://{tmp_path}/monitor", tmp_path / "trace", tmp_path / "site.csv"
    with pair_in(tmp_path, "--slot-time", 0.0002, "--loss", 0.3) as pair:
        options = ["--bind", endpoint, "--trace", trace, "--links", links]
        monitor = pair.hosts[1].start(*SALE, "monitor", *options)
        wait_until(trace.exists)
        for address in (1, 2):
            pair.start_node(address, "--monitor", endpoint)
        wait_until(lambda: min(trace.read_text().count(f'"id": {n},') for n in (1, 2)) > 60)
        monitor.send_signal(signal.SIGINT)
        assert "hears" in monitor.communicate()[0]
    lossy = (None, pytest.approx(0.7, abs=0.08))
    assert link_table(load_topology(links, measured=True)) == {(1, 2): lossy, (2, 1): lossy}
