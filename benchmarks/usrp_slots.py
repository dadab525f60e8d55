"""The slots that one USRP node holds, and its CPU time, on the real gr-uhd over the stand-in.

The node leads a pair under `sale`, so it sends in half of the slots, and decodes its peer. The peer
shares the machine, so it only sends. With traffic, both always have broadcasts waiting. Beside the
node run the last release, and stock `ofdm_tx` and `ofdm_rx` with no MAC.

A slot is missed if it is skipped, if its burst is late or underflows, or if an overflow loses its
samples. A slot time holds if under 0.1% are missed, both radios put 95% of their share on the air,
and the program decodes 95% of the bursts that met none of its own. CPU time includes the driver's
threads, which is mostly the stand-in making up what the radio hears. On a virtual machine, `stolen`
is the time for which the host ran something else.

With no arguments, the cases of the manual. Or: usrp_slots.py SECONDS SLOT_TIME SAMP_RATE [FLAG...]
"""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.earlier_trees import LAST_RELEASE, environment_for, unpack
from tests.support.processes import ROOT
from tests.support.radios.air import FREQ, USRP_ARGS, airs_in_memory, working_gains
from tests.support.radios.holding import judge

OURS, STOCK = "this tree", "stock OFDM"
FAULTS = ("missed_slots", "late_bursts", "underflows")
SETTLING_FRAMES, SETTLING_S = 40, 5
PORT = 5000
FLOOD = f"""
import socket, sys, time
sender, began_s = socket.socket(type=socket.SOCK_DGRAM), time.monotonic()
for count in range(10**6):
    sender.sendto(bytes(1400), ("127.0.0.1", {PORT}))
    time.sleep(max(began_s + count * float(sys.argv[1]) - time.monotonic(), 0))
"""


class Case(NamedTuple):
    """What to run, and for how long."""

    program: str
    seconds: float
    slot_s: float
    samp_rate: float
    has_traffic: bool
    flags: tuple = ()


CASES = [
    *(Case(program, 30, 0.002, 2e6, False) for program in (OURS, LAST_RELEASE, STOCK)),
    *(Case(program, 30, 0.002, 2e6, True) for program in (OURS, LAST_RELEASE)),
    *(Case(program, 20, 0.00025, 10e6, True) for program in (OURS, LAST_RELEASE, STOCK)),
    Case(OURS, 60, 0.0001, 25e6, True),
    *(Case(program, 10, 0.0001, 25e6, True) for program in (LAST_RELEASE, STOCK)),
]


def start_program(air, case, release):
    def helper(name, *arguments):
        return [sys.executable, "-m", f"tests.support.radios.{name}", *arguments]

    here, gains = environment_for(ROOT), working_gains("usrp")
    here["PYTHONPATH"] += f":{ROOT}"
    timing = FREQ, case.slot_s, case.samp_rate
    kind = "ofdm" if case.program == STOCK else "payloads" if case.has_traffic else "headers"
    peer = air.start(2, helper("beacon", 2, *timing, gains["tx_gain_db"], kind), env=here, ppm=-2)
    air.wait_until(lambda: peer.events("burst"))
    if case.program == STOCK:
        command = helper("stock_node", USRP_ARGS, *timing, *gains.values())
        node = air.start(1, command, env=here, hears=[2], ppm=2)
        air.wait_until(lambda: node.said("decoded"))
        return node, peer
    flags = ["--slot-time", case.slot_s, "--samp-rate", case.samp_rate, "--udp-in", PORT]
    tree = environment_for(release if case.program == LAST_RELEASE else ROOT)
    node = air.start_node(1, "usrp", *flags, *case.flags, env=tree, hears=[2], ppm=2)
    air.wait_until(lambda: node.latest["frame"] >= SETTLING_FRAMES)
    return node, peer


@contextlib.contextmanager
def flooded(node, slot_s):
    """Offers half as much again as the node's share of the slots could carry with no copies."""
    node.run("ip", "link", "set", "lo", "up")
    with subprocess.Popen(node.beside(sys.executable, "-c", FLOOD, 10 * slot_s)) as flood:
        try:
            yield
        finally:
            flood.kill()


def read_meters(node):
    """The time, the time stolen, CPU time in all and in the driver, faults, and packets decoded."""
    process, driver_s, latest = psutil.Process(node.process.pid), 0, node.latest
    for thread in process.threads():
        name = Path(f"/proc/{process.pid}/task/{thread.id}/comm").read_text()
        driver_s += (thread.user_time + thread.system_time) * name.startswith("usrp_s")
    if latest:
        counts = sum(latest[name] for name in FAULTS), latest["packets_heard"]
    else:
        counts = len(node.events("late", "underflow")), node.said("decoded")[-1]
    times_s = time.monotonic(), psutil.cpu_times().steal, sum(process.cpu_times()[:2]), driver_s
    return np.array([*times_s, *counts])


def at_a_frames_end(node):
    """Counts are only as new as the last frame."""
    frame, deadline_s = node.latest["frame"], time.monotonic() + 0.3
    while node.latest["frame"] == frame and time.monotonic() < deadline_s:
        time.sleep(0.002)
    return read_meters(node)


def measure(air, case, release):
    node, peer = start_program(air, case, release)
    is_flooded = case.has_traffic and case.program != STOCK
    with flooded(node, case.slot_s) if is_flooded else contextlib.nullcontext():
        time.sleep(SETTLING_S)
        before = at_a_frames_end(node)
        time.sleep(case.seconds)
        after, lead_s = at_a_frames_end(node), node.latest["lead_time_s"]
        assert not is_flooded or node.latest["queue"], "the node was not saturated"
        time.sleep(1)  # for the stand-ins to log their last bursts
    for radio in (node, peer):
        radio.process.kill()
    seconds, stolen_s, cpu_s, driver_s, faults, decoded = after - before
    held = judge(node, peer, (before[0], after[0]), case.slot_s, faults, decoded)
    return [
        f"{case.slot_s * 1e3:g}",
        f"{case.samp_rate / 1e6:g}",
        "yes" if case.has_traffic else "no",
        case.program,
        round(seconds),
        f"{held.missed:.3%}",
        f"{held.sent:.3f}, {held.peer_sent:.3f}",
        f"{held.decoded:.1%}",
        "yes" if held.holds else "no",
        f"{lead_s * 1e3:.0f}" if lead_s else "-",
        *(f"{each_s / seconds:.1%}" for each_s in (cpu_s, driver_s, stolen_s)),
    ]


def main():
    cases, rows = CASES, []
    if arguments := sys.argv[1:]:
        cases = [Case(OURS, *map(float, arguments[:3]), True, tuple(arguments[3:]))]
    with tempfile.TemporaryDirectory() as folder, airs_in_memory() as new_air:
        release = None if arguments else unpack(LAST_RELEASE, Path(folder, "release"))
        for case in cases:
            with new_air(case.samp_rate) as air:
                rows.append(measure(air, case, release))
    headings = "slot (ms),Msps,traffic,program,seconds,missed,both sent,decoded,holds,lead (ms)"
    print_table([*headings.split(","), "CPU", "driver", "stolen"], rows)


if __name__ == "__main__":
    main()
