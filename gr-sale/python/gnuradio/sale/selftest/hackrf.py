"""The self-test of a HackRF, which is half duplex and so can never hear itself."""

from typing import Any

from gnuradio.sale.blocks.hackrf_radio import hackrf_radio
from gnuradio.sale.node.flowgraph import make_block
from gnuradio.sale.radios.hackrf.settings import Hackrf
from gnuradio.sale.selftest.bench import Bench
from gnuradio.sale.selftest.judge_bursts import judge_timing
from gnuradio.sale.selftest.judge_reception import (
    add_overflows,
    judge_reception,
    judge_sample_clock,
)
from gnuradio.sale.selftest.readings import RadioSetup
from gnuradio.sale.selftest.report import Report, Verdict
from gnuradio.sale.selftest.request import LISTEN_S, NOT_ASKED, Request

_BURSTS = 8


def check_hackrf(settings: Hackrf, request: Request, report: Report) -> None:
    checks = report.checks
    listed = _look_up(settings.args or "", report)
    bench = Bench(make_block(hackrf_radio, request.node), request)
    model, firmware = listed.get("device", "HackRF"), listed.get("version", "unknown")
    measured = {"model": model, "firmware": firmware}
    checks["device"] = Verdict("ok", f"{model}, firmware {firmware}", measured)
    checks["references"] = Verdict("skipped", "a HackRF keeps its slots by air alone")
    checks["own_bursts"] = checks["lead_in"] = Verdict("skipped", "a HackRF cannot hear itself")
    rx_gain_db = settings.rx_gain_db
    with bench.running():
        heard = bench.listen(LISTEN_S)
        checks |= judge_reception(heard, settings.samp_rate, rx_gain_db, bench.faults)
        checks["clock"] = judge_sample_clock(heard)
        if settings.receive_only:
            checks["timed_bursts"] = Verdict("skipped", NOT_ASKED)
            return
        setting = RadioSetup(settings.tx_gain_db, rx_gain_db, 0)
        trials = [bench.send(setting, _BURSTS)]
    checks["timed_bursts"] = judge_timing(trials, request.guard_s)
    checks["overflows"] = add_overflows(checks["overflows"], trials)


def _look_up(args: str, report: Report) -> dict[str, Any]:
    """What SoapySDR lists of the device. Once it is open, the driver may list it no more."""
    import SoapySDR  # By now the radio block has said what to install, if this is missing.

    report.versions["SoapySDR"] = SoapySDR.getLibVersion()
    return next((dict(each) for each in SoapySDR.Device.enumerate(f"{args},driver=hackrf")), {})
