import gzip

import pytest

from sale_mac.errors import InputError
from sale_sim.engine.noise import read_noise_trace


@pytest.mark.parametrize(
    "content",
    [
        b"-98\n-84.5\n-91",
        b"\xef\xbb\xbfNoise (dBm)\r\n-98\r\n\r\n-84,5\r\n-91\r\n",
        b'# the library\n"-98";\n"-84.5";\n"-91"; # busy\n',
        "−98 dBm\n−84.5 dBm\n−91dBm\n".encode("utf-16"),
        b"-9.8e+01\n-8.45e+01\n-9.1e+01\n",
        b"time,noise\n0,-98\n1,-84.5\n2,-91\n",
        b"12:00;-98;ok\n12:01;-84,5;ok\n12:02;-91;\n",
        b"0.0 -98\n0.1 -84.5\n0.2 -91\n",
        gzip.compress(b"-98\n-84.5\n-91\n"),
    ],
)
def test_a_trace_is_read_as_people_save_it(tmp_path, content):
    (tmp_path / "noise").write_bytes(content)
    assert read_noise_trace(tmp_path / "noise").tolist() == [-98, -84.5, -91]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no readings"),
        ("-98\nlost\n", "line 2"),
        ("NaN\n-98\n", "line 1"),
        ("-98\n#N/A\n", "line 2"),
        ("noise\n#DIV/0!\n-97\n", "line 2"),
        ("noise\nabout -98\n-97\n", "line 2"),
        ("-98,-97\n", "one reading"),
        ("-98\n-980\n", "from -200 to 50"),
        ("3\n12\n", "not noise powers"),
    ],
)
def test_a_file_that_is_no_trace_is_refused(tmp_path, text, cause):
    (tmp_path / "noise").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_noise_trace(tmp_path / "noise")
