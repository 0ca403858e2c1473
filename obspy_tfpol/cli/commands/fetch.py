"""Download events, station metadata and waveforms from an FDSN service.

The folder gets events.xml, stations.xml and waveforms/, and `tfpol analyze` and `tfpol survey`
read it as it is. Run the same command again to get what failed; nothing is downloaded twice.
With --remove-response the counts stay as they are, and corrected copies go into a subfolder such
as ground_velocity/, which other commands read only if it is named.

example:
  tfpol fetch --fdsn GEOFON --network CX --station PB01 --channel 'BH?' \\
      --starttime 2011-01-01 --endtime 2011-06-01 --minmagnitude 6 -o pb01
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

from obspy_tfpol.cli import flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import Destination, find_inputs, metadata
from obspy_tfpol.network.fetch import (
    EVENT_QUERY,
    STATION_QUERY,
    FetchedPair,
    FetchOptions,
    fetch_pairs,
)
from obspy_tfpol.network.services.downloads import copies_folder
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.fdsn_queries import EventQuery, StationQuery
from obspy_tfpol.pipeline.options.groups import pick
from obspy_tfpol.recordings.history import UNITS

#: What --help shows for the value of an event flag, by the end of its name. All others are "DEG".
_METAVARS = {"time": "UTC", "eventid": "ID", "magnitude": "M", "depth": "KM"}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--fdsn", required=True, metavar="PROVIDER_OR_URL", help="such as GEOFON or eida-routing")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to fill")
    add(
        "--window",
        **flags.pair("seconds after the origin (default: P to Rayleigh)", ("START", "END")),
    )
    flags.add(parser, "remove_response", help="also write copies in VEL (default), DISP or ACC")
    add("--retry", action="store_true", help="ask again where data were missing")
    flags.add(parser, *flags.SERVICE, "progress")
    events = parser.add_argument_group("events, by FDSN's query or from a file")
    flags.add_events(events, "events")
    events.add_argument("--event-provider", metavar="PROVIDER_OR_URL", help="if not that of --fdsn")
    for name in EVENT_QUERY:
        metavar = next((word for end, word in _METAVARS.items() if name.endswith(end)), "DEG")
        is_text = metavar in ("UTC", "ID")
        events.add_argument(f"--{name}", type=str if is_text else float, metavar=metavar)
    stations = parser.add_argument_group("stations, by FDSN's query or from a file")
    flags.add(stations, "inventory")
    for name in STATION_QUERY:
        stations.add_argument(f"--{name}", metavar="CODES", help="with commas and wildcards")


def run(arguments: Namespace, console: Console) -> None:
    inputs = find_inputs(arguments, (), arguments.output)
    folder = Destination(arguments.output, inputs.paths).folder
    options = pick(FetchOptions, vars(arguments))
    from_files = metadata(inputs, arguments.inventory, arguments.events)
    fetched = fetch_pairs(
        folder,
        pick(Service, vars(arguments), provider=arguments.fdsn),
        pick(EventQuery, vars(arguments)),
        pick(StationQuery, vars(arguments)),
        options,
        catalog=from_files.get("event"),
        inventory=from_files.get("inventory"),
    )
    _summarize(fetched, folder, options.output, console)


def _summarize(
    fetched: list[FetchedPair], folder: Path, output: str | None, console: Console
) -> None:
    for pair in fetched:
        if pair.status == "failed":
            console.skip(f"{pair.sensor} of {pair.event}: " + pair.reason)
    for pair in fetched:
        if pair.note:
            console.tell("warning: " + pair.note)
    counts = Counter(pair.status for pair in fetched)
    console.done = counts["downloaded"] + counts["present"]
    console.say(f"{folder}: " + ", ".join(f"{n} {status}" for status, n in counts.most_common()))
    if output and console.done:
        console.say(f"{copies_folder(folder, output)}: {console.done} in {UNITS[output]}")
    if n_incomplete := sum(0 < pair.coverage < 1 for pair in fetched):
        console.say(f"{n_incomplete} window(s) came back short. --retry asks for them again.")
    if not console.done and not console.skipped:
        console.tell("error: the service has no waveforms for these events and stations.")
