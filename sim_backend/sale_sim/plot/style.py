"""One look for every picture, and the files that they are saved to."""

import io
import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from sale_mac.errors import InputError
from sale_sim.formats.files import AnyPath, RecordFile, check_output

# Okabe and Ito's palette, which colour-blind readers can tell apart, and three more.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#8C564B",
    "#6A51A3",
    "#B5A800",
    "#555555",
)
PAGE_WIDTH_IN = 7.0

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 200,
    "text.parse_math": False,  # A dollar sign in a user's name is just that.
    "pdf.fonttype": 42,  # Publishers refuse the default Type 3 fonts.
    "svg.fonttype": "none",
    "svg.hashsalt": "gr-sale",
}
# Without a date, the same picture is the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def save(draw: Callable[[], Figure], path: AnyPath, inputs: Iterable[AnyPath | None] = ()) -> None:
    """Draw a figure in our style into a PNG, SVG or PDF file. A failure leaves `path` as it was."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in _METADATA:
        raise InputError(f"cannot write {path}: the name must end in .png, .svg or .pdf")
    check_output(path, inputs)
    [picture] = render(draw, [kind])
    with closing(RecordFile(path)) as file:
        file.write(picture)


def render(draw: Callable[[], Figure], kinds: Iterable[str]) -> list[bytes]:
    """Draw a figure in our style once, and give it as a file of each kind."""
    files = []
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        for kind in kinds:
            picture = io.BytesIO()
            figure.savefig(picture, format=kind, metadata=_METADATA[kind])
            files.append(picture.getvalue())
            figure.set_layout_engine("none")  # Laying it out takes half of the time.
    return files


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def label(text: object, most: int = 24) -> str:
    """A user's text, short enough for a picture and free of control characters."""
    plain = "".join(each if each.isprintable() else " " for each in str(text))
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def plain_log_axis(axes: Any, which: str) -> None:
    """Make the drawn x or y axis logarithmic, with plain numbers: our style parses no formulas."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    if high < (150 if which == "x" else 3000) * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def mark_set_point(axes: Any) -> None:
    """The line at R = 2."""
    axes.axhline(2, color="0.6", linewidth=0.8, linestyle=(0, (1, 2)), zorder=0)
