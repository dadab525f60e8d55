"""One experiment file on three stand-in USRPs behind ssh, as local flowgraphs, and simulated.

Nodes 1 and 3 of a line send to node 2, at the USRP's default settings. In a run of its own, MGEN
sends through node 1's UDP port beside a flow, and times its messages by the host's clock. That is
the peer for the delay that the nodes work out from slot numbers.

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

SECONDS, REPEATS = 30, 3
LOADS = {"light": {"rate": 15, "arrivals": "poisson"}, "heavy": {"arrivals": "saturated"}}
UDP = {1: {"udp-in": 5001, "destination": 2}, 2: {"udp-out": 5002}}


def write_file(air, seconds, repeats, load):
    radios = usrp_line(air, ("node1", "node2", "hidden"), UDP)
    experiment = table("experiment", seconds=seconds, repeats=repeats, topology="site.edges")
    return write(
        air.folder, radios, experiment, *(flow(n, 2, **load) for n in (1, 3)), topology=LINE
    )


def wait_for(launcher):
    _, errors = launcher.communicate()
    assert launcher.returncode == 0, errors


def place_rows(lab, air, load, seconds, repeats):
    file = write_file(air, seconds, repeats, LOADS[load])
    for place in ("hosts", "local", "sim"):
        wait_for(lab.experiment(file, air.folder / place, "--on", place))
        [row] = rows(air.folder / place, "variants")
        delays = (f"{float(row[f'delay_{name}_ms']):.0f}" for name in ("median", "p95"))
        yield [load, place, f"{float(row['goodput_bps']) / 1000:.1f}", *delays, row["doubtful"]]


def mgen_rows(lab, air, seconds):
    folder = air.folder / "out"
    launcher = lab.experiment(write_file(air, seconds, 1, {"rate": 12}), folder)
    by_mgen = statistics.quantiles(mgen_beside(lab, launcher, folder, seconds - 1), n=20)
    wait_for(launcher)
    own = (column(folder, f"delay_{name}_ms")[0] for name in ("median", "p95"))
    return [["slot numbers", *map(round, own)], ["MGEN", round(by_mgen[9]), round(by_mgen[18])]]


def main():
    seconds, repeats = map(int, sys.argv[1:] or [SECONDS, REPEATS])
    with ExitStack() as stack:
        built = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stand_ins, lab = build_stand_ins(built), SshLab(stack, built)

        def new_air():
            folder = stack.enter_context(tempfile.TemporaryDirectory(dir="/dev/shm"))
            return Air(stand_ins, Path(folder))

        delays = ["median delay (ms)", "95% delay (ms)"]
        results = [row for x in LOADS for row in place_rows(lab, new_air(), x, seconds, repeats)]
        print_table(["load", "on", "goodput (kbit/s)", *delays, "doubtful runs"], results)
        print_table(["timed by", *delays], mgen_rows(lab, new_air(), 2 * seconds))


if __name__ == "__main__":
    main()
