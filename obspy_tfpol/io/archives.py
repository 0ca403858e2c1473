"""The files inside a zip or tar archive."""

from __future__ import annotations

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from obspy_tfpol.errors import FileError
from obspy_tfpol.io.damage import UnknownFormatError

_ZIP_MARK = b"PK\x03\x04"
#: The bytes that mark a tar archive, and their offset.
_TAR_MARK, _TAR_OFFSET = b"ustar", 257
_FAILURES = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)


def archive_members(file: BinaryIO, path: Path) -> Iterator[tuple[str, BinaryIO]]:
    """The name and the content of each file in an open archive; none if it is not one."""
    file.seek(0)
    head = file.read(_TAR_OFFSET + len(_TAR_MARK))
    file.seek(0)
    try:
        if head.startswith(_ZIP_MARK):
            with zipfile.ZipFile(file) as zipped:
                for entry in zipped.infolist():
                    if entry.file_size:
                        yield entry.filename, io.BytesIO(zipped.read(entry))
        elif head[_TAR_OFFSET:] == _TAR_MARK:
            with tarfile.open(fileobj=file) as tar:
                for member in tar:
                    if member.isfile() and member.size and (content := tar.extractfile(member)):
                        yield member.name, io.BytesIO(content.read())
    except _FAILURES as error:
        raise FileError(
            f"cannot unpack {path}: the archive is truncated or damaged. Copy it again."
        ) from error
    except RuntimeError as error:
        raise UnknownFormatError(
            f"cannot unpack {path}: it has a password, or a rare compression. Unpack it yourself."
        ) from error
