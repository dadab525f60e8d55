"""The names by which tests ask for the policies in `own_policies.py`, and for the example."""

from tests.support.processes import ROOT

OWN_FILE = ROOT / "tests/support/own_policies.py"
EXAMPLE = f"{ROOT}/gr-sale/examples/polite.py:Polite"


def own(name):
    return f"{OWN_FILE}:{name}"


def place_of_the_fault():
    """What a message says of `FailsLater`."""
    lines = OWN_FILE.read_text().splitlines()
    number = next(n for n, line in enumerate(lines, 1) if line.endswith("# the fault"))
    return f"own_policies.py, line {number}: ZeroDivisionError"
