"""What on this host keeps a radio from being found or from working. It opens no device.

The USB numbers and the images' names and places are those of UHD 4.3 and libhackrf.
"""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_B2XX_IDS = {"2500:0020", "2500:0021", "2500:0022", "3923:7813", "3923:7814"}
_HACKRF_IDS = {"1d50:6089", "1d50:604b", "1d50:cc15"}
_B2XX_FIRMWARE = "usrp_b200_fw.hex"
# What UHD asks for on a link of 1 Gbit/s.
_SOCKET_BYTES = 2_500_000
_ROOT = Path("/")


class Hindrance(NamedTuple):
    """One cause, and its cure."""

    subject: str
    problem: str
    fix: str
    hides_device: bool = False
    """It is known to keep a radio that is plugged in from being found."""

    def __str__(self) -> str:
        return f"{self.problem}. Fix: {self.fix}"


def usrp_hindrances(root: Path = _ROOT) -> list[Hindrance]:
    found, nodes = [], list(_usb_nodes(root, _B2XX_IDS))
    has_tools = shutil.which("uhd_find_devices") is not None
    if not has_tools:
        problem = "uhd-host is not installed, which has the USRPs' udev rule and UHD's tools"
        found.append(Hindrance("UHD tools", problem, "sudo apt install uhd-host"))
    if not any((folder / _B2XX_FIRMWARE).is_file() for folder in _image_folders(root)):
        problem = "UHD's firmware images are missing, so a B2xx is not found"
        fix = "sudo uhd_images_downloader, then unplug the USRP and plug it in again"
        found.append(Hindrance("UHD images", problem, fix, bool(nodes)))
    rule = "reload udev's rules" if has_tools else "install uhd-host"
    found += _forbidden("USRP", nodes, rule)
    with contextlib.suppress(OSError, ValueError):  # A container may hide it.
        if (most := int((root / "proc/sys/net/core/rmem_max").read_text())) < _SOCKET_BYTES:
            problem = f"a socket may buffer only {most:,} bytes, so a USRP on Ethernet overflows"
            fix = "sudo sysctl -w net.core.rmem_max=50000000 net.core.wmem_max=50000000"
            found.append(Hindrance("Socket buffers", problem, fix))
    return found


def hackrf_hindrances(root: Path = _ROOT) -> list[Hindrance]:
    return _forbidden("HackRF", list(_usb_nodes(root, _HACKRF_IDS)), "install libhackrf0")


def explain_absence(hindrances: list[Hindrance], advice: str) -> str:
    """The known causes of a radio that is not found, or else the advice and the possible ones."""
    if causes := [each for each in hindrances if each.hides_device]:
        # Without the tools, no other cure can be applied.
        causes = [each for each in hindrances if each.subject == "UHD tools"] + causes
        return "one is plugged in, but:" + "".join(f"\n  {each}" for each in causes)
    also = ". Also:" if hindrances else ""
    return advice + also + "".join(f"\n  {each}" for each in hindrances)


def _forbidden(radio: str, nodes: list[Path], cure: str) -> list[Hindrance]:
    return [
        Hindrance(
            f"{radio} permissions",
            f"this user may not open the {radio} at {node}, as no udev rule allows it"
            if node.exists()
            else f"the {radio}'s {node} is missing, as in a container",
            f"{cure}, then plug the {radio} in again"
            if node.exists()
            else "give the container /dev/bus/usb",
            hides_device=True,
        )
        for node in nodes
        if not os.access(node, os.R_OK | os.W_OK)
    ]


def _usb_nodes(root: Path, ids: set[str]) -> Iterator[Path]:
    for device in sorted(root.glob("sys/bus/usb/devices/*")):
        with contextlib.suppress(OSError, ValueError):  # An interface has none of these files.
            names = "idVendor", "idProduct", "busnum", "devnum"
            vendor, product, bus, number = ((device / name).read_text().strip() for name in names)
            if f"{vendor}:{product}" in ids:
                yield root / f"dev/bus/usb/{int(bus):03}/{int(number):03}"


def _image_folders(root: Path) -> list[Path]:
    named = filter(None, os.environ.get("UHD_IMAGES_DIR", "").split(os.pathsep))
    prefixes = [root / "usr", root / "usr/local", Path(sys.base_prefix)]
    prefixes += map(Path, filter(None, [os.environ.get("UHD_PKG_PATH")]))
    if tool := shutil.which("uhd_find_devices"):
        prefixes.append(Path(tool).parent.parent)
    # Debian 13 keeps them in a folder for each version.
    places = "share/uhd/images", "share/uhd/*/images"
    found = (folder for prefix in prefixes for place in places for folder in prefix.glob(place))
    return [*map(Path, named), *found]
