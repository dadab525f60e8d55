"""The simulator's and the loopback's speed beside an earlier commit's: releases.py [COMMIT...]

It needs the git history. Each tree runs in its own processes, and the trees take it in rotation, so
that a shared machine's drift favours none. Figures are medians, and start-up is left out.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.earlier_trees import environment_for, unpack
from tests.support.processes import ROOT

FIRST_RELEASE = "0f97a93"
REPEATS = 11
USERS, FRAMES, FRAME_SLOTS = 1000, 100, 100
LOOPBACK_FRAMES = 600

# Both use only what every release has.
SIMULATE = f"""
import time
from sale_sim import simulate
from sale_sim.topology import random_graph

graph = random_graph({USERS}, {10 * USERS}, seed=1)
began_s = time.process_time()
simulate(graph, frames={FRAMES})
print(time.process_time() - began_s)
"""
LOOPBACK = f"-m sale_cli loopback ten-users --frames {LOOPBACK_FRAMES + 1} --trace /dev/stdout"


def python_in(tree: Path, *arguments: str) -> subprocess.Popen:
    environment = environment_for(tree) | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE, text=True)


def simulator_cpu_s(tree: Path) -> float:
    return float(python_in(tree, "-c", SIMULATE).communicate()[0])


def loopback_slots_per_s(tree: Path) -> float:
    """Timed by when the trace's rows come, from the first frame's to the last's."""
    with python_in(tree, *LOOPBACK.split()) as process:
        times_s = [time.perf_counter() for line in process.stdout if '"id": 1, "role"' in line]
    if process.returncode or len(times_s) != LOOPBACK_FRAMES + 1:
        sys.exit(f"the loopback of {tree.name} failed")
    return LOOPBACK_FRAMES * FRAME_SLOTS / (times_s[-1] - times_s[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        commits = sys.argv[1:] or [FIRST_RELEASE]
        trees = {name: unpack(name, Path(folder, str(n))) for n, name in enumerate(commits)}
        trees["this tree"] = ROOT
        runs = {name: [] for name in trees}
        for _ in range(REPEATS):
            for name, tree in trees.items():
                runs[name].append((simulator_cpu_s(tree), loopback_slots_per_s(tree)))
    rows = []
    for name, figures in runs.items():
        cpu_s, slots_per_s = map(statistics.median, zip(*figures, strict=True))
        user_slots = USERS * FRAMES * FRAME_SLOTS / cpu_s
        rows.append([name, f"{cpu_s:.2f}", f"{user_slots / 1e6:.1f}", f"{slots_per_s:,.0f}"])
    print_table(["tree", "simulator, CPU s", "M user-slots/s", "loopback, slots/s"], rows)


if __name__ == "__main__":
    main()
