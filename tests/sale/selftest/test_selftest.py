"""`sale selftest`: its search and verdicts on made-up readings, then whole runs on stand-ins."""

import json
import shlex
import signal
from dataclasses import replace

import numpy as np
import pytest

from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.phy.modulator import modulate
from gnuradio.sale.radios.gain_advice import GainRange
from gnuradio.sale.selftest.judge_bursts import judge_lead_in, judge_own_bursts, judge_timing
from gnuradio.sale.selftest.judge_reception import (
    add_overflows,
    judge_device_clock,
    judge_reception,
    judge_sample_clock,
)
from gnuradio.sale.selftest.readings import BurstTrial, ClockReading, Listening, RadioSetup
from gnuradio.sale.selftest.report import CHECKS
from gnuradio.sale.selftest.request import Request
from gnuradio.sale.selftest.search import LEAD_INS_S, find_rx_gain, find_setting
from gnuradio.sale.selftest.tape import Tape

from tests.support.processes import SALE
from tests.support.radios.air import FREQ, USRP_ARGS
from tests.support.radios.usrp_profiles import PROFILES

QUIET = Listening(
    seconds=3,
    samp_rate=2e6,
    breaks=0,
    noise_floor_dbfs=-60,
    clipped_share=0,
    busy_share=0,
    hit_share=0,
    packets=0,
)
TX, RX = GainRange(0, 89.75), GainRange(0, 40)
# Slow enough that a loaded machine neither overflows nor sends late.
SLOW = ["--samp-rate", 5e5, "--lead-time", 0.2, "--packet-bytes", 72]


def radio_with(*, loss_db=30, settling_s=0, clips_from_db=999, share=1, faults=None):
    """A `send` for the search. Es/N0 is the transmit gain less `loss_db`."""

    def send(setting, count):
        snr_db = setting.tx_gain_db - loss_db
        clips = setting.tx_gain_db + setting.rx_gain_db >= clips_from_db
        whole = snr_db >= 12 and setting.lead_in_s >= settling_s and not clips
        decoded = round(share * count) if whole else 0
        return BurstTrial(
            setting=setting,
            sent=count,
            snrs_db=[snr_db] * decoded,
            delays_s=[0] * decoded,
            level_db=max(snr_db - 3, 0),
            clipped=count * clips,
            faults=faults or {},
        )

    return send


def highest_gain(search):
    return max(trial.setting.tx_gain_db for trial in search.trials)


@pytest.mark.parametrize("loss_db", range(-20, 74, 7))
@pytest.mark.parametrize("flaw", [{}, {"settling_s": 3e-4}, {"share": 0.3}])
def test_the_search_starts_lowest_and_overshoots_by_less_than_a_step(loss_db, flaw):
    search = find_setting(radio_with(loss_db=loss_db, **flaw), TX, RX, 50e-6)
    assert search.trials[0].setting.tx_gain_db == 0
    assert search.proof.decoded
    assert search.proof.setting.tx_gain_db == highest_gain(search) == max(loss_db + 16, 0)


@pytest.mark.parametrize(
    ("settling_s", "chosen_s", "status"),
    [(0, 50e-6, "ok"), (45e-6, 100e-6, "ok"), (3e-4, 8e-4, "ok"), (7e-4, 8e-4, "warning")],
)
def test_the_lead_in_is_a_step_longer_than_the_shortest_that_works(settling_s, chosen_s, status):
    search = find_setting(radio_with(settling_s=settling_s), TX, RX, 50e-6)
    assert (search.proof.setting.lead_in_s, judge_lead_in(search).status) == (chosen_s, status)


@pytest.mark.parametrize(
    ("flaw", "highest_db", "advice"),
    [
        ({"settling_s": 1}, 60, "loud enough but damaged"),
        ({"loss_db": 200}, 89.75, "too little reaches the receiver"),
        ({"clips_from_db": 0}, 0, "clip the receiver"),
        ({"faults": {"late_bursts": 20}}, 0, "late"),
    ],
)
def test_the_search_stops_where_more_gain_cannot_help(flaw, highest_db, advice):
    search = find_setting(radio_with(**flaw), TX, RX, 50e-6)
    verdict = judge_own_bursts(search, hit_share=0)
    assert (highest_gain(search), verdict.status) == (highest_db, "failed")
    assert advice in verdict.fix
    json.dumps(verdict.measured, allow_nan=False)


def test_clipping_lowers_the_receive_gain():
    search = find_setting(radio_with(loss_db=-30, clips_from_db=25), TX, RX, 50e-6)
    assert search.proof.setting == RadioSetup(0, 20, 50e-6)


@pytest.mark.parametrize(
    ("share", "hit_share", "status"), [(1, 0, "ok"), (0.5, 0.5, "warning"), (0.5, 0, "failed")]
)
def test_only_a_busy_band_excuses_lost_bursts(share, hit_share, status):
    search = find_setting(radio_with(share=share), TX, RX, 50e-6)
    assert judge_own_bursts(search, hit_share).status == status


@pytest.mark.parametrize(("clips_from_db", "expected_db"), [(99, 40), (35, 30), (5, 0)])
def test_the_receive_gain_rises_until_the_converter_s_noise_is_buried(clips_from_db, expected_db):
    def listen_at(gain_db):
        floor_dbfs = 10 * np.log10(1e-8 + 10 ** (gain_db / 10 - 11.2))
        return replace(QUIET, noise_floor_dbfs=floor_dbfs, clipped_share=gain_db >= clips_from_db)

    assert find_rx_gain(listen_at, 20, GainRange(0, 76)) == expected_db


@pytest.mark.parametrize(
    ("change", "faults", "expected"),
    [
        ({}, {}, {}),
        ({"samp_rate": 1.9e6}, {"overflows": 1}, {"rate": "failed", "overflows": "failed"}),
        ({"noise_floor_dbfs": None}, {}, {"noise_floor": "failed"}),
        ({"noise_floor_dbfs": -20}, {}, {"noise_floor": "warning"}),
        ({"noise_floor_dbfs": -5}, {}, {"noise_floor": "failed"}),
        ({"clipped_share": 0.9}, {}, {"clipping": "failed"}),
        ({}, {"clips": 2}, {"clipping": "warning"}),
        ({"hit_share": 1}, {}, {"band": "warning"}),
    ],
)
def test_each_fault_of_reception_shows_in_its_own_check(change, faults, expected):
    checks = judge_reception(replace(QUIET, **change), 2e6, 20, faults)
    assert {name: each.status for name, each in checks.items() if each.status != "ok"} == expected


@pytest.mark.parametrize(
    ("ppm", "doubt_ns", "status"),
    [(20, 0, "ok"), (-300, 0, "warning"), (300, 150_000, "ok"), (-1e6, 0, "failed")],
)
def test_a_clock_is_blamed_only_beyond_the_doubt_of_its_readings(ppm, doubt_ns, status):
    last = ClockReading(10**9 + round(1000 * ppm), 10**9, doubt_ns)
    verdict = judge_device_clock(ClockReading(0, 0, doubt_ns), last)
    assert (verdict.status, verdict.measured["offset_ppm"]) == (status, pytest.approx(ppm))


@pytest.mark.parametrize(("breaks", "status"), [(0, "ok"), (1, "warning"), (9, "failed")])
def test_a_hackrf_s_clock_is_judged_by_its_breaks(breaks, status):
    assert judge_sample_clock(replace(QUIET, breaks=breaks)).status == status


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, "ok"),
        ({"faults": {"late_bursts": 1}}, "warning"),
        ({"faults": {"underflows": 9}}, "failed"),
        ({"delays_s": [0, 0, 6e-4]}, "failed"),
    ],
)
def test_bursts_must_leave_on_time(change, status):
    trial = replace(radio_with()(RadioSetup(50, 20, 0), 100), **change)
    assert judge_timing([trial], guard_s=1e-3).status == status


def test_an_overflow_while_sending_fails_its_check_but_does_not_end_the_search():
    search = find_setting(radio_with(faults={"overflows": 1}), TX, RX, 50e-6)
    listening = judge_reception(QUIET, 2e6, 20, {})["overflows"]
    assert add_overflows(listening, search.trials).status == "failed"
    assert judge_own_bursts(search, hit_share=0).status == "ok"


@pytest.mark.parametrize("lead_in_s", LEAD_INS_S)
def test_the_slot_grows_only_if_the_lead_in_needs_it(lead_in_s):
    options = {"address": 1, "radio": "usrp", "freq": FREQ, "slot_time_s": 0.0013}
    longer = Request(NodeSettings.from_options(options), None, 0).slot_for(lead_in_s)
    assert bool(longer) == (lead_in_s > 100e-6)
    plan = NodeSettings.from_options(options | {"lead_in_s": lead_in_s} | longer).plan
    assert plan.radio_options["lead_in_s"] == lead_in_s


def test_a_tape_keeps_time_and_levels_across_a_gap():
    tape, burst = Tape(1e6), modulate(b"after the gap")
    noise = np.random.default_rng(1).normal(0, 1e-3 / np.sqrt(2), (10, 40_000)).view(complex)
    noise[7, 5000 : 5000 + len(burst)] += 0.1 * burst
    for row, samples in enumerate(noise.astype(np.complex64)):
        tape.add(samples, row * 20_000_000 + (row >= 5) * 10**9, host_s=row * 0.025)
    heard = tape.summarise(0.25, 2000)
    assert (heard.breaks, heard.samp_rate) == (1, pytest.approx(8e5))
    assert heard.noise_floor_dbfs == pytest.approx(-60, abs=2)
    assert heard.hit_share == pytest.approx(0.01, rel=0.05)
    assert [packet.time_ns for packet in tape.packets] == [pytest.approx(1_145_000_000, abs=200)]
    assert tape.power_in([1_145_000_000], len(burst)) > 1000 * tape.power_in([0], len(burst))


def start(air, radio, *flags, **placing):
    pinned = ["--args", USRP_ARGS] if radio == "usrp" else []
    command = [*SALE, "selftest", "--radio", radio, "--freq", FREQ, *pinned, *flags]
    return air.start("tested", command, **placing)


def finish(run, status):
    """The checks of a run with --json, by name."""
    assert run.finish() == status, (run.output, run.errors)
    assert "Traceback" not in run.errors
    (report,) = map(json.loads, run.output)
    assert (report["format"], report["passed"]) == (1, status == 0)
    assert tuple(check["name"] for check in report["checks"]) == CHECKS
    return {check["name"]: check for check in report["checks"]}


def test_a_usrp_finds_its_gains_and_lead_in_and_a_node_takes_them(air):
    profile = replace(PROFILES["x3xx"], settling_s=3e-4, isolation_db=86)
    run = start(air, "usrp", *SLOW, "--transmit", profile=profile)
    assert run.finish() == 0, (run.output, run.errors)
    text = " ".join(" ".join(run.output).split())
    assert all(word in text for word in ("GNU Radio 3.10", "UHD 4", "says nothing of antennas"))
    flags = shlex.split(next(line for line in run.output if "sale node --id" in line))[1:]
    found = {flag: float(flags[flags.index(flag) + 1]) for flag in ("--tx-gain", "--lead-in")}
    gains = [event.value for event in run.events("tx_gain")]
    assert gains[0] == gains[-1] == 0 < max(gains) == found["--tx-gain"] < 20
    assert found["--lead-in"] >= profile.settling_s

    node = air.start("node", [*SALE, *flags, "--start-map", 0.3], profile=profile)
    air.wait_until(node.bursts)
    assert node.events("lead_in")[0].value == pytest.approx(found["--lead-in"], abs=2e-5)


def test_a_missing_reference_hides_no_other_check_and_nothing_is_sent(air):
    (air.folder / "tested.no_reference").touch()
    air.add_pulses(dbm=-70, width_s=1e-3, period_s=1e-2)
    run = start(air, "usrp", *SLOW, "--sync", "pps", "--json", profile="x3xx", ppm=60)
    checks = finish(run, 1)
    assert [name for name in checks if checks[name]["status"] == "failed"] == ["references"]
    assert checks["clock"]["measured"]["offset_ppm"] == pytest.approx(60, abs=15)
    assert checks["band"]["measured"]["busy_share"] == pytest.approx(0.11, abs=0.03)
    assert not run.events("tx_opened", "tx_gain", "burst")


def test_a_signal_ends_the_bursts(air):
    run = start(air, "usrp", *SLOW, "--transmit", "--rx-gain", 40)
    air.wait_until(lambda: any(event.value for event in run.events("tx_gain")))
    run.process.send_signal(signal.SIGHUP)
    assert run.finish(10) == 128 + signal.SIGHUP
    assert run.events("tx_gain")[-1].value == 0
    assert "Traceback" not in run.errors


def test_a_hackrf_is_checked_without_sending(air):
    run = start(air, "hackrf", "--json")
    run.finish()
    # A loaded machine may overflow at 8 Msps, and the status must then say so.
    checks = finish(run, int('"failed"' in run.output[0]))
    assert [checks[name]["status"] for name in ("device", "noise_floor", "band")] == ["ok"] * 3
    assert checks["timed_bursts"]["status"] == "skipped"
    assert not run.events("tx_on", "burst")


@pytest.mark.parametrize("radio", ["usrp", "hackrf"])
def test_a_missing_device_still_gets_a_report(air, radio):
    (air.folder / "tested.unplugged").touch()
    checks = finish(start(air, radio, "--json"), 1)
    assert f"no {radio} found" in checks["device"]["detail"].lower()


def test_a_setting_that_the_device_cannot_take_is_bad_input(air):
    run = start(air, "usrp", "--transmit", "--max-tx-gain", 99)
    assert (run.finish(), run.output, run.bursts()) == (2, [], [])
    assert "must be from 0 to 89.75" in run.errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "--freq is needed"), (["--freq", FREQ, "--packet-bytes", 50], "the packet size")],
)
def test_what_a_node_would_refuse_is_refused(air, flags, message):
    run = air.start("tested", [*SALE, "selftest", "--radio", "hackrf", *flags])
    assert (run.finish(), run.output) == (2, [])
    assert message in run.errors
