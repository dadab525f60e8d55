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
    ],
)
def test_a_reference_that_will_not_do_gets_a_plain_message(air, profile, sync, fault, message):
    if fault:
        (air.folder / f"1{fault}").touch()
    node = air.start_node(1, "usrp", "--sync", sync, profile=profile)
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
