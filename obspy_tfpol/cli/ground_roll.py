"""Take ground roll out of shot gathers.

It reads SEG-Y, SU or SEG-2, with any number of shots a file, and writes NAME.sgy with every header
kept, and NAME.png with one shot before and after. -o is a folder, or for one input a .sgy file.

example:
  tfpol ground-roll shots.sgy --velocity 180 900 --frequency 0 15 -o results
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream

import obspy_tfpol as tfpol
from obspy_tfpol.cli import flags
from obspy_tfpol.cli.job import Destination, split_output
from obspy_tfpol.cli.report import Report
from obspy_tfpol.errors import FileError, OptionError, RecordingError, warn
from obspy_tfpol.kernel.numerics.types import Array
from obspy_tfpol.methods.gathers import PAIRINGS
from obspy_tfpol.recordings.gathers import offsets_of
from obspy_tfpol.recordings.reading import Inputs, UnknownFormatError
from obspy_tfpol.recordings.segy import rewrite_shots

_OPTIONS = ("velocity", "frequency", "delay", "ellipticity", "spare", "transform", "keep")
_BANK = ("width", "voices_per_octave", "workers", "progress")


def configure(parser: ArgumentParser) -> None:
    flags.add_files(parser, "a folder, or a .sgy file")
    add = parser.add_argument
    add(
        "--velocity",
        **flags.pair("of the fan, in the offsets' units a second", ("SLOW", "FAST"), required=True),
    )
    add("--frequency", **flags.pair("the ground roll's band, in Hz", required=True))
    spread = parser.add_mutually_exclusive_group()
    spread.add_argument(
        "--offsets",
        type=float,
        nargs="+",
        metavar="X",
        help="one for each trace of a shot (default: from the headers)",
    )
    spread.add_argument("--spread", **flags.pair("evenly spaced offsets", ("FIRST", "SPACING")))
    add(
        "--delay",
        type=float,
        metavar="S",
        help="from the shot to the first sample (default: from the headers)",
    )
    add("--ellipticity", **flags.pair("mute only such cells; needs --pairing"))
    add("--pairing", choices=PAIRINGS, help="how the two components lie in a shot")
    add(
        "--spare",
        type=float,
        metavar="X",
        help="leave the band below this share of the local energy (default: 0.1)",
    )
    add("--transform", metavar="NAME", help="synchrosqueezed (default), morlet, paul or stockwell")
    add("--keep", action="store_true", help="write the removed part instead")
    add(
        "--plot-shot",
        type=int,
        default=1,
        metavar="N",
        help="which shot of a file to draw (default: the first)",
    )
    flags.add(parser, *_BANK)


def run(arguments: Namespace, report: Report) -> None:
    folder, single = split_output(arguments.output, (".sgy", ".segy"))
    inputs = Inputs.find(arguments.files, None if single else folder)
    out = Destination(folder or Path(), inputs.paths)
    names = [single or f"{source.stem}.sgy" for source in inputs.waveforms]
    if len(set(names)) < len(names):
        raise OptionError(
            "several inputs would be written to one file. Give -o a folder, and the inputs "
            "different names."
        )
    targets = [out.path(name) for name in names]
    for failure in inputs.failures:
        report.skip(failure)
    for (source, named), target in zip(inputs.waveforms.items(), targets):
        try:
            count = _process(source, target, out.path(f"{target.stem}.png"), arguments)
        except (FileError, RecordingError) as error:
            if isinstance(error, UnknownFormatError) and not named:
                warn(f"{source}: not a shot file, and so passed over.")
            else:
                report.skip(error if isinstance(error, FileError) else f"{source}: {error}")
            continue
        report.done += 1
        report.say(f"{source}: {count} shot(s) written to {target}")


def _process(source: Path, target: Path, figure: Path, arguments: Namespace) -> int:
    """Rewrite one file, and return its number of shots."""
    options = flags.given(arguments, (*_OPTIONS, *_BANK))
    shown: list[Any] = []
    count = 0

    def offsets(shot: Stream) -> Array:
        if not arguments.spread:
            return offsets_of(shot, arguments.offsets)
        receivers = np.arange(len(shot))
        if arguments.pairing:
            receivers = np.array(
                [int(t.stats.station) - 1 for t in tfpol.pair_components(shot, arguments.pairing)]
            )
        return arguments.spread[0] + arguments.spread[1] * receivers

    def edit(shot: Stream) -> None:
        nonlocal count
        count += 1
        work = tfpol.pair_components(shot, arguments.pairing) if arguments.pairing else shot.copy()
        tfpol.suppress_ground_roll(work, offsets=offsets(shot), **options)
        if count <= max(arguments.plot_shot, 1):
            shown[:] = [shot.copy(), work, f"{source.name}, shot {count}"]
        for trace, result in zip(shot, work):
            trace.data = result.data

    rewrite_shots(source, target, edit, offsets)
    if count < arguments.plot_shot:
        warn(f"{source} has {count} shot(s), so the last is drawn.")
    tfpol.plot_gather(*shown[:2], delay=arguments.delay, title=shown[2], outfile=figure)
    return count
