"""Measured links are read as people save them, and change no graph that was read rightly."""

import gzip
import pickle

import networkx as nx
import pytest

from sale_mac.errors import InputError
from sale_sim.topology import format_topology, load_topology, with_addresses
from sale_sim.topology.limits import MAX_FILE_BYTES
from sale_sim.topology.links import link_table, noise_floors

SHEET = "source,target,rssi_dbm,pdr\n1,2,-70.5,0.98\n2,1,-72,1\n2,3,-95,0.25\n"
BOTH = {(1, 2): (-70.5, 0.98), (2, 1): (-72, 1), (2, 3): (-95, 0.25)}
POWERS = {pair: (power, None) for pair, (power, _) in BOTH.items()}
RATIOS = {pair: (None, ratio) for pair, (_, ratio) in BOTH.items()}
GAINS = "gain\t1\t2\t-70.50\ngain\t2\t1\t-72.00\ngain\t2\t3\t-95.00\n"
K7 = """{"location": "lab", "channels": [11, 26], "node_count": 4}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:32:22.0,0,1,11,-70,1.0,100
2018-01-11T16:32:22.0,0,2,11,-90,0.1,100
2018-01-11T16:33:22.0,0,1,26,-80,0.4,100
2018-01-11T16:33:22.0,2,3,26,-60,1.0,100
2018-01-12T16:32:22.0,0,1,11,-72,0.7,100
"""


@pytest.fixture
def load(tmp_path):
    def load(content, name="links.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_topology(tmp_path / name, **options)

    return load


@pytest.mark.parametrize(
    ("content", "table"),
    [
        (SHEET, BOTH),
        (SHEET.encode("utf-16"), BOTH),
        (SHEET.replace(",", ";").replace(".", ","), BOTH),
        (SHEET + "3,2,,\n3,1,n/a,#N/A\n", BOTH),
        ("Floor 2\n\nPRR,Rx,Tx,Mean RSSI\n98,2,1,−70.5\n100,1,2,−72\n25,3,2,−95\n", BOTH),
        ("from;to;RSSI;PDR\n;;dBm;%\n1;2;-70,5;98\n2;1;-72;100\n2;3;-95;25\n", BOTH),
        ("von,nach,Signal,PDR\n1,2,-70.5 dBm,98%\n2,1,-72dBm,100 %\n2,3,-95 dBm,25%\n", BOTH),
        ("src,dst,SNR (dB),Packet loss (%)\n1,2,29.5,2\n2,1,28,0\n2,3,5,75\n", BOTH),
        (
            "Time Tx node Rx node RSSI (dBm) Delivery ratio\n2024-03-14 10:00 1 2 -70.5 98 %\n"
            "2024-03-14 10:01 2 1 -72 100 %\n2024-03-14 10:02 2 3 -95 25 %\n",
            BOTH,
        ),
        ("source,target,pdr\n1,2,0.98\n2,1,1\n2,3,0.25\n", RATIOS),
        ("src,dst,snr,noise\n1,2,19.5,-90\n2,1,28,\n2,3,10,-105\n", POWERS),
        ("src,dst,rssi\n1,2,-70\n1,2,-71\n2,1,-72\n2,3,-95\n3,3,-20\n", POWERS),
        (GAINS.replace("gain\t", ""), POWERS),
        (GAINS, POWERS),
        ("Room 5\n" + GAINS.replace("\t", " ", 3).upper(), POWERS),
    ],
)
def test_a_table_is_read_in_every_form(load, content, table):
    graph = load(content, measured=True)
    assert link_table(graph) == {pair: pytest.approx(link) for pair, link in table.items()}
    assert list(graph) == [1, 2, 3]
    assert list(graph.edges) == [(1, 2)]


def test_percentages_below_one_are_known_by_their_heading(load):
    graph = load("source,target,PDR (%)\n1,2,0.5\n2,1,1\n", measured=True)
    assert link_table(graph) == {(1, 2): (None, 0.005), (2, 1): (None, 0.01)}


@pytest.mark.parametrize("content", [SHEET, GAINS.replace("gain\t", "")])
def test_a_list_of_links_keeps_its_faint_ones_and_gets_a_note(load, caplog, content):
    load(content, measured=True)
    assert not caplog.text
    graph = load(content)
    assert list(graph.edges) == [(1, 2), (2, 3)]
    assert link_table(graph).keys() == BOTH.keys()
    assert "--air sinr" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.5\n1 3 0\n2 3 1\n",
        "1 2 -1\n1 3 -2\n2 3 -1\n",
        "source,target,weight\n1,2,80\n1,3,-70\n2,3,0\n",
        "hub 1 2\nhub 2 3\nhub 3 1\n",
        "edge a 0.5\nedge b 2\ncore c 2\n",
        "00:12 00:13 1\n00:12 00:14 2\n00:13 00:14 2\n",
    ],
)
def test_weights_are_no_measurements(load, caplog, content):
    graph = load(content, header=content.startswith("source"))
    assert (graph.number_of_edges(), link_table(graph), caplog.text) == (3, {}, "")


def test_users_who_deliver_nothing_to_each_other_are_not_linked(load, caplog):
    content = "source,target,pdr\n1,2,0\n2,1,0.1\n2,3,0\n3,2,0\n"
    graph = load(content)
    assert (list(graph), list(graph.edges)) == ([1, 2, 3], [(1, 2)])
    assert "deliver nothing" in caplog.text
    assert list(load(content, file_format="edges").edges) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SHEET.replace("-72", "weak"), "line 3: 'weak' is not a power"),
        (SHEET.replace("0.25", "250"), "line 4: '250' is not a fraction"),
        (SHEET.replace("-70.5", "1").replace("-72", "2").replace("-95", "9"), "all above 0"),
        (SHEET.replace("rssi_dbm", "RSSI (mW)"), "must hold a power in dBm"),
        (SHEET.replace(".", ","), "line 2: this row has more numbers"),
    ],
)
def test_a_bad_value_stops_only_those_who_would_use_it(load, caplog, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content, measured=True)
    graph = load(content)
    assert (list(graph.edges), link_table(graph)) == ([(1, 2), (2, 3)], {})
    assert cause in caplog.text


def test_a_table_with_no_way_back_is_remarked_on(load, caplog):
    load("source,target,rssi\n1,2,-70\n2,3,-70\n", measured=True)
    assert "one way only" in caplog.text


def test_tossims_noise_decides_what_is_decoded(load):
    graph = load(GAINS + "noise\t3\t-107.0\t4.00\nnoise\t4\t-98.0\t4.00\n")
    assert (list(graph), list(graph.edges)) == ([1, 2, 3, 4], [(1, 2), (2, 3)])
    assert noise_floors(graph) == {3: -107, 4: -98}


def test_k7_gives_the_mean_over_time_on_one_channel_or_on_all(load, caplog):
    graph = load(gzip.compress(K7.encode()), "lab.k7.gz", radio_channel=11)
    assert link_table(graph) == {(0, 1): (-71, 0.85), (0, 2): (-90, 0.1)}
    assert (list(graph), list(graph.edges), caplog.text) == ([0, 1, 2, 3], [(0, 1)], "")
    assert link_table(load(K7))[0, 1] == pytest.approx((-74, 0.7))
    assert "channels 11, 26; --radio-channel" in caplog.text


def test_a_round_that_k7_has_no_row_for_delivered_nothing(load):
    rounds = "".join(f"2018-01-13T{hour}:00:00.0,0,3,26,-60,1.0,100\n" for hour in range(10, 20))
    table = link_table(load(K7 + rounds, radio_channel=26))
    assert table == {(0, 1): (-80, 0.04), (0, 3): (-60, 1), (2, 3): (-60, 1)}


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (K7, {"radio_channel": 12}, "its channels are 11, 26"),
        (SHEET, {"radio_channel": 12}, "names no channels"),
        (GAINS, {"radio_channel": 12}, "--radio-channel needs"),
        ("1 2\n", {"file_format": "links"}, "no column of powers"),
        (GAINS + "gain 3 -70\n", {}, "line 4: 'gain 3 -70' is neither"),
        ("gian 3 1 -70\n" + GAINS, {}, "line 1: 'gian 3 1 -70' is neither"),
        ("noise 1 -105 4\nnoise 2 -104 4\n", {"file_format": "edges"}, "'noise' is a keyword"),
        ("link 1 2\nlink 2 3\n", {}, "'link' is a keyword"),
        ("e 1 2\ne 1 3\ne 2 3\n", {}, "'e' is a keyword"),
        ("1 to 2\n2 to 3\n", {}, "'to' is a keyword"),
        ("ann meets bob\nbob meets cat\n", {"header": False}, "'meets' is a keyword"),
        (K7.split("\n", 2)[2], {}, "is a date"),
        (K7.split("\n", 2)[2], {"file_format": "adjlist"}, "is a date"),
        ("Tag;von;nach\n14.03.2024;1;2\n14.03.2024;2;3\n", {}, "is a date"),
        ("date,x,y\n3/14/24,0,0\n3/15/24,1,1\n", {"radio_range": 5}, "is a date"),
        ("10:00:01 1 2 -70\n10:00:01 2 1 -71\n", {"header": False}, "is a time"),
        ("1515688342,1,2,-70\n1515688342,2,1,-71\n", {"measured": True}, "is a time"),
        (gzip.compress(SHEET.encode(), mtime=0)[:-12], {}, "cut short"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(load, content, options, cause):
    with pytest.raises(InputError, match=cause):
        load(content, **options)


def test_any_topology_may_be_gzipped_within_the_limit(load):
    assert list(load(gzip.compress(b"1 2 3\n"), "a.adjlist.gz").edges) == [(1, 2), (1, 3)]
    with pytest.raises(InputError, match="unpacks to more than the limit of 32 MiB"):
        load(gzip.compress(bytes(2**20)) * (MAX_FILE_BYTES // 2**20 + 1))


def test_a_table_follows_its_users_names_through_copies(load):
    graph = load("from,to,rssi,noise\nroof,lab,-70,-99\nlab,roof,-95,-98\n", measured=True)
    again = with_addresses(pickle.loads(pickle.dumps(graph)))
    assert dict(again.nodes(data="name")) == {1: "lab", 2: "roof"}
    assert link_table(again) == {(2, 1): (-70, None), (1, 2): (-95, None)}
    assert noise_floors(again) == {1: -99, 2: -98}
    assert link_table(with_addresses(nx.Graph([(1, 2)], links="another program's"))) == {}


@pytest.mark.parametrize("content", [K7, GAINS + "noise 3 -107 4\n"])
def test_a_table_is_written_whole_or_its_loss_is_told(load, caplog, content):
    graph = load(content)
    again = load(format_topology(graph, "links"), "copy.links")
    assert (list(again), list(again.edges)) == (list(graph), list(graph.edges))
    assert link_table(again) == {k: pytest.approx(v) for k, v in link_table(graph).items()}
    assert noise_floors(again) == noise_floors(graph)
    assert "left out" not in caplog.text
    assert list(load(format_topology(graph, "graphml")).edges) == list(graph.edges)
    assert "--to links keeps them" in caplog.text


def test_a_table_of_a_later_format_is_refused(load):
    assert link_table(load("source,target,rssi_dbm,format\n1,2,-70,1\n"))
    with pytest.raises(InputError, match="link tables of format 1"):
        load("source,target,rssi_dbm,format\n1,2,-70,2\n", measured=True)
