"""A USRP whose reference is missing, slow or of a kind that it cannot take."""

import sys
from dataclasses import replace

import pytest

from tests.support.radios.air import FREQ, USRP_ARGS
from tests.support.radios.usrp_profiles import PROFILES

B200_MINI = replace(PROFILES["b2xx"], one_reference_input=True)

# The wait passes on a clock that only sleeping moves.
HURRIED = f"""
from types import SimpleNamespace
from gnuradio import sale
from gnuradio.sale.radios.usrp import clock

sleeps_s = []
clock.time = SimpleNamespace(monotonic=lambda: sum(sleeps_s), sleep=sleeps_s.append)
try:
    sale.usrp_radio({FREQ}, args="{USRP_ARGS}", clock="external")
finally:
    print(sum(sleeps_s))
"""


@pytest.mark.parametrize(
    ("profile", "sync", "fault", "message"),
    [
        ("b2xx", "pps", ".no_pulse", "sees no pulse per second"),
        (B200_MINI, "pps", "", "cannot take 10 MHz and PPS together"),
        ("x3xx", "pps", ".no_reference", "does not lock to its 10 MHz reference"),
        ("x3xx", "gpsdo", ".no_gpsdo", "has no GPSDO"),
        ("x3xx", "pps --time-source sfp0", "", "no sfp0 time source, only internal, external"),
        ("n3xx", "pps --clock-source internal", "", "it made the clock source external"),
    ],
)
def test_a_reference_that_will_not_do_gets_a_plain_message(air, profile, sync, fault, message):
    if fault:
        (air.folder / f"1{fault}").touch()
    node = air.start_node(1, "usrp", "--sync", *sync.split(), profile=profile)
    assert (node.finish(), node.output) == (1, [])
    assert message in node.errors.partition("Error: ")[2]
    assert "Traceback" not in node.errors
    assert not node.events("tx_opened")


def test_a_reference_that_never_locks_is_given_30_s(air):
    (air.folder / "1.no_reference").touch()
    program = air.start(1, [sys.executable, "-c", HURRIED])
    assert program.finish() == 1
    assert float(program.output[0]) == pytest.approx(30, abs=0.1)
    assert "waiting up to 30 s" in program.errors
    assert "SaleError: the USRP does not lock to its 10 MHz reference" in program.errors


def test_an_n3xx_is_tuned_after_each_kind_of_reference_and_keeps_its_time(air):
    ways = {
        1: "--sync pps",
        2: "--sync gpsdo --bandwidth 20e6",
        3: "--sync pps --time-source sfp0",
        4: "--clock-source external",
    }
    placing = {"profile": "n3xx", "ppm": 20, "hears": ways}
    nodes = [
        air.start_node(address, "usrp", "--samp-rate", 2.5e6, *way.split(), **placing)
        for address, way in ways.items()
    ]
    air.wait_until(lambda: all(node.bursts() and node.latest["packets_heard"] for node in nodes))
    for node in nodes:
        # With no error of the crystal in it.
        assert [event.value for event in node.events("sent_on")] == [FREQ]
        assert not node.events("frames_warning")
    # The stand-in's pulses come at the host's whole seconds. The last node keeps a time of its own.
    *timed, by_air = (node.events("burst")[0] for node in nodes)
    assert [(b.value - b.time_s + 0.5) % 1 for b in timed] == pytest.approx([0.5] * 3, abs=1e-5)
    assert by_air.value < 1000
