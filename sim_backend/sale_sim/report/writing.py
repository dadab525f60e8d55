"""Writes the whole report into the folder of its logs."""

import itertools
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from sale_mac.errors import InputError
from sale_sim.experiment.logs import read_runs
from sale_sim.formats.files import replace_file
from sale_sim.plot.style import render
from sale_sim.report import pictures
from sale_sim.report.page import render_page
from sale_sim.report.prediction import predicting
from sale_sim.report.tables import TABLES, csv_files
from sale_sim.report.variants import Variant, gather_variants

PAGE = "report.html"
_KINDS = ("svg", "pdf")
_Draw = Callable[[Sequence[Variant]], Figure]
_OF_FLOWS: list[_Draw] = [pictures.comparison, pictures.flows, pictures.delays]
_OF_NODES: list[_Draw] = [pictures.map_and_rim, pictures.links]


def write_report(
    folder: Path, policies: Sequence[str] = (), predict_all: bool = False
) -> list[Variant]:
    """`policies` are those of the user's own that a prediction may run."""
    check_folder(folder)
    variants = gather_variants(read_runs(folder))
    if not variants:
        raise InputError(f"{folder} holds no log of an experiment")
    measured = [variant for variant in variants if variant.measures]
    has_flows = bool(measured and measured[0].script.flows)
    with predicting(variants, policies, predict_all):
        drawn = {draw: _render(draw, measured, has_flows) for draw in _OF_FLOWS}
        drawn |= {draw: _render(draw, measured, bool(measured)) for draw in _OF_NODES}
    has_prediction = has_flows and any(variant.prediction for variant in measured)
    drawn[pictures.prediction] = _render(pictures.prediction, measured, has_prediction)
    for name, text in csv_files(variants):
        replace_file(folder / name, text.encode(errors="replace"))
    (folder / "figures").mkdir(exist_ok=True)
    for (draw, files), kind in itertools.product(drawn.items(), _KINDS):
        path = folder / "figures" / f"{draw.__name__}.{kind}"
        if files:
            replace_file(path, files[kind])
        else:  # One from an earlier report would pass for this one's.
            path.unlink(missing_ok=True)
    svgs = {draw.__name__: files["svg"] for draw, files in drawn.items() if files}
    page = render_page(f"Experiment: {folder.resolve().name}", variants, svgs)
    replace_file(folder / PAGE, page.encode(errors="replace"))
    return variants


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would replace a file that no report wrote."""
    tables = [folder / name for name in TABLES if (folder / name).exists()]
    foreign = [path for path in tables if not _is_our_table(path)]
    if not tables:  # They are written first.
        foreign = [path for path in (folder / PAGE, folder / "figures") if path.exists()]
    if foreign:
        raise InputError(f"a report would replace {foreign[0]}; move it, or use another folder")


def _is_our_table(path: Path) -> bool:
    """Even if a spreadsheet has saved it again."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        headings = set(re.findall(r"\w+", file.readline(2**16).decode(errors="replace")))
    return {"format", *TABLES[path.name][1][:3]} <= headings


def _render(draw: _Draw, variants: Sequence[Variant], is_wanted: bool) -> dict[str, bytes]:
    files = render(partial(draw, variants), _KINDS) if is_wanted else []
    return dict(zip(_KINDS, files, strict=False))
