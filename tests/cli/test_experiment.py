"""`sale experiment --on sim` and `sale report`: the folder, the tables and the page."""

import json
import shutil
import sys
from contextlib import ExitStack, closing

import pytest
from distributed import LocalCluster

from sale_cli.experiments.folder import RunFolder
from sale_mac.errors import InputError, SaleError
from scripts.mesh.host import Host
from tests.support.experiments import column, flow, rows, table, write
from tests.support.in_process import invoke, invoke_json
from tests.support.processes import ROOT

NASTY = "=1+1 <img src=x onerror=document.title='run'> $x$ \"&"
POLICY = """
from sale_mac.policies import Decision

class Mine:
    def __init__(self, address, settings):
        self.fails = settings.seed == 2

    def update(self, report):
        if self.fails:
            raise ValueError("<script>document.title='run'</script>")
        return Decision(0.25)
"""


def simulate(file, folder, *flags):
    return invoke_json("experiment", file, "-o", folder, "--on", "sim", *flags or ["--jobs", 1])


def file_in(folder, repeats=2, policies=("tdma", f"{NASTY}.py:Mine"), rate=200):
    (folder / f"{NASTY}.py").write_text(POLICY)
    vary = table("experiment.vary", policy=policies)
    flows = flow(1, 2, rate=rate), flow(2, 1, rate=100)
    return write(folder, table("experiment", seconds=1, repeats=repeats), vary, *flows)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    return folder / "out", simulate(file_in(folder), folder / "out")


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "<b>out")


def test_the_tables_have_a_row_for_each_run_and_flow_and_the_figures_are_files(finished):
    folder, printed = finished
    seen = [
        (row["policy"], row["repeat"], row["from"], row["to"], row["offered"])
        for row in rows(folder)
    ]
    assert seen == [
        (policy, repeat, *rest)
        for policy in ("tdma", f"'{NASTY}.py:Mine")
        for repeat in "12"
        for rest in (("1", "2", "200"), ("2", "1", "100"))
    ]
    assert column(folder, "map", "nodes") == [0.5] * 4 + [0.25] * 4
    tdma = printed["variants"][0]
    assert tdma["goodput_bps"] == pytest.approx(300 * 1600, rel=0.02)
    assert tdma["fairness"] == pytest.approx(0.9, abs=0.005)
    assert column(folder, "goodput_bps", "variants")[0] == tdma["goodput_bps"]
    for name in ("comparison", "flows", "delays", "map_and_rim", "links"):
        assert (folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "<svg" in (folder / f"figures/{name}.svg").read_text()


def test_a_dask_cluster_gives_the_same_figures(finished, tmp_path):
    dashboards = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    with LocalCluster(
        n_workers=1, host="127.0.0.1", local_directory=tmp_path, **dashboards
    ) as cluster:
        flags = "--scheduler", cluster.scheduler_address
        assert simulate(file_in(tmp_path), tmp_path / "out", *flags) == finished[1]


def test_more_repeats_keep_the_finished_runs_and_the_page_tells_of_one_that_fails(copied, tmp_path):
    before = {path: path.read_bytes() for path in copied.glob("runs/*/*")}
    with pytest.raises(SaleError, match="1 of 6 runs failed"):
        simulate(file_in(tmp_path, repeats=3), copied)
    assert before == {path: path.read_bytes() for path in before}
    assert [row["status"] for row in rows(copied, "runs")] == ["ok"] * 5 + ["failed"]

    with ExitStack() as stack:
        look = sys.executable, ROOT / "tests/support/browser.py", copied / "report.html"
        page = json.loads(Host(stack).run(*look).stdout)
    assert page["title"] == "Experiment: <b>out"
    assert page["headings"][:4] == ["Comparison", "Flows", "MAP and RIM", "Links as measured"]
    assert page["verdict"].startswith("1 of 6 runs cannot be trusted")
    assert [row[:2] for row in page["comparison"]] == [
        ["policy = tdma", "3"],
        [f"policy = {NASTY}.py:Mine", "2"],
    ]
    mean_kbps = column(copied, "goodput_bps", "variants")[0] / 1000
    assert page["comparison"][0][2].startswith(f"{mean_kbps:.0f} ± ")
    assert "<script>document.title='run'</script>" in page["text"]
    assert len(page["pictures"]) == 5
    assert min(page["pictures"]) > 200
    assert not {"script", "b"} & set(page["tags"])
    assert (page["fetched"], page["console"], page["overflows"]) == ([], [], False)


@pytest.mark.parametrize("change", ["rate", "policy", "variants", "on"])
def test_runs_of_another_experiment_are_neither_mixed_in_nor_lost(copied, tmp_path, change):
    file = file_in(
        tmp_path, **{"rate": {"rate": 5}, "variants": {"policies": ["tdma"]}}.get(change, {})
    )
    if change == "policy":
        (tmp_path / f"{NASTY}.py").write_text(POLICY.replace("0.25", "0.5"))
    before = sorted(copied.rglob("*"))
    with pytest.raises(InputError, match="Use another folder"):
        invoke("experiment", file, "-o", copied, "--on", "local" if change == "on" else "sim")
    assert sorted(copied.rglob("*")) == before


@pytest.mark.parametrize("name", ["links.csv", "report.html", "figures"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("from,to\n1,2\n")
    with pytest.raises(InputError, match=f"would replace .*{name}"):
        simulate(file_in(tmp_path), tmp_path)
    assert not (tmp_path / "runs").exists()


def test_a_folder_takes_one_experiment_at_a_time(tmp_path):
    with closing(RunFolder(tmp_path / "out")), pytest.raises(SaleError, match="is using"):
        simulate(file_in(tmp_path), tmp_path / "out")


def test_a_report_needs_logs_and_says_if_some_runs_have_none(copied, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="holds no log"):
        invoke("report", tmp_path / "empty")
    shutil.rmtree(next(copied.glob("runs/tdma-*-repeat-1")))
    invoke("report", copied)
    assert "Only 3 of the 4 planned runs have logs" in (copied / "report.html").read_text()
