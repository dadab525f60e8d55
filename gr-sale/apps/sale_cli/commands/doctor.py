import sys

import click

from sale_cli.install.diagnosis import diagnose
from sale_cli.options.shared import json_option
from sale_cli.output.printing import print_json
from sale_mac.version import __version__

REPORT_FORMAT = 1


@click.command()
@json_option
def command(as_json: bool) -> None:
    """Check the installation, and say how to mend it.

    The exit status is 1 if flowgraphs cannot run. A warning leaves it at 0.
    """
    findings = diagnose()
    if as_json:
        checks = [finding._asdict() for finding in findings]
        print_json({"format": REPORT_FORMAT, "version": __version__, "checks": checks})
    else:
        for finding in findings:
            click.echo(f"{finding.status:8}{finding.subject}: {finding.detail}")
            if finding.fix:
                click.echo(f"{'':8}Fix: {finding.fix}")
    sys.exit(any(finding.status == "error" for finding in findings))
