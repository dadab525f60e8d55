"""MAPs of USRP nodes on the stand-in among strangers' signals, beside those in a quiet band.

Usage: busy_band.py [FILE]. The file has a noise level in dBm on each line, for each millisecond.
With none, the levels are drawn at random.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.radios.air import Air, build_stand_ins

FRAMES, SETTLED_FROM = 100, 60


def run(stand_ins, add_strangers):
    """A pair and a lone node. Returns each one's mean MAP, share of packets heard and condition."""
    with tempfile.TemporaryDirectory() as folder, Air(stand_ins, Path(folder)) as air:
        add_strangers(air)
        flags = "--lead-time", 0.25, "--samp-rate", 1e6, "--slot-time", 0.0025
        nodes = [air.start_node(address, "usrp", *flags, hears=[1, 2]) for address in (1, 2)]
        nodes.append(air.start_node(3, "usrp", *flags))
        air.wait_until(lambda: all(node.latest["frame"] >= FRAMES for node in nodes))
        histories = [node.frames[SETTLED_FROM:FRAMES] for node in nodes]
    maps = [np.mean([frame["map"] for frame in frames]) for frames in histories]
    heard = histories[0][-1]["packets_heard"] - histories[0][0]["packets_heard"]
    return maps, heard / (FRAMES - SETTLED_FROM - 1), histories[0][-1]["condition"]


def main():
    with tempfile.TemporaryDirectory() as name:
        stand_ins, levels = build_stand_ins(Path(name)), Path(name) / "levels"
        np.savetxt(levels, np.random.default_rng(0).choice([-98, -98, -98, -85, -60], 5000))
        trace = Path(sys.argv[1]) if sys.argv[1:] else levels
        bands = {
            "quiet": lambda air: None,
            "65 µs pulses every 0.87 ms": lambda air: air.add_pulses(dbm=-84),
            "a 1 ms beacon every 102 ms": lambda air: air.add_beacon(dbm=-60),
            "a carrier": lambda air: air.add_carrier(),
            "a trace of noise": lambda air: air.add_noise_trace(trace),
        }
        print(f"{'band':28} {'MAPs of the pair':>17} {'lone':>6} {'heard a frame':>14}  condition")
        for band, add_strangers in bands.items():
            (one, two, lone), heard, condition = run(stand_ins, add_strangers)
            print(f"{band:28} {one:10.3f} {two:6.3f} {lone:6.3f} {heard:14.1f}  {condition}")


if __name__ == "__main__":
    main()
