"""Output files that never cost the user an input, and that survive being cut off."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from sale_mac.errors import InputError, SaleError

AnyPath = str | os.PathLike[str]


class CutShort(SaleError):
    """A file lacks what should have been written. A pipe whose reader left does not."""


def check_output(path: AnyPath, inputs: Iterable[AnyPath | None] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of `inputs` under any name."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.absolute().parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    for source in filter(None, inputs):
        linked = target.is_file() and os.path.isfile(source) and target.samefile(source)
        if linked or os.path.realpath(target) == os.path.realpath(source):
            raise InputError(f"will not write {path}: this command also uses it as {source}")


def replace_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all: an older one stays until the new one is complete."""
    draft = path.with_name(f".sale-{secrets.token_hex(8)}")
    try:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise SaleError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


class RecordFile:
    """An output file that can be read however its writer ends.

    Hands each write straight to the system, so that a crash cuts only the last one short.
    """

    def __init__(
        self, path: AnyPath, inputs: Iterable[AnyPath | None] = (), *, append: bool = False
    ) -> None:
        check_output(path, inputs)
        self._path = path
        try:
            self._file = open(path, "ab" if append else "wb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def write(self, data: bytes) -> None:
        remaining = memoryview(data)
        try:
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
        except OSError as error:
            message = f"cannot write {self._path}: {error.strerror}. What was written can be read"
            raise (SaleError if isinstance(error, BrokenPipeError) else CutShort)(message) from None

    def close(self) -> None:
        self._file.close()
