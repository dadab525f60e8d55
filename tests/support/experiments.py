"""Writes experiment files, and reads what comes of them."""

import csv
import json
import re
import shlex
import subprocess
from datetime import datetime, timedelta

from tests.support.processes import SALE, wait_until
from tests.support.radios.air import FREQ, USRP_ARGS, working_gains

# A line of three. At 400 slots a second, the middle node can take in about 150 payloads.
LINE = "1 2\n2 3\n"
_HEARS = {1: [2], 2: [1, 3], 3: [2]}


def flow(source, to, **keys):
    return table("[flow]", **{"from": source, "to": to}, **keys)


def table(heading, **keys):
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    return (f"\n[{heading}]\n" if heading else "") + "".join(lines)


def write(folder, *parts, topology=None, name="experiment.toml"):
    if topology:
        (folder / "site.edges").write_text(topology)
    (folder / name).write_text("".join(parts))
    return folder / name


def rows(folder, name="flows"):
    with (folder / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def column(folder, key, name="flows"):
    return [float(row[key]) for row in rows(folder, name)]


def log_rows(path):
    """Those that are whole so far."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [json.loads(line) for line in lines]


def is_under_way(folder, repeat=1):
    """Whether the flows of a run have begun."""
    return any(
        len(log_rows(path)) > 1 for path in folder.glob(f"runs/*repeat-{repeat}/node-1.jsonl")
    )


def usrp_line(air, hosts, own=None, **shared):
    """The radios' part of a file: three stand-in USRPs in a line, on these hosts of an `SshLab`."""
    gains = {key.removesuffix("_db"): value for key, value in working_gains("usrp").items()}
    text = table("", radio="usrp", args=USRP_ARGS, freq=FREQ, **gains, **shared)
    for (node, hears), host in zip(_HEARS.items(), hosts, strict=True):
        variables = air.environment(node, hears=hears, ppm=2 * node - 4)
        command = shlex.join(["env", *map("=".join, variables.items()), *SALE])
        text += table(f"node.{node}", host=host, command=command, **(own or {}).get(node, {}))
    return text


def mgen_beside(lab, launcher, folder, seconds):
    """Send with MGEN from node1 to node2 while the first run lasts. Returns its delays in ms."""
    log = folder.with_suffix(".mgen")
    listen = ["mgen", "flush", "event", "LISTEN UDP 5002", "output", log]
    listener = lab.laptop.start(*lab.on("node2", *listen), stderr=subprocess.DEVNULL)
    wait_until(lambda: is_under_way(folder) or launcher.poll() is not None)
    send = ["mgen", "event", "ON 1 UDP DST 127.0.0.1/5001 PERIODIC [13 200]"]
    lab.laptop.run(*lab.on("node1", "timeout", seconds, *send), check=False)
    wait_until(lambda: not lab.nodes_on("node2"))
    listener.kill()
    delays = []
    for times in re.findall(r"^(\S+) RECV .* sent>(\S+)", log.read_text(), re.MULTILINE):
        received, sent = (datetime.strptime(each, "%H:%M:%S.%f") for each in times)
        delays.append((received - sent) % timedelta(days=1) / timedelta(milliseconds=1))
    return delays
