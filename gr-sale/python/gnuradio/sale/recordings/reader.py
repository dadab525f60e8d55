"""Streams a file of raw samples, a SigMF pair or a SigMF archive, in bounded memory."""

import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from gnuradio.sale.recordings.sample_types import part_by_suffix
from gnuradio.sale.recordings.sigmf_meta import DATA_SUFFIX, META_SUFFIX, Layout, read_layout

from sale_mac.errors import InputError

_ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
_PIECE_BYTES = 2**20


class Recording(NamedTuple):
    """An open file of samples."""

    file: IO[bytes]
    layout: Layout
    size_bytes: int  # 0 for a pipe

    def pieces(self) -> Iterator[bytes]:
        """Yield the samples' bytes. Each piece but the last holds whole samples of any type."""
        for skipped in range(0, self.layout.header_bytes, _PIECE_BYTES):
            self.file.read(min(self.layout.header_bytes - skipped, _PIECE_BYTES))
        while data := self.file.read(_PIECE_BYTES):
            yield data


@contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """Open a recording by either of its files, or by their shared stem. `-` is standard input."""
    with ExitStack() as stack:
        try:
            yield _open(path, stack)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except _ARCHIVE_ERRORS:
            raise InputError(f"{path}: this is not a SigMF archive, or it is damaged") from None


def _open(path: Path, stack: ExitStack) -> Recording:
    if str(path) == "-":
        return Recording(sys.stdin.buffer, Layout(), 0)
    if path.name.endswith(_ARCHIVE_SUFFIXES):
        return _open_archive(_read(path, stack), path.suffix == ".zip", stack)
    part = part_by_suffix(path)
    layout = Layout() if part is None else Layout(part, typed_by_suffix=True)
    is_half_of_pair = path.suffix in (META_SUFFIX, DATA_SUFFIX)
    stem = path.with_suffix("") if is_half_of_pair else path
    meta = Path(f"{stem}{META_SUFFIX}")
    if is_half_of_pair or (not path.exists() and meta.exists()):
        layout = read_layout(_read(meta, stack))
        path = stem.parent / (layout.dataset or stem.name + DATA_SUFFIX)
    return Recording(_read(path, stack), layout, path.stat().st_size)


def _open_archive(file: IO[bytes], is_zip: bool, stack: ExitStack) -> Recording:
    extract: Any
    if is_zip:
        zipped = stack.enter_context(zipfile.ZipFile(file))
        sizes, extract = {each.filename: each.file_size for each in zipped.infolist()}, zipped.open
    else:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
        sizes, extract = {each.name: each.size for each in tar if each.isfile()}, tar.extractfile
    stems = [name.removesuffix(META_SUFFIX) for name in sizes if name.endswith(META_SUFFIX)]
    stems = [stem for stem in stems if stem + DATA_SUFFIX in sizes]
    if len(stems) != 1:
        raise InputError(f"the archive must hold one recording, not {len(stems)}")
    layout, data = read_layout(extract(stems[0] + META_SUFFIX)), stems[0] + DATA_SUFFIX
    return Recording(extract(data), layout, sizes[data])


def _read(path: Path, stack: ExitStack) -> IO[bytes]:
    try:
        return stack.enter_context(path.open("rb"))
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}") from None
