"""Opens and sets up a Linux TUN or TAP interface."""

import errno
import fcntl
import io
import os
import re
import socket
import struct
import sys
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface

from sale_mac.errors import InputError, SaleError

# From <linux/if_tun.h>, <linux/if.h>, <linux/if_arp.h> and <linux/sockios.h>.
_TUNSETIFF = 0x400454CA
_IFF_TUN, _IFF_TAP, _IFF_NO_PI, _IFF_UP = 0x0001, 0x0002, 0x1000, 0x0001
_ARPHRD_ETHER = 1
_SIOCGIFFLAGS, _SIOCSIFFLAGS = 0x8913, 0x8914
# The requests that get and set each: SIOC[GS]IFADDR, and so on.
_ADDR, _BRDADDR = (0x8915, 0x8916), (0x8919, 0x891A)
_NETMASK, _HWADDR = (0x891B, 0x891C), (0x8927, 0x8924)
_REQUEST = struct.Struct("16s24s")
_FLAGS = struct.Struct("H")
_IP_ADDRESS = struct.Struct("H2x4s")
_ETHERNET_ADDRESS = struct.Struct("H6s")


@dataclass(frozen=True)
class Interface:
    """An interface as it should be: a TAP if it has an Ethernet address, and else a TUN."""

    name: str
    ip: IPv4Interface | None
    ethernet_address: bytes | None = None

    def open(self) -> io.FileIO:
        """Its file, which reads and writes bare frames or IP packets and never blocks.

        One that an administrator has already made and set up needs no privilege.
        """
        if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}", self.name):
            raise InputError(
                f"{self.name!r} is no name for an interface: use up to 15 letters and digits"
            )
        if sys.platform != "linux":
            raise SaleError("a TUN or TAP interface needs Linux; use --udp-in and --udp-out")
        device, kind = None, _IFF_TAP if self.ethernet_address else _IFF_TUN
        try:
            device = io.FileIO("/dev/net/tun", "r+")
            os.set_blocking(device.fileno(), False)
            self._request(device.fileno(), _TUNSETIFF, _FLAGS.pack(kind | _IFF_NO_PI))
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
                self._set_up(control.fileno())
        except OSError as error:
            if device is not None:
                device.close()
            cause = self._explain(error)
            raise SaleError(f"cannot open the interface {self.name}: {cause}") from None
        return device

    def _set_up(self, control: int) -> None:
        if self.ethernet_address:
            wanted = _ETHERNET_ADDRESS.pack(_ARPHRD_ETHER, self.ethernet_address)
            self._ensure(control, _HWADDR, wanted)
        if self.ip:
            self._ensure(control, _ADDR, _pack(self.ip.ip))
            self._ensure(control, _NETMASK, _pack(self.ip.netmask))
            if self.ip.network.num_addresses <= 2:
                # Linux would keep the one that it guessed from the address's class.
                self._ensure(control, _BRDADDR, _pack(IPv4Address(0)))
        (flags,) = _FLAGS.unpack_from(self._request(control, _SIOCGIFFLAGS))
        if not flags & _IFF_UP:
            self._request(control, _SIOCSIFFLAGS, _FLAGS.pack(flags | _IFF_UP))

    def _ensure(self, control: int, codes: tuple[int, int], wanted: bytes) -> None:
        """Set a value only if it differs, since only that takes privilege."""
        get, put = codes
        try:
            if self._request(control, get).startswith(wanted):
                return
        except OSError as error:
            if error.errno != errno.EADDRNOTAVAIL:
                raise
        self._request(control, put, wanted)

    def _request(self, descriptor: int, code: int, value: bytes = b"") -> bytes:
        reply = fcntl.ioctl(descriptor, code, _REQUEST.pack(self.name.encode(), value))
        result: bytes = _REQUEST.unpack(reply)[1]
        return result

    def _explain(self, error: OSError) -> str:
        if isinstance(error, PermissionError):
            return (
                "that needs CAP_NET_ADMIN. Run this with sudo, or use --udp-in and --udp-out, "
                "which need no privilege, or make the interface once:"
            ) + "".join(f"\n  sudo ip {command}" for command in self._ip_commands())
        unusable = f", or {self.ip} is unusable" if self.ip else ""
        causes = {
            errno.ENOENT: "there is no /dev/net/tun. Run `sudo modprobe tun`, or give the "
            "container `--device /dev/net/tun --cap-add NET_ADMIN`",
            errno.EBUSY: "another program is using it",
            errno.EINVAL: f"the name belongs to another kind of interface{unusable}",
        }
        return causes.get(error.errno or 0, str(error))

    def _ip_commands(self) -> list[str]:
        mode = "tap" if self.ethernet_address else "tun"
        commands = [f'tuntap add dev {self.name} mode {mode} user "$USER"']
        if self.ethernet_address:
            commands.append(f"link set {self.name} address {self.ethernet_address.hex(':')}")
        if self.ip:
            commands.append(f"address add {self.ip} dev {self.name}")
        return [*commands, f"link set {self.name} up"]


def _pack(address: IPv4Address) -> bytes:
    return _IP_ADDRESS.pack(socket.AF_INET, address.packed)
