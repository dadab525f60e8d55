"""A node as a system's service: no terminal, no usable home, and stopped by its manager."""

import configparser
import os
import re
import sys

from tests.support.processes import ROOT
from tests.support.radios.air import FREQ, USRP_ARGS, gain_flags

HOMES = {
    "unset": "unset HOME",
    "missing": "export HOME=/nonexistent",
    "read-only": 'mkdir home && mount -t tmpfs -o ro none home && export HOME="$PWD/home"',
    "full": 'mkdir home && mount -t tmpfs -o nr_inodes=1 none home && export HOME="$PWD/home"',
}


def manuals_unit():
    text = re.search(r"```ini\n(.*?)```", (ROOT / "docs/testbed.md").read_text(), re.DOTALL)[1]
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string(text)
    return unit["Service"]


def test_the_manuals_unit_runs_with_any_home_and_a_stop_counts_as_success(air):
    unit, nodes = manuals_unit(), []
    _, *arguments = unit["ExecStart"].replace("/etc/gr-sale/", "").split()
    gains = " ".join(gain_flags("usrp"))
    for address, (name, set_home) in enumerate(HOMES.items(), start=1):
        (folder := air.folder / name).mkdir()
        (folder / "testbed.toml").write_text(f'radio = "usrp"\nfreq = {FREQ}\nargs = "{USRP_ARGS}"')
        sale = f"{sys.executable} -m sale_cli {' '.join(arguments).replace('%i', str(address))}"
        script = f"cd {folder} && {set_home} && exec setsid {sale} {gains} --samp-rate 5e5 <&-"
        (folder / "tmp").mkdir()
        environment = {"PATH": os.environ["PATH"], "TMPDIR": str(folder / "tmp")}
        environment |= {key: os.environ[key] for key in ["PYTHONPATH"] if key in os.environ}
        nodes.append(
            air.start(address, ["unshare", "--mount", "sh", "-c", script], env=environment)
        )
    air.wait_until(lambda: all(node.bursts() for node in nodes))
    for node in nodes:
        assert str(node.stop()) in unit["SuccessExitStatus"].split()
        assert "Traceback" not in node.errors
    assert not list(air.folder.glob("*/tmp/sale-home-*"))
