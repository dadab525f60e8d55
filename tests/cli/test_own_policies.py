"""One class runs unchanged in each command, and no figure passes for what it is not."""

import csv
import json
import shutil
from pathlib import Path

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sale_cli.options.value_types import read_pairs
from sale_mac.errors import InputError, SaleError
from sale_mac.policies.baselines import tdma
from sale_sim.trace import read_trace
from tests.support.in_process import invoke, invoke_json
from tests.support.policy_names import EXAMPLE, OWN_FILE, own, place_of_the_fault
from tests.support.processes import ROOT, refusal, sale

TDMA = ["--policy", "tdma", "--policy-option", "cycle=4"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("four").write_text("1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n")


def rows(path="runs.csv"):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_manuals_example_is_the_shipped_one_and_does_what_it_says():
    code = Path(EXAMPLE.rpartition(":")[0]).read_text().partition("\n\n")[2]
    assert f"```python\n{code}```" in (ROOT / "docs/policies.md").read_text()
    summary = invoke_json("sim", "ten-users", "--policy", EXAMPLE, "--policy-option", "load=.5")
    expected = [0.1] * 6 + [0.125] * 3 + [0.125]
    assert [node["map"] for node in summary["nodes"]] == approx(expected, abs=1e-4)
    assert summary["config"]["policy_options"] == {"load": 0.5}


@pytest.mark.parametrize(
    "picture",
    [
        "policies four --policy sale --frames 20",
        "policies four --policy sale --frames 10 --air sinr",
        "load four --policy sale --frames 4 --load 0.1",
    ],
)
def test_its_curve_is_drawn_beside_sales(picture):
    invoke("plot", *picture.split(), "--policy", EXAMPLE, *TDMA, "-o", "out.svg")
    text = Path("out.svg").read_text()
    assert all(f">{name}" in text for name in ("sale", "Polite", "tdma"))


def test_a_policy_that_chooses_its_slots_is_measured_and_not_modelled():
    summary = invoke_json("sim", "four", *TDMA, "--trace", "trace", "--event", "7:join:3")
    assert [node["throughput"] for node in summary["nodes"]] == [0.25] * 4
    figures = ("chooses_slots", "total_throughput", "jain", "pareto_distance")
    assert [summary[key] for key in figures] == [True, 1, 1, None]
    opening, trace = read_trace("trace")
    assert opening["chooses_slots"]
    assert {row["throughput"] for row in trace} == {0.25}

    Path("summary").write_text(json.dumps(summary))
    with pytest.raises(InputError, match="chose its slots"):
        invoke("analyze", "four", "--map", "summary")
    with pytest.raises(InputError, match="chooses its slots"):
        invoke("verify", *TDMA)
    invoke("plot", "policies", "four", *TDMA, "--frames", 9, "-o", "out.svg")
    assert all(text in Path("out.svg").read_text() for text in ("tdma, measured", "n/a"))


def test_a_cycle_that_is_too_short_shows_as_collisions():
    summary = invoke_json("sim", "four", "--policy", "tdma", "--policy-option", "cycle=3")
    assert [node["throughput"] for node in summary["nodes"]] == approx([0, 1 / 3, 1 / 3, 0], 0.01)


def test_tdma_carries_traffic_and_runs_as_a_users_file_too():
    shutil.copy(tdma.__file__, "copy.py")
    built_in, copied = (
        invoke_json("sim", "four", *TDMA, "--policy", name, "--load", 0.1, "--frames", 20)
        for name in ("tdma", "copy.py:Tdma")
    )
    assert copied["nodes"] == built_in["nodes"]
    assert built_in["traffic"]["goodput_bytes_per_slot"] == approx(4 * 0.1 * 200, rel=0.15)


@pytest.mark.parametrize("options", [[], ["cycle=0"], ["cycle=2.5"], ["cycle=true"], ["cylce=4"]])
def test_tdma_without_a_cycle_is_refused_before_a_trace_is_lost(options):
    Path("trace").write_text("kept")
    flags = [f"--policy-option={each}" for each in options]
    with pytest.raises(InputError, match="needs --policy-option cycle=N"):
        invoke("sim", "four", "--policy", "tdma", *flags, "--trace", "trace")
    assert Path("trace").read_text() == "kept"


def test_no_output_overwrites_the_policy():
    shutil.copy(OWN_FILE, "mine.py")
    with pytest.raises(InputError, match=r"will not write mine\.py"):
        invoke("sim", "four", "--policy", "mine.py:Hopper", "--trace", "mine.py")


def test_a_sweep_runs_again_what_an_option_or_an_edit_changes():
    def added(load):
        policies = "--policy", "sale", "--policy", "mine.py:Polite", *TDMA
        options = "--policy-option", f"load={load}", "--frames", 20, "--jobs", 1
        return invoke_json("sweep", "four", *policies, *options, "-o", "runs.csv")["added"]

    mine = Path(shutil.copy(EXAMPLE.rpartition(":")[0], "mine.py"))
    assert [added(1), added(1), added(0.5)] == [3, 0, 2]
    mine.write_text(mine.read_text().replace("highest + 1", "highest + 2"))
    assert added(0.5) == 1
    sale_row, _, tdma_row, *_, last = rows()
    assert (sale_row["format"], sale_row["policy_options"]) == ("3", "")
    assert json.loads(last["policy_options"]) == {"cycle": 4, "load": 0.5}
    assert float(last["total_throughput"]) == approx(4 * 0.1 * 0.9**3, abs=1e-4)
    figures = ("total_throughput", "min_throughput", "pareto_distance", "max_rim")
    assert [tdma_row[key] for key in figures] == ["1", "0.25", "", ""]


def test_options_are_not_added_to_a_sweep_without_their_column():
    invoke("sweep", "four", "--frames", 2, "--jobs", 1, "-o", "runs.csv")
    with pytest.raises(InputError, match="no columns for --policy-option"):
        invoke("sweep", "four", *TDMA, "--jobs", 1, "-o", "runs.csv")


def test_a_fault_in_a_worker_is_placed_and_finished_runs_are_kept():
    policies = "--policy", "sale", "--policy", own("FailsLater")
    errors = refusal("sweep", "four", *policies, "--jobs", 2, "-o", "runs.csv", status=1)
    assert place_of_the_fault() in errors
    assert [row["policy"] for row in rows()] == ["sale"]


def test_what_a_policy_prints_stays_out_of_the_json():
    result = sale("sim", "four", "--policy", own("Talkative"), "--frames", 1, "--json")
    assert json.loads(result.stdout)["frames"] == 1
    assert result.stderr.count("updating") == 4


def test_verify_holds_a_variant_to_the_papers_figures():
    examples = "verify", "--only", "examples", "--jobs", 1
    assert invoke_json(*examples, "--policy", own("SameAsSale"))["passed"]
    with pytest.raises(SaleError, match="checks missed"):
        invoke(*examples, "--policy", EXAMPLE)


def test_opening_a_trace_a_summary_or_a_sweep_runs_no_policy():
    mine = Path(shutil.copy(EXAMPLE.rpartition(":")[0], "mine.py"))
    run = "four", "--policy", "mine.py:Polite", "--frames", 5
    Path("summary").write_text(invoke("sim", *run, "--trace", "trace", "--json"))
    invoke("sweep", *run, "--jobs", 1, "-o", "runs.csv")
    mine.write_text("open('ran', 'w').close()")
    invoke("plot", "trace", "trace", "-o", "out.svg")
    invoke("plot", "graph", "four", "--trace", "trace", "-o", "out.svg")
    invoke("analyze", "four", "--map", "summary")
    invoke("sweep", "four", "--frames", 5, "--jobs", 1, "-o", "runs.csv")
    assert not Path("ran").exists()


def test_an_option_has_the_type_that_it_looks_like():
    pairs = (
        "a=4",
        "b=-.5",
        "c=1e-3",
        "d=True",
        "e=[1, 2]",
        "f=0101",
        "g=x=y",
        'h="4"',
        "i=NaN",
        "j=",
    )
    typed = [4, -0.5, 0.001, True, [1, 2], "0101", "x=y", "4", "NaN", ""]
    assert repr(list(read_pairs(None, None, pairs).values())) == repr(typed)
    for wrong in (["cycle"], ["=4"], ["a=1", "a=2"]):
        with pytest.raises(click.BadParameter):
            read_pairs(None, None, wrong)


@given(st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.booleans())
def test_a_printed_number_is_read_back_as_it_was(value):
    assert repr(read_pairs(None, None, [f"key={value}"])["key"]) == repr(value)
