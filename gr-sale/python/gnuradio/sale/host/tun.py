"""Opens and sets up a Linux TUN interface."""

import errno
import fcntl
import io
import os
import re
import socket
import struct
import sys
from ipaddress import IPv4Address, IPv4Interface

from sale_mac.errors import InputError, SaleError

# From <linux/if_tun.h>, <linux/if.h> and <linux/sockios.h>.
_TUNSETIFF = 0x400454CA
_IFF_TUN, _IFF_NO_PI, _IFF_UP = 0x0001, 0x1000, 0x0001
_SIOCGIFFLAGS, _SIOCSIFFLAGS = 0x8913, 0x8914
_SIOCGIFADDR, _SIOCSIFADDR = 0x8915, 0x8916
_SIOCGIFNETMASK, _SIOCSIFNETMASK = 0x891B, 0x891C
_REQUEST = struct.Struct("16s24s")
_FLAGS = struct.Struct("H")
_SOCKET_ADDRESS = struct.Struct("H2x4s")


def open_tun(name: str, interface: IPv4Interface) -> io.FileIO:
    """The interface's file, which reads and writes bare IP packets and never blocks.

    One that an administrator has already made and set up needs no privilege.
    """
    if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}", name):
        raise InputError(f"{name!r} is no name for an interface: use up to 15 letters and digits")
    if sys.platform != "linux":
        raise SaleError("a TUN interface needs Linux; use --udp-in and --udp-out instead")
    device = None
    try:
        device = io.FileIO("/dev/net/tun", "r+")
        os.set_blocking(device.fileno(), False)
        _request(device.fileno(), _TUNSETIFF, name, _FLAGS.pack(_IFF_TUN | _IFF_NO_PI))
        _set_up(name, interface)
    except OSError as error:
        if device is not None:
            device.close()
        cause = _explain(error, name, interface)
        raise SaleError(f"cannot open the interface {name}: {cause}") from None
    return device


def _set_up(name: str, interface: IPv4Interface) -> None:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        descriptor = control.fileno()
        _ensure_address(descriptor, _SIOCGIFADDR, _SIOCSIFADDR, name, interface.ip)
        _ensure_address(descriptor, _SIOCGIFNETMASK, _SIOCSIFNETMASK, name, interface.netmask)
        (flags,) = _FLAGS.unpack_from(_request(descriptor, _SIOCGIFFLAGS, name))
        if not flags & _IFF_UP:
            _request(descriptor, _SIOCSIFFLAGS, name, _FLAGS.pack(flags | _IFF_UP))


def _ensure_address(descriptor: int, get: int, put: int, name: str, address: IPv4Address) -> None:
    wanted = _SOCKET_ADDRESS.pack(socket.AF_INET, address.packed)
    try:
        if _request(descriptor, get, name).startswith(wanted):
            return
    except OSError as error:
        if error.errno != errno.EADDRNOTAVAIL:
            raise
    _request(descriptor, put, name, wanted)


def _request(descriptor: int, code: int, name: str, value: bytes = b"") -> bytes:
    reply = fcntl.ioctl(descriptor, code, _REQUEST.pack(name.encode(), value))
    result: bytes = _REQUEST.unpack(reply)[1]
    return result


def _explain(error: OSError, name: str, interface: IPv4Interface) -> str:
    if isinstance(error, PermissionError):
        return (
            "that needs CAP_NET_ADMIN. Run this with sudo, or use --udp-in and --udp-out, which "
            "need no privilege, or make the interface once:\n"
            f'  sudo ip tuntap add dev {name} mode tun user "$USER"\n'
            f"  sudo ip address add {interface} dev {name}\n"
            f"  sudo ip link set {name} up"
        )
    causes = {
        errno.ENOENT: "there is no /dev/net/tun. Run `sudo modprobe tun`, or give the container "
        "`--device /dev/net/tun --cap-add NET_ADMIN`",
        errno.EBUSY: "another program is using it",
        errno.EINVAL: f"the name belongs to another kind of interface, or {interface} is unusable",
    }
    return causes.get(error.errno or 0, str(error))
