"""Logs as people gather them."""

import copy
import shutil

import pytest

from sale_mac.errors import InputError
from sale_sim.experiment.logs import read_runs
from sale_sim.report.measures import measure
from sale_sim.report.trust import problems, status
from tests.support.scripts import logs_of, store


@pytest.fixture(scope="module")
def original():
    return logs_of([{"rate": 50}], seconds=1)


@pytest.fixture
def logs(original):
    return copy.deepcopy(original)


def read(folder, logs):
    store(folder, logs)
    [run] = read_runs(folder)
    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_names_folders_copies_and_encodings_change_nothing(tmp_path, logs, encoding):
    expected = measure(read(tmp_path, logs)).flows
    (tmp_path / "a" / "b").mkdir(parents=True)
    text = (tmp_path / "1.jsonl").read_text()
    (tmp_path / "1.jsonl").write_text(text[: len(text) // 2])
    (tmp_path / "a" / "b" / "stdout.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    shutil.copy(tmp_path / "2.jsonl", tmp_path / "a" / "2 (copy)")
    (tmp_path / "._2.jsonl").write_bytes(bytes(range(256)))
    [run] = read_runs(tmp_path)
    assert (status(run), measure(run).flows) == ("ok", expected)


def test_a_log_that_is_missing_or_cut_off_fails_its_run(tmp_path, logs):
    assert problems(read(tmp_path, {1: logs[1]})) == ["Lost node 2: there is no log."]
    run = read(tmp_path, {2: logs[2][:-1]})
    assert status(run) == "failed"
    assert problems(run) == ["Lost node 2: the log stops before the run's end."]


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("missed_slots", 50, "Missed slots at node 2: up to 5.0%"),
        ("late_bursts", 50, "Late bursts at node 2"),
        ("underflows", 50, "Underflows at node 2"),
        ("overflows", 1, "Overflows at node 2"),
        ("unsynced_slots", 1000, "No sync at node 2: out of step for up to 100%"),
        ("sync_jumps", 1, "Sync was lost at node 2"),
        ("behind_s", 1.5, "The channel fell behind the clock, by 1.5 s in 1 s"),
        ("start_slot", 5000, "did not start together"),
    ],
)
def test_a_fault_makes_its_run_doubtful(tmp_path, logs, name, value, said):
    logs[2][-1]["result"][name] = value
    run = read(tmp_path, logs)
    [problem] = problems(run)
    assert (status(run), said in problem) == ("doubtful", True)


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda rows: rows[0]["experiment"].update(format=2), "has log format 2"),
        (lambda rows: rows[0]["experiment"]["flows"][0].update(rate=9), "different experiments"),
        (lambda rows: rows[0]["experiment"].update(on="local"), "different experiments"),
        (lambda rows: rows[0].update(started="2001-01-01"), "two tries of node 2"),
        (lambda rows: rows[0]["config"].update(address=7), "node 7 is not in its run"),
        (lambda rows: rows[2].update(map=None), "damaged log"),
        (lambda rows: rows[-1]["result"].pop("sent"), "damaged log"),
        (lambda rows: rows[-1]["result"]["received"][0].update(delivered=-1), "damaged log"),
        (lambda rows: rows.extend(rows[:3]), "several logs"),
    ],
)
def test_a_log_that_would_give_a_wrong_figure_is_refused_by_name(tmp_path, logs, damage, said):
    store(tmp_path, logs)
    damage(logs[2])
    with pytest.raises(InputError, match=said) as raised:
        read(tmp_path, {"odd": logs[2]})
    assert "odd.jsonl" in str(raised.value)


def test_a_log_below_other_text_is_not_passed_over(tmp_path, logs):
    store(tmp_path, logs)
    (tmp_path / "2.jsonl").write_text("Welcome!\n" + (tmp_path / "2.jsonl").read_text())
    with pytest.raises(InputError, match=r"2\.jsonl, line 1: this is not JSON"):
        read_runs(tmp_path)
