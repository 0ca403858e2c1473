"""A command's inputs, read and split by sensor, and the files that it writes."""

from __future__ import annotations

import argparse
import os
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from obspy import Stream, Trace

from obspy_tfpol.cli import corrections, flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.corrections import apply_corrections
from obspy_tfpol.errors import FileError, OptionError, RecordingError, warn
from obspy_tfpol.files import PathLike, file_name
from obspy_tfpol.io.headers import on_one_scale, points_elsewhere, set_sac_geometry
from obspy_tfpol.io.inputs import Inputs
from obspy_tfpol.io.metadata_files import Paths
from obspy_tfpol.io.read_events import catalog_in
from obspy_tfpol.io.read_inventory import inventory_in
from obspy_tfpol.io.writing import fits, write_mseed, write_sac
from obspy_tfpol.pipeline.options.groups import pick
from obspy_tfpol.pipeline.options.rotation_options import RotationOptions
from obspy_tfpol.recordings.codes import is_rotation
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.joining import rotation_beside, unmatched_rotation, without_rotation
from obspy_tfpol.recordings.response import QUANTITY_OF, in_ground_units, require_inventory
from obspy_tfpol.recordings.sensor import sensor_groups

#: A gap of up to the first number of seconds never splits a sensor's traces into two records, and a
#: gap of more than the second always does.
_MIN_RECORD_GAP, _MAX_RECORD_GAP = 600.0, 6 * 3600.0


@dataclass
class Destination:
    """The output folder. It refuses a path that would overwrite one of the `inputs`."""

    folder: Path
    inputs: Iterable[Path | None] = ()
    _input_identities: set[tuple[int, int]] = field(init=False)

    def __post_init__(self) -> None:
        self._input_identities = {
            _file_identity(path) for path in self.inputs if path and path.exists()
        }
        if os.path.lexists(self.folder) and not self.folder.is_dir():
            raise FileError(f"the output {self.folder} is a file. Name a folder with -o.")

    def path(self, name: str) -> Path:
        path = self.folder / name
        if path.exists() and _file_identity(path) in self._input_identities:
            raise FileError(f"{path} is an input, and would be overwritten. Choose another -o.")
        return path


def add_geometry(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the source and the inventory, and those that correct the input."""
    group = parser.add_argument_group(
        "geometry (default: the files' headers, or XML among the files)"
    )
    flags.add(group, *flags.GEOMETRY)
    flags.add_events(group, "event")
    flags.add(group, *flags.INVENTORY)
    corrections.configure(parser)


def _file_identity(path: Path) -> tuple[int, int]:
    stat = path.stat()
    return stat.st_dev, stat.st_ino


@dataclass(frozen=True)
class SensorStream:
    """One record of one sensor. If the sensor has several, `stamp` is a time for file names."""

    id: str
    stream: Stream
    stamp: str = ""

    @property
    def stem(self) -> str:
        return file_name(self.id) + self.stamp


def split_output(output: Path | None, suffixes: Iterable[str]) -> tuple[Path | None, str | None]:
    """The folder that -o names, and the file's name if it ends in one of `suffixes`."""
    if output and output.suffix.lower() in suffixes and not output.is_dir():
        return output.parent, output.name
    return output, None


def find_inputs(
    arguments: Namespace, files: Iterable[PathLike] | None, without: Path | None
) -> Inputs:
    """A command's `files`, and those of --inventory and --events, less the folder `without`."""
    return Inputs.find(files or (), without, flags.metadata_paths(arguments))


def metadata(inputs: Inputs, inventory: Paths | None, events: Paths | None) -> dict[str, Any]:
    """The `inventory` and `event` options, from the files named or else from those found."""
    options: dict[str, Any] = {}
    if paths := inventory or inputs.inventories:
        options["inventory"] = inventory_in(paths, inputs.without)
    if paths := events or inputs.catalogs:
        options["event"] = catalog_in(paths, inputs.without)
    return options


def _read_all(inputs: Inputs, console: Console) -> Stream:
    """The traces of all readable files. Others are skipped, or raise an error if none is left."""
    stream = Stream([trace for _, of_file in inputs.streams() for trace in of_file])
    if not stream and not inputs.failures:
        raise FileError("none of the files holds seismic waveforms. Check their names.")
    for failure in inputs.failures if stream else inputs.failures[:-1]:
        console.skip(failure)
    if not stream:
        raise inputs.failures[-1]
    return stream


class Job:
    """The inputs of a command, read and corrected, and the place for its outputs.

    Attributes
    ----------
    stream : all traces, after the correction flags were applied.
    geometry : the keywords back_azimuth, inclination, event and inventory, as far as they are set.
    rotations : the options for rotation channels.
    unit : the output of --remove-response ("DISP", "VEL" or "ACC"), or None.
    out : the output folder.
    file : the one output file, if -o ends in one of the command's `suffixes`.
    uncorrected : the sensor id and the reason, for each record whose response was not removed.
    """

    def __init__(
        self, arguments: Namespace, console: Console, suffixes: Iterable[str] = ()
    ) -> None:
        folder, name = split_output(arguments.output, suffixes)
        inputs = find_inputs(arguments, arguments.files, None if name else folder)
        inventory, events = (getattr(arguments, name, None) for name in ("inventory", "event"))
        reference = getattr(arguments, "reference", None)
        self.out = Destination(folder or Path(), [*inputs.paths, reference])
        self.file = self.out.path(name) if name else None
        self.geometry = flags.given(arguments, flags.GEOMETRY)
        if "event" in arguments:
            self.geometry |= metadata(inputs, inventory, events)
        self.unit: str | None = getattr(arguments, "remove_response", None)
        self.uncorrected: list[tuple[str, str]] = []
        self._console = console
        self.stream = apply_corrections(_read_all(inputs, console), arguments, console)
        self.rotations = pick(RotationOptions, vars(arguments))
        if self.unit:
            require_inventory(self.geometry.get("inventory"))
            if self.rotations.translation not in (None, QUANTITY_OF[self.unit]):
                raise OptionError(
                    f"--remove-response {self.unit} gives {QUANTITY_OF[self.unit]}, and not "
                    f"{self.rotations.translation}. Leave out --translation."
                )

    def records(self) -> Iterator[SensorStream]:
        """Each record of each sensor, with its rotation channels and in the units asked for.

        Long gaps split a sensor's traces into records. With several events, shorter gaps do too.
        """
        several_events = len(self.geometry.get("event", ())) > 1
        for name, traces in sensor_groups(self.rotations.translations(self.stream)).items():
            rotation = self._rotation_for(traces[0]) if self.rotations.rotation else []
            records = _split_into_records(traces, 0 if several_events else 0.5)
            for record in records:
                start = record[0].stats.starttime
                stamp = start.strftime(".%Y%m%dT%H%M%S") if len(records) > 1 else ""
                try:
                    stream = self._corrected(Stream(record + rotation))
                except RecordingError as error:
                    self.uncorrected.append((name, error.message))
                    self._console.skip(f"{name}: " + error.message)
                    continue
                yield SensorStream(name, stream, stamp)

    def _corrected(self, stream: Stream) -> Stream:
        """One record in ground units, if they are asked for."""
        if not self.unit:
            return stream
        translation = without_rotation(stream)
        start, end = (
            min(t.stats.starttime for t in translation),
            max(t.stats.endtime for t in translation),
        )
        rotation = list(filter(is_rotation, stream))
        simultaneous = [
            t for t in rotation if t.stats.starttime <= end and t.stats.endtime >= start
        ]
        traces = [*translation, *(simultaneous or rotation)]
        return Stream(in_ground_units(traces, self.geometry["inventory"], self.unit))

    def _rotation_for(self, trace: Trace) -> list[Trace]:
        """A sensor's rotation traces, or else the unmatched ones, for the error to name."""
        matching = rotation_beside(trace, self.stream, pick(Geometry, self.geometry))
        return matching or unmatched_rotation(self.stream)

    def rescaled(self, record: SensorStream, stream: Stream, format: str) -> Stream:
        """`scaled_for_format` with this job's geometry."""
        return scaled_for_format(record.id, stream, pick(Geometry, self.geometry), format)

    def waveforms(
        self, record: SensorStream, tag: str, stream: Stream, format: str, **estimated: Any
    ) -> None:
        """Write a result as one miniSEED file, or as one SAC file for each trace.

        `tag` goes into the file names. SAC headers get the job's geometry, updated by the keywords
        in `estimated`.
        """
        if format == "mseed" and not fits(stream, "mseed") and fits(stream, "sac"):
            warn(f"{record.id}: the codes are too long for miniSEED, so SAC is written.")
            format = "sac"
        stream = self.rescaled(record, stream, format)
        if format == "mseed":
            write_mseed(self.out.path(f"{record.stem}.{tag}.mseed"), stream)
            return
        set_sac_geometry(stream, pick(Geometry, self.geometry | estimated))
        for trace in stream:
            same_id = [other for other in stream if other.id == trace.id]
            number = next(n for n, other in enumerate(same_id, 1) if other is trace)
            suffix = f".{number}" if len(same_id) > 1 else ""
            write_sac(
                self.out.path(f"{file_name(trace.id)}{record.stamp}.{tag}{suffix}.sac"), trace
            )


def scaled_for_format(name: str, stream: Stream, geometry: Geometry, format: str) -> Stream:
    """Apply the gains that `format` would lose, and warn if it would lose the directions."""
    if format == "mseed" and points_elsewhere(stream, geometry):
        warn(
            f"{name}: by their headers the channels do not point as their names say, and "
            "miniSEED loses that. Use --format sac, with a folder for -o."
        )
    if scaled := on_one_scale(stream, geometry, format):
        warn(
            f"{name}: the files written have no place for the channels' unequal gains, so "
            "their samples are multiplied by them."
        )
    return scaled + Stream(list(filter(is_rotation, stream))) if scaled else stream


def _split_into_records(traces: list[Trace], fraction: float) -> list[list[Trace]]:
    """Split traces at each gap that is longer than this `fraction` of the record before it."""
    first, *others = sorted(traces, key=lambda trace: trace.stats.starttime)
    records, end = [[first]], first.stats.endtime
    for trace in others:
        duration = end - records[-1][0].stats.starttime
        longest_gap = min(max(fraction * duration, _MIN_RECORD_GAP), _MAX_RECORD_GAP)
        if trace.stats.starttime - end > longest_gap:
            records.append([])
        records[-1].append(trace)
        end = max(end, trace.stats.endtime)
    return records
