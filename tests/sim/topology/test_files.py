"""Topology files as people save them read like clean ones, or are refused by name."""

import codecs
import contextlib

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sale_mac.errors import InputError
from sale_sim.topology import FILE_FORMATS, format_topology, load_topology, with_addresses

PAW = [(1, 2), (1, 3), (2, 3), (3, 4)]
PAW_TEXT = "1 2\n1 3\n2 3\n3 4\n"
PAW_MATRIX = "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n"
PLACES = {1: (0.5, 0), 2: (3.5, 4), 3: (20, 4.25)}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("topologies")

    def load(content, name="graph.txt", **options):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_topology(folder / name, **options)

    return load


def named_links(graph):
    name = dict(graph.nodes(data="name"))
    return {frozenset((name[one], name[other])) for one, other in graph.edges}


@pytest.mark.parametrize(
    "content",
    [
        PAW_TEXT,
        codecs.BOM_UTF8 + PAW_TEXT.encode(),
        *(PAW_TEXT.encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(PAW_TEXT.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ";\n", ",\n", "\t\n")),
        *(PAW_TEXT.replace(" ", gap) for gap in (",", ";", "\t", "|", ", ", " ; ", "   ", ",\t")),
        *(PAW_TEXT.replace(" ", gap) for gap in (" -- ", "->", "\xa0", " - ")),
        "1 2\n1\t3\n2,3\n3 4",
        '"1","2"\n"1","3"\n"2","3"\n"3","4"\n',
        "'1' '2'\n'1' '3'\n'2' '3'\n'3' '4'\n",
        "source,target\n1,2\n1,3\n2,3\n3,4\n",
        "Knoten A;Knoten B\n1;2\n1;3\n2;3\n3;4\n",
        "Node 1,Node 2\n1,2\n1,3\n2,3\n3,4\n",
        "node 1 node 2\n" + PAW_TEXT,
        "Lab links, floor 2\n\nu v\n" + PAW_TEXT,
        "Survey 2024,,\n,,\nfrom,to,note\n1,2,wall\n1,3,\n2,3,\n,,\n3,4,\n",
        "Links\n" + PAW_TEXT,
        "sep=;\n1;2\n1;3\n2;3\n3;4\n",
        "# links\n1 2 # near\n% more\n\n1 3\n// x\n2 3\n3 4#far\n",
        "1;2;0,5\n1;3;1,5\n2;3;2\n3;4;7\n",
        "1 2 0,5\n1 3 1,5\n2 3 2\n3 4 7\n",
        "1 2 {'weight': 1, 'a': 2}\n1 3 {}\n2 3 {}\n3 4 {}\n",
        "id,weight,target,source\n7,1,2,1\n8,1,3,1\n9,1,3,2\n10,1,4,3\n",
        ",source,target\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n",
        ",0,1\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n",
        ",,1,2\n,,1,3\n,,2,3\n,,3,4\n",
        "from,to\n1,2\n1,3\nfrom,to\n2,3\n3,4\n",
        "from,to,loss\n-,-,dB\n1,2,3\n1,3,3\n2,3,3\n3,4,3\n",
        PAW_TEXT + "2 1\n3 1\n4 3\n4 4\n",
        "1.0 2.0\n01 3\n2.000000000000000000e+00 3\n3 4\n",
        "1\n2\n3\n4\n" + PAW_TEXT,
        PAW_MATRIX,
        PAW_MATRIX.replace(" ", ",").replace("0", "0.0"),
        PAW_MATRIX.replace(" ", ";").replace("0", "0,0").replace("1", "1,0"),
        PAW_MATRIX.replace("0", "FALSE").replace("1", "TRUE"),
        PAW_MATRIX.replace("1", "2.5"),
        "Adjacency matrix of the lab\n" + PAW_MATRIX,
        "1 2 3 4\n" + PAW_MATRIX,
        "0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n",
        "1 1 1 0\n1 1 1 0\n1 1 1 1\n0 0 1 1\n",
        "1 0 1 1 0\n2 1 0 1 0\n3 1 1 0 1\n4 0 0 1 0\n",
        "  1 2 3 4\n1 0 1 1 0\n2 1 0 1 0\n3 1 1 0 1\n4 0 0 1 0\n",
        "Lab\n,1,2,3,4\n1,,1,1,\n2,1,,1,\n3,1,1,,1\n4,,,1,\n",
        "id,4,3,2,1,note\n1,0,1,1,0,a\n2,0,1,0,1,b\n3,1,0,1,1,c\n4,0,1,0,0,d\n",
        "\n".join(nx.generate_gml(nx.Graph(PAW))),
        "\n".join(nx.generate_gml(nx.Graph(PAW).to_directed())).replace("directed 1", ""),
        "\n".join(nx.generate_graphml(nx.Graph(PAW).to_directed())),
        (
            '\n<?xml version="1.0" encoding="UTF-16"?>'
            + "".join(nx.generate_graphml(nx.Graph(PAW)))
        ).encode("utf-16"),
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_every_form_gives_the_same_graph(load, content):
    graph = load(content)
    assert list(graph.nodes(data=True)) == [(user, {}) for user in (1, 2, 3, 4)]
    assert list(graph.edges) == PAW


@pytest.mark.parametrize(
    "content",
    [
        "1 0.5 0\n2 3.5 4\n3 20 4.25\n",
        "1 0,5 0\n2 3,5 4\n3 20 4,25\n",
        "1\t0,5\t0\r\n2\t3,5\t4\r\n3\t20\t4,25\r\n".encode("utf-16"),
        'id,x,y\n1,"0,5",0\n2,"3,5",4\n3,20,"4,25"\n',
        "Lab 2\n\nNr;X (m);Y (m);Raum\n1;0,5;0;a\n2;3,5;4;b\n3;20;4,25;c\n",
        "moteid x_location y_location\n1 0.5 0\n2 3.5 4\n3 20 4.25\n",
        "node id x (m) y (m)\n1 0.5 0\n2 3.5 4\n3 20 4.25\n",
        "y,battery,x,id\n0,9,0.5,1\n4,9,3.5,2\n4.25,9,20,3\n",
        "id,x,y\n,m,m\n1,.5,0\n2,3.5,4\n3,2e1,4.25\n",
        "Mote Ost Nord\n1 0.5 0\n2 3.5 4\n3 20 4.25\n",
        "x,y\n0.5,0\n3.5,4\n20,4.25\n",
        "0.5 0\n3.5 4\n20 4.25\n",
        "0,5;0\n3,5;4\n20;4,25\n",
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_positions_link_users_up_to_the_range(load, content):
    graph = load(content, radio_range=5)
    assert dict(graph.nodes(data="pos")) == PLACES
    assert list(graph.edges) == [(1, 2)]
    assert graph.graph["range"] == 5


@pytest.mark.parametrize(
    ("far", "near"), [("1,200.5", "0.5"), ("1.200,5", "0,5"), ("1 200,5", "0,5")]
)
def test_grouped_thousands(load, far, near):
    graph = load(f"1;{far};{near}\n2;1;1\n", radio_range=1)
    assert graph.nodes[1]["pos"] == (1200.5, 0.5)


def test_a_height_column_counts(load):
    assert not load("id x y z\n1 0 0 0\n2 0 0 9\n", radio_range=5).edges


def test_ids_from_zero_and_lone_users_are_kept(load):
    graph = load("0 65534\n7\n")
    assert (list(graph), list(graph.edges)) == ([0, 7, 65534], [(0, 65534)])


@pytest.mark.parametrize(
    "content",
    [
        "Küche,Room 2\nRoom 2,hall\nhall,Küche\n",
        "Küche,Room 2\nRoom 2,hall\nhall,Küche\n".encode("cp1252"),
        'Küche "Room 2"\n"Room 2" hall\nhall Ku\u0308che\n',
        "Our lab\nSource\tTarget\nKüche\tRoom 2\nRoom 2\thall\nhall\tKüche\n",
        "here;there;loss\nKüche;Room 2;3\nRoom 2;hall;4\nhall;Küche;5\n",
        ",Küche,Room 2,hall\nKüche,0,1,1\nRoom 2,1,0,1\nhall,1,1,0\n",
        "Küche,Room 2,hall\n0,1,1\n1,0,1\n1,1,0\n",
    ],
    ids=lambda content: ascii(content[:30]),
)
def test_named_users_keep_their_names(load, content):
    graph = load(content)
    assert dict(graph.nodes(data="name")) == {1: "Küche", 2: "Room 2", 3: "hall"}
    assert len(graph.edges) == 3


@pytest.mark.parametrize("content", ["a b\nc d\n", "node1 node2\nnode3 node4\n", "x y\ny z\n"])
def test_users_named_like_headings_stay_users(load, content):
    assert named_links(load(content)) == {frozenset(row.split()) for row in content.splitlines()}


def test_names_take_the_free_addresses_in_natural_order(load, caplog):
    graph = load("1 3\n1 n10\n3 n2\n70000 1\n1 3\n")
    assert dict(graph.nodes(data="name")) == {1: None, 2: "70000", 3: None, 4: "n2", 5: "n10"}
    assert "Line 2: 'n10'" in caplog.text


@pytest.mark.parametrize(
    ("content", "flag", "options", "links"),
    [
        ("1 2 5\n2 3 7\n", "--topology-format edges", {"file_format": "edges"}, [(1, 2), (2, 3)]),
        ("1 2 5\n2 3 7\n", "--range", {"radio_range": 3}, [(1, 2)]),
        ("id,x,y\n1,0,0\n2,1,0\n", "--range", {"radio_range": 3}, [(1, 2)]),
        ("0.5 1\n2.5 1\n", "--range", {"radio_range": 3}, [(1, 2)]),
        ("0 1\n1 0\n", "--topology-format matrix", {"file_format": "matrix"}, [(1, 2)]),
        ("0 1\n1 0\n", "--topology-format edges", {"file_format": "edges"}, [(0, 1)]),
        ("1 2 3\n2 3\n3\n", "adjlist", {"file_format": "adjlist"}, PAW[:3]),
        ("0 1 0\n0 0 1\n1 0 0\n", "--topology-format matrix", {"file_format": "matrix"}, PAW[:3]),
        ("von nach\nann bob\nbob cy\n", "--header", {"header": True}, [(1, 2), (2, 3)]),
        ("di ed\nann bob\nbob cy\n", "--no-header", {"header": False}, [(1, 2), (2, 3), (4, 5)]),
        ("Floor 2\n1 2\n", "--header", {"header": True}, [(1, 2)]),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(load, content, flag, options, links):
    with pytest.raises(InputError, match=flag):
        load(content)
    assert list(load(content, **options).edges) == links


def test_another_code_page_is_announced_and_can_be_named(load, caplog):
    content = "дом сад\nсад лес\n".encode("cp1251")
    load(content)
    assert "--encoding" in caplog.text
    assert load(content, encoding="cp1251").nodes[1]["name"] == "дом"


@pytest.mark.parametrize(
    ("content", "radio_range", "message"),
    [
        ("# c\n1 2\n2 3\n3\n", None, "line 4: a link needs two"),
        ("1 2\n\nnot a link\n2 3\n", None, "line 3: 'not a link'"),
        ("1,2\n#N/A,3\n2,3\n", None, "line 2: '#N/A'"),
        ("1,2\n,3\n2,3\n", None, "line 2: the first user"),
        ('1,2\n"2,3\n3,4\n', None, "line 2: a quotation"),
        (PAW_MATRIX.replace("1 0 1 0", "1 0 1"), None, "line 2: a matrix of 4"),
        (PAW_MATRIX.replace("1 0 1 0", "1 0 x 0"), None, "line 2: 'x'"),
        ("c,b,a,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", None, "looks like a matrix"),
        (PAW_MATRIX[:-8], None, "square"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", None, "square"),
        ("1 0 0\n2 abc 0\n", 5, "line 2: 'abc'"),
        ("1 abc 0\n2 0 0\n", 5, "line 1: 'abc'"),
        ("1 0 0\n2 nan 0\n", 5, "line 2: 'nan'"),
        ("1 0 0\n2 1e999 0\n", 5, "line 2: '1e999'"),
        ("1 0 0\n2 4\n3 1 1\n", 5, "line 2: a coordinate is missing"),
        ("1 0 0\n1 4 4\n", 5, "line 2: user '1' already"),
        ("1,21,23\n2,24,5,20\n", 5, "line 2: .*decimal commas"),
        ("id,x,y\n1,0,0\nTotal,0,0\n", 5, "line 3: 'Total'"),
        ("id,lat,lon\n1,1.3,103.8\n", 5, "latitude"),
        ("1 0 0\n", float("nan"), "range must be"),
        ("from,to\n1,2\n", 5, "lists links"),
        ("", None, "no users"),
        ("from,to\n", None, "no users"),
        (b"PK\x03\x04...", None, "save the sheet as CSV"),
        (bytes(range(256)), None, "not a text file"),
        ('{"nodes": []}', None, "JSON"),
        ("<graphml>\n<graph>\n</graphml>", None, "not valid GraphML.*line 3"),
        ("graph [\n node [ id 1 ]\n ! ]", None, "not valid GML.*line 3"),
        ("graph [ node 3 ]", None, "not valid GML"),
        ("graph [" + " a [" * 5000, None, "nested too deeply"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', None, "entity"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(load, content, radio_range, message):
    with pytest.raises(InputError, match=rf"graph\.txt: .*{message}"):
        load(content, radio_range=radio_range)


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="ten-users"):
        load_topology("ten-user")
    with pytest.raises(InputError, match="directory"):
        load_topology(tmp_path)


@pytest.mark.parametrize(
    ("make", "radio_range", "message"),
    [
        (lambda: "".join(f"0 {user}\n" for user in range(1, 502)), None, "500 neighbours"),
        (lambda: "".join(f"n{pair} m{pair}\n" for pair in range(32_768)), None, "65,535 users"),
        (lambda: "".join(f"{user} 0 0\n" for user in range(20_000)), 1, "199,990,000 links"),
        (lambda: "".join(f"0 {user}\n" for user in range(300_000)) + '"', None, "65,535 users"),
        (lambda: "1 2\n" * 1_200_001, None, "1,200,000 lines"),
        (lambda: "1 " * 50_001, None, "100,000 characters"),
        (lambda: " " * (2**25 + 1), None, "32 MiB"),
        (lambda: "<graphml>" + "<a/>" * 2_000_000, None, "2,000,000 tags"),
    ],
)
def test_a_topology_past_a_limit_is_refused(load, make, radio_range, message):
    with pytest.raises(InputError, match=message):
        load(make(), radio_range=radio_range)


IDS = st.sampled_from([0, 1, 2, 3, 4, 65534])
NAMES = st.sampled_from(["a", "b c", "=1+1", "x", "y", "tx", "rx", "é"])


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    links=st.sampled_from([IDS, NAMES]).flatmap(
        lambda users: st.lists(
            st.lists(users, min_size=2, max_size=2, unique=True), min_size=1, max_size=8
        )
    ),
    file_format=st.sampled_from([name for name in FILE_FORMATS if name != "positions"]),
    separator=st.sampled_from(" ,\t"),
)
def test_what_is_written_reads_back(load, links, file_format, separator):
    graph = with_addresses(nx.Graph(links))
    graph.add_node(len(graph) + 1, **({"name": "ω"} if isinstance(links[0][0], str) else {}))
    name = "graph.adjlist" if file_format == "adjlist" else "graph.txt"
    again = load(format_topology(graph, file_format, separator), name)
    assert nx.utils.edges_equal(again.edges, graph.edges)
    assert dict(again.nodes(data="name")) == dict(graph.nodes(data="name"))


@settings(max_examples=400, deadline=None, derandomize=True)
@given(
    pieces=st.lists(
        st.sampled_from([*"0011x\n\n\n ,,;\t\"'#-.", "id", "y", "to", "from", "(m)"]), max_size=30
    ),
    radio_range=st.sampled_from([None, 2]),
    file_format=st.sampled_from([None, None, *FILE_FORMATS]),
    header=st.sampled_from([None, True, False]),
)
def test_any_text_gives_a_topology_or_an_input_error(
    load, pieces, radio_range, file_format, header
):
    with contextlib.suppress(InputError):
        graph = load(
            "".join(pieces), radio_range=radio_range, file_format=file_format, header=header
        )
        assert list(graph) == sorted(graph)
        assert len(graph) > 0 == nx.number_of_selfloops(graph)
