"""Where this copy of gr-sale lives, and whether GNU Radio is there for it."""

import contextlib
import io
from pathlib import Path

from sale_mac.errors import SaleError

MARKER_BLOCK = "sale_sale_mac.block.yml"


def blocks_folder() -> Path | None:
    """The folder with our block definitions: a checkout's, or the one under the install prefix."""
    for folder in Path(__file__).resolve().parents:
        for candidate in (folder / "grc", folder / "share/gnuradio/grc/blocks"):
            if (candidate / MARKER_BLOCK).is_file():
                return candidate
    return None


def check_gnuradio() -> None:
    """Raise an error that says what to install or mend, unless GNU Radio imports."""
    try:
        # Under the wrong numpy, the import prints pages of its own before it fails.
        with contextlib.redirect_stderr(io.StringIO()):
            from gnuradio import gr  # noqa: F401
    except Exception:
        from gnuradio.sale.diagnosis import check_runtime

        finding = check_runtime()
        raise SaleError(f"this needs GNU Radio, but {finding.detail}. Fix: {finding.fix}") from None
