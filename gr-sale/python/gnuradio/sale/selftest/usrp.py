"""The self-test of a USRP, which goes on receiving while it sends and so can hear itself."""

import logging

from gnuradio import uhd
from gnuradio.sale.blocks.usrp_radio import usrp_radio
from gnuradio.sale.node.flowgraph import make_block
from gnuradio.sale.radios.gain_advice import GainRange
from gnuradio.sale.radios.usrp import device
from gnuradio.sale.radios.usrp.settings import Usrp
from gnuradio.sale.radios.usrp.tuning import Tuner, gain_range, set_up
from gnuradio.sale.selftest import judge_bursts, judge_reception, search, usrp_probe
from gnuradio.sale.selftest.bench import Bench
from gnuradio.sale.selftest.readings import BurstTrial, Listening, RadioSetup
from gnuradio.sale.selftest.report import Report, Verdict
from gnuradio.sale.selftest.request import LISTEN_S, NOT_ASKED, Request

from sale_mac.errors import check_range

_GLANCE_S = 0.25
_AS_IT_IS = {"clock": "internal", "clock_source": None, "time_source": None}

_log = logging.getLogger("gnuradio.sale")


def check_usrp(settings: Usrp, request: Request, report: Report) -> None:
    checks = report.checks
    report.versions["UHD"] = uhd.get_version_string()
    radio = _open(settings, request, report)
    tx = None if settings.receive_only else _tx_gains(radio, settings, request)
    bench = Bench(radio, request)
    with bench.running():
        heard = _check_reception(radio, bench, settings, report)
        if tx is None or heard.samp_rate is None:
            reason = NOT_ASKED if tx is None else "a radio that hears nothing is not made to send"
            unsent = ["timed_bursts", "own_bursts", "lead_in"]
            checks |= dict.fromkeys(unsent, Verdict("skipped", reason))
        else:
            _check_bursts(radio, bench, tx, heard, settings, request, report)


def _open(settings: Usrp, request: Request, report: Report) -> usrp_radio:
    """Check the references first, so that the rest can go on without one that is missing."""
    # While this is open, UHD need not find and start the device again for the radio block.
    probe = device.open_source(device.complete_args(settings.args or ""))
    # Bad input must not have to wait for a lock. The radio block tunes again afterwards.
    tuner = Tuner(probe, "receive", settings, settings.rx_gain_db, settings.rx_antenna)
    with device.answering():
        set_up([tuner], settings.freq or 0, settings.samp_rate)
    report.checks["device"] = usrp_probe.describe(probe)
    report.checks["references"] = usrp_probe.check_references(probe, settings)
    _log.addFilter(_is_not_gain_advice)
    try:
        # The bench adds each lead-in itself, so as to try one after another.
        return make_block(usrp_radio, request.node, lead_in_s=0, **_AS_IT_IS)
    finally:
        _log.removeFilter(_is_not_gain_advice)


def _is_not_gain_advice(record: logging.LogRecord) -> bool:
    """The block's guess at gains would only confuse, just before they are measured."""
    return record.module != "gain_advice"


def _tx_gains(radio: usrp_radio, settings: Usrp, request: Request) -> GainRange:
    if (given_db := settings.tx_gain_db) is not None:
        return GainRange(given_db, given_db)
    gains = gain_range(radio.sink)
    if request.max_tx_gain_db is None:
        return gains
    check_range("the highest transmit gain to try", request.max_tx_gain_db, *gains)
    return GainRange(gains.lowest_db, request.max_tx_gain_db)


def _check_reception(radio: usrp_radio, bench: Bench, settings: Usrp, report: Report) -> Listening:
    def listen_at(gain_db: float, seconds: float = _GLANCE_S) -> Listening:
        radio.source.set_gain(gain_db)
        return bench.listen(seconds)

    first = usrp_probe.read_clock(radio.source)
    if (gain_db := settings.rx_gain_db) is None:
        gains = gain_range(radio.source)
        gain_db = search.find_rx_gain(listen_at, radio.source.get_gain(), gains)
        report.found["rx_gain_db"] = gain_db
    before = bench.faults
    heard = listen_at(gain_db, LISTEN_S)
    samp_rate, faults = settings.samp_rate, bench.faults - before
    report.checks |= judge_reception.judge_reception(heard, samp_rate, gain_db, faults)
    last = usrp_probe.read_clock(radio.source)
    report.checks["clock"] = judge_reception.judge_device_clock(first, last)
    return heard


def _check_bursts(
    radio: usrp_radio,
    bench: Bench,
    tx: GainRange,
    heard: Listening,
    settings: Usrp,
    request: Request,
    report: Report,
) -> None:
    def send(setting: RadioSetup, count: int) -> BurstTrial:
        radio.source.set_gain(setting.rx_gain_db)
        radio.sink.set_gain(setting.tx_gain_db)
        return bench.send(setting, count)

    if settings.rx_gain_db is None:
        rx = GainRange(gain_range(radio.source).lowest_db, report.found["rx_gain_db"])
    else:
        rx = GainRange(settings.rx_gain_db, settings.rx_gain_db)
    given = settings.lead_in_s is not None
    usual_s = request.node.plan.radio_options["lead_in_s"]
    try:
        found = search.find_setting(send, tx, rx, usual_s, keep_lead_in=given)
    finally:
        # The device keeps its gain for whichever program opens it next.
        radio.set_tx_gain_db(None)
    overflows = report.checks["overflows"]
    report.checks["overflows"] = judge_reception.add_overflows(overflows, found.trials)
    report.checks["timed_bursts"] = judge_bursts.judge_timing(found.trials, request.guard_s)
    report.checks["own_bursts"] = judge_bursts.judge_own_bursts(found, heard.hit_share)
    report.checks["lead_in"] = judge_bursts.judge_lead_in(found)
    if found.proof and found.proof.decoded:
        report.found |= found.proof.setting._asdict()
        report.found |= request.slot_for(found.proof.setting.lead_in_s)
