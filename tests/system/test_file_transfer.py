"""The file examples, as grcc generates them: in one process, and in two over `sale channel`."""

import os
import random
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.processes import PATIENCE_S, ROOT, started, wait_until

DATA = random.Random(1).randbytes(2_000_003)


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    examples = ROOT.glob("flowgraphs/*_file.grc")
    environment = os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "gr-sale/grc"), "HOME": str(folder)}
    command = [sys.executable, shutil.which("grcc"), "-o", folder, *examples]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return folder


@pytest.fixture
def start(generated, tmp_path):
    """Starts an example beside sent.bin, or with no name the channel for the two ends."""
    (tmp_path / "sent.bin").write_bytes(DATA)
    (tmp_path / "pair.edges").write_text("1 2\n")
    endpoint = f"ipc://{tmp_path}/channel"

    def start(name=None, *flags):
        if name is None:
            arguments = ["channel", "pair.edges", "--bind", endpoint, "--loss", 0.2]
            return stack.enter_context(started(*arguments, "--timeout", 30, cwd=tmp_path))
        joining = [] if name == "transfer_file" else ["--channel", endpoint]
        command = [sys.executable, generated / f"{name}.py", *joining, *flags]
        process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


def outcome(process):
    _, errors = process.communicate(timeout=PATIENCE_S)
    return process.returncode, errors


@pytest.mark.parametrize("length", [len(DATA), 0])
def test_a_file_crosses_a_lossy_channel_and_the_flowgraph_ends(start, tmp_path, length):
    (tmp_path / "sent.bin").write_bytes(DATA[:length])
    assert outcome(start("transfer_file")) == (0, "")
    assert (tmp_path / "received.bin").read_bytes() == DATA[:length]


def test_the_two_ends_work_in_processes_of_their_own(start, tmp_path):
    start()
    ends = [start("send_file"), start("receive_file")]
    assert [outcome(end) for end in ends] == [(0, ""), (0, "")]
    assert (tmp_path / "received.bin").read_bytes() == DATA


def test_a_sender_whose_peer_is_stopped_ends_with_an_error(start, tmp_path):
    start()
    sender, receiver = start("send_file", "--in-file", "/dev/zero"), start("receive_file")
    received = tmp_path / "received.bin"
    wait_until(lambda: received.exists() and received.stat().st_size)
    receiver.terminate()
    status, errors = outcome(receiver)
    assert (status, "stopped before the end of the stream" in errors) == (1, True)
    status, errors = outcome(sender)
    assert (status, "Traceback" in errors) == (1, False)
    assert "the stream to node 2 is incomplete: the peer is lost" in errors
