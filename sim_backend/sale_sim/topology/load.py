"""Find out what a topology source holds, and read it."""

import re
from pathlib import Path

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.formats.text import read_text
from sale_sim.topology.addresses import with_addresses
from sale_sim.topology.edge_list import find_link_headings, read_adjacency_list, read_edge_list
from sale_sim.topology.examples import EXAMPLES
from sale_sim.topology.geometry import from_positions
from sale_sim.topology.headings import MAX_TITLE_ROWS, find_headings
from sale_sim.topology.k7 import read_k7
from sale_sim.topology.limits import MAX_DEGREE, MAX_FILE_BYTES, MAX_LINES, MAX_USERS
from sale_sim.topology.link_list import read_link_list
from sale_sim.topology.markup import GML_START, read_gml, read_graphml
from sale_sim.topology.matrix import looks_like_matrix, read_matrix
from sale_sim.topology.numerals import is_number
from sale_sim.topology.positions import read_positions
from sale_sim.topology.request import ALL_FORMATS, SUFFIX_FORMATS, TopologyRequest
from sale_sim.topology.table import Row, read_rows
from sale_sim.topology.tossim import is_gain_file, read_gains

_TRIAL_LINES = 70_000
_FOREIGN_FORMATS = {
    "JSON": r"\s*[\[{]",
    "Graphviz": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,80}\{",
    "Pajek": r"(?i)\s*\*(?:vertices|network)\b",
    "Matrix Market": r"%%MatrixMarket",
}


def load_topology(
    source: str | Path,
    *,
    radio_range: float | None = None,
    file_format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    radio_channel: int | None = None,
    measured: bool = False,
) -> nx.Graph:
    """Read a topology from a file, or take the built-in `nine-users` or `ten-users`.

    A file of positions needs `radio_range`. `file_format` (one of `ALL_FORMATS`), `header` and
    `encoding` are found from the content; an `InputError` asks for them where it leaves them open.

    `radio_channel` picks one channel of a link table. `measured` says that the caller will use the
    table: the graph then has the links that can be decoded, and a value that is wrong is an error.
    """
    if file_format is not None and file_format not in ALL_FORMATS:
        raise InputError(f"the format must be one of {', '.join(ALL_FORMATS)}: {file_format!r}")
    try:
        if isinstance(source, str) and source in EXAMPLES:
            return _linked(nx.Graph(EXAMPLES[source]), radio_range)
        text = read_text(Path(source), encoding, max_bytes=MAX_FILE_BYTES)
        suffix = Path(str(source).lower().removesuffix(".gz")).suffix
        return _read(
            text, TopologyRequest(suffix, radio_range, file_format, header, radio_channel, measured)
        )
    except FileNotFoundError:
        reason = f"no such file, and not a built-in topology ({', '.join(EXAMPLES)})"
    except OSError as error:
        reason = error.strerror or str(error)
    except InputError as error:
        reason = str(error)
    raise InputError(f"{source}: {reason}")


def _read(text: str, request: TopologyRequest) -> nx.Graph:
    if (graph := read_k7(text, request.radio_channel)) is not None:
        return _linked(graph, request.radio_range)
    file_format = request.file_format or _markup_format(text, request.suffix)
    if file_format in ("graphml", "gml"):
        graph = read_gml(text) if file_format == "gml" else read_graphml(text)
    elif is_gain_file(text):
        graph = read_gains(read_rows(text))
    else:
        return _read_table(text, request)
    request.refuse_channel()
    return _linked(graph, request.radio_range)


def _read_table(text: str, request: TopologyRequest) -> nx.Graph:
    chosen, header, radio_range = request.file_format, request.header, request.radio_range
    if not request.wants_values:
        _refuse_early(text, header)
    rows = read_rows(text)
    if not rows:
        raise InputError("the file lists no users")
    file_format = chosen or _table_format(rows, request.suffix, radio_range, header)
    if file_format in ("edges", "links"):
        return _linked(read_link_list(rows, request), radio_range)
    request.refuse_channel()
    if file_format == "matrix":
        return _linked(read_matrix(rows, header, wary=not chosen), radio_range)
    if file_format == "adjlist":
        return _linked(read_adjacency_list(rows, header), radio_range)
    if radio_range is None:
        raise InputError("the file holds positions; pass --range DISTANCE to link them")
    return read_positions(rows, header, radio_range)


def _refuse_early(text: str, header: bool | None) -> None:
    """Try the limits on a part of a very long table, to spare the time and memory of the rest."""
    if not 4 * _TRIAL_LINES < text.count("\n") <= MAX_LINES:
        return
    lines = text.split("\n")
    top = lines[:_TRIAL_LINES]
    rows = read_rows("\n".join(top))
    if len(rows) <= MAX_USERS + MAX_TITLE_ROWS:  # Only a list of links can have more rows.
        return
    graph = with_addresses(read_edge_list(rows, header is not False, wary=False, sure=True))
    # Whoever has the most links so far is the likeliest to pass the limit further down.
    busiest = max(graph, key=graph.degree)
    label = re.escape(graph.nodes[busiest].get("name", str(busiest)))
    mentions = re.compile(rf"(?<!\w){label}(?!\w)").search
    # Blanks stand for the other lines, so that an error still names the right one.
    rest = [line if mentions(line) else "" for line in lines[_TRIAL_LINES:]]
    if MAX_DEGREE - graph.degree[busiest] < len(rest) - rest.count("") <= _TRIAL_LINES:
        rows = read_rows("\n".join(top + rest))
        with_addresses(read_edge_list(rows, header is not False, wary=False, sure=True))


def _markup_format(text: str, suffix: str) -> str | None:
    if re.match(r"\s*<[?!a-zA-Z]", text):
        return "graphml"
    if GML_START.search(text) or suffix == ".gml":
        return "gml"
    for name, start in _FOREIGN_FORMATS.items():
        if re.match(start, text):
            raise InputError(f"this looks like {name}; the formats are {', '.join(ALL_FORMATS)}")
    return "graphml" if suffix == ".graphml" else None


def _table_format(
    rows: list[Row], suffix: str, radio_range: float | None, header: bool | None
) -> str:
    if suffix in SUFFIX_FORMATS and "ml" not in suffix:
        return SUFFIX_FORMATS[suffix]
    if header is not False and find_link_headings(rows) is not None:
        return "edges"
    if radio_range is None and looks_like_matrix(rows):
        return "matrix"
    if radio_range is not None or (header is not False and _has_position_headings(rows)):
        return "positions"
    return "edges"


def _has_position_headings(rows: list[Row]) -> bool:
    # Users may be called x and y, but then the rows below do not end in numbers.
    index = find_headings(rows, "x", "y")
    return index is not None and sum(map(is_number, rows[-1].cells)) >= 2


def _linked(graph: nx.Graph, radio_range: float | None) -> nx.Graph:
    """The topology of a graph's own links or, given a range, of its positions."""
    if radio_range is None:
        return with_addresses(graph)
    positions = dict(graph.nodes(data="pos"))
    if None in positions.values() or len({len(place) for place in positions.values()}) != 1:
        raise InputError("--range needs a position for every user, and this topology lists links")
    return from_positions(positions, radio_range, dict(graph.nodes(data="name")))
