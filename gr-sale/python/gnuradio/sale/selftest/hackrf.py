"""The self-test of a HackRF, which is half duplex and so can never hear itself."""

from typing import Any

from gnuradio.sale.blocks.hackrf_radio import hackrf_radio
from gnuradio.sale.radios.hackrf.settings import HackrfGains
from gnuradio.sale.selftest.bench import Bench
from gnuradio.sale.selftest.judge_bursts import judge_timing
from gnuradio.sale.selftest.judge_reception import (
    add_overflows,
    judge_reception,
    judge_sample_clock,
)
from gnuradio.sale.selftest.readings import Setting
from gnuradio.sale.selftest.report import Report, Verdict
from gnuradio.sale.selftest.request import LISTEN_S, NOT_ASKED, Request

_GAINS = ("tx_gain_db", "rx_gain_db", "lna_gain_db", "tx_amp", "rx_amp")
_BURSTS = 8


def check_hackrf(request: Request, report: Report) -> None:
    settings, checks = request.settings, report.checks
    listed = _look_up(settings.args or "", report)
    options = request.given("freq", "args", "samp_rate", "device_rate", "receive_only", *_GAINS)
    bench = Bench(hackrf_radio(**options), request)
    model, firmware = listed.get("device", "HackRF"), listed.get("version", "unknown")
    measured = {"model": model, "firmware": firmware}
    checks["device"] = Verdict("ok", f"{model}, firmware {firmware}", measured)
    checks["references"] = Verdict("skipped", "a HackRF keeps its slots by air alone")
    checks["own_bursts"] = checks["lead_in"] = Verdict("skipped", "a HackRF cannot hear itself")
    rx_gain_db = options.get("rx_gain_db", HackrfGains.rx_vga)
    with bench.running():
        heard = bench.listen(LISTEN_S)
        checks |= judge_reception(heard, settings.samp_rate, rx_gain_db, bench.faults)
        checks["clock"] = judge_sample_clock(heard)
        if settings.receive_only:
            checks["timed_bursts"] = Verdict("skipped", NOT_ASKED)
            return
        setting = Setting(options.get("tx_gain_db", HackrfGains.tx_vga), rx_gain_db, 0)
        trials = [bench.send(setting, _BURSTS)]
    checks["timed_bursts"] = judge_timing(trials, request.guard_s)
    checks["overflows"] = add_overflows(checks["overflows"], trials)


def _look_up(args: str, report: Report) -> dict[str, Any]:
    """What SoapySDR lists of the device. Once it is open, the driver may list it no more."""
    import SoapySDR  # By now the radio block has said what to install, if this is missing.

    report.versions["SoapySDR"] = SoapySDR.getLibVersion()
    return next((dict(each) for each in SoapySDR.Device.enumerate(f"{args},driver=hackrf")), {})
