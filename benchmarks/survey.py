"""Ten nodes on the IQ channel, beside the simulator given only the table that their monitor wrote.

Link throughput on the IQ channel is counted from each node's capture, over the second half of the
run and the links that are usable at their true levels. A prediction is the mean of five seeds.
"Given the site" is the same simulator on the true levels, which shows what the survey costs.
Exits with status 1 if a prediction of the total is more than 10% off.
"""

import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np

from sale_cli.output.printing import print_table
from sale_mac.packet import PacketCodec
from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from sale_sim.simulator import simulate
from sale_sim.topology import format_topology, load_topology
from sale_sim.topology.links import DEFAULT_NOISE_DBM, Link, link_table

FRAMES = 80
FRAME_SLOTS = 100
SEEDS = range(5)
TOLERANCE = 0.1
SALE = [sys.executable, "-m", "sale_cli"]


def site_of(snrs_db, pdrs=None):
    graph = nx.Graph(list(snrs_db))
    graph.graph["links"] = {
        pair: Link(DEFAULT_NOISE_DBM + snr_db, (pdrs or {}).get(pair))
        for pair, snr_db in snrs_db.items()
    }
    return graph


def paper_graph(rng):
    """The paper's ten users, each direction at its own level, and a third of them lossy."""
    pairs = list(load_topology("ten-users").to_directed().edges)
    pdrs = {pair: rng.uniform(0.5, 0.9) for pair in pairs[::3]}
    return site_of({pair: rng.uniform(15, 30) for pair in pairs}, pdrs)


def scattered(rng, side):
    """Path loss with an exponent of 3, and 4 dB of shadowing. Half the packets carry 1 unit."""
    places = dict(enumerate(rng.uniform(0, side, (10, 2)), 1))
    snrs_db = {}
    for one, other in nx.complete_graph(places).edges:
        distance = np.linalg.norm(places[one] - places[other])
        snrs_db[one, other] = snrs_db[other, one] = 11 - 30 * np.log10(distance) + rng.normal(0, 4)
    return site_of(snrs_db)


SITES = {
    "ten-users, lossy": paper_graph,
    "one room": lambda rng: scattered(rng, 0.8),
    "a floor": lambda rng: scattered(rng, 2),
}


def survey(folder, addresses):
    """Run the site in `folder` as a testbed is run: a process for each node, and a monitor."""
    air, reports = (f"ipc://{folder}/{name}" for name in ("air", "reports"))
    with ExitStack() as stack:
        log = stack.enter_context(open(folder / "log", "w"))

        def start(*words):
            process = subprocess.Popen(
                [*SALE, *map(str, words)], cwd=folder, stdout=log, stderr=log
            )
            stack.callback(process.kill)
            return process

        monitor = start("monitor", "--bind", reports, "--links", "survey.csv")
        while monitor.poll() is None and not (folder / "reports").exists():
            time.sleep(0.05)
        patient = ["--wait", 300, "--timeout", 60]
        start("channel", "site.csv", "--air", "sinr", "--phy", "iq", "--bind", air, *patient)
        shared = ["--radio", "zmq", "--phy", "iq", "--args", air, "--monitor", reports]
        nodes = [
            start(
                "node", "--id", n, "--seed", 0, "--frames", FRAMES, "--pcap", f"{n}.pcap", *shared
            )
            for n in addresses
        ]
        failed = any(node.wait() for node in nodes)
        monitor.terminate()
        monitor.wait()
    if failed:
        sys.exit((folder / "log").read_text())


def captured(path):
    data, start, codec = path.read_bytes(), 24, PacketCodec()
    while start < len(data):
        (length,) = struct.unpack_from("<I", data, start + 8)
        yield codec.decode(data[start + 16 : start + 16 + length])
        start += 16 + length


def usable_links(site):
    world = make_world(site, RunSettings(air="sinr"))
    world.advance()
    paths = world.links.matrix.tocoo()
    ends = zip(paths.col[world.links.usable], paths.row[world.links.usable], strict=True)
    return [(world.addresses[source], world.addresses[target]) for source, target in ends]


def measured(folder, site):
    """Each sender's packets received per slot, averaged over its usable links."""
    packets = {node: list(captured(folder / f"{node}.pcap")) for node in site}
    end = min(last.slot for *_, last in packets.values())
    slots = FRAMES * FRAME_SLOTS // 2
    heard = Counter(
        (packet.source, node)
        for node in site
        for packet in packets[node]
        if 0 < (end - packet.slot) % 2**32 <= slots
    )
    usable = usable_links(site)
    return {
        sender: fmean(heard[link] / slots for link in usable if link[0] == sender)
        for sender, _ in usable
    }


def predicted(graph):
    runs = (simulate(graph, air="sinr", frames=FRAMES, seed=seed) for seed in SEEDS)
    return fmean(run["total_link_throughput"] for run in runs)


def compare(folder):
    site, table = (load_topology(folder / f"{n}.csv", measured=True) for n in ("site", "survey"))
    total, prediction = sum(measured(folder, site).values()), predicted(table)
    truth, found = link_table(site), link_table(table)
    snr_errors = [abs(link.rssi_dbm - truth[pair].rssi_dbm) for pair, link in found.items()]
    return prediction / total - 1, [
        f"{len(found)} of {len(truth)}",
        f"{np.median(snr_errors):.1f}",
        f"{total:.3f}",
        f"{prediction:.3f}",
        f"{prediction / total - 1:+.1%}",
        f"{predicted(site) / total - 1:+.1%}",
    ]


def main():
    rows, worst = [], 0
    for name, make_site in SITES.items():
        with tempfile.TemporaryDirectory() as temporary:
            folder, site = Path(temporary), make_site(np.random.default_rng(0))
            (folder / "site.csv").write_text(format_topology(site, "links"))
            survey(folder, list(site))
            error, row = compare(folder)
        rows.append([name, *row])
        worst = max(worst, abs(error))
    headings = ["site", "links found", "SNR off, dB", "IQ", "predicted", "off", "given the site"]
    print_table(headings, rows)
    sys.exit(int(worst > TOLERANCE))


if __name__ == "__main__":
    main()
