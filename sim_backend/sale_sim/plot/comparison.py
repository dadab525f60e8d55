"""The layout of a comparison of policies: two panels, over a row of bars that is also their key."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from sale_mac.settings import policy_name
from sale_sim.engine.settings import RunSettings
from sale_sim.plot.style import PAGE_WIDTH_IN, label

_MOST_MARKED_USERS = 60


def policy_labels(runs: Sequence[RunSettings]) -> list[str]:
    """A short name for each run's policy, and no two alike. A user's goes by its class."""
    names = [policy_name(each.policy) for each in runs]
    for short in ([name.rpartition(":")[2] for name in names], [name[-24:] for name in names]):
        # matplotlib hides a name that starts with an underscore.
        if len(set(labels := [label(name).lstrip("_") for name in short])) == len(names):
            return labels
    return [f"{number}: {text}" for number, text in enumerate(labels, 1)]


class Comparison:
    """A figure with a colour for each name. The caller fills `panel`, the one at the top left."""

    def __init__(self, colours: Mapping[str, str], quantity: str) -> None:
        self._colours = colours
        bars_in = 0.8 + 0.22 * len(colours)
        self.figure = Figure((PAGE_WIDTH_IN, 2.5 + bars_in))
        top, self._bottom = self.figure.subfigures(2, height_ratios=(2.5, bars_in))
        self.panel, self._shares = top.subplots(1, 2)
        self._shares.set(xlabel="Users, from worst served to best", ylabel=quantity)
        self._shares.locator_params("x", integer=True)

    def add_shares(self, name: str, rates: Sequence[float]) -> None:
        """Draw what each user got."""
        marker = "." if len(rates) <= _MOST_MARKED_USERS else ""
        ranks = range(1, len(rates) + 1)
        self._shares.plot(ranks, sorted(rates), color=self._colours[name], marker=marker)

    def finish(self, titles: Sequence[str], rows: Sequence[Sequence[float | None]]) -> Figure:
        """Add a panel of bars for each title, from a row for each name. None does not apply."""
        for axes in (self.panel, self._shares):
            axes.set_ylim(bottom=0)
        panels: Any = self._bottom.subplots(1, len(titles), sharey=True)
        for axes, title, values in zip(panels, titles, zip(*rows, strict=True), strict=True):
            widths = [each or 0 for each in values]
            bars = axes.barh(list(self._colours), widths, color=list(self._colours.values()))
            texts = ["n/a" if each is None else f"{each:.3g}" for each in values]
            axes.bar_label(bars, texts, padding=2)
            axes.set(title=title, xticks=[], ylim=(len(rows) - 0.5, -0.5))
            axes.set_xlim(0, 1.5 * max(widths) or 1)
            axes.spines["bottom"].set_visible(False)
            axes.tick_params(length=0)
        return self.figure
