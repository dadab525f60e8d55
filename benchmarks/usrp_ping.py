"""The round trip of a ping between two USRP stand-ins, at the default lead time and shorter ones.

Both nodes run whole, in the default 2 ms slots, and have settled at a MAP of 0.5. So half of the
packets meet the other node's own, and are sent again. A lead time holds if under 0.1% of the slots
are missed. The baseline is two lead times, as each node fills its slots that far ahead.

With no arguments, the cases of the manual. Or: usrp_ping.py SECONDS LEAD_TIME...
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.radios.air import Air, build_stand_ins

SECONDS = 20
LEADS_S = [0.1, 0.05, 0.03, 0.02, 0.015, 0.01]
PING_EVERY_S = 0.107  # out of step with the frames and the batches
FAULTS = ("missed_slots", "late_bursts", "underflows", "overflows")


def measure(air, seconds, lead_s):
    def start(address, other):
        flags = [*(["--lead-time", lead_s] if lead_s else []), "--tun", "sale0", "--ip", f"10.0.0.{address}/24"]
        return air.start_node(address, "usrp", *flags, hears=[other], ppm=2 * (address - other))

    nodes = start(1, 2), start(2, 1)
    air.wait_until(lambda: all(node.latest["map"] > 0.45 for node in nodes))
    assert nodes[0].ping("10.0.0.2"), "the nodes do not reach each other"
    before, pings = [node.latest for node in nodes], round(seconds / PING_EVERY_S)
    said = nodes[0].run("ping", "-c", pings, "-i", PING_EVERY_S, "-W", 5, "10.0.0.2")
    after = [node.latest for node in nodes]

    def count(*names):
        return sum(b[name] - a[name] for a, b in zip(before, after, strict=True) for name in names)

    trips_ms = [float(each) for each in re.findall(r"time=([\d.]+)", said)]
    missed = count(*FAULTS) / count("slots", "missed_slots")
    return [
        f"{lead_s * 1e3:g}",
        f"{len(trips_ms)}/{pings}",
        *(f"{each:.0f}" for each in np.percentile(trips_ms, [0, 50, 95])),
        f"{2e3 * lead_s:g}",
        f"{missed:.2%}",
        "yes" if missed < 0.001 else "no",
    ]


def main():
    seconds, *leads_s = map(float, sys.argv[1:] or [SECONDS, *LEADS_S])
    rows = []
    with tempfile.TemporaryDirectory() as built:
        stand_ins = build_stand_ins(Path(built))
        for lead_s in leads_s:
            with (
                tempfile.TemporaryDirectory(dir="/dev/shm") as folder,
                Air(stand_ins, Path(folder)) as air,
            ):
                rows.append(measure(air, seconds, lead_s))
    headings = "lead (ms),answered,least (ms),median,95%,baseline,slots missed,holds"
    print_table(headings.split(","), rows)


if __name__ == "__main__":
    main()
