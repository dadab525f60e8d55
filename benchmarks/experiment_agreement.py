"""One experiment file on three stand-in USRPs behind ssh, as local flowgraphs, and simulated.

Nodes 1 and 3 of a line send to node 2, at the USRP's default settings. Under the light load, MGEN
also sends through node 1's UDP port, and times its messages by the host's clock. That is the peer
for the delay that the nodes work out from slot numbers.

With no arguments, the case of the manual. Or: experiment_agreement.py SECONDS REPEATS
"""

import statistics
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.experiments import LINE, column, flow, mgen_beside, rows, table, usrp_line, write
from tests.support.radios.air import Air, build_stand_ins
from tests.support.ssh_lab import SshLab

SECONDS, REPEATS = 30, 2
LOADS = {"light": {"rate": 15, "arrivals": "poisson"}, "heavy": {"arrivals": "saturated"}}
UDP = {1: {"udp-in": 5001, "destination": 2}, 2: {"udp-out": 5002}}


def measure(lab, air, load, seconds, repeats):
    radios = usrp_line(air, ("node1", "node2", "hidden"), UDP)
    experiment = table("experiment", seconds=seconds, repeats=repeats, topology="site.edges")
    flows = [flow(node, 2, **LOADS[load]) for node in (1, 3)]
    file = write(air.folder, radios, experiment, *flows, topology=LINE)
    for place in ("hosts", "local", "sim"):
        folder, by_mgen = air.folder / place, []
        launcher = lab.experiment(file, folder, "--on", place)
        if (load, place) == ("light", "hosts"):
            by_mgen = mgen_beside(lab, launcher, folder, seconds - 1)
        _, errors = launcher.communicate()
        assert launcher.returncode == 0, errors
        [variant] = rows(folder, "variants")
        yield [
            load,
            place,
            f"{float(variant['goodput_bps']) / 1000:.1f}",
            f"{float(variant['delay_median_ms']):.0f}",
            f"{column(folder, 'delay_median_ms')[0]:.0f}",
            f"{statistics.median(by_mgen):.0f}" if by_mgen else None,
            variant["doubtful"],
        ]


def main():
    seconds, repeats = map(int, sys.argv[1:] or [SECONDS, REPEATS])
    results = []
    with ExitStack() as stack:
        built = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stand_ins, lab = build_stand_ins(built), SshLab(stack, built)
        for load in LOADS:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm")))
            results += measure(lab, Air(stand_ins, folder), load, seconds, repeats)
    headings = "load,on,goodput (kbit/s),median delay (ms),of flow 1 in run 1,by MGEN,doubtful runs"
    print_table(headings.split(","), results)


if __name__ == "__main__":
    main()
