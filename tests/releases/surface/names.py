"""The Python names that the manual shows. Add to these lists when it shows another."""

import importlib
import inspect
import pkgutil

import networkx as nx

from tests.releases.surface.signatures import describe_call

_BY_MODULE = {
    "gnuradio.sale.phy": "",
    "gnuradio.sale.phy.slot_fit": "burst_time_s",
    "gnuradio.sale.testing": """Network Network.close Network.connect Network.msg_connect
        Network.run Network.run_until""",
    "sale_mac.errors": "InputError SaleError",
    "sale_mac.policies": "Decision FrameReport Policy Role",
    "sale_mac.sync": "",
    "sale_mac.transport": "",
    "sale_sim": "simulate Snapshot Snapshot.faults",
    "sale_sim.analysis": """analyze best_response determinant interference_matrix is_stable
        jain_index leader_of least_fixed_point net_throughput pareto_distance rim stability_margin
        stability_matrix throughput tree_heights""",
    "sale_sim.load": "Load simulate_load",
    "sale_sim.topology": """format_topology from_positions load_topology random_graph shape
        with_addresses""",
    "sale_sim.topology.links": "link_table",
    "sale_sim.trace": "read_trace",
}
# The manual gives these no import path, so they may be anywhere in their package.
_BY_PACKAGE = {
    "sale_mac": """Controller.update Decision Election.update FrameReport Gate Node.end_frame
        Node.plan Node.receive PacketCodec.encode Policy.update radio_intensity Transport.accept
        Transport.fill""",
    "sale_sim": "CollisionChannel",
    "gnuradio.sale": "PacketServer",
}
_MADE_BY_USERS = {"Load", "Network"}
_NODE_ATTRIBUTES = ("address", "mac", "payloads", "send", "statistics", "use_mac")
_SNAPSHOT_ATTRIBUTES = ("frame", "addresses", "maps", "true_rims", "throughputs", "parents")


def python_names():
    found = {
        module: _describe_all(names, [importlib.import_module(module)])
        for module, names in _BY_MODULE.items()
    }
    for package, names in _BY_PACKAGE.items():
        found[f"anywhere in {package}"] = _describe_all(names, list(_modules(package)))
    return found | _observed()


def _describe_all(names, modules):
    found = {}
    for name in names.split():
        owner, _, member = name.partition(".")
        value = next((getattr(each, owner) for each in modules if hasattr(each, owner)), None)
        if value := getattr(value, member, None) if member else value:
            is_called = not inspect.isclass(value) or name in _MADE_BY_USERS
            found[name] = describe_call(value) if is_called else "class"
    return found


def _modules(package):
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        yield importlib.import_module(module.name)


def _observed():
    """What no signature shows: the keywords behind `**options`, and a snapshot's attributes."""
    from gnuradio.sale.testing import Network

    from sale_sim import simulate
    from sale_sim.load import Load, simulate_load

    history = []
    defaults = simulate(nx.path_graph(2), on_frame=history.append)["config"]
    with Network(nx.path_graph(2)) as network:
        node = network[0]
    return {
        "a test network's node": {name for name in _NODE_ATTRIBUTES if hasattr(node, name)},
        "simulate's options": defaults,
        "Snapshot's attributes": {
            name for name in _SNAPSHOT_ATTRIBUTES if hasattr(history[0], name)
        },
        "simulate_load's summary": set(simulate_load(nx.path_graph(2), Load(rate=0.1), frames=1)),
    }
