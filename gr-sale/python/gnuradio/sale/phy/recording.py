"""Streams the samples of a .cf32 file, a SigMF pair or a SigMF archive, in bounded memory."""

import logging
import lzma
import sys
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.phy.receiver import BATCH_SAMPLES
from gnuradio.sale.phy.sigmf_meta import DATA_SUFFIX, META_SUFFIX, Layout, read_layout

from sale_mac.errors import InputError

_ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz")

_log = logging.getLogger(__name__)


class Recording(NamedTuple):
    file: IO[bytes]
    layout: Layout
    size_bytes: int  # 0 for a pipe

    @property
    def sample_bytes(self) -> int:
        return 2 * self.layout.part.itemsize

    def pieces(self) -> Iterator[Samples]:
        """Yield the samples, unscaled: the receiver minds neither gain nor DC."""
        for skipped in range(0, self.layout.header_bytes, BATCH_SAMPLES):
            self.file.read(min(self.layout.header_bytes - skipped, BATCH_SAMPLES))
        while data := self.file.read(BATCH_SAMPLES * self.sample_bytes):
            count, spare = divmod(len(data), self.sample_bytes)
            if spare:
                _log.warning("The recording ends in part of a sample, which is left out.")
            parts = np.frombuffer(data, self.layout.part, 2 * count)
            with np.errstate(all="ignore"):
                floats = parts.astype(np.float32, copy=False)
            yield floats.view(np.complex64)


@contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """Open a recording by either of its files, or by their shared stem. `-` is standard input."""
    with ExitStack() as stack:
        try:
            yield _open(path, stack)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError(f"{path}: this is not a SigMF archive, or it is damaged") from None


def _open(path: Path, stack: ExitStack) -> Recording:
    if str(path) == "-":
        return Recording(sys.stdin.buffer, Layout(), 0)
    if path.name.endswith(_ARCHIVE_SUFFIXES):
        return _open_archive(stack.enter_context(tarfile.open(fileobj=_read(path, stack))))
    layout = Layout()
    is_half_of_pair = path.suffix in (META_SUFFIX, DATA_SUFFIX)
    stem = path.with_suffix("") if is_half_of_pair else path
    meta = Path(f"{stem}{META_SUFFIX}")
    if is_half_of_pair or (not path.exists() and meta.exists()):
        layout = read_layout(_read(meta, stack))
        path = stem.parent / (layout.dataset or stem.name + DATA_SUFFIX)
    return Recording(_read(path, stack), layout, path.stat().st_size)


def _open_archive(archive: tarfile.TarFile) -> Recording:
    members = {member.name: member for member in archive if member.isfile()}
    stems = [name.removesuffix(META_SUFFIX) for name in members if name.endswith(META_SUFFIX)]
    stems = [stem for stem in stems if stem + DATA_SUFFIX in members]
    if len(stems) != 1:
        raise InputError(f"the archive must hold one recording, not {len(stems)}")
    meta, data = (members[stems[0] + suffix] for suffix in (META_SUFFIX, DATA_SUFFIX))
    meta_file, data_file = archive.extractfile(meta), archive.extractfile(data)
    assert meta_file and data_file  # only links and folders have no file
    return Recording(data_file, read_layout(meta_file), data.size)


def _read(path: Path, stack: ExitStack) -> IO[bytes]:
    try:
        return stack.enter_context(path.open("rb"))
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}") from None
