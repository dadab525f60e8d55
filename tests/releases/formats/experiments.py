"""Samples of an experiment: its file, and the folder of logs that it leaves."""

import csv
import shutil
from pathlib import Path

from tests.releases.product import run

_FILE = """\
format = 1

[experiment]
seconds = 0.5
vary.policy = ["sale", "tdma"]

[[flow]]
from = 1
to = 2
rate = 50

[[flow]]
from = 2
to = "broadcast"
arrivals = "saturated"
bytes = 100
"""


def write():
    Path("experiment.toml").write_text(_FILE)
    run("experiment experiment.toml -o experiment --on sim --jobs 1")
    shutil.rmtree("experiment/figures")
    Path("experiment/report.html").unlink()


def read_logs():
    run("report experiment")
    tables = sorted(Path("experiment").glob("*.csv"))
    return {path.name: list(csv.DictReader(path.read_text().splitlines())) for path in tables}
