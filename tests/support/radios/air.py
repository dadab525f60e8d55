"""Runs programs on stand-in radios that share one medium, each in its own network namespace.

Levels are in dBm, and noise is stated for a band of 2 MHz. An antenna brings -98 dBm of noise. A
USRP that shares its antenna hears a port with -106 dBm while it sends, and its own burst by
leakage. Gains act in both directions, and converters clip at full scale.

Beside its settings, a stand-in logs these events, with the value in brackets:
    burst (device time), burst_end (zeros that follow): the edges of the signal that it was given
    lead_in (seconds of zeros) and tx_end: the edges of all that it was given
    late (device time), late_tail, underflow, overflow (seconds lost)
    sent_on (the true frequency, when it changes), rx_started, frames_warning
    and for a HackRF: tx_on, tx_off, burst_cut, starved
A file in the folder causes a fault: NAME.unplugged, .deaf, and for a USRP .stream_ends (once),
.no_reference, .no_pulse, .no_gpsdo, .lo_unlocked, .freq_stuck, .gain_stuck or .usb_memory.
"""

import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from tests.support.processes import SALE
from tests.support.radios.usrp_profiles import PROFILES, UsrpProfile

FREQ = 915e6
USRP_ARGS = "type=soapy,driver=stand_in"
# UHD looks for devices by broadcast, which must reach no real network.
ISOLATED = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]

_SOURCES = Path(__file__).parent / "stand_ins"
_STATION = Path(__file__).parent / "station.py"
_BARE_RADIO = Path(__file__).parent / "bare_radio.py"
_DEFAULT_PROFILE = "b2xx"
_REMEMBERED_S = 0.5
_LONGEST_FRAME_BYTES = 2**16


def build_stand_ins(folder: Path) -> Path:
    (folder / "soapy").mkdir()
    compiler = ["g++", "-std=c++17", "-shared", "-fPIC", "-pthread", "-Wl,-Bsymbolic"]
    compiler += ["-O3", "-march=native", "-fcx-limited-range"]
    builds = [
        [_SOURCES / "usrp.cpp", "-o", folder / "soapy" / "usrp.so", "-lSoapySDR"],
        [_SOURCES / "hackrf.cpp", "-o", folder / "hackrf.so"],
    ]
    for process in [subprocess.Popen([*compiler, *build]) for build in builds]:
        assert process.wait() == 0, "a stand-in did not compile"
    return folder


@contextmanager
def airs_in_memory() -> Iterator[Callable[..., "Air"]]:
    """For a benchmark: makes one medium after another, where no disk can hold them up."""
    with TemporaryDirectory() as built, TemporaryDirectory(dir="/dev/shm") as memory:
        stand_ins, folder = build_stand_ins(Path(built)), Path(memory, "air")

        def new_air(samp_rate: float = 2e6) -> Air:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            return Air(stand_ins, folder, samp_rate)

        yield new_air


def working_gains(radio: str, profile: str | UsrpProfile = _DEFAULT_PROFILE) -> dict[str, float]:
    """Keyword arguments of a radio block that give a good link through the default path loss."""
    if radio == "hackrf":
        return {"tx_gain_db": 43, "rx_gain_db": 24, "lna_gain_db": 24}
    tx_gain_db, rx_gain_db = PROFILES.get(profile, profile).working_gains_db
    return {"tx_gain_db": tx_gain_db, "rx_gain_db": rx_gain_db}


def gain_flags(radio: str, profile: str | UsrpProfile = _DEFAULT_PROFILE) -> list[str]:
    """The working gains as flags."""
    gains = working_gains(radio, profile).items()
    return [f"--{name.removesuffix('_db').replace('_', '-')}={value}" for name, value in gains]


class Event(NamedTuple):
    name: str
    time_s: float
    """On the host's monotonic clock."""
    value: float


@dataclass
class Radio:
    """A program on a stand-in, with what the stand-in saw of it."""

    process: subprocess.Popen[bytes]
    files: Path

    def events(self, *names: str) -> list[Event]:
        rows = (line.split() for line in self._lines(".log"))
        return [Event(name, float(at), float(value)) for name, at, value in rows if name in names]

    def bursts(self) -> list[tuple[float, float]]:
        """When each whole burst began and ended on the air."""
        edges = self.events("burst", "burst_end")
        pairs = itertools.pairwise(edges)
        return [
            (a.time_s, b.time_s) for a, b in pairs if (a.name, b.name) == ("burst", "burst_end")
        ]

    @property
    def frames(self) -> list[dict[str, Any]]:
        """The statistics of every frame so far."""
        return [json.loads(line) for line in self._lines(".trace")[1:]]

    @property
    def latest(self) -> defaultdict[str, Any]:
        """The last frame's, where anything not yet known reads as 0."""
        lines = self._lines(".trace", _LONGEST_FRAME_BYTES)[1:]
        return defaultdict(int, json.loads(lines[-1]) if lines else {})

    def said(self, kind: str) -> list[Any]:
        """What station.py or bare_radio.py has printed of this kind."""
        return [line[kind] for line in map(json.loads, self.output) if kind in line]

    def offer(self, payload: bytes, destination: int) -> None:
        """Give station.py a payload to send."""
        self.process.stdin.write(f"{destination} {payload.hex()}\n".encode())
        self.process.stdin.flush()

    def tell(self, order: object) -> None:
        """Give bare_radio.py an order."""
        self.process.stdin.write(f"{json.dumps(order)}\n".encode())
        self.process.stdin.flush()

    def beside(self, *command: object) -> list[str]:
        """The command that runs this one in the program's network namespace."""
        rootless = ["--user", "--preserve-credentials"] if os.geteuid() else []
        return ["nsenter", f"--target={self.process.pid}", "--net", *rootless, *map(str, command)]

    def run(self, *command: object) -> str:
        """What a command prints in this program's network namespace."""
        return subprocess.run(self.beside(*command), capture_output=True, text=True).stdout

    def ping(self, address: str) -> bool:
        """Whether one ping from this program's network namespace is answered."""
        return f"bytes from {address}" in self.run("ping", "-c1", "-W30", address)

    @property
    def output(self) -> list[str]:
        return self._lines(".out")

    @property
    def errors(self) -> str:
        return self.files.with_suffix(".err").read_text()

    def unplug(self) -> None:
        self.files.with_suffix(".unplugged").touch()

    def spells_on(self) -> list[tuple[float, float]]:
        """When the transmitter came on and went off, padding included."""
        if switches := self.events("tx_on", "tx_off"):
            return [
                (a.time_s, b.time_s) for a, b in zip(switches[::2], switches[1::2], strict=False)
            ]
        events = self.events("lead_in", "tx_end")
        return [(a.time_s, b.time_s) for a, b in zip(events[::2], events[1::2], strict=False)]

    def cause(self, fault: str) -> None:
        self.files.with_suffix(f".{fault}").touch()

    def jump_clock(self, seconds: float) -> None:
        self.files.with_suffix(".jump").write_text(f"{seconds}\n")

    def stall(self, seconds: float) -> None:
        self.process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        self.process.send_signal(signal.SIGCONT)

    def finish(self, timeout_s: float = 120) -> int:
        return self.process.wait(timeout_s)

    def stop(self) -> int:
        self.process.terminate()
        return self.finish(30)

    def _lines(self, suffix: str, last_bytes: int = 2**62) -> list[str]:
        path = self.files.with_suffix(suffix)
        if not path.exists():
            return []
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - last_bytes, 0))
            return file.read().decode(errors="replace").split("\n")[:-1]


class Air:
    """One medium. Leaving the `with` block ends every program on it."""

    def __init__(self, stand_ins: Path, folder: Path, samp_rate: float = 2e6) -> None:
        """`samp_rate` is the highest that any radio on it sends at, most of the time."""
        self.folder = folder
        self._ring_samples = max(round(_REMEMBERED_S * samp_rate), 2**22)
        self._stand_ins = stand_ins
        self._radios: list[Radio] = []
        (folder / "foreign").touch()

    def __enter__(self) -> "Air":
        return self

    def __exit__(self, *_: object) -> None:
        for radio in self._radios:
            radio.process.kill()
            radio.process.communicate()

    def environment(
        self,
        name: object,
        *,
        hears: Iterable[object] = (),
        ppm: float = 0,
        profile: str | UsrpProfile = _DEFAULT_PROFILE,
        start_delay_s: float = 0,
        path_loss_db: float = 60,
    ) -> dict[str, str]:
        """The variables under which the only USRP and the only HackRF are the stand-in `name`.

        It `hears` those radios through `path_loss_db`, and its crystal is off by `ppm`. The USRP
        follows `profile`: a key of `PROFILES`, or one of them changed by `dataclasses.replace`.
        The HackRF takes `start_delay_s` to start in either direction.
        """
        numbers = asdict(PROFILES.get(profile, profile))
        del numbers["working_gains_db"]
        numbers["ring_samples"] = self._ring_samples
        numbers |= {"ppm": ppm, "start_delay_s": start_delay_s, "path_loss_db": path_loss_db}
        return {
            **{f"STAND_IN_{key.upper()}": str(float(value)) for key, value in numbers.items()},
            "SOAPY_SDR_PLUGIN_PATH": str(self._stand_ins / "soapy"),
            "LD_PRELOAD": str(self._stand_ins / "hackrf.so"),
            "GR_CONF_LOG_LOG_FILE": "stderr",
            "STAND_IN_AIR": str(self.folder),
            "STAND_IN_NAME": str(name),
            "STAND_IN_HEARS": " ".join(map(str, hears)),
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONUNBUFFERED": "1",
        }

    def start(
        self,
        name: object,
        command: Iterable[object],
        *,
        env: dict[str, str] | None = None,
        **placing: Any,
    ) -> Radio:
        """Run `command` on the stand-in `name`. `placing` is for `environment`."""
        files = self.folder / str(name)
        environment = (env or os.environ) | self.environment(name, **placing)
        with files.with_suffix(".out").open("w") as out, files.with_suffix(".err").open("w") as err:
            process = subprocess.Popen(
                [*ISOLATED, "env", "--default-signal", *map(str, command)],
                env=environment,
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
            )
        self._radios.append(Radio(process, files))
        return self._radios[-1]

    def start_node(
        self, address: int, radio: str, *flags: object, gains: bool = True, **placing: Any
    ) -> Radio:
        """Run `sale node`. `flags` may override the frequency, the seed and the working `gains`."""
        command = [*SALE, "node", "--id", address, "--radio", radio, "--freq", FREQ]
        command += ["--seed", address, "--trace", self.folder / f"{address}.trace"]
        command += gain_flags(radio, placing.get("profile", _DEFAULT_PROFILE)) if gains else []
        pinned = ["--args", USRP_ARGS] if radio == "usrp" else []
        return self.start(address, [*command, *pinned, *flags], **placing)

    def start_station(self, settings: dict[str, Any], **placing: Any) -> Radio:
        """Run station.py with these fields of `NodeSettings`, by default at working gains."""
        address = settings["address"]
        pinned = {"args": USRP_ARGS} if settings["radio"] == "usrp" else {}
        gains = working_gains(settings["radio"], placing.get("profile", _DEFAULT_PROFILE))
        fields = json.dumps({"freq": FREQ, "seed": address} | gains | pinned | settings)
        command = [sys.executable, _STATION, fields, self.folder / f"{address}.trace"]
        return self.start(address, command, **placing)

    def start_bare_radio(
        self, name: object, radio: str, options: dict[str, Any] | None = None, **placing: Any
    ) -> Radio:
        """Run bare_radio.py with these keyword arguments of the block, at working gains."""
        pinned = {"args": USRP_ARGS} if radio == "usrp" else {}
        gains = working_gains(radio, placing.get("profile", _DEFAULT_PROFILE))
        fields = json.dumps({"freq": FREQ} | gains | pinned | (options or {}))
        return self.start(name, [sys.executable, _BARE_RADIO, radio, fields], **placing)

    def add_pulses(self, dbm: float = -80, width_s: float = 65e-6, period_s: float = 87e-5) -> None:
        """From now on, every radio hears pulses of noise. Foreign signals add up."""
        self._add_foreign("pulses", dbm, width_s, period_s)

    def add_beacon(self, dbm: float = -80) -> None:
        """A WiFi access point's: 1 ms in every 102.4."""
        self.add_pulses(dbm, width_s=1e-3, period_s=0.1024)

    def add_carrier(self, dbm: float = -85, freq: float = FREQ + 2e5) -> None:
        self._add_foreign("carrier", dbm, freq)

    def add_noise_trace(self, path: Path, step_s: float = 1e-3) -> None:
        """Noise that takes each level of a file in turn, and starts over. Each line is one dBm."""
        name = f"levels{time.monotonic_ns()}"
        (10 ** (np.loadtxt(path, ndmin=1) / 20)).astype(np.float32).tofile(self.folder / name)
        self._add_foreign("trace", step_s, name)

    def silence_foreign(self) -> None:
        """End all the foreign signals so far."""
        self._add_foreign("silence")

    def _add_foreign(self, kind: str, *values: object) -> None:
        with (self.folder / "foreign").open("a") as foreign:
            foreign.write(" ".join(map(str, [kind, time.monotonic(), *values])) + "\n")

    def wait_until(self, condition: Callable[[], object], timeout_s: float = 90) -> None:
        """Fails at once, with its last words, if a program ends with an error meanwhile."""
        running = [radio for radio in self._radios if radio.process.poll() is None]
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            for radio in running:
                assert not radio.process.poll(), radio.errors
            last_words = [(dict(radio.latest), radio.errors[-300:]) for radio in running]
            assert time.monotonic() < deadline_s, f"gave up waiting: {last_words}"
            time.sleep(0.1)
