"""Shot files: a shot at a time in, and SEG-Y out with every header as it was."""

from __future__ import annotations

import io
import shutil
import warnings
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from obspy import Stream, Trace
from obspy.core import AttribDict
from obspy.io.segy import header as formats
from obspy.io.segy.core import _is_segy
from obspy.io.segy.segy import SEGYBinaryFileHeader, SEGYError, SEGYTraceHeader, iread_segy

from obspy_tfpol.errors import FileError, RecordingError
from obspy_tfpol.files import atomic
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.recordings import gathers
from obspy_tfpol.recordings.reading import read_waveforms
from obspy_tfpol.recordings.writing import write_object

_FILE_HEADER, _TRACE_HEADER = 3600, 240

#: Changes the samples of one shot in place.
Edit = Callable[[Stream], object]


def rewrite_shots(
    source: Path, target: Path, edit: Edit, offsets: Callable[[Stream], Array]
) -> None:
    """Write `source` (SEG-Y, SU or SEG-2) as SEG-Y, with each shot passed through `edit`.

    SEG-Y is copied and only the samples that changed are written over, so any size of file takes
    the memory of one shot. Other formats have their `offsets` and delay put into new headers.
    """
    if not source.is_file() or not _is_segy(str(source)):
        _convert(read_waveforms(source), source, target, edit, offsets)
        return
    with atomic(target) as scratch:
        shutil.copyfile(source, scratch)
        with scratch.open("rb+") as file:
            at = _FILE_HEADER
            for _, traces in groupby(_traces(source), gathers.shot_of):
                shot = Stream(list(traces))
                before = [trace.data.copy() for trace in shot]
                edit(shot)
                for trace, old in zip(shot, before):
                    at += _TRACE_HEADER + _patch(file, at + _TRACE_HEADER, trace, old)
        if at != source.stat().st_size or at == _FILE_HEADER:
            raise _cut(source)


def _cut(source: Path) -> FileError:
    return FileError(f"{source} is truncated: it ends inside a trace. Copy it again.")


def _traces(source: Path) -> Iterator[Trace]:
    try:
        with source.open("rb") as file:
            yield from iread_segy(file)
    except SEGYError as error:
        raise _cut(source) from error
    except (NotImplementedError, KeyError, ValueError) as error:
        reason = " ".join(str(error).split())[:120]
        raise FileError(
            f"ObsPy cannot read {source} ({reason}). Save it as SEG-Y revision 1."
        ) from error


def _patch(file: io.BufferedRandom, at: int, trace: Trace, old: Array) -> int:
    """Write the samples that differ from `old` in the file's own encoding; return their bytes."""
    encoding, endian = trace.stats.segy.data_encoding, trace.stats.segy.endian
    size = formats.DATA_SAMPLE_FORMAT_SAMPLE_SIZE[encoding]
    new = trace.data
    if old.dtype.kind == "i":
        new = np.rint(new).clip(np.iinfo(old.dtype).min, np.iinfo(old.dtype).max)
    new = new.astype(old.dtype)
    changed = (new != old) & ~np.isnan(new)
    if changed.any():
        packed = io.BytesIO()
        formats.DATA_SAMPLE_FORMAT_PACK_FUNCTIONS[encoding](packed, new[changed], endian=endian)
        file.seek(at)
        samples = np.frombuffer(file.read(size * len(old)), f"V{size}").copy()
        samples[changed] = np.frombuffer(packed.getvalue(), f"V{size}")
        file.seek(at)
        file.write(samples.tobytes())
    return size * len(old)


def _convert(
    stream: Stream, source: Path, target: Path, edit: Edit, offsets: Callable[[Stream], Array]
) -> None:
    gathers.require_regular(stream)
    stats = stream[0].stats
    if "su" not in stats and "seg2" not in stats:
        raise FileError(f"{source} is {stats._format}, not a shot gather. Give SEG-Y, SU or SEG-2.")
    if "su" in stats and source.stat().st_size != len(stream) * (_TRACE_HEADER + 4 * stats.npts):
        raise _cut(source)
    interval = stats.delta * 1e6
    if stats.npts > 32767 or interval > 32767 or abs(interval - round(interval)) > 1e-3:
        raise RecordingError(
            f"SEG-Y cannot hold {stats.npts} samples {interval:g} microseconds apart; it takes "
            "whole numbers up to 32767. Trim or resample the traces."
        )
    for _, traces in groupby(stream, gathers.shot_of):
        shot = Stream(list(traces))
        edit(shot)
        distances = offsets(shot)
        for number, (trace, offset) in enumerate(zip(shot, distances), 1):
            header = gathers.trace_header(trace) or _new_header(trace, number, distances, offset)
            trace.stats.segy = AttribDict(trace_header=header)
            trace.data = np.asarray(trace.data, np.float32)
            trace.stats.delta = (round(interval) + 1e-4) * 1e-6  # ObsPy rounds it down
    stream.stats = AttribDict(
        textual_file_header=b"C 1 CONVERTED BY OBSPY-TFPOL".ljust(3200),
        binary_file_header=SEGYBinaryFileHeader(),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        write_object(target, stream, "SEGY", data_encoding=5, byteorder=">")


def _new_header(trace: Trace, number: int, offsets: Array, offset: float) -> SEGYTraceHeader:
    """The offset field holds whole numbers, so finer offsets go into the coordinates alone."""
    header = SEGYTraceHeader()
    header.trace_sequence_number_within_line = number
    header.trace_number_within_the_original_field_record = number
    header.trace_identification_code = header.coordinate_units = 1
    header.delay_recording_time = round(1000 * gathers.delay_of(trace))
    header.scalar_to_be_applied_to_all_coordinates = -100
    header.group_coordinate_x = round(100 * offset)
    if np.allclose(offsets, np.rint(offsets)):
        setattr(header, gathers.OFFSET, round(offset))
    return header
