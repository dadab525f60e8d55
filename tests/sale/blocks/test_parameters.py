"""A parameter works in any form that a script may pass, or is refused when the block is made."""

import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gnuradio import sale

from sale_mac.errors import InputError
from tests.support.definitions import Definition

# Each has tests of its own.
SEQUENCES = {"links", "addresses"}
# These would open a device, or a socket at an address that is not the test's.
NEVER_MADE = {"hackrf_radio", "usrp_radio", "tun_interface", "tap_interface", "udp_port"}
NONSENSE = [[], [1], {}, object(), b"1", 1j, float("nan"), np.zeros(2)]


class OtherPath:
    def __init__(self, path):
        self._path = path

    def __fspath__(self):
        return self._path


def forms_of(value):
    if isinstance(value, bool):
        return [np.bool_(value), int(value)]
    if isinstance(value, int):
        return [np.int64(value), np.uint32(value), float(value), np.float64(value)]
    if isinstance(value, float):
        return [np.float64(value), *[int(value)] * value.is_integer()]
    return [np.str_(value), OtherPath(value)] if isinstance(value, str) else []


def arguments_for(name, folder):
    arguments = Definition(name).arguments()
    (folder / "key").write_text("k" * 32)
    own = {"endpoint": f"ipc://{folder}/socket", "path": f"{folder}/out"}
    own |= dict.fromkeys(["key_file", "curve_key_file"], f"{folder}/key")
    return {key: own.get(key, value) for key, value in arguments.items()}


@pytest.mark.parametrize("name", sale.__all__)
def test_every_parameter_is_declared(name):
    definition = Definition(name)
    assert set(inspect.signature(definition.block).parameters) - SEQUENCES == {*definition.declared}


@pytest.mark.parametrize("name", sorted(set(sale.__all__) - NEVER_MADE))
def test_each_form_is_taken_and_nonsense_is_refused(name, tmp_path):
    block, arguments = getattr(sale, name), arguments_for(name, tmp_path)
    for key, value in arguments.items():
        paths = [Path(value)] if key.endswith(("file", "path")) else []
        for form in forms_of(value) + paths:
            block(**arguments | {key: form})
        for nonsense in [object(), 1j] if key in SEQUENCES else [*NONSENSE, "a\0"]:
            nonsense = (
                {1: 2} if isinstance(value, dict) and isinstance(nonsense, dict) else nonsense
            )
            with pytest.raises(InputError):
                block(**arguments | {key: nonsense})


@pytest.mark.parametrize("name", ["zmq_link", "zmq_iq_link", "stats_publisher"])
@pytest.mark.parametrize(
    "endpoint",
    ["tcp://*:5555", "tcp://127.0.0.1:*", "tcp://127.0.0.1:0", "tcp://a b:1", "ipc://" + "a" * 200],
    ids=lambda endpoint: endpoint[:20],
)
def test_an_endpoint_that_cannot_be_reached_is_refused_at_once(name, endpoint, tmp_path):
    with pytest.raises(InputError, match="cannot connect to"):
        getattr(sale, name)(**arguments_for(name, tmp_path) | {"endpoint": endpoint})


def test_blocks_that_never_run_give_back_what_they_opened(tmp_path):
    script = """
import gc, os
from gnuradio import sale

def make():
    endpoint = "ipc://socket"
    return sale.stats_publisher(endpoint=endpoint), sale.pcap_writer("a"), sale.udp_port(out_port=9)

def descriptors():
    for _ in range(5):
        make()
    gc.collect()
    return len(os.listdir("/proc/self/fd"))

assert descriptors() == descriptors()
kept_to_the_end = make()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=60)
