"""Runs the test for a kind of radio, and turns whatever stops it into a failed check."""

import platform
import time
from dataclasses import replace

from gnuradio import gr
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.hackrf.settings import Hackrf
from gnuradio.sale.radios.usrp.settings import Usrp
from gnuradio.sale.selftest.bench import OutOfTime
from gnuradio.sale.selftest.report import CHECKS, Report, Verdict
from gnuradio.sale.selftest.request import Request

from sale_mac.errors import InputError, SaleError
from sale_mac.version import __version__

# What is left of a minute after starting Python and closing the device.
_TIME_LIMIT_S = 55


def run_selftest(settings: NodeSettings, max_tx_gain_db: float | None = None) -> Report:
    """Test the radio of a node with these settings. It transmits unless `receive_only` is set.

    Raises `InputError` for a setting that the device cannot take. Any other fault is in the report.
    """
    deadline_s = time.monotonic() + _TIME_LIMIT_S
    request = Request(settings, max_tx_gain_db, deadline_s)
    report = Report(
        versions={
            "gr-sale": __version__,
            "GNU Radio": gr.version(),
            "Python": platform.python_version(),
            "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        }
    )
    try:
        _check(request, report)
    except InputError:
        raise
    except OutOfTime as error:
        waiting = next(name for name in CHECKS if name not in report.checks)
        fix = "run it again without --sync, or with shorter slots and a shorter --lead-time"
        report.checks[waiting] = Verdict("failed", str(error), fix=fix)
    except Exception as error:  # A driver's own errors are just what the report is for.
        _blame_device(report, error)
    report.skip_the_rest("not reached")
    return report


def _check(request: Request, report: Report) -> None:
    # Each needs a library that a host with the other radio may lack.
    if isinstance(radio := request.node.radio, Usrp):
        from gnuradio.sale.selftest.usrp import check_usrp

        check_usrp(radio, request, report)
    elif isinstance(radio, Hackrf):
        from gnuradio.sale.selftest.hackrf import check_hackrf

        check_hackrf(radio, request, report)


def _blame_device(report: Report, error: Exception) -> None:
    cause = str(error) if isinstance(error, SaleError) else f"{type(error).__name__}: {error}"
    cause = " ".join(cause.split())
    if opened := report.checks.get("device"):
        detail = f"{opened.detail}; then {cause}"
        report.checks["device"] = replace(opened, status="failed", detail=detail)
    else:
        report.checks["device"] = Verdict("failed", cause)
