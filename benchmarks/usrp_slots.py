"""The shortest slot that one USRP node holds, on the real gr-uhd over the stand-in driver.

The node leads a pair at the steady state, so it sends in half of the slots, and decodes its peer.
A slot is missed if it is skipped, if its burst is late or underflows, or if an overflow loses its
samples. The baseline is the burst's own time on the air. The peer shares the machine, so it only
sends. The node's CPU time includes that of the driver's threads, which is mostly the stand-in
making up what the radio hears. On a virtual machine, `stolen` is the time for which the host ran
something else.

With no arguments, the cases of the manual. Or: usrp_slots.py SECONDS SLOT_TIME SAMP_RATE [FLAG...]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from gnuradio.sale.phy.slot_fit import burst_time_s

from sale_cli.output.printing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.processes import ROOT
from tests.support.radios.air import FREQ, Air, build_stand_ins, working_gains

CASES = [
    (60, 0.002, 2e6),
    (60, 0.00025, 10e6, "--lead-in", 0),
    (10, 0.000125, 20e6, "--lead-in", 0),
]
FAULTS = ("missed_slots", "late_bursts", "underflows")


def cpu_s(node):
    """In all, in the driver's threads, and in the receiver block's. GNU Radio names its threads."""
    process, by_name = psutil.Process(node.process.pid), Counter()
    for thread in process.threads():
        name = Path(f"/proc/{process.pid}/task/{thread.id}/comm").read_text()
        by_name[name.rstrip("0123456789\n")] += thread.user_time + thread.system_time
    driver_s = by_name["usrp_source"] + by_name["usrp_sink"]
    return np.array([sum(process.cpu_times()[:2]), driver_s, by_name["burst_receiver"]])


def measure(air, seconds, slot_s, samp_rate, *flags):
    flags = ["--slot-time", slot_s, "--samp-rate", samp_rate, *flags]
    peer = [sys.executable, ROOT / "tests/support/radios/beacon.py", 2, FREQ, slot_s, samp_rate]
    air.start(2, [*peer, working_gains("usrp")["tx_gain_db"]], ppm=-2)
    node = air.start_node(1, "usrp", *flags, hears=[2], ppm=2)
    air.wait_until(lambda: node.latest["frame"] >= 40)
    before, used_s, began_s = node.latest, cpu_s(node), time.monotonic()
    stolen_s = psutil.cpu_times().steal
    time.sleep(seconds)
    stolen_s = psutil.cpu_times().steal - stolen_s
    after, used_s = node.latest, cpu_s(node) - used_s

    def count(*names):
        return sum(after[name] - before[name] for name in names)

    slots = count("slots", "missed_slots")
    lost_s = sum(event.value for event in node.events("overflow") if event.time_s > began_s)
    missed = count(*FAULTS) + round(lost_s / slot_s)
    return [
        f"{slot_s * 1e3:g}",
        f"{samp_rate / 1e6:g}",
        f"{burst_time_s(250, samp_rate) * 1e3:.3f}",
        round(seconds),
        slots,
        f"{missed} ({missed / slots:.3%})",
        count("overflows"),
        f"{count('packets_sent') / slots:.3f}",
        f"{count('packets_heard') / slots:.3f}",
        *(f"{share:.0%}" for share in used_s / seconds),
        f"{stolen_s / seconds:.1%}",
    ]


def main():
    cases = [(*map(float, sys.argv[1:4]), *sys.argv[4:])] if sys.argv[1:] else CASES
    rows = []
    # The medium is kept in memory, where no disk can hold it up.
    with tempfile.TemporaryDirectory() as built:
        stand_ins = build_stand_ins(Path(built))
        for case in cases:
            with (
                tempfile.TemporaryDirectory(dir="/dev/shm") as folder,
                Air(stand_ins, Path(folder)) as air,
            ):
                rows.append(measure(air, *case))
    headings = "slot (ms),Msps,burst (ms),seconds,slots,missed,overflows,sent,heard"
    print_table([*headings.split(","), "CPU", "driver", "receiver", "stolen"], rows)


if __name__ == "__main__":
    main()
