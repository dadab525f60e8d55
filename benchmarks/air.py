"""SALE, untuned, against the best fixed MAP on the SINR channel.

With no argument it generates its sites. Each argument is a topology to run instead, followed by
any of `,channel=N` and `,noise=FILE`. It fails if a run is under 0.6 of the best fixed MAP's link
throughput, or if nodes change parent once in 100 frames or more.
"""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from sale_cli.output.printing import print_table
from sale_sim.topology import load_topology
from tests.support import sites

SEEDS = range(5)
FRAMES = 300
FADINGS_DB = (0, 4)
LEAST_SHARE = 0.6
MOST_CHANGES = 1.0


def generated(folder):
    """Each kind of site, as a function from a random generator to a graph and its options."""

    def with_wifi(layout):
        return lambda rng: (layout(rng), {"noise_trace": sites.write_wifi(rng, folder / "wifi")})

    return {
        "office": lambda rng: (sites.office(rng), {}),
        "office, busy band": with_wifi(sites.office),
        "faint field": lambda rng: (sites.faint_field(rng), {}),
        "faint field, busy band": with_wifi(sites.faint_field),
        "dense room": lambda rng: (sites.dense_room(rng), {}),
        "corridor": lambda rng: (sites.corridor(rng), {}),
        "clusters": lambda rng: (sites.clusters(rng), {}),
        "bench": lambda rng: (sites.bench(rng), {}),
    }


def given(argument):
    path, *parts = argument.split(",")
    facts = dict(part.split("=", 1) for part in parts)
    channel = int(facts["channel"]) if "channel" in facts else None
    graph = load_topology(path, radio_channel=channel, measured=True)
    return lambda _: (graph, {"noise_trace": facts.get("noise")})


def measure(site, seed, fading_db):
    graph, options = site(np.random.default_rng(100 + seed))
    options = options | {"seed": seed, "fading_db": fading_db}
    _, best = sites.best_fixed(graph, FRAMES, **options)
    summary, maps, changes = sites.run_sale(graph, FRAMES, **options)
    swing = np.median(maps.std(axis=0) / maps.mean(axis=0))
    return summary["link_throughput"] / best, changes, swing


def main():
    rows, passed = [], True
    with tempfile.TemporaryDirectory() as folder:
        cases = {Path(each).name: given(each) for each in sys.argv[1:]} or generated(Path(folder))
        for name, site in cases.items():
            for fading_db in FADINGS_DB:
                runs = [measure(site, seed, fading_db) for seed in SEEDS]
                shares, changes, swings = np.transpose(runs)
                passed &= shares.min() >= LEAST_SHARE and changes.max() < MOST_CHANGES
                figures = shares.min(), shares.mean(), changes.max(), swings.max()
                rows.append([name, fading_db, *(f"{each:.2f}" for each in figures)])
    headings = ["air", "fading dB", "least share", "mean", "most parent changes", "most swing"]
    print_table(headings, rows)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
