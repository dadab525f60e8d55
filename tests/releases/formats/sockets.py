"""Samples of what goes over ZMQ, and how a channel, a link and a monitor read them."""

import json
from contextlib import ExitStack
from pathlib import Path

import zmq

from gnuradio import sale

from sale_sim.trace import read_trace
from tests.releases.product import (
    CHANNEL,
    MONITOR,
    PAIR,
    opened,
    packets_of,
    run_monitor,
    running,
)
from tests.support.processes import PATIENCE_S, started, wait_until

_TURNS = 3
_TURN_NUMBER = slice(8, 12)
_SERVE = f"channel {PAIR} --bind {CHANNEL} --frames {_TURNS} --frame-slots 6 --timeout 60"
_NODE = "node --radio zmq --frame-slots 6 --packet-bytes 72 --policy fixed --start-map 0.5 --seed 1"


def write():
    with opened(zmq.SUB) as monitor:
        monitor.subscribe(b"")
        monitor.bind(MONITOR)
        talks = _overhear(monitor)
    Path("lockstep.json").write_text(json.dumps(talks) + "\n")
    run_monitor(Path("reports.jsonl").read_bytes().splitlines())


def read_answers():
    """The turns that a channel sends to nodes which say what was stored."""
    talks = json.loads(Path("lockstep.json").read_text())
    turns = [[] for _ in talks]
    with started(*_SERVE.split()), ExitStack() as stack:
        nodes = [stack.enter_context(opened(zmq.DEALER)) for _ in talks]
        for node, talk in zip(nodes, talks, strict=True):
            node.connect(CHANNEL)
            node.send(bytes.fromhex(talk["hello"]))
        for index in range(_TURNS):
            for node, talk, heard in zip(nodes, talks, turns, strict=True):
                turn, answer = bytearray(node.recv()), bytearray.fromhex(talk["answers"][index])
                # A channel starts its turn numbers at random, and an answer must repeat them.
                answer[_TURN_NUMBER], turn[_TURN_NUMBER] = turn[_TURN_NUMBER], bytes(4)
                heard.append(turn.hex())
                node.send(answer)
    return turns


def read_turns():
    """What a link makes of the stored turns. It answers each with the packets that it heard."""
    talk = json.loads(Path("lockstep.json").read_text())[0]
    link = sale.zmq_link(1, endpoint=CHANNEL)
    with opened(zmq.ROUTER) as channel:
        channel.bind(CHANNEL)
        with running([(link, "rx", link, "tx")], [(link, "rx")]) as (batches,):
            peer, hello = channel.recv_multipart()
            answers = []
            for turn in talk["turns"]:
                channel.send_multipart([peer, bytes.fromhex(turn)])
                answers.append(_next_answer(channel, hello).hex())
            wait_until(lambda: len(batches()) == len(answers))
    keys = ("first_slot", "count", "listened", "idle")
    return {
        "hello": hello.hex(),
        "ticks": [{key: meta[key] for key in keys} for meta, _ in batches()],
        "packets": packets_of(batches()),
        "answers": answers,
    }


def read_reports():
    Path("monitor.jsonl").unlink()
    printed = run_monitor(Path("reports.jsonl").read_bytes().splitlines())
    keys = ("id", "frame", "role", "parent", "degree", "map", "rim", "queue", "dropped")
    rows = [{key: row[key] for key in keys} for row in read_trace("monitor.jsonl").rows]
    return {"ignored": printed["ignored"], "rows": rows}


def _overhear(monitor):
    """Stands between a channel and its two nodes, and keeps what each side says."""
    with started(*_SERVE.split()) as channel, ExitStack() as stack:
        relays = []
        for address in (1, 2):
            front, back = (stack.enter_context(opened(kind)) for kind in (zmq.ROUTER, zmq.DEALER))
            front.bind(f"ipc://relay{address}")
            back.connect(CHANNEL)
            own = f"--id {address} --args ipc://relay{address}"
            own += f" --monitor {MONITOR}" * (address == 1)
            stack.enter_context(started(*_NODE.split(), *own.split()))
            peer, hello = front.recv_multipart()
            back.send(hello)
            relays.append((front, back, peer, {"hello": hello.hex(), "turns": [], "answers": []}))
        monitor.poll(100)  # A SUB that binds sends its subscription only when it is used.
        for _ in range(_TURNS):
            for front, back, peer, talk in relays:
                turn = back.recv()
                front.send_multipart([peer, turn])
                back.send(answer := _next_answer(front, bytes.fromhex(talk["hello"])))
                talk["turns"].append(turn.hex())
                talk["answers"].append(answer.hex())
        Path("reports.jsonl").write_bytes(monitor.recv() + b"\n" + monitor.recv() + b"\n")
        channel.wait(PATIENCE_S)
    return [talk for *_, talk in relays]


def _next_answer(router, hello):
    """A node says hello again whenever it has had to wait."""
    return wait_until(lambda: (message := router.recv_multipart()[1]) != hello and message)
