"""Find where the noise comes from, hour by hour, at any number of sensors.

It writes noise.sqlite as it goes, and then noise.nc (netCDF), ID.noise.png for each sensor, and
map.png where places are known. A run that was stopped goes on where it was, and a later one
measures only the new days.

example:
  tfpol noise data/kono.mseed --window 600 --freqmin 0.04 --freqmax 0.3 -o results
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import obspy_tfpol as tfpol
from obspy_tfpol import checks
from obspy_tfpol.cli import flags, source_flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import Destination, find_inputs
from obspy_tfpol.files import file_name
from obspy_tfpol.kernel.numerics.circular import mode
from obspy_tfpol.kernel.numerics.quality import GROSS_ERROR, USABLE
from obspy_tfpol.network.noise_survey import NoiseSurveyOptions, run_noise_survey
from obspy_tfpol.network.running import RunOptions
from obspy_tfpol.pipeline.options.groups import pick
from obspy_tfpol.pipeline.options.transform_options import TransformOptions

if TYPE_CHECKING:
    import xarray as xr

#: The ratio between the frequencies in the summary: an octave, less an allowance for rounding.
_SUMMARY_SPACING = 1.9


def configure(parser: ArgumentParser) -> None:
    flags.add_files(parser, count="*")
    source_flags.configure(parser.add_argument_group("in place of FILES"))
    add = parser.add_argument
    flags.add(parser, *flags.INVENTORY)
    add("--select", metavar="PATTERN", help="only these sensors, as 'G.CCD.00.BH?' or 'BH?'")
    flags.add(parser, "starttime", "endtime")
    add("--window", type=float, metavar="S", help="seconds (default: 3600)")
    add("--band", **flags.pair("Hz, for the figures (default: where directions are clearest)"))
    add("--store", type=Path, metavar="FILE", help="default: noise.sqlite in the output folder")
    add("--retry", action="store_true", help="measure failed or incomplete chunks again")
    flags.add(parser, "max_bytes", "scheduler", *flags.SERVICE)
    group = parser.add_argument_group("analysis")
    flags.add(group, "freqmin", help="bottom of the band (default: 72 periods a window)")
    flags.add(group, "voices_per_octave", help="default: 4, and more where the width needs it")
    flags.add(
        group, *(name for name in flags.VOICES if name not in ("freqmin", "voices_per_octave"))
    )


def run(arguments: Namespace, console: Console) -> None:
    source_flags.require_one(arguments)
    if arguments.band:
        checks.interval("--band", arguments.band)
    options = pick(NoiseSurveyOptions, vars(arguments))
    transform_options = pick(TransformOptions, vars(arguments))
    run_options = pick(RunOptions, vars(arguments))
    inputs = find_inputs(arguments, arguments.files or arguments.waveforms, arguments.output)
    out = Destination(arguments.output, inputs.paths)
    source = source_flags.source(arguments, inputs, console)
    inventory = source_flags.inventory(arguments, inputs)
    store = arguments.store or out.folder / "noise.sqlite"
    with source_flags.executor(arguments) as executor:
        noise, failures = run_noise_survey(
            source,
            inventory,
            store,
            executor,
            options,
            transform_options,
            run_options,
            console.worded,
        )
    tfpol.save(noise, out.path("noise.nc"))
    for failure in failures:
        console.skip(failure)
    for sensor_id in noise.sensor.values.tolist():
        sensor_noise = noise.sel(sensor=sensor_id)
        n_measured = int(sensor_noise.quality.notnull().any("frequency").sum())
        summary = f"{sensor_id}: {n_measured} of {noise.sizes['time']} windows measured"
        if directions := _main_directions(sensor_noise):
            summary += f"; mostly from {', '.join(directions)}"
        console.say(summary)
        if n_measured:
            console.done += 1
            figure = out.path(f"{file_name(sensor_id)}.noise.png")
            tfpol.plot_noise(sensor_noise, band=arguments.band, outfile=figure)
    if (noise.latitude.notnull() & noise.coverage.any("time")).any():
        tfpol.plot_noise_map(noise, band=arguments.band, outfile=out.path("map.png"))


def _main_directions(noise: xr.Dataset) -> list[str]:
    """One sensor's commonest back-azimuth at frequencies an octave apart, as texts.

    A frequency is listed only if most of its measured windows have a usable direction.
    """
    is_usable = (noise.quality >= USABLE).values
    directions, last_listed = [], 0.0
    for index, frequency in enumerate(noise.frequency.values.tolist()):
        back_azimuths = noise.back_azimuth.values[is_usable[:, index], index]
        mostly_usable = len(back_azimuths) > int(noise.quality[:, index].count()) / 2
        if frequency > _SUMMARY_SPACING * last_listed and mostly_usable:
            commonest = mode(back_azimuths, np.ones(len(back_azimuths)), GROSS_ERROR)
            directions.append(f"{commonest:.0f} at {frequency:.2g} Hz")
            last_listed = frequency
    return directions
