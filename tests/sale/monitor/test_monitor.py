import io
import json
import signal
import time
from contextlib import closing

import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

from gnuradio.sale.monitor.listener import Listener
from gnuradio.sale.monitor.roster import MAX_NODES, Roster
from gnuradio.sale.net.sockets import Access, Connection

from sale_cli.output.monitor_table import monitor_table
from sale_sim.trace import read_trace
from tests.support.processes import SALE, refusal, wait_until
from tests.support.testbed import pair_in

FIELDS = {"format": 1, "id": 1, "frame": 1, "degree": 3, "parent": 8, "map": 0.25, "rim": 1.91}


def report(**changes):
    return json.dumps(FIELDS | changes).encode()


def shown(roster, now_s):
    console = Console(file=io.StringIO(), width=80)
    console.print(monitor_table(roster.rows(now_s), "ipc://x", roster.ignored))
    return [line.split() for line in console.file.getvalue().splitlines()]


def test_the_table_shows_every_figure_and_marks_a_quiet_node():
    roster = Roster(quiet_after_s=3)
    roster.take(report(id=2, role="leader", parent=None), 0)
    figures = {"role": "follower", "sync": "locked", "queue": 4, "dropped": 5, "missed_slots": 6}
    for step in range(100):
        roster.take(report(frame=step, delivered_bytes=step * 500, **figures), step / 10)
    _, live, quiet = shown(roster, 10)
    assert " ".join(live) == "1 follower 8 3 0.2500 1.91 locked 40.0 4 5 6"
    assert " ".join(quiet) == "2 QUIET 10 s - 3 0.2500 1.91 - - - - -"


def test_nodes_in_trouble_are_named_under_the_table():
    roster = Roster()
    for address, condition in enumerate(["ok", "jammed", "busy band, nothing heard", "jammed"]):
        roster.take(report(id=address, condition=condition), 0)
    notes = [" ".join(note) for note in shown(roster, 0)[5:]]
    assert notes == ["Nodes 1, 3: jammed", "Node 2: busy band, nothing heard"]


def test_a_nodes_words_stay_text():
    roster = Roster()
    assert roster.take(report(role="\x1b[2J"), 0) is None
    roster.take(report(role="[/bold]", duplicate_id=4), 0)
    _, row, *notes = shown(roster, 0)
    assert row[1] == "[/bold]"
    assert [" ".join(note) for note in notes] == [
        "Two nodes are using the ID 4",
        "Messages ignored: 1",
    ]


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3
)
names = st.sampled_from([*FIELDS, "role", "sync", "queue", "delivered_bytes", "duplicate_id"])


@settings(deadline=None, derandomize=True)
@given(
    st.lists(
        st.binary()
        | st.sampled_from([b"[" * 16000, b"9" * 16000, b"[]"])
        | st.dictionaries(names, json_values, max_size=2).map(lambda changes: report(**changes)),
        max_size=5,
    )
)
def test_any_bytes_are_survived(messages):
    roster = Roster()
    rows = [roster.take(message, now_s) for now_s, message in enumerate(messages)]
    assert roster.ignored == rows.count(None)
    json.dumps(roster.rows(9), allow_nan=False)
    assert shown(roster, 9)[0][0] == "node"


def test_a_flood_of_ids_displaces_only_quiet_nodes():
    roster = Roster(quiet_after_s=3)
    for address in range(5000):
        roster.take(report(id=address), 0)
    assert [row["id"] for row in roster.rows(0)] == list(range(MAX_NODES))
    roster.take(report(id=0, frame=2), 9)
    roster.take(report(id=6000), 10)
    assert [row["id"] for row in roster.rows(10)] == [0, *range(2, MAX_NODES), 6000]


def test_late_and_restarted_nodes_share_one_axis_of_frames():
    roster = Roster()
    arrivals = [(1, 2), (2, 1), (1, 50), (3, 1), (3, 2), (1, 1), (1, 2)]
    rows = [roster.take(report(id=address, frame=frame), 0) for address, frame in arrivals]
    assert [row["frame"] for row in rows] == [2, 1, 50, 50, 51, 52, 53]


def test_a_monitor_records_real_nodes_and_reports_when_interrupted(tmp_path):
    endpoint, trace = f"ipc://{tmp_path}/monitor", tmp_path / "air.jsonl"
    with pair_in(tmp_path, "--slot-time", 0.0002) as pair:
        options = ["--bind", endpoint, "--trace", trace, "--json"]
        monitor = pair.hosts[1].start(*SALE, "monitor", *options)
        wait_until(trace.exists)
        for address in (1, 2):
            pair.start_node(address, "--monitor", endpoint)
        wait_until(lambda: trace.read_text().count("\n") > 120)
        monitor.send_signal(signal.SIGINT)
        leader, follower = json.loads(monitor.communicate()[0])["nodes"]
    assert (leader["role"], follower["parent"]) == ("leader", 1)
    rows = [row for row in read_trace(trace).rows if row["id"] == 2]
    assert [row["frame"] for row in rows] == list(range(rows[0]["frame"], rows[-1]["frame"] + 1))
    assert rows[-1]["map"] == pytest.approx(0.5, abs=0.01)


def test_beyond_loopback_needs_keys_or_an_opt_out(tmp_path):
    with pair_in(tmp_path) as pair:
        command = [*SALE, "monitor", "--bind", "tcp://0.0.0.0:5556", "--duration", 0]
        refused = pair.hosts[2].run(*command, check=False)
        assert refused.returncode == 2
        assert "--curve-key-file" in refused.stderr
        assert "node" in pair.hosts[2].run(*command, "--insecure").stdout


def test_with_a_key_only_its_holders_are_heard(tmp_path):
    (tmp_path / "key").write_text("a secret of more than sixteen bytes")
    roster, access = Roster(), Access(str(tmp_path / "key"))
    with (
        closing(Listener("tcp://127.0.0.1:*", roster, access)) as listener,
        closing(Connection(zmq.PUB, listener.endpoint, bind=False)) as stranger,
        closing(Connection(zmq.PUB, listener.endpoint, bind=False, access=access)) as friend,
    ):
        heard = []

        def heard_enough():
            stranger.socket.send(report(id=1))
            friend.socket.send(report(id=2))
            heard.extend(row["id"] for row in listener.rows_until(time.monotonic() + 0.02))
            return len(heard) >= 10

        wait_until(heard_enough)
    assert set(heard) == {2}


def test_a_trace_never_replaces_the_key(tmp_path):
    key = tmp_path / "key"
    key.write_text("a secret of more than sixteen bytes")
    options = ["--bind", f"ipc://{tmp_path}/m", "--curve-key-file", key, "--trace", key]
    assert "will not write" in refusal("monitor", *options)
    assert key.read_text().startswith("a secret")
