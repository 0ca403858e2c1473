"""Editing a shot file one shot at a time, and writing it as SEG-Y with its headers kept."""

from __future__ import annotations

import gzip
import shutil
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

import numpy as np
from obspy import Stream
from obspy.core import AttribDict

from obspy_tfpol import obspy_private
from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.files import atomic
from obspy_tfpol.io.damage import unpacked, whole_layout
from obspy_tfpol.io.read_waveforms import read_waveforms
from obspy_tfpol.io.segy.layout import TEXT, TRACE_HEADER, Byte, Extent, Layout, extension
from obspy_tfpol.io.segy.reader import traces_in
from obspy_tfpol.io.segy.samples import FORMATS, encode, limits
from obspy_tfpol.io.segy.writer import fits_revision_1, header_from_seg2, write_segy
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.recordings import gathers
from obspy_tfpol.recordings.gains import is_unequal

#: A function that changes the samples of one shot in place.
Edit = Callable[[Stream], object]


def rewrite_shots(
    source: Path,
    target: Path,
    edit: Edit,
    offsets: Callable[[Stream], Array],
    interval: float | None = None,
) -> None:
    """Write `source` (SEG-Y, SU or SEG-2) as SEG-Y, with each shot passed through `edit`.

    SEG-Y is copied and only the samples that changed are written over, so any size of file takes
    the memory of one shot. SEG-2 has its `offsets` and delay put into new headers. `interval`, in
    seconds, replaces the headers' sample interval.
    """
    with unpacked(source) as file:
        layout = whole_layout(file, source)
        if layout and layout.head:
            with _output(target) as copy:
                file.seek(0)
                shutil.copyfileobj(file, copy)
                _patch_shots(copy, layout, edit, interval)
            return
    stream = read_waveforms(source)
    if not gathers.is_shot_trace(stream[0]):
        raise NoGatherError(
            f"{source} is {obspy_private.detected_format(stream[0])}, not a shot gather. "
            "Give SEG-Y, SU or SEG-2."
        )
    for trace in stream if interval else ():
        trace.stats.delta = interval
    for _, traces in groupby(stream, gathers.shot_of):
        shot = Stream(list(traces))
        edit(shot)
        if "seg2" in shot[0].stats:
            _from_seg2(shot, offsets(shot))
    if not all(map(fits_revision_1, stream)):
        warn(
            f"{target} is SEG-Y revision 2, since revision 1 cannot hold {len(stream[-1])} samples "
            f"{stream[-1].stats.delta * 1e6:.6g} microseconds apart. Older programs may misread it."
        )
    with _output(target) as file:
        write_segy(file, stream)


class NoGatherError(FileError):
    """The file holds waveforms, but is not SEG-Y, SU or SEG-2."""


@contextmanager
def _output(target: Path) -> Iterator[BinaryIO]:
    """A file to write and read, which becomes `target`, compressed if that ends in .gz."""
    with atomic(target) as scratch:
        if target.suffix.lower() != ".gz":
            with scratch.open("wb+") as file:
                yield file
            return
        with tempfile.TemporaryFile(dir=scratch.parent) as plain, scratch.open("wb") as file:
            yield plain
            plain.seek(0)
            with gzip.GzipFile("", "wb", fileobj=file) as packed:
                shutil.copyfileobj(plain, packed)


def _patch_shots(file: BinaryIO, layout: Layout, edit: Edit, interval: float | None) -> None:
    """Edit each shot of a SEG-Y file, and write the changed samples back into the file."""
    located = traces_in(file, layout, interval)
    for _, pairs in groupby(located, lambda pair: gathers.shot_of(pair[1])):
        extents, traces = zip(*pairs)
        before = [trace.data for trace in traces]
        for trace in traces:  # integers are edited in double precision
            wide = trace.data.dtype.kind != "f" or trace.data.itemsize > 4
            trace.data = trace.data.astype(float if wide else np.float32)
        shot = Stream(list(traces))
        edit(shot)
        for extent, trace, old in zip(extents, shot, before):
            _patch(file, layout, extent, trace.data, old)
            if interval:
                _set_interval(file, layout, extent, interval * 1e6)


def _patch(file: BinaryIO, layout: Layout, extent: Extent, new: Array, old: Array) -> None:
    """Write the samples that differ from `old`, in the file's own format."""
    changed = (new != old) & ~np.isnan(new)
    if not changed.any():
        return
    low, high = limits(layout.format)
    if new[changed].min() < low - 1 or new[changed].max() > high + 1:
        warn("some new samples do not fit the file's integers, and are clipped.")
    size = FORMATS[layout.format].size
    file.seek(extent.samples)
    samples = np.frombuffer(file.read(size * extent.count), f"V{size}").copy()
    samples[changed] = np.frombuffer(encode(new[changed], layout.format, layout.endian), f"V{size}")
    file.seek(extent.samples)
    file.write(samples.tobytes())


def _set_interval(file: BinaryIO, layout: Layout, extent: Extent, microseconds: float) -> None:
    """Write a sample interval into one trace's headers, and into the binary file header."""

    def write(header_start: int, byte: Byte, code: str, value: float) -> None:
        file.seek(header_start + byte - 1)
        file.write(struct.pack(layout.endian + code, value))

    file.seek(0)
    start = file.read(2 * len(layout.head)).index(layout.head[:TEXT])  # after any tape label
    rounded = round(microseconds) % 65536
    write(extent.header, Byte.TRACE_INTERVAL, "H", rounded)
    write(start, Byte.INTERVAL, "H", rounded)
    if layout.revision == 2:
        write(start, Byte.EXACT_INTERVAL, "d", microseconds)
    file.seek(extent.header)
    if extension(file.read(extent.samples - extent.header)):
        write(extent.header + TRACE_HEADER, Byte.EXTENSION_INTERVAL, "d", microseconds)


def _from_seg2(shot: Stream, offsets: Array) -> None:
    """Give each SEG-2 trace a SEG-Y header.

    Few programs read the gain in that header, so unequal gains are applied to the samples.
    """
    factors = [trace.stats.calib * gathers.shot_factor(trace) or 1.0 for trace in shot]
    receivers = [f for f, trace in zip(factors, shot) if not gathers.is_auxiliary(trace)]
    unequal = bool(receivers) and is_unequal(np.array(receivers), 1)
    whole_offsets = bool(np.allclose(offsets, np.rint(offsets)))
    for number, (trace, offset, factor) in enumerate(zip(shot, offsets, factors), 1):
        if unequal and not gathers.is_auxiliary(trace):
            trace.data, factor = trace.data * factor, 1.0
        header = header_from_seg2(trace, number, float(offset), whole_offsets, factor)
        trace.stats.segy = AttribDict(trace_header=header)
