"""Where this copy of gr-sale lives."""

from pathlib import Path

MARKER_BLOCK = "sale_sale_mac.block.yml"


def blocks_folder() -> Path | None:
    """The folder with our block definitions: a checkout's, or the one under the install prefix."""
    for folder in Path(__file__).resolve().parents:
        for candidate in (folder / "grc", folder / "share/gnuradio/grc/blocks"):
            if (candidate / MARKER_BLOCK).is_file():
                return candidate
    return None
