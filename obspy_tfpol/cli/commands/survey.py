"""Measure every event at every sensor, and find misoriented sensors.

It writes survey.sqlite as it goes, and then survey.csv, orientation.csv, map.png and
ID.orientation.png for each sensor. A run that was stopped goes on where it was. --inventory and
--events may be left out if that XML is among the --waveforms, as `tfpol fetch` leaves it, or if
the waveforms' headers hold the stations and the events, as SAC's do.

example:
  tfpol survey --waveforms data/pb01 --correct-inventory -o results
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from obspy import Inventory

import obspy_tfpol as tfpol
from obspy_tfpol.cli import flags, source_flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import Destination, find_inputs, metadata
from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import file_name, write_csv
from obspy_tfpol.network.measuring import SurveyOptions
from obspy_tfpol.network.pairs import NOT_OPERATING
from obspy_tfpol.network.running import RunOptions
from obspy_tfpol.network.store import COLUMNS, FAULTY, as_table, is_measured, open_store
from obspy_tfpol.network.survey import run_survey
from obspy_tfpol.pipeline.options.groups import pick

if TYPE_CHECKING:
    import pandas as pd


def configure(parser: ArgumentParser) -> None:
    source_flags.configure(parser.add_mutually_exclusive_group(required=True))
    add = parser.add_argument
    flags.add(parser, *flags.INVENTORY)
    flags.add_events(parser, "events")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--store", type=Path, metavar="FILE", help="default: survey.sqlite in the output folder")
    add("--p-band", **flags.pair("Hz (default: by distance)"))
    add("--rayleigh-band", **flags.pair("Hz, for Love waves too (default: by the noise)"))
    add("--min-events", type=int, metavar="N", help="needed to orient a sensor (default: 4)")
    add("--correct-inventory", action="store_true", help="also write stations.corrected.xml")
    add("--retry", action="store_true", help="measure failed or incomplete pairs again")
    flags.add(parser, "scheduler", "workers", "progress", *flags.SERVICE)


def run(arguments: Namespace, console: Console) -> None:
    recipe, run_options = pick(SurveyOptions, vars(arguments)), pick(RunOptions, vars(arguments))
    inputs = find_inputs(arguments, arguments.waveforms, arguments.output)
    out = Destination(arguments.output, inputs.paths)
    source = source_flags.source(arguments, inputs, console)
    from_files = metadata(inputs, arguments.inventory, arguments.events)
    inventory, catalog = from_files.get("inventory"), from_files.get("event")
    if arguments.correct_inventory and not any(x.channels for net in inventory or () for x in net):
        raise OptionError(
            "--correct-inventory needs channels to correct. Give an --inventory that lists them, "
            "or leave the flag out and read the angles in orientation.csv."
        )
    with (
        source_flags.executor(arguments) as executor,
        open_store(arguments.store or out.folder / "survey.sqlite") as store,
    ):
        store.wording = console.worded
        service = source_flags.service_of(arguments) if arguments.fdsn else None
        run_survey(store, source, inventory, catalog, executor, recipe, run_options, service)
        write_csv(out.path("survey.csv"), COLUMNS, store.rows())
        table = as_table(store.rows())

    measured, is_ok = table.status.map(is_measured).astype(bool), table.status == "ok"
    console.done = int(measured.sum())
    without_data = table.status.isin(["no data", NOT_OPERATING])
    faulty = f"{n_faulty} faulty, " if (n_faulty := (measured & ~is_ok).sum()) else ""
    console.say(
        f"{len(table)} pairs: {is_ok.sum()} ok, {faulty}{without_data.sum()} without data; "
        f"see {out.path('survey.csv')}"
    )
    for sensor, rows in table[measured & ~is_ok].groupby("sensor"):
        first = rows.status.iloc[0].removeprefix(FAULTY)
        console.tell(f"warning: {sensor} is faulty for {len(rows)} event(s), the first: {first}.")
    for sensor, rows in table[~measured & ~without_data].groupby("sensor"):
        console.skip(f"{sensor} for {len(rows)} event(s), the first since {rows.status.iloc[0]}")
    if not console.done:
        console.tell("error: no pair could be measured. See the status column of survey.csv.")
        return
    _write_orientations(table, inventory, out, arguments, console)


def _write_orientations(
    table: pd.DataFrame,
    inventory: Inventory | None,
    out: Destination,
    arguments: Namespace,
    console: Console,
) -> None:
    """Write orientation.csv, the figures and any corrected inventory, and print each sensor."""
    sensors = tfpol.orientation(table, **flags.given(arguments, ["min_events"]))
    write_csv(out.path("orientation.csv"), list(sensors), sensors.to_dict("records"))
    if arguments.correct_inventory:
        tfpol.correct_inventory(inventory, sensors, outfile=out.path("stations.corrected.xml"))
    tfpol.plot_survey(table, outfile=out.path("map.png"))
    oriented = sensors[sensors.events > 0]
    for sensor_id in dict.fromkeys(oriented.sensor):
        figure = out.path(f"{file_name(sensor_id)}.orientation.png")
        tfpol.plot_orientation(table, sensors, sensor=sensor_id, outfile=figure)
    for row in oriented.itertuples():
        console.say(
            f"{row.sensor}  misorientation {row.misorientation:6.1f} +- {row.uncertainty:.1f} "
            f"from {row.events} events: {row.flag}"
        )
