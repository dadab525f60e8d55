"""Opens every ZMQ socket of ours, so that the rules on exposure and size hold for all."""

import contextlib
import hmac
import ipaddress
import os
import re
import socket
import weakref
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import zmq
from zmq.utils import z85
from zmq.utils.monitor import recv_monitor_message

from sale_mac.declaration import Settings, setting
from sale_mac.errors import InputError, SaleError
from sale_sim.formats.keys import read_key

MAX_MESSAGE_BYTES = 32 * 2**20
DEFAULT_CHANNEL = "tcp://127.0.0.1:5555"
_HOST = re.compile(r"[A-Za-z0-9\[:][\w.:%;\[\]-]*", re.ASCII)
_PEER_EVENTS = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED


@dataclass(frozen=True)
class Access(Settings):
    """Who may use a socket. One bound beyond this machine needs one of the two."""

    curve_key_file: str | None = setting(
        None,
        "the CURVE key file",
        "Protect ZMQ with CURVE keys made from this secret, which every end must have.",
        unit="FILE",
    )
    insecure: bool = setting(
        False, "insecure", "Allow a ZMQ socket beyond loopback with no CURVE keys."
    )


LOCAL_ONLY = Access()


class Connection:
    """A bound or connected socket with a context of its own, so that `close` ends its threads."""

    def __init__(
        self,
        kind: int,
        endpoint: str,
        *,
        bind: bool,
        access: Access = LOCAL_ONLY,
        max_message_bytes: int = MAX_MESSAGE_BYTES,
        queue_messages: int = 16,
        watched: bool = False,
    ) -> None:
        endpoint = check_endpoint(endpoint, bind=bind, access=access)
        key = read_key(access.curve_key_file)
        self._socket_file: Path | None = None
        self._context = zmq.Context()
        self.socket: zmq.Socket[bytes] = self._context.socket(kind)
        self.socket.linger = 0
        self.socket.maxmsgsize = max_message_bytes
        self.socket.hwm = queue_messages
        self.socket.ipv6 = "[" in endpoint
        self._has_peer = False
        self._events = self.socket.get_monitor_socket(_PEER_EVENTS) if watched else None
        # Left to the collector, a context would wait for ever for sockets that it has forgotten.
        weakref.finalize(self, _abandon, self._context, self.socket, self._events).atexit = False
        if key:
            _use_curve(self.socket, key, server=bind)
        try:
            (self.socket.bind if bind else self.socket.connect)(endpoint)
        except zmq.ZMQError as error:
            self.close()
            kind_of_error = SaleError if error.errno == zmq.EADDRINUSE else InputError
            action = "bind" if bind else "connect to"
            raise kind_of_error(
                f"cannot {action} {endpoint}: {zmq.strerror(error.errno or 0)}"
            ) from None
        self.endpoint = os.fsdecode(self.socket.last_endpoint) if bind else endpoint  # type: ignore[arg-type]
        if bind:
            self._socket_file = _socket_file(self.endpoint)

    def has_peer(self) -> bool:
        """Whether the other end of a `watched` connection is there."""
        while self._events is not None and self._events.poll(0):
            self._has_peer = recv_monitor_message(self._events)["event"] != zmq.EVENT_DISCONNECTED
        return self._has_peer

    def close(self, linger_ms: int = 0) -> None:
        if self._events is not None and not self.socket.closed:
            self.socket.disable_monitor()
        self._context.destroy(linger_ms)
        if self._socket_file:
            self._socket_file.unlink(missing_ok=True)
            self._socket_file = None


def _abandon(context: "zmq.Context[Any]", *sockets: "zmq.Socket[bytes] | None") -> None:
    for each in filter(None, sockets):
        each.close(linger=0)
    context.term()


def check_endpoint(endpoint: str, *, bind: bool, access: Access = LOCAL_ONLY) -> str:
    """The endpoint as ZMQ wants it, if it is well formed and safe to use."""
    scheme, _, place = endpoint.partition("://")
    host, _, port = place.rpartition(":")
    good_port = port == "*" or (port.isdecimal() and len(port) < 6 and int(port) < 65536)
    if not endpoint.isprintable() or not (
        (scheme == "ipc" and place) or (scheme == "tcp" and host and good_port)
    ):
        raise InputError(f"{endpoint!r} is not an endpoint such as {DEFAULT_CHANNEL} or ipc://PATH")
    if not bind:
        _check_reachable(endpoint, scheme, place)
    if scheme == "ipc":
        if bind and (path := _socket_file(endpoint)):
            _check_free(path)
        return endpoint
    host = "127.0.0.1" if host == "localhost" else host
    if bind and not (_is_loopback(host) or access.curve_key_file or access.insecure):
        raise InputError(
            f"{endpoint} can be reached from other machines. Give every end the same "
            "--curve-key-file, or accept that anyone may connect with --insecure"
        )
    return f"tcp://{host}:{port}"


def _check_reachable(endpoint: str, scheme: str, place: str) -> None:
    """A link connects at its start, which is too late to refuse an endpoint."""
    host, _, port = place.rpartition(":")
    if scheme == "ipc":
        if len(os.fsencode(place)) > zmq.IPC_PATH_MAX_LEN:
            raise InputError(
                f"cannot connect to {endpoint}: a socket's path has at most "
                f"{zmq.IPC_PATH_MAX_LEN} bytes"
            )
    elif not (_HOST.fullmatch(host) and port.isascii() and port != "*" and int(port)):
        raise InputError(f"cannot connect to {endpoint}: name one host, and a port from 1 to 65535")


def _is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    return host == "lo"


def _socket_file(endpoint: str) -> Path | None:
    path = endpoint.removeprefix("ipc://")
    return None if path == endpoint or path.startswith("@") else Path(path)


def _check_free(path: Path) -> None:
    """ZMQ would delete whatever is at the path, be it a user's file or a live socket."""
    if not os.path.lexists(path):
        return
    if not path.is_socket():
        raise InputError(f"will not bind ipc://{path}: that would delete the file")
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(path)) == 0:
            raise SaleError(f"cannot bind ipc://{path}: Address already in use")


def _use_curve(zmq_socket: "zmq.Socket[bytes]", key: bytes, *, server: bool) -> None:
    # CURVE never sends the server's public key, and no handshake can begin without it. So
    # deriving it from the secret keeps out every client that lacks the secret.
    if not zmq.has("curve"):
        raise SaleError("this build of ZeroMQ has no CURVE support")
    server_secret = z85.encode(hmac.digest(key, b"gr-sale CURVE server 1", "sha256"))
    if server:
        zmq_socket.curve_server = True
        zmq_socket.curve_secretkey = server_secret
    else:
        zmq_socket.curve_serverkey = zmq.curve_public(server_secret)
        zmq_socket.curve_publickey, zmq_socket.curve_secretkey = zmq.curve_keypair()
