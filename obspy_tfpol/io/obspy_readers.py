"""ObsPy's readers, with errors that say why a file cannot be read."""

from __future__ import annotations

import glob
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import obspy
from obspy import Catalog, Inventory
from obspy.core.event import Event

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.files import PathLike, uninterrupted
from obspy_tfpol.io.damage import opening, unpacked, unreadable
from obspy_tfpol.io.libmseed import collecting_obspy_warnings
from obspy_tfpol.io.xml_repair import repaired

#: The words in which ObsPy's readers say that they leave out an event or a channel.
_LOSS = re.compile(
    r"event will be (ignored|skipped)|could not parse event|skipped last|not be part of the final"
    r"|failed to parse channel|skipping (this |the )?(event|channel)",
    re.I,
)


def _literal(source: Path | BinaryIO) -> str | BinaryIO:
    """A name that is absolute and escaped, so that ObsPy takes it for neither URL nor glob."""
    return glob.escape(str(source.absolute())) if isinstance(source, Path) else source


def with_obspy(reader: Callable[..., Any], source: Path | BinaryIO, **options: Any) -> Any:
    """Call one of ObsPy's readers. Of its warnings, only failed integrity checks are passed on."""
    with collecting_obspy_warnings() as caught, uninterrupted():
        content = reader(_literal(source), **options)
    # ObsPy's other warnings are about things that this package handles, such as SEG-2's delay.
    if failed := sum("integrity check" in str(warning.message) for warning in caught):
        subject = source if isinstance(source, Path) else content[0].id
        warn(f"{subject}: {failed} record(s) fail their own check, so their samples may be wrong.")
    return content


def wrong_xml(path: Path, kind: str) -> FileError | None:
    """The error for StationXML or QuakeML that cannot be read as `kind`; else None."""
    if not (content := xml_kind(path)):
        return None
    name = {"inventory": "station metadata", "events": "events"}[content]
    cause = "is XML that is cut or has a stray character" if name == kind else f"has {name}"
    return FileError(f"{path} {cause}. Give a whole file of {kind} here.")


def _with_losses(
    reader: Callable[..., Any], source: Path | BinaryIO, **options: Any
) -> tuple[Any, list[str]]:
    """What a reader returns, and the first line of each warning that it has left something out."""
    with collecting_obspy_warnings() as caught:
        content = reader(_literal(source), **options)
    texts = (str(warning.message) for warning in caught)
    return content, [text.split("\n")[0] for text in texts if _LOSS.search(text)]


def _warn_of(losses: list[str], subject: object) -> None:
    if losses:
        first = losses[0].removesuffix(" Lines of the event:")
        warn(f"{subject}: {len(losses)} of its entries are left out. ObsPy says: {first}")


def read_whole(
    reader: Callable[..., Any], source: Path | io.BytesIO, subject: object, **options: Any
) -> Any:
    """Read events or stations. XML that ObsPy cannot read whole is completed, and read again."""
    content, failure = None, None
    try:
        content, losses = _with_losses(reader, source, **options)
    except MemoryError:
        raise
    except Exception as error:
        failure = error
    if failure or losses:
        if document := repaired(_bytes_of(source)):
            content, losses = _with_losses(reader, io.BytesIO(document), **options)
        elif failure:
            raise failure
    _warn_of(losses, subject)
    return content


def _bytes_of(source: Path | io.BytesIO) -> bytes:
    if not isinstance(source, Path):
        return source.getvalue()
    with unpacked(source) as file:
        return file.read()


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    """Turn any failure of ObsPy's on a file into an error that explains it."""
    with opening(path, kind):
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            xml_error = wrong_xml(path, kind) if "nknown format" in str(error) else None
            raise xml_error or unreadable(path, kind, error) from error


def read_inventory(path: PathLike) -> Inventory:
    """Station metadata from one file in any of ObsPy's formats."""
    with _reading(Path(path), "station metadata"):
        return read_whole(obspy.read_inventory, Path(path), path)


def read_events(path: PathLike) -> Catalog:
    """Events from one file in any of ObsPy's formats."""
    with _reading(Path(path), "events"):
        return read_whole(obspy.read_events, Path(path), path)


def read_ndk(path: Path, text: str) -> Catalog:
    """Events from the `text` of an NDK file."""
    with _reading(path, "events"):
        return read_whole(obspy.read_events, io.BytesIO(text.encode()), path, format="NDK")


def merged_events(catalogs: Iterable[Iterable[Event]]) -> Catalog:
    """Join the answers of one service. Of events with the same resource id, the last is kept."""
    events = {str(event.resource_id): event for catalog in catalogs for event in catalog}
    return Catalog(list(events.values()))


def xml_kind(path: Path) -> str | None:
    """Whether a file is StationXML ("inventory"), QuakeML ("events") or neither (None)."""
    try:
        with path.open("rb") as file:
            head = file.read(2048).replace(b"\0", b"").lower()  # UTF-16 too
    except OSError:
        return None
    if not head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        return None
    return "inventory" if b"<fdsnstationxml" in head else "events" if b"quakeml" in head else None
