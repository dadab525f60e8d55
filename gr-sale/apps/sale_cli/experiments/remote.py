"""The launcher's end of one node: its process, its line, and the files that keep what it says."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

from sale_cli.experiments.hosts import HostAccess, last_words, start
from sale_cli.experiments.line import LineReader, Message, encode
from sale_sim.formats.files import RecordFile
from sale_sim.trace import as_lines

_KEPT_BYTES = 2**16
_SSH_FAILURE = 255


class RemoteNode:
    """Never waits, so that one stuck host cannot starve the others of their heartbeats."""

    def __init__(
        self, address: int, access: HostAccess, folder: Path, tunnel_port: str | None
    ) -> None:
        self.address, self.access = address, access
        self.said: dict[str, Any] = {}
        """The latest message of each kind."""
        self.heard_s = self.moved_s = time.monotonic()
        """When it last said anything, and when its slot number last changed."""
        self._path = folder / f"node-{address}.jsonl"
        self._log: RecordFile | None = None
        self._reader, self._outbox, self._errors = LineReader(), bytearray(), bytearray()
        arguments = ["node", "--id", str(address), "--launched"]
        self._process = start(access.words(arguments, tunnel_port))
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        self._input, self._output, self._messages = process.stdin, process.stdout, process.stderr
        for pipe in (self._input, self._output, self._messages):
            os.set_blocking(pipe.fileno(), False)

    @property
    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = self.said.get("status", {})
        return status

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    @property
    def has_failed(self) -> bool:
        return bool(self._process.returncode)

    @property
    def may_still_run(self) -> bool:
        """Whether its link broke, so that only its own time-out will stop it."""
        return self.access.host is not None and self._process.returncode in (
            _SSH_FAILURE,
            -signal.SIGKILL,
        )

    def send(self, message: Message | None = None) -> None:
        """With no message, a heartbeat."""
        self._outbox += encode(message) if message else b"\n"

    def exchange(self) -> None:
        """Write and read what can be, at once."""
        if self._outbox and not self._input.closed:
            with contextlib.suppress(OSError):
                del self._outbox[: os.write(self._input.fileno(), self._outbox)]
        self._errors += self._messages.read() or b""
        del self._errors[:-_KEPT_BYTES]
        for message in self._reader.feed(self._output.read() or b""):
            slot, self.heard_s = self.status.get("slot"), time.monotonic()
            self.said |= message
            if self.status.get("slot") != slot:
                self.moved_s = self.heard_s
            if message.get("rows"):
                self._log = self._log or RecordFile(self._path)
                self._log.write(as_lines(message["rows"]))

    def ending(self) -> str:
        """How it ended, for a sentence that begins with its name."""
        code = self._process.returncode
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        if self.access.host and code == _SSH_FAILURE:
            return f"was killed or cut off (ssh ended with {how}). {self.last_words()}"
        return f"ended ({how}). {self.last_words()}"

    def last_words(self) -> str:
        return last_words(bytes(self._errors))

    def tell_to_stop(self) -> None:
        self._input.close()

    def close(self, deadline_s: float) -> None:
        """Wait for its end until `deadline_s`, and then end it."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(max(0.0, deadline_s - time.monotonic()))
        if not self.has_ended:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._errors += self._messages.read() or b""
        self._output.close()
        self._messages.close()
        if self._log:
            self._log.close()
        if self._errors:
            with contextlib.suppress(OSError):  # The results do not depend on it.
                self._path.with_suffix(".txt").write_bytes(self._errors)
