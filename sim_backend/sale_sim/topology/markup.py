"""Read GraphML and GML through networkx, with guards around it."""

import re
import warnings
from collections.abc import Callable, Hashable
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from sale_mac.errors import InputError
from sale_sim.topology.addresses import as_address
from sale_sim.topology.geometry import MAX_COORDINATE
from sale_sim.topology.limits import MAX_XML_TAGS, check_size
from sale_sim.topology.numerals import parse_number

GML_START = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)


def read_graphml(text: str) -> nx.Graph:
    """The first graph in a GraphML document, with its nodes' names and positions."""
    if "<!ENTITY" in text:
        raise InputError("XML entity definitions are not accepted, as they can expand without end")
    check_size(text.count("<node "), text.count("<edge "))
    if text.count("<") > MAX_XML_TAGS:
        raise InputError(f"a GraphML file may have at most {MAX_XML_TAGS:,} tags")
    # Without the declaration, blank lines may lead and the text's past encoding does not matter.
    text = re.sub(r"<\?xml\s[^>]{0,200}\?>", "", text, count=1)
    # Every value is read as text, so that a decimal comma in a column we ignore does no harm.
    text = re.sub(r"""attr\.type=["']\w+["']""", 'attr.type="string"', text)
    return _tidy(_parse("GraphML", lambda: nx.parse_graphml(text)))


def read_gml(text: str) -> nx.Graph:
    """The graph in a GML document. Labels that are numbers outrank the nodes' IDs."""
    check_size(*(len(re.findall(rf"\b{key}\s*\[", text)) for key in ("node", "edge")))
    if not re.search(r"\bmultigraph\s", text):
        # networkx refuses a link listed both ways unless the graph may repeat links.
        text = GML_START.sub(r"\g<0> multigraph 1 ", text, count=1)
    graph = _parse("GML", lambda: nx.parse_gml(text, label=None))
    # networkx writes its own count as `id`, and the user's node as `label`.
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    numbered = any(as_address(label) is not None for label in labels.values())
    if numbered and len(set(labels.values())) == len(graph):
        graph = nx.relabel_nodes(graph, labels)
    return _tidy(graph)


def _parse(kind: str, parse: Callable[[], nx.Graph]) -> nx.Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse()
    except (nx.NetworkXError, ParseError) as error:
        reason = re.sub(r"at \((\d+), \d+\)", r"on line \1", str(error))
    except RecursionError:
        reason = "it is nested too deeply"
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        # networkx trusts the document's structure, and trips where that is wrong.
        reason = f"its structure is wrong ({error})"
    raise InputError(f"this is not valid {kind}: {ascii(reason[:200])[1:-1]}")


def _tidy(graph: nx.Graph) -> nx.Graph:
    """Reduce the many ways to give a name, a position and a range to ours."""
    for node, given in graph.nodes(data=True):
        name, position = _name(node, given), _position(given)
        given.clear()
        given.update(name=name, pos=position)
    radio_range = parse_number(str(graph.graph.pop("range", "")))
    if radio_range and 0 < radio_range <= MAX_COORDINATE:
        graph.graph["range"] = radio_range
    return graph


def _name(node: Hashable, given: dict[str, Any]) -> str | None:
    name = given.get("name", given.get("label"))
    return None if name in (None, "") or str(name) == str(node) else str(name)


def _position(given: dict[str, Any]) -> tuple[float, ...] | None:
    place = given["graphics"] if isinstance(given.get("graphics"), dict) else given
    texts = given.get("pos", [place[axis] for axis in "xyz" if axis in place])
    if not isinstance(texts, list | tuple) or len(texts) not in (2, 3):
        return None
    values = [parse_number(str(text).strip()) for text in texts]
    good = tuple(value for value in values if value is not None and abs(value) <= MAX_COORDINATE)
    return good if len(good) == len(values) else None
