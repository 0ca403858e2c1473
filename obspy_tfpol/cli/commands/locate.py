"""Find where the directions of several sensors cross.

FILES are the waveforms of one event; or a table of bearings such as back_azimuth.csv; or
survey.csv, whose events are each located; or noise.nc, with --at and --frequency. With -o it writes
locations.xml (QuakeML), bearings.csv, and a map for each location.

example:
  tfpol survey --waveforms data/gr -o study && tfpol locate study/survey.csv -o study
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Catalog, UTCDateTime
from obspy.core.event import Event

import obspy_tfpol as tfpol
from obspy_tfpol.cli import flags
from obspy_tfpol.cli.commands.back_azimuth import direction_options, measure_record
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import Destination, Job, add_geometry, find_inputs, metadata
from obspy_tfpol.errors import FileError, OptionError, RecordingError, collecting, warn
from obspy_tfpol.files import file_name, write_csv
from obspy_tfpol.io.damage import opening
from obspy_tfpol.io.load import load
from obspy_tfpol.io.tables.bearing_table import is_bearing_table, read_bearings
from obspy_tfpol.io.writing import write_object
from obspy_tfpol.network.scope import as_time

#: --frequency may lie outside the frequencies of a noise result by this factor.
_BAND_MARGIN = 1.2


def configure(parser: ArgumentParser) -> None:
    flags.add_files(parser, "a folder for QuakeML, a table and maps", required=False)
    flags.add(parser, "wave", help="default: all")
    flags.add(parser, "time")
    parser.add_argument("--at", metavar="UTC", help="a time in noise.nc")
    parser.add_argument("--frequency", type=float, metavar="HZ", help="a frequency in noise.nc")
    parser.add_argument("--origin-time", metavar="UTC", help="for the QuakeML; bearings give none")
    add_geometry(parser)
    flags.add(parser.add_argument_group("analysis"), *flags.VOICES)


def run(arguments: Namespace, console: Console) -> None:
    origin_time = arguments.origin_time and as_time("--origin-time", arguments.origin_time)
    first = Path(arguments.files[0])
    is_noise = first.suffix.lower() == ".nc"
    reader = _from_noise if is_noise else _from_table if is_bearing_table(first) else None
    if reader and arguments.files[1:]:
        raise OptionError(f"{first} is a result, and more files follow. Give one at a time.")
    if reader and arguments.remove_response:
        raise OptionError(
            f"{first} holds directions, and no waveforms to remove a response from. Give "
            "--remove-response to the command that measured them, and leave it out here."
        )
    tables = reader(first, arguments) if reader else {"": _from_waveforms(arguments, console)}
    inputs = find_inputs(arguments, (), arguments.output)
    inventory = metadata(inputs, arguments.inventory if reader else None, None).get("inventory")
    out = arguments.output and Destination(arguments.output, [first, *inputs.paths])
    events, bearings = [], []
    for name, table in tables.items():
        with console.attempt(name or first.name):
            is_survey = "event" in table
            with collecting() as warnings:
                location = tfpol.locate(
                    table, inventory, wave=arguments.wave if is_survey else None
                )
            # If no location is fixed, the last warning says so, as the line printed below does too.
            for warning in warnings if location.fixed else warnings[:-1]:
                warn(warning)
            outliers = location.bearings[location.bearings.verdict != "ok"]
            verdicts = "".join(
                dict.fromkeys(f"; {row.sensor} {row.verdict}" for row in outliers.itertuples())
            )
            console.say(f"{name}  {location}; {len(location.bearings)} bearings{verdicts}".lstrip())
            events.append(Event(origins=[location.to_origin(origin_time)]))
            bearings += location.bearings.assign(location=name).to_dict("records")
            if out:
                stem = f"{file_name(name.replace(':', ''))}." if name else ""
                tfpol.plot_location(location, outfile=out.path(f"{stem}location.png"))
    if out and events:
        if any(event.origins[0].time is None for event in events):
            warn("locations.xml has no time, which strict readers need. Pass --origin-time.")
        write_object(out.path("locations.xml"), Catalog(events), "QUAKEML")
        write_csv(out.path("bearings.csv"), list(bearings[0]), bearings)


def _from_waveforms(arguments: Namespace, console: Console) -> Any:
    """Measure the table of back-azimuths from the waveforms of one event."""
    import pandas as pd

    job, rows = Job(arguments, console), []
    options = direction_options(arguments, job, "all")
    for record in job.records():
        try:
            rows.append(measure_record(record, options))
        except RecordingError as error:
            console.skip(error)
    return _of_one_event(pd.DataFrame(rows, columns=None if rows else ["sensor", "back_azimuth"]))


def _of_one_event(table: Any) -> Any:
    """Return a table of back-azimuths, unless it holds several records of one sensor."""
    if "starttime" in table and table.sensor.duplicated().any():
        raise OptionError(
            "a sensor has several records, which may be of different events. Choose one with "
            "--trim, or run `tfpol survey` and locate its survey.csv."
        )
    return table


def _from_table(path: Path, _: Namespace) -> dict[str, Any]:
    """The back-azimuths in a CSV file, as one table for each event, by the event's name."""
    table = read_bearings(path)
    if "event" not in table:
        return {"": _of_one_event(table)}
    tables = {}
    for event, rows in table.groupby("event", sort=False):
        times = rows.get("origin_time", rows.event).dropna()
        name = str(times.iloc[0])[:19] if len(times) and "origin_time" in rows else str(event)
        tables[name if name not in tables else f"{name} {event}"] = rows
    return tables


def _from_noise(path: Path, arguments: Namespace) -> dict[str, Any]:
    """The noise directions at the time and the frequency that are nearest to those asked for."""

    if not (arguments.at and arguments.frequency):
        raise OptionError("noise has many directions. Choose one with --at and --frequency.")
    time = as_time("--at", arguments.at)
    with opening(path, "noise directions"):
        try:
            noise = load(path)[["back_azimuth", "uncertainty", "quality"]]
            seconds, window_length = time - UTCDateTime(noise.starttime), noise.window
        except (TypeError, KeyError, AttributeError):
            raise FileError(f"{path} is no result of `tfpol noise`. Give its noise.nc.") from None
    frequencies = noise.frequency.values
    covers_time = np.abs(noise.time - seconds).min() <= window_length / 2
    lowest, highest = frequencies[0], frequencies[-1]
    if not (covers_time and lowest / _BAND_MARGIN < arguments.frequency < highest * _BAND_MARGIN):
        first, last = np.datetime_as_string(noise.utc.values[[0, -1]], "m")
        raise OptionError(
            f"{path} holds {first} to {last}, and {lowest:.3g} to {highest:.3g} Hz. Keep --at and "
            "--frequency within those."
        )
    at_time = noise.sel(time=seconds, method="nearest")
    return {"": at_time.sel(frequency=arguments.frequency, method="nearest")}
