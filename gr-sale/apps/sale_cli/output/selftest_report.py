"""What `sale selftest` prints: plain text to paste into a bug report, or JSON."""

import shlex
import textwrap
from dataclasses import asdict

import click

from gnuradio.sale.selftest.report import Report

from sale_cli.output.printing import print_json

REPORT_FORMAT = 1

_WIDTH = 100
_LEAKAGE = (
    "This radio heard itself, by leakage or a loop cable. That tests whether bursts leave whole "
    "and on time. It says nothing of antennas, range, or the offset between two radios' crystals. "
    "A link may need far more transmit gain than this: raise it by 10 dB at a time until the far "
    "end hears you."
)
_UNHEARD = (
    "Nothing has heard this radio's bursts, so its transmitter, transmit gain and range are "
    "unproven. Try a second radio with `sale node --receive-only`."
)


def print_report(report: Report, transmit: bool, flags: list[str], as_json: bool) -> None:
    own_bursts = report.checks["own_bursts"].measured
    note = _LEAKAGE if own_bursts.get("decoded") else _UNHEARD
    if as_json:
        checks = [{"name": name} | asdict(verdict) for name, verdict in report.checks.items()]
        result = {"format": REPORT_FORMAT, "versions": report.versions, "passed": not report.failed}
        result |= {"transmit": transmit, "checks": checks}
        print_json(result | {"node_flags": flags, "note": note})
        return
    mode = "with --transmit" if transmit else "receive only"
    click.echo(f"sale selftest, {mode} (report format {REPORT_FORMAT})")
    _paragraph(", ".join(f"{name} {version}" for name, version in report.versions.items()))
    click.echo()
    for name, verdict in report.checks.items():
        _paragraph(verdict.detail, f"{verdict.status:9}{name.replace('_', ' '):14}")
        if verdict.fix:
            _paragraph(f"Fix: {verdict.fix}", " " * 23)
    failed = ", ".join(report.failed).replace("_", " ")
    click.echo(f"\nFailed: {failed}. Once that is mended, try:" if failed else "\nPassed. Use:")
    click.echo(f"  sale node --id 1 {shlex.join(flags)}\n")
    _paragraph(note)


def spell(value: object) -> str:
    """A value as a person would type it after a flag."""
    if not isinstance(value, float):
        return str(value)
    if 0 < value < 1e-3:
        return f"{value * 1e6:.12g}e-6"
    return f"{value / 1e6:.12g}e6" if value >= 1e6 else f"{value:.12g}"


def _paragraph(text: str, heading: str = "") -> None:
    indent = " " * len(heading)
    lines = textwrap.wrap(text, _WIDTH - len(heading), break_on_hyphens=False)
    click.echo(heading + f"\n{indent}".join(lines))
