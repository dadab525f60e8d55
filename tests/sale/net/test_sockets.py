import subprocess
from contextlib import closing

import pytest
import zmq

from gnuradio.sale.net.sockets import Access, Connection, check_endpoint

from sale_mac.errors import InputError, SaleError
from sale_sim.formats.keys import read_key
from tests.support.processes import SALE

SECRET = "c2l4dGVlbiBieXRlcyBvciBtb3Jl"


@pytest.mark.parametrize("host", ["*", "0.0.0.0", "[::]", "eth0", "192.0.2.1", "127.0.0.1.example"])
def test_binding_beyond_loopback_needs_keys_or_an_opt_out(host):
    """Only the check runs here: no socket is opened."""
    endpoint = f"tcp://{host}:5555"
    with pytest.raises(InputError, match=r"--curve-key-file.*--insecure"):
        check_endpoint(endpoint, bind=True)
    for access in (Access(insecure=True), Access("key")):
        assert check_endpoint(endpoint, bind=True, access=access) == endpoint


def test_the_channel_applies_that_rule():
    command = [
        "unshare",
        "--map-root-user",
        "--net",
        *SALE,
        "channel",
        "ten-users",
        "--bind",
        "tcp://*:5555",
    ]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (result.returncode, "--insecure" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "endpoint", ["", "5555", "udp://127.0.0.1:1", "tcp://127.0.0.1", "ipc://", "ipc://a\0b"]
)
def test_a_malformed_endpoint_is_refused(endpoint):
    with pytest.raises(InputError, match="not an endpoint"):
        check_endpoint(endpoint, bind=False)


def test_binding_deletes_neither_a_file_nor_a_live_socket(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="delete"):
        Connection(zmq.ROUTER, f"ipc://{tmp_path}/notes", bind=True)
    with closing(Connection(zmq.ROUTER, f"ipc://{tmp_path}/live", bind=True)):  # noqa: SIM117
        with pytest.raises(SaleError, match="in use"):
            Connection(zmq.ROUTER, f"ipc://{tmp_path}/live", bind=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("secret", "admitted"), [(SECRET, True), (SECRET[::-1], False), (None, False)]
)
def test_curve_admits_only_those_with_the_secret(tmp_path, secret, admitted):
    (tmp_path / "ours").write_text(SECRET)
    (tmp_path / "theirs").write_text(secret or "")
    ours, theirs = Access(str(tmp_path / "ours")), Access(secret and str(tmp_path / "theirs"))
    with closing(Connection(zmq.PULL, "tcp://127.0.0.1:*", bind=True, access=ours)) as server:
        events = server.socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED
        )
        with closing(Connection(zmq.PUSH, server.endpoint, bind=False, access=theirs)):
            event = int.from_bytes(events.recv_multipart()[0][:2], "little")
    assert (event == zmq.EVENT_HANDSHAKE_SUCCEEDED) is admitted


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_is_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "key").write_bytes(f"{SECRET} \r\n".encode(encoding))
    assert read_key(tmp_path / "key") == SECRET.encode()


@pytest.mark.parametrize("content", [b"short\n", b"k" * 5000])
def test_a_key_of_the_wrong_size_is_refused(tmp_path, content):
    (tmp_path / "key").write_bytes(content)
    with pytest.raises(InputError, match="16 to 4096 bytes"):
        read_key(tmp_path / "key")
