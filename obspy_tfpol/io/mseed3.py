"""Reading miniSEED 3, which ObsPy does not. EarthScope's pymseed decodes each record.

pymseed decodes version 2 as well, so a file that mixes the two is read here as a whole. Its own
readers stop at the first damaged record. So they are given a batch of one channel's records at a
time, and a batch with any fault is read again record by record.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.errors import FileError, warn
from obspy_tfpol.io.damage import truncated
from obspy_tfpol.io.mseed_records import RecordWalk, stream_key
from obspy_tfpol.kernel.numerics.types import Array

if TYPE_CHECKING:
    from pymseed import MS3Record

#: ObsPy's name for each encoding, and the type of the samples that it decodes to.
_ENCODINGS = {
    0: ("ASCII", "S1"),
    1: ("INT16", "i4"),
    3: ("INT32", "i4"),
    4: ("FLOAT32", "f4"),
    5: ("FLOAT64", "f8"),
    10: ("STEIM1", "i4"),
    11: ("STEIM2", "i4"),
    12: ("GEOSCOPE24", "f4"),
    13: ("GEOSCOPE16_3", "f4"),
    14: ("GEOSCOPE16_4", "f4"),
    16: ("CDSN", "i4"),
    30: ("SRO", "i4"),
    32: ("DWWSSN", "i4"),
}
#: Records are joined if their sampling rates agree to this fraction, as in ObsPy and libmseed.
_RATE_TOLERANCE = 1e-4
#: The bytes in a batch of records. Larger batches are no faster, and decode more beside a window.
_BATCH = 1 << 17
_FAILED, _LOST = "fail their own check", "cannot be decoded"
_CONSEQUENCES = {_FAILED: "so their samples may be wrong", _LOST: "and are left out"}


@dataclass
class _RecordRun:
    """One or more records of a channel that follow each other without a gap.

    `start` is the time of the first sample, and `next` that of the sample after the last, in
    nanoseconds. `blocks` holds the samples in parts, unless only the headers are read.
    """

    source: str
    encoding: int
    publication: int
    rate: float
    start: int
    next: int
    count: int
    blocks: list[Array]

    def leads_to(self, later: _RecordRun) -> bool:
        """Whether `later` continues this run, to within half a sample."""
        return (
            self.rate > 0
            and math.isclose(self.rate, later.rate, rel_tol=_RATE_TOLERANCE)
            and abs(later.start - self.next) <= 0.5e9 / self.rate
        )

    def trace(self) -> Trace:
        header = _codes(self.source) | {
            "starttime": UTCDateTime(ns=self.start),
            "sampling_rate": self.rate,
            "npts": self.count,
            "mseed": {
                "encoding": _ENCODINGS[self.encoding][0],
                "source_id": self.source,
                "publication_version": self.publication,
            },
        }
        return Trace(np.concatenate(self.blocks), header) if self.blocks else Trace(header=header)


def read_mseed3(
    file: BinaryIO,
    name: str,
    starttime: UTCDateTime | None = None,
    endtime: UTCDateTime | None = None,
    headonly: bool = False,
) -> Stream:
    """A trace for each stretch without a gap in an open file, which messages call `name`.

    The traces hold at least the samples from `starttime` to `endtime`, and are not trimmed.
    """
    walk, faults = RecordWalk(file), Counter[str]()
    first = -math.inf if starttime is None else starttime.ns
    last = math.inf if endtime is None else endtime.ns
    runs: list[_RecordRun] = []
    for batch in _batches(walk):
        found = _batch_between(batch, first, last, headonly)
        runs += _records_between(batch, first, last, headonly, faults) if found is None else found
    if walk.is_cut:
        raise truncated(name, "inside a record")
    faults[_LOST] += walk.n_damaged
    if not runs and faults[_LOST] and starttime is None and endtime is None:
        raise FileError(
            f"{name} is miniSEED 3, but none of its records can be decoded. Copy it again, or "
            "save it in another encoding."
        )
    for fault, count in (+faults).items():
        warn(f"{name}: {count} record(s) {fault}, {_CONSEQUENCES[fault]}.")
    return Stream([run.trace() for run in _joined(runs)])


def _batches(records: Iterable[bytes]) -> Iterator[list[bytes]]:
    """The records in lists, of which each has one `stream_key`."""
    batches: dict[bytes | None, list[bytes]] = {}
    for record in records:
        batch = batches.setdefault(stream_key(record), [])
        batch.append(record)
        if len(batch) * len(record) >= _BATCH:
            yield batch.copy()
            batch.clear()
    yield from filter(None, batches.values())


def _batch_between(
    batch: list[bytes], first: float, last: float, headonly: bool
) -> list[_RecordRun] | None:
    """The faster form of `_records_between`. It gives None unless all the records are sound."""
    from pymseed import MiniSEEDError, MS3Record, MS3TraceList, get_error_messages

    if stream_key(batch[0]) is None:
        return None
    content = b"".join(batch)

    def runs(unpack: bool) -> Iterator[_RecordRun]:
        traces = MS3TraceList.from_buffer(content, unpack_data=unpack, validate_crc=unpack)
        if get_error_messages():
            raise ValueError
        for segment in (segment for trace in traces for segment in trace):
            start, end = segment.starttime, segment.endtime + round(period)
            if end >= first and start - period <= last:
                blocks = [np.array(segment.np_datasamples)] if unpack else []
                yield _RecordRun(*labels, rate, start, end, segment.samplecnt, blocks)

    try:
        record = MS3Record.parse(batch[0], validate_crc=False)
        rate, labels = record.samprate, (record.sourceid, record.encoding, record.pubversion)
        if not rate > 0 or record.encoding not in _ENCODINGS:
            return None
        period = 1e9 / rate
        headers = list(runs(unpack=False))
        return headers if headonly or not headers else list(runs(unpack=True))
    except (MiniSEEDError, ValueError, OverflowError):
        return None


def _records_between(
    records: Iterable[bytes], first: float, last: float, headonly: bool, faults: Counter[str]
) -> Iterator[_RecordRun]:
    """Each record with samples between two times in nanoseconds. Its `faults` are counted."""
    from pymseed import MiniSEEDError, MS3Record

    for content in records:
        try:
            record = MS3Record.parse(content, validate_crc=False)
            if not record.samplecnt:  # it only reports a detection, a clock's state or the like
                continue
            rate, start, count = record.samprate, record.starttime, record.samplecnt
            period = 1e9 / rate if rate > 0 else 0.0
            end = start + round(count * period)
            if end < first or start - period > last:
                continue
            if record.encoding not in _ENCODINGS:
                raise ValueError(record.encoding)
            labels = record.sourceid, record.encoding, record.pubversion
            blocks = [] if headonly else [_samples(content, record, faults)]
        except (MiniSEEDError, ValueError, OverflowError):
            faults[_LOST] += 1
            continue
        yield _RecordRun(*labels, rate if period else 0.0, start, end, count, blocks)


def _samples(content: bytes, record: MS3Record, faults: Counter[str]) -> Array:
    """The samples of a parsed `record`. They are kept even if it fails a check, as ObsPy does."""
    from pymseed import MiniSEEDError, MS3Record, get_error_messages

    try:
        MS3Record.parse(content, validate_crc=True)
        is_sound = True
    except MiniSEEDError:
        is_sound = False
    if record.unpack_data() != record.samplecnt:
        raise ValueError(record.samplecnt)
    # Steim compression has a check of its own, which is the only one in version 2.
    if not is_sound or any("integrity check" in line for line in get_error_messages()):
        faults[_FAILED] += 1
    return np.array(record.np_datasamples)


def _joined(records: list[_RecordRun]) -> list[_RecordRun]:
    """Join the records that continue each other, in whatever order they were stored."""
    channels: dict[tuple[str, str], list[_RecordRun]] = {}
    for record in records:
        channels.setdefault((record.source, _ENCODINGS[record.encoding][1]), []).append(record)
    runs: list[_RecordRun] = []
    for channel in channels.values():
        unfinished: list[_RecordRun] = []  # several, where records overlap
        for record in sorted(channel, key=lambda record: record.start):
            if run := next((run for run in unfinished if run.leads_to(record)), None):
                run.next, run.count = record.next, run.count + record.count
                run.blocks += record.blocks
            else:
                unfinished = [*(run for run in unfinished if run.next > record.start), record]
                runs.append(record)
    return runs


def _codes(source: str) -> dict[str, Any]:
    """The four codes of an identifier such as ``FDSN:IU_ANMO_00_B_H_Z``.

    An identifier of any other form becomes the station code.
    """
    from pymseed import sourceid2nslc

    try:
        return dict(zip(("network", "station", "location", "channel"), sourceid2nslc(source)))
    except ValueError:
        return {"station": source.replace(".", "_")}
