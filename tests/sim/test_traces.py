import json
import resource
import signal

import pytest

from sale_mac.errors import InputError
from sale_sim.trace import read_trace
from tests.support.processes import refusal, sale, sale_json


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "run.jsonl"
    return sale_json("sim", "ten-users", "--frames", 40, "--trace", path), path.read_bytes()


def rows_of(path, content):
    path.write_bytes(content)
    return list(read_trace(path).rows)


def test_a_trace_opens_with_its_config_and_ends_with_the_summarys_nodes(recorded):
    summary, content = recorded
    opening, *rows = map(json.loads, content.splitlines())
    assert (opening["format"], opening["config"]) == (1, summary["config"])
    assert [(row["frame"], row["id"]) for row in rows] == [
        (frame, node) for frame in range(1, 41) for node in range(1, 11)
    ]
    for row, node in zip(rows[-10:], summary["nodes"], strict=True):
        assert all(row[key] == node[key] for key in ("degree", "parent", "map", "rim"))


def test_converged_frame_is_the_first_from_which_every_map_stays_within_5_percent(recorded):
    summary, content = recorded
    final = {node["id"]: node["map"] for node in summary["nodes"]}
    rows = map(json.loads, content.splitlines()[1:])
    last_off = max(r["frame"] for r in rows if abs(r["map"] / final[r["id"]] - 1) > 0.05)
    assert summary["converged_frame"] == last_off + 1


@pytest.mark.parametrize("tail", [b"", b"\0" * 4096])
def test_a_trace_cut_anywhere_reads_to_its_last_whole_row(recorded, tmp_path, tail):
    lines = recorded[1].splitlines(keepends=True)
    for cut in range(len(lines[4]) - 1):
        content = b"".join(lines[:4]) + lines[4][:cut] + tail
        assert rows_of(tmp_path / "cut", content) == list(map(json.loads, lines[1:4]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_saved_on_windows_reads_the_same(recorded, tmp_path, encoding):
    resaved = recorded[1].decode().replace("\n", "\r\n\r\n").encode(encoding)
    assert rows_of(tmp_path / "a", resaved) == rows_of(tmp_path / "b", recorded[1])


def test_whole_numbers_may_have_a_point_and_a_dropped_line_is_reported(tmp_path, caplog):
    row = b'{"frame": 1.0, "id": 2.0, "degree": 1, "parent": 7.0, "map": 0.5, "rim": 2}'
    [read] = rows_of(tmp_path / "a", b'{"format": 1, "config": {}}\n' + row + b"\n" + row[:9])
    assert [repr(read[key]) for key in ("frame", "id", "parent")] == ["1", "2", "7"]
    assert "line 3: the last line is not whole" in caplog.text


@pytest.mark.parametrize("line", [b"not json", b"[1]", b'{"frame": "one"}', b"[" * 100_000])
def test_a_bad_line_in_the_middle_is_numbered(recorded, tmp_path, line):
    lines = recorded[1].splitlines()
    with pytest.raises(InputError, match="line 3"):
        rows_of(tmp_path / "bad", b"\n".join([*lines[:2], line, *lines[2:]]))


def test_a_later_format_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="format 2"):
        rows_of(tmp_path / "new", b'{"format": 2, "config": {}}\n')


def test_a_full_disk_ends_the_run_and_leaves_a_trace_that_opens(tmp_path):
    def fill_at_20_kb():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    path = tmp_path / "run.jsonl"
    message = refusal("sim", "ten-users", "--trace", path, status=1, preexec_fn=fill_at_20_kb)
    assert str(path) in message
    assert len(list(read_trace(path).rows)) == path.read_bytes().count(b"\n") - 1 > 100


def test_no_input_is_overwritten_under_any_name(tmp_path):
    topology, events = tmp_path / "pair.edges", tmp_path / "events"
    topology.write_text("1 2\n")
    events.write_text("5:leave:1\n")
    (tmp_path / "alias").hardlink_to(topology)
    for output in (tmp_path / "alias", events):
        assert "will not write" in refusal("sim", topology, "--events", events, "--trace", output)
    assert (topology.read_text(), events.read_text()) == ("1 2\n", "5:leave:1\n")


def test_bad_settings_cost_no_earlier_trace(tmp_path):
    (tmp_path / "old").write_text("results")
    assert "loss" in refusal("sim", "ten-users", "--loss", "nan", "--trace", tmp_path / "old")
    assert (tmp_path / "old").read_text() == "results"


def test_people_get_a_table_in_which_names_stay_text(tmp_path):
    (tmp_path / "named.csv").write_text("source,target\n[bold]a,b\n")
    result = sale("sim", tmp_path / "named.csv")
    assert "[bold]a (1)" in result.stdout
    assert "Total throughput    0.500" in result.stdout
    assert result.stderr == ""
