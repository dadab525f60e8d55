"""One of our figures beside the paper's, with a verdict."""

from typing import NamedTuple


class Check(NamedTuple):
    """One of our figures beside its expected value.

    `passed` is None for a figure that is only shown. `ours` is None if a run never gave it.
    """

    figure: str
    paper: float | str
    ours: float | str | None
    tolerance: str
    passed: bool | None


def near(figure: str, paper: float, ours: float | None, tolerance: float) -> Check:
    """Passes within `tolerance` either way."""
    passed = ours is not None and abs(ours - paper) <= tolerance
    return Check(figure, paper, ours, f"±{tolerance:.3g}", bool(passed))


def within_share(figure: str, paper: float, ours: float | None, share: float) -> Check:
    """Passes within a `share` of the paper's figure either way."""
    return near(figure, paper, ours, share * paper)._replace(tolerance=f"±{share:.0%}")


def at_most(figure: str, paper: float, ours: float | None) -> Check:
    """For times, where sooner than the paper is no fault."""
    return Check(figure, paper, ours, "or less", ours is not None and ours <= paper)


def same(figure: str, paper: str, ours: str) -> Check:
    return Check(figure, paper, ours, "exact", ours == paper)


def shown(figure: str, paper: float | str, ours: float | str | None) -> Check:
    return Check(figure, paper, ours, "-", None)
