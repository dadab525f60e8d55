"""The part of SigMF's metadata that says how to read the samples. See https://sigmf.org."""

import json
import logging
import re
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from gnuradio.sale.recordings.sample_types import CF32, Part

from sale_mac.errors import InputError
from sale_mac.version import __version__
from sale_sim.formats.text import text_encoding

META_SUFFIX = ".sigmf-meta"
DATA_SUFFIX = ".sigmf-data"
_MAX_META_BYTES = 64 * 2**20
_DATATYPE = re.compile(r"c(?:(f32|f64|i32|i16|u32|u16)_([lb])e|(i8|u8)(?:_[lb]e)?)")

_log = logging.getLogger("gnuradio.sale")


class Layout(NamedTuple):
    """How samples lie in a file. The defaults are a plain .cf32 file."""

    part: Part = CF32
    header_bytes: int = 0
    dataset: str | None = None  # the file's name, if it is not the usual one
    sample_rate: float | None = None
    typed_by_suffix: bool = False


def read_layout(file: IO[bytes]) -> Layout:
    data = file.read(_MAX_META_BYTES + 1)
    if len(data) > _MAX_META_BYTES:
        raise InputError(f"SigMF metadata may be at most {_MAX_META_BYTES // 2**20} MiB")
    try:
        # The fields read here are ASCII, whatever code page the descriptions are in.
        meta = json.loads(data.decode(text_encoding(data) or "utf-8", errors="replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the SigMF metadata is not valid JSON: {error}") from None
    try:
        fields = meta["global"]
        datatype, channels = fields["core:datatype"], fields.get("core:num_channels", 1)
        headers = [capture.get("core:header_bytes", 0) for capture in meta.get("captures") or [{}]]
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            "SigMF metadata needs `global` with a `core:datatype`, and a list of `captures`"
        ) from None
    if channels not in (1, "1"):
        raise InputError(f"the recording must have one channel, not {channels!r}")
    if any(headers[1:]) or not isinstance(headers[0], int) or not 0 <= headers[0] < 2**31:
        raise InputError("`core:header_bytes` must be a size, and on the first capture only")
    dataset = fields.get("core:dataset")
    if dataset is not None and not (isinstance(dataset, str) and re.fullmatch(r"[^/\0]+", dataset)):
        raise InputError(f"`core:dataset` must name a file beside the metadata, not {dataset!r}")
    return Layout(_part_type(datatype), headers[0], dataset, _rate(fields.get("core:sample_rate")))


def describe(sample_rate: float, description: str) -> str:
    """Return the metadata for a file of complex64 samples."""
    fields = {
        "core:datatype": "cf32_le",
        "core:version": "1.0.0",
        "core:sample_rate": sample_rate,
        "core:description": description,
        "core:recorder": f"gr-sale {__version__}",
    }
    meta = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(meta, indent=2) + "\n"


def _rate(stated: object) -> float | None:
    """The rate is optional, and samples at two per symbol decode without it."""
    if stated is None:
        return None
    with suppress(ValueError):
        if 1 <= (rate := float(str(stated))) <= 1e11:
            return rate
    _log.warning("`core:sample_rate` is no rate in Hz, and is passed over: %.40r", stated)
    return None


def _part_type(datatype: object) -> Part:
    match = _DATATYPE.fullmatch(str(datatype))
    if not match:
        raise InputError(f"the samples must be complex, such as cf32_le or ci16_le: {datatype!r}")
    number = match[1] or match[3]
    return np.dtype(f"{'>' if match[2] == 'b' else '<'}{number[0]}{int(number[1:]) // 8}")
