"""What is said of a host on which no radio is found."""

import os

import pytest

from gnuradio.sale.radios.hindrances import explain_absence, hackrf_hindrances, usrp_hindrances

from tests.support.processes import sale_json

FIRMWARE = "usr/share/uhd/images/usrp_b200_fw.hex"
NODE = "dev/bus/usb/002/007"
TOOL = "usr/bin/uhd_find_devices"
SOCKETS = "proc/sys/net/core/rmem_max"
B210 = {"idVendor": "2500", "idProduct": "0020", "busnum": "2", "devnum": "7"}


@pytest.fixture
def host(tmp_path, monkeypatch):
    """One that is in order, with a B210 plugged in."""
    files = dict.fromkeys([FIRMWARE, NODE, TOOL, "sys/bus/usb/devices/2-1:1.0/uevent"], "")
    files |= {f"sys/bus/usb/devices/2-1/{name}": value for name, value in B210.items()}
    for name, text in (files | {SOCKETS: "50000000"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    (tmp_path / TOOL).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "usr/bin"))
    monkeypatch.setattr("sys.base_prefix", str(tmp_path))
    monkeypatch.delenv("UHD_IMAGES_DIR", raising=False)
    return tmp_path


def said_of(host):
    return explain_absence(usrp_hindrances(host), "check the cable")


def test_a_host_in_order_gets_only_the_usual_advice(host):
    assert said_of(host) == "check the cable"
    assert hackrf_hindrances(host) == []


def test_missing_firmware_is_the_cause_and_the_cable_is_not_blamed(host, monkeypatch):
    (host / FIRMWARE).rename(host / "usrp_b200_fw.hex")
    (host / TOOL).unlink()
    said = said_of(host)
    assert "cable" not in said
    assert said.index("apt install uhd-host") < said.index("sudo uhd_images_downloader")
    monkeypatch.setenv("UHD_IMAGES_DIR", str(host))
    assert [each.subject for each in usrp_hindrances(host)] == ["UHD tools"]


@pytest.mark.parametrize("radio", ["USRP", "HackRF"])
def test_a_device_that_the_user_may_not_open_is_named(host, monkeypatch, radio):
    find = usrp_hindrances if radio == "USRP" else hackrf_hindrances
    if radio == "HackRF":
        (host / "sys/bus/usb/devices/2-1/idVendor").write_text("1d50\n")
        (host / "sys/bus/usb/devices/2-1/idProduct").write_text("6089\n")
    access = os.access  # Root may open anything.
    monkeypatch.setattr(
        os, "access", lambda path, *a, **k: path != host / NODE and access(path, *a)
    )
    assert f"may not open the {radio} at {host / NODE}, as no udev" in explain_absence(
        find(host), ""
    )
    (host / NODE).unlink()
    assert "container" in str(*find(host))


def test_small_socket_buffers_are_a_possible_cause(host):
    (host / SOCKETS).write_text("212992\n")
    assert said_of(host).startswith("check the cable. Also:")
    assert "only 212,992 bytes" in said_of(host)


def test_the_doctor_and_a_node_with_no_radio_name_the_missing_package(air, tmp_path):
    for tool in ("unshare", "env"):
        (tmp_path / tool).symlink_to(f"/usr/bin/{tool}")
    bare = os.environ | {"PATH": str(tmp_path)}
    (air.folder / "1.unplugged").touch()
    node = air.start_node(1, "usrp", env=bare)
    fixes = [check["fix"] for check in sale_json("doctor", env=bare)["checks"]]
    assert node.finish() == 1
    assert "sudo apt install uhd-host" in fixes
    assert "sudo apt install uhd-host" in node.errors.partition("Error: no USRP found")[2]
