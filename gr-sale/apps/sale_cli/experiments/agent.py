"""A node under a launcher: it does as its standard input says, and stops when that falls silent."""

import hmac
import itertools
import os
import queue
import select
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from sale_cli.experiments.line import LAST_CHANCE_S, SILENCE_S, LineReader, Message, encode
from sale_cli.experiments.station import Station
from sale_mac.errors import SaleError
from sale_mac.version import __version__
from sale_sim.experiment.script import Script
from sale_sim.formats.keys import read_key
from sale_sim.trace import Row
from sale_sim.user_policies import load_policy
from sale_sim.user_policies.loading import policy_file

_CALLS_PER_STATUS = 10
_GONE = "the launcher has gone, so the node has stopped"


class _Launcher:
    """The far end of the line. A thread listens to it, whatever the node is busy with."""

    def __init__(self) -> None:
        # What a policy or a driver prints must not get into a message.
        self._output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self.messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._stop: Callable[[], None] | None = None
        self._has_gone = False
        threading.Thread(target=self._listen, daemon=True).start()

    def say(self, **message: Any) -> None:
        try:
            self._output.write(encode(message))
            self._output.flush()
        except OSError:
            raise SaleError(_GONE) from None

    def wait_for(self, key: str) -> Any:
        while (message := self.messages.get()) is not None:
            if key in message:
                return message[key]
        raise SaleError(_GONE)

    def guard(self, stop: Callable[[], None]) -> None:
        """From now on, silence calls `stop`. The kernel's alarm ends a node that hangs even so.

        Until now a driver could keep this thread from running for minutes, as it loads an FPGA.
        """
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(LAST_CHANCE_S)
        self._stop = stop
        if self._has_gone:
            raise SaleError(_GONE)

    def _listen(self) -> None:
        reader = LineReader()
        try:
            while select.select([0], [], [], SILENCE_S)[0] and (data := os.read(0, 2**16)):
                if self._stop:
                    signal.alarm(LAST_CHANCE_S)
                for message in reader.feed(data):
                    self.messages.put(message)
        finally:
            self._has_gone = True
            self.messages.put(None)
            if self._stop:
                self._stop()


def serve_launcher() -> None:
    launcher = _Launcher()
    launcher.say(hello=__version__)
    order = launcher.wait_for("order")
    here = {name: _find(places) for name, places in order["files"].items()}
    digests = {name: load_policy(here[name]).digest().hex() for name in order["policies"]}
    # The proof shows that two hosts have the same key, and nothing of what it is.
    proofs = {
        name: hmac.new(read_key(here[name]) or b"", order["nonce"].encode(), "sha256").hexdigest()
        for name in order["keys"]
    }
    options = order["options"] | {key: here[order["options"][key]] for key in order["file_options"]}
    station = Station(options, Script.from_json(order["script"]))
    launcher.say(checked={"policies": digests, "keys": proofs})
    launcher.wait_for("run")
    launcher.guard(station.flowgraph.done.set)
    part, calls = station.part, itertools.count()
    unsent: list[Row] = []

    def report(rows: list[Row], is_over: bool) -> None:
        while not launcher.messages.empty():
            if (message := launcher.messages.get()) and "start" in message:
                part.start_at(message["start"])
        unsent.extend(rows)
        # In a run it speaks seldom, since each message holds up a channel that shares the ssh link.
        if part.run_s is None or is_over or next(calls) % _CALLS_PER_STATUS == 0:
            status = {"slot": part.now, "ready": part.is_ready, "run_s": part.run_s}
            launcher.say(status=status | {"over": is_over}, rows=unsent)
            unsent.clear()

    station.run(report)
    if not part.is_over:
        raise SaleError(_GONE)


def _find(places: Sequence[str]) -> str:
    """The first of a file's possible places that has it, or else the first that has its folder."""
    paths = {place: os.path.expanduser(policy_file(place) or place) for place in places}
    found = [place for place, path in paths.items() if os.path.exists(path)]
    found += [place for place, path in paths.items() if os.path.isdir(os.path.dirname(path) or ".")]
    return os.path.expanduser([*found, *places][0])
