"""What a USRP node asks of its device, and says when the device will not do."""

import os
import re
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.radios.usrp_profiles import PROFILES

SLOW = ["--samp-rate", 5e5, "--lead-time", 0.25, "--frame-slots", 20]


def test_a_listener_never_opens_its_transmitter(air):
    talker = air.start_node(1, "usrp", *SLOW, "--start-map", 0.3, hears=[2])
    listener = air.start_node(2, "usrp", *SLOW, "--receive-only", "--rx-gain", 31, hears=[1])
    air.wait_until(lambda: listener.latest["degree"] == 1 and listener.latest["sync"] == "locked")
    assert listener.latest["packets_sent"] == talker.latest["packets_heard"] == 0
    assert not listener.events("tx_opened", "tx_gain", "burst")
    assert [event.value for event in listener.events("rx_gain")] == [31]
    assert [event.value for event in talker.events("tx_gain")] == [75]

    talker.unplug()
    assert talker.finish() == 1
    assert "Error: the USRP stopped answering; check its cable and power" in talker.errors
    assert "Traceback" not in talker.errors


def test_with_no_gain_a_node_is_quiet_and_names_gains_that_work(air):
    odd_ranges = replace(PROFILES["n2xx"], tx_gain_min_db=-20, rx_gain_max_db=6)
    odd = air.start_node(3, "usrp", *SLOW, gains=False, profile=odd_ranges)
    quiet = air.start_node(1, "usrp", *SLOW, gains=False)
    air.wait_until(lambda: odd.bursts() and quiet.bursts())
    for node, gains_db in ((odd, [6, -20]), (quiet, [20, 0])):
        assert [event.value for event in node.events("rx_gain", "tx_gain")] == gains_db
        assert node.stop() == 143
    assert "from 0 to 89.75 dB to transmit, and from 0 to 76 dB to receive" in quiet.errors

    advised = re.search(r"60 dB of pads, start at (--tx-gain \S+ --rx-gain \d+)", quiet.errors)[1]
    nodes = [
        air.start_node(address, "usrp", *SLOW, *advised.split(), gains=False, hears=[4, 5])
        for address in (4, 5)
    ]
    air.wait_until(lambda: all(node.latest["degree"] == 1 for node in nodes))
    assert "start at" not in nodes[0].errors


@pytest.mark.parametrize(
    ("flags", "fault", "status", "message"),
    [
        ([], ".unplugged", 1, "no USRP found"),
        (
            ["--samp-rate", 3e6],
            None,
            2,
            "2.5e6 suits every family, or else try 3030303.03, on every",
        ),
        (["--freq", 915], None, 2, "receive frequency must be from 50000000 to 6020000000"),
        (["--tx-gain", 90], None, 2, "transmit gain must be from 0 to 31.5"),
        (["--subdev", "C:0"], None, 2, "cannot receive on the subdevice 'C:0' (it stays on 0:0)"),
        (["--bandwidth", 5e6], None, 2, "receive bandwidth must be from 40000000 to 40000000"),
        (["--lo-offset", 20e6], None, 2, "need a bandwidth of 41350000 Hz"),
        ([], ".freq_stuck", 1, "frequency reads 950000000, not the 915000000 that was set"),
        ([], ".gain_stuck", 1, "receive gain reads 0, not the 25 that was set"),
        ([], ".lo_unlocked", 1, "oscillator does not lock at 915000000 Hz"),
        ([], ".usb_memory", 1, "usbfs_memory_mb"),
        (["--tx-antenna", "RX2"], None, 2, "no transmit antenna 'RX2'; try TX/RX"),
    ],
)
def test_a_device_that_will_not_do_gets_a_plain_message(air, flags, fault, status, message):
    if fault:
        (air.folder / f"1{fault}").touch()
    node = air.start_node(1, "usrp", *flags, profile="n2xx")
    assert (node.finish(60), node.output) == (status, [])
    assert message in node.errors.partition("Error: ")[2]
    assert "Traceback" not in node.errors
    assert not node.events("tx_opened")


def test_at_a_low_rate_the_python_blocks_share_a_core(air):
    def name_of(task):
        """Each version of GNU Radio shortens a long name in its own way."""
        return (task / "comm").read_text().rstrip("0123456789\n")[:7]

    flags = ["--slot-time", 0.0009, "--packet-bytes", 100, "--lead-time", 0.25]
    node = air.start_node(1, "usrp", *flags)
    air.wait_until(node.bursts)
    cores = {
        name_of(task): os.sched_getaffinity(int(task.name))
        for task in Path(f"/proc/{node.process.pid}/task").iterdir()
    }
    allowed = sorted(os.sched_getaffinity(0))
    for block in ("sale_ma", "air_int", "air_rec", "usrp_ra"):
        assert cores[block] == {allowed[1 % len(allowed)]}
    assert cores["usrp_si"] == cores["usrp_so"] == set(allowed)
