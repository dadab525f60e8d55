"""A make-believe computer, with a network of its own."""

import os
import shlex
import subprocess
import sys
from contextlib import ExitStack
from typing import Any

from sale_mac.errors import SaleError

PATH = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin:{sys.prefix}/bin"
"""`make` puts babeld in the last."""
PATIENCE_S = 120

Process = subprocess.Popen[str]


def tied_to(parent: int) -> list[str]:
    """Words that make a command die with the process that starts it, even on SIGKILL."""
    # The kernel sends no signal for a parent that died before it was asked to.
    unless_orphaned = f'[ "$PPID" = {parent} ] && exec "$@"'
    return ["setpriv", "--pdeathsig=KILL", "sh", "-c", unless_orphaned, "sh"]


class Host:
    """A network namespace, whose processes end when `stack` closes.

    It has no name, so it clashes with nothing and goes with its last process. Without root it sits
    in a user namespace.
    """

    def __init__(self, stack: ExitStack, **environment: str) -> None:
        self._stack = stack
        self._environment = os.environ | {"PATH": PATH, "LC_ALL": "C.UTF-8"} | environment
        rootless = os.geteuid() != 0
        unshare = ["unshare", "--net", *["--map-root-user"] * rootless]
        hold = ["sh", "-c", "echo made; exec cat"]
        holder = self._start([*unshare, *hold], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        if not (holder.stdout and holder.stdout.readline()):
            cause = holder.communicate()[1].strip()
            raise SaleError(f"cannot make a network namespace ({cause}). Try it with sudo")
        self._enter = ["nsenter", f"--target={holder.pid}", "--net"]
        self._enter += ["--user", "--preserve-credentials"] * rootless
        self.run("ip", "link", "set", "lo", "up")

    def start(self, *command: object, **options: Any) -> Process:
        """`options` are those of `Popen`. Standard output is a pipe unless they say otherwise."""
        return self._start([*self._enter, *tied_to(os.getpid()), *map(str, command)], **options)

    def run(self, *command: object, check: bool = True) -> subprocess.CompletedProcess[str]:
        words = list(map(str, command))
        process = self.start(*words, stderr=subprocess.PIPE)
        try:
            output, errors = process.communicate(timeout=PATIENCE_S)
        except subprocess.TimeoutExpired:
            raise SaleError(f"`{shlex.join(words)}` took over {PATIENCE_S} s") from None
        if check and process.returncode:
            raise SaleError(f"`{shlex.join(words)}` failed: {output}{errors}")
        return subprocess.CompletedProcess(words, process.returncode, output, errors)

    def has_interface(self, name: str) -> bool:
        return name in self.run("ip", "-brief", "link", "show", "up").stdout

    def _start(self, command: list[str], **options: Any) -> Process:
        options = {"stdout": subprocess.PIPE} | options
        process = subprocess.Popen(command, text=True, env=self._environment, **options)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process
