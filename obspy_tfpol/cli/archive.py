"""What `filter` and `separate` share when they work through an archive."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy import Stream

from obspy_tfpol.cli import flags, source_flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.corrections import apply_corrections
from obspy_tfpol.cli.job import Destination, find_inputs, scaled_for_format
from obspy_tfpol.errors import FileError, OptionError, RecordingError, collecting, warn
from obspy_tfpol.files import atomic
from obspy_tfpol.network import sds
from obspy_tfpol.network.archive_filter import ArchiveFilter
from obspy_tfpol.network.scope import Scope
from obspy_tfpol.pipeline.options.groups import pick
from obspy_tfpol.pipeline.options.progress import progress_bar
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.history import UNITS
from obspy_tfpol.recordings.outputs import Output
from obspy_tfpol.recordings.response import require_inventory
from obspy_tfpol.recordings.sensor import Sensor

#: Flags that mean something only for a record that is read whole.
_WHOLE_RECORD_FLAGS = ("time", "trim", "plot", "min_amplitude", "event", *flags.ROTATION)
#: The file that marks a folder as a tree of results.
_MARKER_FILE = ".tfpol"


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("in place of FILES: a day at a time, into an SDS tree")
    source_flags.configure(group)
    flags.add(group, "starttime", "endtime", *flags.SERVICE[1:])


def names_an_archive(arguments: Namespace) -> bool:
    """Whether the command line names an archive, and not files that are read whole."""
    source_flags.require_one(arguments)
    if arguments.files and (arguments.starttime or arguments.endtime):
        raise OptionError(
            "starttime and endtime are for an archive. Use --trim, or --waveforms before the files."
        )
    return not arguments.files


def rewrite(
    arguments: Namespace,
    console: Console,
    transform_options: TransformOptions,
    method: Callable[[Sensor, Any], Mapping[str, Sequence[Output]]],
) -> None:
    """Apply a `method` to all days of all sensors, and write the results into SDS trees.

    The method takes a sensor and the options, and returns its results under the names of the trees.
    """
    _refuse_whole_record_flags(arguments)
    inputs = find_inputs(arguments, arguments.waveforms, arguments.output)
    out = Destination(arguments.output, inputs.paths)
    source = source_flags.source(arguments, inputs, console)
    inventory = source_flags.inventory(arguments, inputs)
    if unit := arguments.remove_response:
        require_inventory(inventory)
    scope = Scope.of(source, inventory, arguments.starttime, arguments.endtime, arguments.select)
    geometry = pick(Geometry, flags.given(arguments, flags.GEOMETRY), inventory=inventory)
    # --select has chosen whole sensors above, and must not then choose among their channels.
    corrections = Namespace(**vars(arguments) | {"select": None})

    def output_path(tree: str, name: str) -> Path:
        _mark_as_results(out.folder / tree, arguments.sds, unit)
        return out.path(str(Path(tree, name)))

    def writable_results(sensor: Sensor, options: Any) -> dict[str, Stream]:
        streams = {}
        for tree, outputs in method(sensor, options).items():
            stream = Stream([output.trace("") for output in outputs])
            streams[tree] = scaled_for_format(sensor.id, stream, geometry, "mseed")
        return streams

    for site in scope.sites:
        archive_filter = ArchiveFilter(
            source,
            site,
            geometry,
            replace(transform_options, progress=False),  # one bar counts the days instead
            method=writable_results,
            output_path=output_path,
            prepare=lambda stream: apply_corrections(stream, corrections, console),
            output=unit,
        )
        n_days = _filter_days(archive_filter, scope, transform_options.progress, console)
        console.done += n_days
        console.say(f"{site.id}: {n_days} day(s) written under {out.folder}")
    if not console.done and not console.skipped:
        raise OptionError(f"there are no data from {scope.start} to {scope.end}. Check the times.")


def _refuse_whole_record_flags(arguments: Namespace) -> None:
    refused = [flags.flag(name) for name in _WHOLE_RECORD_FLAGS if getattr(arguments, name, None)]
    if arguments.format != "mseed":
        refused.append("--format sac")
    if refused:
        raise OptionError(
            f"{refused[0]} is for a record that is read whole. Leave it out; --starttime and "
            "--endtime choose the times."
        )


def _mark_as_results(root: Path, input_root: Path | None, unit: str | None) -> None:
    """Mark a folder as a tree of results, or refuse it if they would overwrite other data.

    Results have the same file names as raw data, so they go only into a tree with the marker. That
    names the `unit` of any response removal, so that no tree mixes two kinds of samples.
    """
    if input_root and root.resolve() == input_root.resolve():
        raise FileError(f"{root} is the input, and would be overwritten. Choose another -o.")
    if (root / _MARKER_FILE).exists():
        marker = (root / _MARKER_FILE).read_text("utf-8", "replace")
        marked_unit = next((name for name in UNITS if _units_line(name) in marker), None)
        if marked_unit != unit:
            made = (
                f"with --remove-response {marked_unit}"
                if marked_unit
                else "without --remove-response"
            )
            raise FileError(
                f"{root} holds results that were made {made}, and a tree has one unit. Do the "
                "same again, or choose another -o."
            )
        return
    if any(root.glob("[0-9][0-9][0-9][0-9]/*/*/*.D")):
        raise FileError(
            f"{root} holds an SDS archive that tfpol did not write, which would be overwritten. "
            "Choose another -o."
        )
    with atomic(root / _MARKER_FILE) as scratch:
        text = "The day files in this tree are results of obspy-tfpol.\n"
        scratch.write_text(text + (_units_line(unit) if unit else ""), "utf-8")


def _units_line(unit: str) -> str:
    return f"The responses are removed, and the samples are in {UNITS[unit]}.\n"


def _filter_days(
    archive_filter: ArchiveFilter, scope: Scope, progress: bool | None, console: Console
) -> int:
    """Filter all days of one sensor, and return the number of days written.

    Warnings that differ only in their numbers, such as dates, are given once.
    """
    days, sensor_id = list(sds.midnights(scope.start, scope.end)), archive_filter.site.id
    n_written, warning_counts = 0, Counter[str]()
    with progress_bar(sensor_id, len(days), progress) as advance:
        for day in days:
            start, end = max(day, scope.start), min(day + sds.DAY, scope.end)
            with collecting() as notes:
                try:
                    n_written += bool(archive_filter.filter_day(start, end))
                except RecordingError as error:
                    console.skip(f"{sensor_id} on {day.date}: " + error.message)
            for note in notes:
                kind = re.sub(r"\d+", "", note.split(". ")[0])
                warning_counts[kind] += 1
                if warning_counts[kind] == 1:
                    warn(note)
            advance(1)
    if n_repeated := warning_counts.total() - len(warning_counts):
        warn(f"{sensor_id}: {n_repeated} more warning(s) of those kinds, on later days.")
    return n_written
