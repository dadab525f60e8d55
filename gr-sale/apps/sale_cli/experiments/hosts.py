"""The commands that run `sale` on a host, through the user's own OpenSSH."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from sale_cli.options.testbed_file import TestbedFile
from sale_cli.output.printing import printable
from sale_mac.errors import InputError, SaleError
from sale_mac.version import __version__

LOGINS_AT_ONCE = 8
"""By default an sshd, such as a jump host's, starts to refuse at ten."""
# No prompt can be answered, and a dead link must show. Host keys are checked as the user has set.
_SSH_OPTIONS = (
    "BatchMode=yes",
    "ConnectTimeout=15",
    "ServerAliveInterval=3",
    "ServerAliveCountMax=3",
)
_VERSION_PATIENCE_S = 60
_LAST_LINES, _MOST_CHARACTERS = 4, 600


class HostAccess(NamedTuple):
    """How to reach one node. With no `host` it runs here, and with no `command` as this `sale`."""

    host: str | None = None
    command: str | None = None
    ssh_config: str | None = None

    def __str__(self) -> str:
        return "this computer" if self.host is None else printable(self.host)

    def words(self, arguments: Sequence[str], tunnel_port: str | None = None) -> list[str]:
        """`tunnel_port` is a port on loopback here that the host is to find on its own loopback."""
        if self.command is None:
            return [sys.executable, "-m", "sale_cli", *arguments]
        line = f"{self.command} {shlex.join(arguments)}"
        if self.command.startswith("/") and (path := shlex.quote(self.command)) != self.command:
            # The command is shell text, unless the whole of it is the path of a program.
            line = f"[ -x {path} ] && exec {path} {shlex.join(arguments)}; {line}"
        if self.host is None:
            return ["sh", "-c", line]
        options = [word for option in _SSH_OPTIONS for word in ("-o", option)]
        if self.ssh_config:
            options += ["-F", self.ssh_config]
        if tunnel_port:
            # The port is taken already if the host is this computer, or runs another node too.
            options += ["-o", "ExitOnForwardFailure=no"]
            options += ["-R", f"127.0.0.1:{tunnel_port}:127.0.0.1:{tunnel_port}"]
        return ["ssh", "-T", *options, "--", self.host, line]


@contextmanager
def under_plain_name(ssh_config: str | None) -> Iterator[str | None]:
    """OpenSSH puts this path, with no quotes, into the shell command that reaches a jump host."""
    if ssh_config is None or re.fullmatch(r"[\w./-]+", ssh_config, re.ASCII):
        yield ssh_config
        return
    with tempfile.TemporaryDirectory(prefix="sale-", dir="/tmp") as folder:
        os.symlink(os.path.abspath(ssh_config), link := os.path.join(folder, "ssh_config"))
        yield link


def access_to(
    testbed: TestbedFile, address: int, command: str, ssh_config: str | None
) -> HostAccess:
    reach = testbed.reach.get(address, {})
    for key, value in reach.items():
        if not value.strip():
            raise InputError(f"{testbed.path}: {key!r} under [node.{address}] is empty")
    host = reach.get("host")
    return HostAccess(host, reach.get("command", command if host else None), ssh_config)


def start(words: Sequence[str]) -> "subprocess.Popen[bytes]":
    """In a session of its own, since Ctrl-C is for the launcher, which ends the nodes itself."""
    pipe = subprocess.PIPE
    # It keeps the working folder, and any gnuradio.py in that, off the import path.
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    try:
        return subprocess.Popen(
            words, 0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True, env=environment
        )
    except OSError as error:
        raise SaleError(f"cannot run {words[0]}: {error.strerror}") from None


def check_versions(accesses: dict[int, HostAccess]) -> None:
    """Raise an error that names every host that cannot be reached, or has another version."""
    distinct = {access: node for node, access in reversed(accesses.items()) if access.command}
    running: list[subprocess.Popen[bytes]] = []

    def fault_of(access: HostAccess) -> str:
        running.append(process := start(access.words(["--version"])))
        try:
            output, errors = process.communicate(timeout=_VERSION_PATIENCE_S)
        except subprocess.TimeoutExpired:
            return f"gave no answer in {_VERSION_PATIENCE_S} s"
        _, found, version = output.decode(errors="replace").rpartition("gr-sale, version ")
        if process.returncode or not found:
            failure = "cannot be reached" if process.returncode == 255 else "cannot run its command"
            return f"{failure}. {last_words(errors or output)}"
        return version_fault(version.partition("\n")[0].strip())

    pool = ThreadPoolExecutor(LOGINS_AT_ONCE)
    try:
        faults = list(zip(distinct.items(), pool.map(fault_of, distinct), strict=True))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in running:
            process.kill()
    if lines := [f"node {node} on {access} {fault}" for (access, node), fault in faults if fault]:
        raise SaleError("\n  ".join(["nothing was started, because", *reversed(lines)]))


def version_fault(version: object) -> str:
    same = version == __version__
    return "" if same else f"has gr-sale version {printable(str(version))}, not {__version__}."


def last_words(output: bytes) -> str:
    lines = [line.strip() for line in output.decode(errors="replace").splitlines() if line.strip()]
    words = printable(" | ".join(lines[-_LAST_LINES:]))[-_MOST_CHARACTERS:]
    return f"Its last words: {words}" if words else "It said nothing."
