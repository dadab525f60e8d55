import json

import pytest
from pytest import approx

from sale_mac.errors import InputError, SaleError
from tests.support.in_process import invoke, invoke_json


def test_the_default_is_sales_steady_state():
    report = invoke_json("analyze", "ten-users")
    assert report["total_throughput"] == approx(1.246, abs=1e-3)
    assert report["stable"] is True
    assert report["trees"] == [
        {"leader": 1, "users": 6, "height": 2},
        {"leader": 8, "users": 4, "height": 2},
    ]
    assert "2, led by 1, 8" in invoke("analyze", "ten-users")


def test_a_runs_summary_gives_the_maps_and_the_trees(tmp_path):
    summary = invoke_json("sim", "nine-users", "--frames", 60)
    (tmp_path / "run.json").write_text(json.dumps(summary), "utf-16")
    report = invoke_json("analyze", "nine-users", "--map", tmp_path / "run.json")
    assert report["jain"] == approx(summary["jain"])
    assert [tree["leader"] for tree in report["trees"]] == [1, 7]
    with pytest.raises(InputError, match="user 10 has no value"):
        invoke("analyze", "ten-users", "--map", tmp_path / "run.json")


def test_target_rates_by_name_from_a_spreadsheet(tmp_path):
    (tmp_path / "pair.txt").write_text("ann bob\n")
    (tmp_path / "rates.csv").write_text("Rates\nwho;rate\nbob;0,080\nann;0,18\n", "utf-8-sig")
    report = invoke_json("analyze", tmp_path / "pair.txt", "--target", tmp_path / "rates.csv")
    assert {node["name"]: node["map"] for node in report["nodes"]} == approx(
        {"ann": 0.2, "bob": 0.1}
    )


def test_headings_may_reorder_a_table_of_maps(tmp_path):
    (tmp_path / "pair.txt").write_text("1 2\n")
    (tmp_path / "maps.csv").write_text("MAP,note,node\n0.25,a,2\n0.5,b,1\n")
    report = invoke_json("analyze", tmp_path / "pair.txt", "--map", tmp_path / "maps.csv")
    assert [node["map"] for node in report["nodes"]] == [0.5, 0.25]


def test_a_jam_is_still_valid_json():
    text = invoke("analyze", "ten-users", "--map", 1, "--json")
    report = json.loads(text, parse_constant=pytest.fail)
    assert (report["stable"], report["max_rim"], report["jain"]) == (False, None, None)
    assert "infinite" in invoke("analyze", "ten-users", "--map", 1)


def test_rates_beyond_the_front_fail():
    with pytest.raises(SaleError, match="beyond the Pareto front"):
        invoke("analyze", "ten-users", "--target", 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0.1\n2 high\n", "line 2: 'high'"),
        ("1 0.1\n1 0.2\n", "line 2: .* twice"),
        ("{}", "summary"),
    ],
)
def test_a_bad_file_of_maps(tmp_path, text, message):
    (tmp_path / "maps").write_text(text)
    with pytest.raises(InputError, match=message):
        invoke("analyze", "ten-users", "--map", tmp_path / "maps")
