"""A laptop, a jump host and nodes, each in a network namespace and with Debian's real sshd.

    laptop ---- node1, node2, ...
        `------ jump ---- hidden

Nothing forwards packets, so `hidden` has no route to the laptop, nor the laptop to it.
"""

import getpass
import os
import shlex
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import psutil

from scripts.mesh.host import Host, tied_to
from tests.support.processes import SALE, wait_until

_PORT = 2222
COMMAND = shlex.join(SALE)
# An sshd that believes itself root would change to users that a user namespace lacks.
_AS_USER = ["unshare", f"--map-user={os.geteuid()}", f"--map-group={os.getegid()}"]


class SshLab:
    """`config` is the laptop's ssh_config. It checks host keys strictly."""

    def __init__(self, stack: ExitStack, folder: Path, direct_hosts: int = 2):
        self.laptop, self.config, self._folder = Host(stack), folder / "ssh config", folder
        self._pids, self._addresses = {}, {}
        for name in ("user", "host"):
            keygen = ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name]
            subprocess.run(keygen, check=True)
        links = {f"node{n}": None for n in range(1, direct_hosts + 1)}
        for name, parent in (links | {"jump": None, "hidden": "jump"}).items():
            self._add(name, parent)
        key = (folder / "host.pub").read_text()
        (folder / "known").write_text(f"[10.77.*]:{_PORT} {key}")
        self.config.write_text(
            "".join(f"Host {name}\n  HostName {at}\n" for name, at in self._addresses.items())
            + f"Host hidden\n  ProxyJump jump\nHost *\n  Port {_PORT}\n  User {getpass.getuser()}\n"
            f'  IdentityFile "{folder}/user"\n  IdentitiesOnly yes\n'
            "  KexAlgorithms curve25519-sha256\n"
            f'  UserKnownHostsFile "{folder}/known"\n  StrictHostKeyChecking yes\n'
        )

    def on(self, name, *command):
        """The words that run a command on a host, for `laptop.start` or `laptop.run`."""
        enter = ["nsenter", f"--target={self._pids[name]}", "--net", "--mount"] if name else []
        return [*enter, *command]

    def set_link(self, name, state):
        self.laptop.run(*self.on(name, "ip", "link", "set", "uplink", state))

    def experiment(self, file, folder, *flags, **options):
        command = [*SALE, "experiment", file, "-o", folder, "--ssh-config", self.config, *flags]
        return self.laptop.start(
            "env", "--default-signal", *command, stderr=subprocess.PIPE, **options
        )

    def nodes_on(self, name):
        """The processes of `sale node` on a host."""
        time.sleep(0.1)  # Tests poll this, and it reads the whole process table.
        network, found = os.readlink(f"/proc/{self._pids[name]}/ns/net"), []
        for process in psutil.process_iter(["cmdline"]):
            try:
                is_here = os.readlink(f"/proc/{process.pid}/ns/net") == network
            except OSError:
                continue
            found += [process] * (is_here and "--launched" in (process.info["cmdline"] or ()))
        return found

    def _add(self, name, parent):
        hold = "mount -t tmpfs none /run && mkdir -m 755 /run/sshd && echo made && exec cat"
        holder = self.laptop.start(
            "unshare", "--net", "--mount", "sh", "-c", hold, stdin=subprocess.PIPE
        )
        assert holder.stdout.readline() == "made\n"
        self._pids[name], subnet = holder.pid, f"10.77.{len(self._pids)}"
        self._addresses[name] = f"{subnet}.2"
        outer = f"link add {name} up type veth peer name uplink netns {holder.pid}\n"
        outer += f"address add {subnet}.1/24 dev {name}"
        inner = f"link set lo up\nlink set uplink up\naddress add {subnet}.2/24 dev uplink"
        for where, lines in ((parent, outer), (name, inner)):
            self.laptop.run(*self.on(where, "sh", "-c", 'echo "$0" | ip -batch -', lines))
        settings = {
            "ListenAddress": f"{subnet}.2:{_PORT}",
            "HostKey": f'"{self._folder}/host"',
            "AuthorizedKeysFile": f'"{self._folder}/user.pub"',
            **dict.fromkeys(("StrictModes", "UsePAM", "PasswordAuthentication"), "no"),
            "PidFile": "none",
        }
        sshd = ["/usr/sbin/sshd", "-D", "-f", os.devnull, "-E", self._folder / f"{name}.log"]
        sshd += [f"-o{key}={value}" for key, value in settings.items()]
        as_user = [*_AS_USER, *tied_to(os.getpid())] if os.geteuid() else []
        self.laptop.start(*self.on(name, *as_user, *sshd))
        log = self._folder / f"{name}.log"
        wait_until(lambda: log.exists() and "Server listening" in log.read_text(), 20)
