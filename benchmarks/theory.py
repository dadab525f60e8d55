"""CPU time to read and analyse the paper's random graphs, at q = 0.6/(N + 1).

The baselines are networkx's reader of clean edge lists, and numpy's dense eigenvalues and
determinant, which are left out from 10,000 users on.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np

from sale_cli.output.printing import print_table
from sale_sim import analysis
from sale_sim.topology import format_topology, load_topology, random_graph


def seconds(function: Callable[..., object], *arguments: object) -> str:
    started_s = time.process_time()
    function(*arguments)
    return f"{time.process_time() - started_s:.2f}"


def dense_tests(graph: nx.Graph, maps: np.ndarray) -> None:
    np.linalg.eigvalsh(analysis.stability_matrix(graph, maps).toarray())
    np.linalg.slogdet(np.diag(1 - maps) - maps[:, None] * nx.to_numpy_array(graph))


def measure(users: int, path: Path) -> list[object]:
    graph = random_graph(users, 10 * users)
    path.write_text(format_topology(graph, "edges"))
    maps = np.array([0.6 / (degree + 1) for _, degree in graph.degree])
    return [
        f"{users:,}",
        seconds(load_topology, path),
        seconds(nx.read_edgelist, path),
        seconds(analysis.analyze, graph, maps),
        seconds(dense_tests, graph, maps) if users < 10_000 else None,
    ]


def main():
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["users", "read s", "networkx s", "analyze s", "dense C and D s"],
            [measure(users, Path(folder, "graph.edges")) for users in (3_000, 10_000, 60_000)],
        )


if __name__ == "__main__":
    main()
