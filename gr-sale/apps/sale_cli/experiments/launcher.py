"""Takes the nodes through one run: check, start together, watch, stop."""

import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from sale_cli.experiments.channel import running_channel
from sale_cli.experiments.hosts import LOGINS_AT_ONCE, HostAccess, version_fault
from sale_cli.experiments.line import HEARTBEAT_S, LAST_CHANCE_S
from sale_cli.experiments.orders import make_order, mismatches
from sale_cli.experiments.plan import PlannedRun
from sale_cli.experiments.remote import RemoteNode
from sale_mac.errors import SaleError
from sale_sim.experiment.stamps import SLOT_WRAP

_POLL_S = 0.02
# A USRP may have to load its FPGA and wait for GPS, and a new host compiles the modem.
_START_PATIENCE_S = 300
_PACKET_CHANNEL_PATIENCE_S = 30
_SILENCE_S = 12
_STALL_S = 30
_STOP_PATIENCE_S = 6
_LOOPBACK = "tcp://127.0.0.1:"


class RunLost(SaleError):
    """Nodes failed. `before_start` says that it was before any could transmit."""

    def __init__(self, sentences: Sequence[str], before_start: bool) -> None:
        super().__init__("\n  ".join(sentences))
        self.sentences, self.before_start = sentences, before_start


class Launcher:
    """Runs one run after another. `file_folder` is where the experiment's file is."""

    def __init__(self, accesses: Mapping[int, HostAccess], file_folder: Path) -> None:
        self._accesses, self._file_folder = accesses, file_folder
        self._nodes: list[RemoteNode] = []
        self._is_running = False
        self._beat_s = self._quiet_s = self._start_due_s = 0.0

    def run(
        self,
        run: PlannedRun,
        folder: Path,
        to_check: Sequence[PlannedRun],
        on_second: Callable[[], None],
    ) -> list[str]:
        """Write the nodes' logs into `folder`, or raise `RunLost`. No node outlasts this call.

        Returns a sentence for each node that failed only after its log was whole.
        """
        time.sleep(max(0.0, self._quiet_s - time.monotonic()))
        self._nodes, self._is_running = [], False
        self._start_due_s = time.monotonic() + _START_PATIENCE_S
        options = {address: run.options(address) for address in run.script.nodes}
        with ExitStack() as stack:
            port = None
            if any(own["radio"] == "zmq" for own in options.values()):
                is_remote = any(self._accesses[address].host for address in options)
                endpoint = stack.enter_context(running_channel(run, is_remote))
                for own in options.values():
                    # A node's own table may know the channel by another address.
                    if own.get("args") in (None, run.endpoint):
                        own["args"] = endpoint
                port = endpoint.removeprefix(_LOOPBACK) if endpoint.startswith(_LOOPBACK) else None
            stack.callback(self._stop_all)
            nonce = secrets.token_hex(16)
            for address, own in options.items():
                self._wait(lambda: self._logging_in() < LOGINS_AT_ONCE)
                self._nodes.append(RemoteNode(address, self._accesses[address], folder, port))
                order = make_order(run, own, to_check, self._file_folder, nonce)
                self._nodes[-1].send({"order": order})
            self._check()
            self._start(run)
            for second in range(1, int(run.script.seconds) + 1):
                self._wait(lambda: self._all(lambda node: (node.status["run_s"] or 0) >= second))  # noqa: B023
                on_second()
            self._wait(lambda: self._all(lambda node: node.status["over"]))
        return [f"node {x.address} on {x.access} {x.ending()}" for x in self._nodes if x.has_failed]

    def _logging_in(self) -> int:
        return sum("hello" not in node.said and not self._fault(node) for node in self._nodes)

    def _check(self) -> None:
        """Wait for every node's answer, so that the user learns of all faults at once."""
        self._wait(lambda: self._all(lambda node: "checked" in node.said or self._fault(node)))
        faults = {node.address: self._fault(node) for node in self._nodes}
        answers = {
            node.address: node.said["checked"] for node in self._nodes if not faults[node.address]
        }
        self._raise(faults | dict(mismatches(answers)))

    def _start(self, run: PlannedRun) -> None:
        self._is_running, first = True, run.options(run.script.nodes[0])
        needs_modem = first["radio"] != "zmq" or first.get("phy") == "iq"
        patience_s = _START_PATIENCE_S if needs_modem else _PACKET_CHANNEL_PATIENCE_S
        self._start_due_s = time.monotonic() + patience_s
        for node in self._nodes:
            node.send({"run": True})
        self._wait(lambda: self._all(lambda node: node.status.get("slot") is not None))
        # A node that hears nobody is never in step. The report will say so.
        until_s = time.monotonic() + run.settings.wait_s
        self._wait(lambda: time.monotonic() > until_s or self._all(lambda x: x.status["ready"]))
        in_step = [node for node in self._nodes if node.status["ready"]] or self._nodes
        now = max(node.status["slot"] % SLOT_WRAP for node in in_step)
        for node in self._nodes:
            node.send({"start": int(now + run.script.timing.start_notice_slots) % SLOT_WRAP})

    def _all(self, condition: Callable[[RemoteNode], object]) -> bool:
        return all(map(condition, self._nodes))

    def _wait(self, is_done: Callable[[], bool]) -> None:
        while not is_done():
            time.sleep(_POLL_S)
            if is_due := time.monotonic() - self._beat_s >= HEARTBEAT_S:
                self._beat_s = time.monotonic()
            for node in self._nodes:
                if is_due:
                    node.send()
                node.exchange()
            if self._is_running:
                self._raise({node.address: self._fault(node) for node in self._nodes})

    def _fault(self, node: RemoteNode) -> str:
        if "hello" in node.said and (fault := version_fault(node.said["hello"])):
            return fault
        if node.has_ended:
            node.exchange()
            return "" if node.status.get("over") else node.ending()
        now_s = time.monotonic()
        if node.status.get("slot") is None:
            if now_s > self._start_due_s and (self._is_running or "checked" not in node.said):
                return f"did not start in time. {node.last_words()}"
        elif now_s - node.heard_s > _SILENCE_S:
            return f"has been silent for {_SILENCE_S} s. {node.last_words()}"
        elif now_s - node.moved_s > _STALL_S:
            return f"has had no slot for {_STALL_S} s. {node.last_words()}"
        return ""

    def _raise(self, faults: Mapping[int, str]) -> None:
        lost = {address: fault for address, fault in faults.items() if fault}
        if lost:
            sentences = [f"node {key} on {self._accesses[key]} {x}" for key, x in lost.items()]
            raise RunLost(sentences, not self._is_running)

    def _stop_all(self) -> None:
        stopped_s = time.monotonic()
        for node in self._nodes:
            node.tell_to_stop()
        with ExitStack() as stack:
            for node in self._nodes:
                stack.callback(node.close, stopped_s + _STOP_PATIENCE_S)
        if self._is_running and any(node.may_still_run for node in self._nodes):
            self._quiet_s = stopped_s + LAST_CHANCE_S
