"""Reading one waveform file, whatever its name or its format."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import obspy
from obspy import Stream, UTCDateTime

from obspy_tfpol import obspy_private
from obspy_tfpol.errors import OptionError, warn
from obspy_tfpol.files import PathLike
from obspy_tfpol.interface import public
from obspy_tfpol.io.added_formats import MSEED3, AddedFormat, added_format, drop_samples
from obspy_tfpol.io.archives import archive_members
from obspy_tfpol.io.damage import (
    SEG2_MARKS,
    TruncatedError,
    UnknownFormatError,
    diagnosis,
    is_cut_shot,
    is_packed,
    sac_surplus,
    seg2_is_cut,
    truncated,
    unpacked,
    whole_layout,
)
from obspy_tfpol.io.mseed_records import split_records, starts_record, whole_records
from obspy_tfpol.io.obspy_readers import with_obspy, wrong_xml
from obspy_tfpol.io.segy.reader import read_shots


@public
def read_waveforms(path: PathLike, **options: Any) -> Stream:
    """Read one waveform file as ``obspy.read`` does, and check that it is complete.

    It also reads miniSEED 3, SESAME's SAF and PEER's AT2, VT2 and DT2, and the SEG-Y, SU, SEG-2
    and SAC files that ObsPy refuses or misreads. A truncated file, of which ObsPy would return a
    part, is refused.

    Parameters
    ----------
    path : str or Path
        The file, which may be compressed with gzip, bzip2 or xz. The name is taken literally,
        and never as a URL or a glob pattern.
    **options : dict, optional
        Keywords for ``obspy.read``. ``starttime`` and ``endtime`` (UTCDateTime), ``headonly``,
        ``nearest_sample``, ``dtype`` and ``apply_calib`` hold for every format. Others have no
        effect on miniSEED 3, SAF, PEER, SEG-Y and SU.

    Returns
    -------
    Stream
        The traces of the file, with the samples in the file's own units.

    Raises
    ------
    FileError
        If the file is missing, empty, truncated or of an unknown format.

    Examples
    --------
    >>> len(obspy_tfpol.read_waveforms("data/kono.mseed"))
    3
    """
    path = Path(path)
    with unpacked(path) as file:
        if (stream := _read_added(file, path, options)) is not None:
            return stream
        try:
            stream = with_obspy(obspy.read, path, **options)
        except MemoryError:
            raise
        except Exception as error:
            if (recovered := _read_after_failure(file, path, options)) is not None:
                return recovered
            raise wrong_xml(path, "seismic waveforms") or diagnosis(file, path, error) from error
        file.seek(0)
        is_mseed = starts_record(file.read(8))
        # Where the window holds no samples, the headers must still tell the format.
        found = stream if stream or is_mseed else with_obspy(obspy.read, path, headonly=True)
        format = obspy_private.detected_format(found[0]) if found else None
        if format in ("SEGY", "SU") and (layout := whole_layout(file, path)):
            return _as_asked(read_shots(file, layout, _headers_suffice(options)), options)
        if format == "MSEED" and is_mseed and not whole_records(file, stream):
            raise truncated(path, "inside a record")
        if format == "SEG2" and seg2_is_cut(file):
            raise truncated(path, "inside a trace")
        if format in ("SEGY", "SU") and is_cut_shot(file):
            raise truncated(path, "inside a trace")
    return stream


def _window(options: dict[str, Any]) -> tuple[UTCDateTime | None, UTCDateTime | None]:
    start, end = options.get("starttime"), options.get("endtime")
    for key, time in (("starttime", start), ("endtime", end)):
        if not isinstance(time, UTCDateTime | None):
            raise OptionError(f"{key} is a {type(time).__name__}. Pass an obspy.UTCDateTime.")
    return start, end


def _headers_suffice(options: dict[str, Any]) -> bool:
    """Whether no samples are wanted. A trace can be trimmed only while it has them."""
    return bool(options.get("headonly")) and all(time is None for time in _window(options))


def _as_asked(stream: Stream, options: dict[str, Any]) -> Stream:
    """Apply the keywords of ``obspy.read``, in place, to traces that it has not read."""
    start, end = _window(options)
    if start is not None or end is not None:
        for trace in stream:
            if trace.stats.sampling_rate:  # a log is text, and stays whole
                trace.trim(start, end, nearest_sample=options.get("nearest_sample", True))
        stream.traces = [trace for trace in stream if trace.stats.npts]
    for trace in stream:
        if options.get("headonly"):
            drop_samples(trace)
            continue
        if options.get("dtype"):
            trace.data = np.require(trace.data, options["dtype"])
        if options.get("apply_calib") and trace.data.dtype.kind in "iuf":
            trace.data = trace.data * trace.stats.calib
    return stream


def _read_added(file: BinaryIO, path: Path, options: dict[str, Any]) -> Stream | None:
    """Read a file of a format that ObsPy lacks, or an archive that has one; else return None."""

    def read(format: AddedFormat, content: BinaryIO, name: Path | str) -> Stream:
        stream = format.read(content, str(name), *_window(options), _headers_suffice(options))
        return _as_asked(stream, options)

    if format := added_format(file):
        return read(format, file, path)
    if not any(added_format(content) for _, content in archive_members(file, path)):
        return None
    stream = Stream()
    for name, content in archive_members(file, path):
        if format := added_format(content):
            stream += read(format, content, f"{path}/{name}")
            continue
        content.seek(0)
        try:
            stream += with_obspy(obspy.read, content, **options)
        except MemoryError:
            raise
        except Exception as error:
            # PEER's downloads have a table and notes beside the records.
            failure = diagnosis(content, Path(f"{path}/{name}"), error)
            if not isinstance(failure, UnknownFormatError):
                raise failure from error
    return stream


def _read_after_failure(file: BinaryIO, path: Path, options: dict[str, Any]) -> Stream | None:
    """Read a complete file that ObsPy has failed on. Returns None if that fails too."""
    if layout := whole_layout(file, path):
        return _as_asked(read_shots(file, layout, _headers_suffice(options)), options)
    surplus = sac_surplus(file) or 0
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if surplus > 0:  # SAC version 7 has a footer, and files from tape have padding
        repaired = _as_sac_version_6(file.read(size - surplus))
    elif file.read(2) in SEG2_MARKS and not seg2_is_cut(file):
        file.seek(0)
        repaired = _repaired_seg2(file.read())
    elif is_packed(path):  # ObsPy recognizes compression only by the file's suffix
        file.seek(0)
        repaired = file.read()
    else:
        return None
    with suppress(Exception):
        return with_obspy(obspy.read, io.BytesIO(repaired), **options)
    return None


def _as_sac_version_6(content: bytes) -> bytes:
    """Change a header version (`nvhdr`) of 7 to 6, in either byte order."""
    return content[:304] + content[304:308].replace(b"\7", b"\6") + content[308:]


def _repaired_seg2(content: bytes) -> bytes:
    """Rewrite the SEG-2 header strings that ObsPy cannot parse.

    Decimal commas become points. The date and any numeric key without a value are hidden from
    ObsPy by changing their keys. No length changes, so the file's offsets stay valid.
    """
    content = content.replace(b"ACQUISITION_DATE ", b"ACQUISITION_DAY_ ")
    keys = rb"(?:SAMPLE_INTERVAL|DELAY|DESCALING_FACTOR)"
    if re.search(keys + rb" +-?\d*,", content):
        numbers = rb"(?:" + keys + rb"|_LOCATION) [-\d, ]+"
        content = re.sub(numbers, lambda match: match[0].replace(b",", b"."), content)
    return re.sub(keys + rb"(?= *\0)", lambda match: match[0].lower(), content)


def read_whole_records(path: Path, **options: Any) -> Stream:
    """The records of a miniSEED file of either version, without a last one that is cut."""
    with unpacked(path) as file:
        whole = io.BytesIO(b"".join(split_records(file)))
    if (stream := _read_added(whole, path, options)) is not None:
        return stream
    return with_obspy(obspy.read, whole, format="MSEED", **options)


def read_records(body: BinaryIO) -> Stream:
    """Read the miniSEED 2 or 3 that a service has sent, skipping records that cannot be decoded.

    Raises EOFError if the last record is truncated.
    """
    if MSEED3.recognizes(body):
        try:
            return MSEED3.read(body, "the service's reply")
        except TruncatedError:
            raise EOFError from None
    body.seek(0)
    try:
        stream = with_obspy(obspy.read, body, format="MSEED")
    except Exception:
        records, stream = list(split_records(body)), Stream()
        for record in records:
            with suppress(Exception):
                stream += with_obspy(obspy.read, io.BytesIO(record), format="MSEED")
        if not stream:
            raise
        if lost := len(records) - len(stream):
            warn(f"{stream[0].id}: {lost} record(s) cannot be decoded, and are left out.")
        stream.merge(-1)
    if not whole_records(body, stream):
        raise EOFError
    return stream
