"""Writes the whole report into the folder of its logs."""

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
from sale_sim.report.prediction import predict
from sale_sim.report.tables import TABLES, csv_files
from sale_sim.report.variants import Variant, gather_variants

PAGE = "report.html"
_KINDS = ("svg", "pdf")


def write_report(
    folder: Path, policies: Sequence[str] = (), predict_all: bool = False
) -> list[Variant]:
    """`policies` are those of the user's own that a prediction may run."""
    check_folder(folder)
    variants = gather_variants(read_runs(folder))
    if not variants:
        raise InputError(f"{folder} holds no log of an experiment")
    predict(variants, policies, predict_all)
    for name, text in csv_files(variants):
        replace_file(folder / name, text.encode(errors="replace"))
    svgs = _write_figures(folder / "figures", [each for each in variants if each.measures])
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


def _write_figures(folder: Path, variants: Sequence[Variant]) -> dict[str, bytes]:
    has_flows = bool(variants and variants[0].script.flows)
    wanted: dict[Callable[[Sequence[Variant]], Figure], bool] = {
        pictures.comparison: has_flows,
        pictures.flows: has_flows,
        pictures.delays: has_flows,
        pictures.map_and_rim: bool(variants),
        pictures.links: bool(variants),
        pictures.prediction: has_flows and any(variant.prediction for variant in variants),
    }
    folder.mkdir(exist_ok=True)
    svgs = {}
    for draw, is_wanted in wanted.items():
        paths = [folder / f"{draw.__name__}.{kind}" for kind in _KINDS]
        if is_wanted:
            files = render(partial(draw, variants), _KINDS)
            svgs[draw.__name__] = files[0]
            for path, content in zip(paths, files, strict=True):
                replace_file(path, content)
        else:  # One from an earlier report would pass for this one's.
            for path in paths:
                path.unlink(missing_ok=True)
    return svgs
