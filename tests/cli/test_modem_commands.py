import json
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import sigmf
from click.testing import CliRunner

from gnuradio.sale.phy.burst_format import burst_samples
from gnuradio.sale.phy.modulator import modulate

from sale_cli.main import sale
from sale_mac.errors import InputError

PAYLOADS = [b"\0", bytes(range(250)), b"\xff" * 250, b"\x12\xab"]
LINES = "".join(f"{payload.hex()}\n" for payload in PAYLOADS)
STREAM = np.concatenate([np.pad(modulate(payload), 300) for payload in PAYLOADS])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.hex").write_text(LINES)
    return tmp_path


def run(words):
    return CliRunner().invoke(sale, words.split(), catch_exceptions=False).output


def write_sigmf(folder, datatype="cf32_le", data=None, captures=({},), **fields):
    meta = {"global": {"core:datatype": datatype, **fields}, "captures": captures}
    (folder / "x.sigmf-meta").write_text(json.dumps(meta))
    (folder / "x.sigmf-data").write_bytes(STREAM.tobytes() if data is None else data)


@pytest.mark.parametrize("gap", [0, 7, 200_000])
@pytest.mark.parametrize("fec", ["", "--fec"])
def test_lines_come_back(folder, gap, fec):
    run(f"modulate in.hex out.cf32 --gap {gap} {fec}")
    samples = sum(burst_samples(len(payload), bool(fec)) + gap for payload in PAYLOADS) + gap
    assert (folder / "out.cf32").stat().st_size == 8 * samples
    assert run(f"demodulate out.cf32 {fec}") == LINES


def test_coded_bursts_are_made_in_either_version(folder):
    for version in (1, 2):
        run(f"modulate in.hex {version}.cf32 --fec --burst-version {version}")
        assert run(f"demodulate {version}.cf32 --fec") == LINES
    assert (folder / "1.cf32").read_bytes() != (folder / "2.cf32").read_bytes()
    with pytest.raises(InputError, match="version"):
        run("modulate in.hex 3.cf32 --burst-version 3")


def test_coded_bursts_without_the_flag_are_pointed_out():
    run("modulate in.hex out.cf32 --fec")
    assert run("demodulate out.cf32") == "Coded bursts, which need --fec: 4\n"


def test_details_give_the_first_sample():
    run("modulate in.hex out.cf32 --gap 123")
    payload, start, snr_db, carrier = run("demodulate out.cf32 --details").split()[:4]
    assert (payload, float(start)) == ("00", pytest.approx(123, abs=0.05))
    assert float(snr_db) > 30 and float(carrier) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_hex_reads_as_people_type_and_save_it(folder, encoding):
    text = "# café\r\n\r\n DE AD\xa0be:ef \r0x01,0x02  # two\r\n0X0a0B"
    (folder / "in.hex").write_bytes(text.encode(encoding))
    run("modulate in.hex out.cf32")
    assert run("demodulate out.cf32") == "deadbeef\n0102\n0a0b\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [("0g", "'g' is not"), ("abc", "two hex"), ("00" * 251, "not 251"), ("0" * 10**6, "too long")],
    ids=range(4),
)
def test_a_bad_line_is_named_and_costs_no_file(folder, line, cause):
    (folder / "in.hex").write_text(f"00\n{line}\n")
    (folder / "out.cf32").write_text("older")
    with pytest.raises(InputError, match=f"in.hex, line 2: .*{cause}"):
        run("modulate in.hex out.cf32")
    assert (folder / "out.cf32").read_text() == "older"
    assert sorted(path.name for path in folder.iterdir()) == ["in.hex", "out.cf32"]


def test_the_input_is_never_overwritten(folder):
    (folder / "link").symlink_to("in.hex")
    with pytest.raises(InputError, match="will not write"):
        run("modulate in.hex link")
    assert (folder / "in.hex").read_text() == LINES


def test_a_cut_recording_gives_what_it_holds(folder, caplog):
    (folder / "cut.cf32").write_bytes(STREAM.tobytes()[: -8 * 400 - 3])
    assert run("demodulate cut.cf32").split() == LINES.split()[:3]
    assert "part of a sample" in caplog.text


@pytest.mark.parametrize(
    ("datatype", "part", "scale", "offset"),
    [
        ("cf32_be", ">f4", 1, 0),
        ("cf64_le", "<f8", 1, 0),
        ("ci16_le", "<i2", 30000, 0),
        ("ci8", "i1", 100, 0),
        ("cu8", "u1", 100, 128),
    ],
)
def test_sigmf_is_read_in_its_own_type_by_any_of_its_names(folder, datatype, part, scale, offset):
    data = (STREAM.view(np.float32) * scale + offset).astype(part).tobytes()
    write_sigmf(folder, datatype, b"odd" + data, [{"core:header_bytes": 3}])
    for name in ("x", "x.sigmf-meta", "x.sigmf-data"):
        assert run(f"demodulate {name}") == LINES


@pytest.mark.parametrize("compression", [None, "gz", "xz", "zip"])
def test_an_archive_from_the_sigmf_library_is_read(folder, compression):
    recording = sigmf.fromarray(STREAM)
    recording.archive(str(folder / "x"), compression=compression)
    (archive,) = folder.glob("x.sigmf*")
    assert run(f"demodulate {archive.name}") == LINES


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "rf32_le"}, "must be complex"),
        ({"core:num_channels": 2}, "one channel"),
        ({"core:dataset": "../secret"}, "beside the metadata"),
        ({"core:dataset": "gone"}, "cannot read gone"),
        ({"captures": 5}, "list of `captures`"),
    ],
)
def test_unusable_sigmf_is_refused_with_its_cause(folder, fields, cause):
    write_sigmf(folder, **fields)
    with pytest.raises(InputError, match=cause):
        run("demodulate x.sigmf-meta")


def test_broken_files_are_refused_with_their_cause(folder):
    (folder / "a.sigmf-meta").write_text("{")
    (folder / "b.sigmf").write_text("not a tar file")
    tarfile.open(folder / "c.sigmf", "w").close()
    causes = {"a": "not valid JSON", "b.sigmf": "not a SigMF", "c.sigmf": "not 0", "d": "No such"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            run(f"demodulate {name}")


def test_a_pipe_of_800_mb_streams_through_both_in_little_memory():
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1], shell=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    sale = f"'{sys.executable}' -m sale_cli"

    def peak_kb(gap):
        pipe = f"{sale} modulate - - --gap {gap} < in.hex | {sale} demodulate -"
        *lines, peak = subprocess.check_output([sys.executable, "-c", script, pipe]).split()
        assert lines == LINES.encode().split()
        return int(peak)

    # What the libraries take differs between systems, so a short pipe is the baseline.
    assert peak_kb(20_000_000) - peak_kb(200_000) < 20_000
