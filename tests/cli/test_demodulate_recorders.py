"""`sale demodulate` on what recorders write, and on what holds no packet."""

import gzip
import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from gnuradio.sale.recordings import reader

from sale_cli.main import sale
from sale_mac.errors import InputError
from tests.support.recordings import LINES, record, stored
from tests.support.signals import noise

NOISE = noise(np.random.default_rng(1), 50_000, 1e-3)
TONE = np.exp(2j * np.pi * 0.1234 * np.arange(len(NOISE))) / 2


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(words, data=None):
    name = words.split()[0]
    if data is not None and name != "-":
        Path(name).write_bytes(data)
    result = CliRunner().invoke(sale, ["demodulate", *words.split()], data, catch_exceptions=False)
    assert result.exit_code == 0
    return result.output


def write_meta(rate, datatype="cf32_le"):
    fields = {"core:datatype": datatype, "core:sample_rate": rate}
    Path("x.sigmf-meta").write_text(json.dumps({"global": fields}))


@pytest.mark.parametrize(
    ("words", "sample_type"),
    [
        ("x.cu8", "cu8"),
        ("x.CS8", "cs8"),
        ("x.sc16", "cs16"),
        ("x.cs16", "cs16"),
        ("x.cf64", "cf64"),
        ("x.cs8 --sample-type cu8", "cu8"),
        ("- --sample-type sc16", "cs16"),
        ("floats.cu8", "cf32"),
    ],
)
def test_the_suffix_or_the_flag_gives_the_type(words, sample_type):
    assert run(words, stored(record()[0], sample_type)) == LINES


@pytest.mark.parametrize(
    ("rate", "offset_hz"),
    [(1.5e6, 0), (2.048e6, 0), (2.4e6, 0), (3.2e6, -5e5), (20e6, 7e6), (61.44e6, 0)],
)
def test_details_are_in_the_files_own_samples(monkeypatch, rate, offset_hz):
    monkeypatch.setattr(reader, "_PIECE_BYTES", 16 * int(rate / 7000))
    samples, starts = record(rate, offset_hz + 20e3, es_n0_db=20)
    words = f"x.cs16 --recorded-rate {rate} --offset {offset_hz} --details"
    payloads, *figures = zip(
        *map(str.split, run(words, stored(samples / 2 + 0.1, "cs16")).splitlines()), strict=True
    )
    first, snr_db, carrier = np.array(figures, float)
    assert list(payloads) == LINES.split()
    assert first == approx(starts, abs=0.15 * rate / 2e6)
    assert snr_db[::2] == approx(20, abs=1)
    assert carrier[::2] * rate == approx(offset_hz + 20e3, abs=50)


def test_a_burst_may_fill_the_file_and_nan_costs_only_its_own_place():
    samples, starts = record(2.4e6)
    samples[round(starts[1]) - 300] = np.nan
    cut = samples[round(starts[0]) : round(starts[-1] + starts[1] - starts[0] - 777 * 1.2)]
    assert run("x --recorded-rate 2.4e6", cut.tobytes()) == LINES


@pytest.mark.parametrize(
    ("true_rate", "stated", "flags"),
    [
        (2.4e6, 2.4e6, ""),
        (2.4e6, "2400000", ""),
        (2.002e6, 2.002e6, ""),
        (2.4e6, 1.2e6, "--samp-rate 1e6"),
        (2.4e6, 8e6, "--recorded-rate 2.4e6"),
        # Two samples per symbol decode whatever rate is stated.
        *((2e6, each, "") for each in (1e6, 2.002e6, 2000000.01, 10e6, 0, None, "fast", [1e999])),
    ],
)
def test_sigmf_gives_its_rate(true_rate, stated, flags):
    write_meta(stated, "ci16_le")
    assert run(f"x.sigmf-data {flags}", stored(record(true_rate)[0], "cs16")) == LINES


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--recorded-rate 1.4e6", "has 1.4 samples per symbol"),
        ("--recorded-rate 2.4", "in Hz"),
        ("--recorded-rate 2e6 --samp-rate 2", "to 20,000"),
        ("--recorded-rate nan", "--recorded-rate must"),
        ("--samp-rate 0", "--samp-rate must"),
        ("--offset 1.1e6", "--offset must"),
    ],
)
def test_impossible_rates_are_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        run(f"x.cu8 {flags}", b"")


@pytest.mark.parametrize(
    ("name", "sample_type", "signal", "advice"),
    [
        ("x.bin", "cu8", {}, "--sample-type cu8"),
        ("x.cu8", "cs8", {}, "--sample-type cs8"),
        ("x.cs8", "cs16", {}, "--sample-type cs16"),
        ("x.cs16", "cs8", {}, "--sample-type cs8"),
        ("x.cf32", "cf64", {}, "--sample-type cf64"),
        ("x.cu8", "cu8", {"rate": 1.5e6}, "--recorded-rate 1.5e6"),
        ("x.cu8", "cu8", {"rate": 2.048e6}, "--recorded-rate 2.048e6"),
        ("x.cs16", "cs16", {"rate": 30.72e6}, "--recorded-rate 30.72e6"),
        ("x.cf32", "cf32", {"offset_hz": 3e5}, "--offset 300000"),
        ("x.cs8", "cs8", {"rate": 3.2e6, "fec": True}, "--recorded-rate 3.2e6 --fec"),
        (
            "x.iq",
            "cs8",
            {"rate": 8e6, "offset_hz": -2e6},
            "--sample-type cs8 --recorded-rate 8e6 --offset -2e6",
        ),
    ],
)
def test_the_advice_is_right_and_works(name, sample_type, signal, advice):
    said = run(name, stored(record(**signal)[0], sample_type))
    flags = re.search("^Try: (.*)$", said, re.MULTILINE)[1]
    for word, right in zip(flags.split(), advice.split(), strict=True):
        is_offset = f"--offset {right}" in advice
        assert float(word) == approx(float(right), abs=2e4) if is_offset else word == right
    assert run(f"{name} {flags}") == LINES


def test_with_a_stated_rate_the_networks_is_advised():
    write_meta(20e6)
    assert "Try: --samp-rate 10e6\n" in run("x.sigmf-data", record(4e6)[0].tobytes())


def _dropping(samples):
    return np.delete(samples, np.arange(1500, 1600))[:3000]


@pytest.mark.parametrize(
    ("make", "seen"),
    [
        (lambda: b"", "0 samples"),
        (lambda: bytes(9000), "Every sample is the same"),
        (lambda: stored(NOISE, "cs16"), "nothing but noise, at -30 dBFS."),
        (lambda: stored(np.convolve(NOISE, [1, 3, 3, 1]), "cs16"), "nothing but noise"),
        (lambda: stored(NOISE + TONE, "cs16"), "a carrier 247 kHz above"),
        (lambda: stored(TONE.conj(), "cs16"), "a carrier 247 kHz below"),
        (lambda: stored(NOISE + 0.5, "cs16"), "DC offset at the centre"),
        (lambda: stored(NOISE * 40, "cs16"), "are clipped"),
        (lambda: stored(NOISE * np.repeat([1, 9] * 25, 1000), "cs16"), "as wide as the whole"),
        (lambda: stored(record(es_n0_db=5)[0][4000:] / 2, "cs16"), "too weak"),
        (lambda: stored(_dropping(record()[0]), "cs16"), "payloads damaged"),
        (lambda: stored(1j * record()[0].conj(), "cs16"), "I and Q are swapped"),
        (lambda: gzip.compress(NOISE.tobytes()), "compressed"),
        (lambda: LINES.encode() * 4, "do not look like"),
    ],
)
def test_it_says_what_it_saw_instead(make, seen):
    said = run("x.cs16", make())
    assert seen in said
    assert "Try:" not in said
    assert ("clipped" in said, "carrier" in said) == (
        "clipped" in seen,
        "carrier" in seen or "DC" in seen,
    )


def test_bursts_are_found_late_in_a_long_recording_in_bounded_memory():
    quiet = np.tile(NOISE / 10, 80).tobytes()
    Path("x.cf32").write_bytes(quiet + record(8e6)[0].tobytes() + quiet)
    assert "Try: --recorded-rate 8e6\n" in run("x.cf32")
    tracemalloc.start()
    try:
        assert run("x.cf32 --recorded-rate 8e6") == LINES
        # Half the file, and the receiver's one untouched block of 24 MiB fits in it.
        assert tracemalloc.get_traced_memory()[1] < len(quiet)
    finally:
        tracemalloc.stop()
