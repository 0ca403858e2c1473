"""Find dead, weak, copied, clipped and glitching channels, fill, and doubtful metadata.

It prints a line for each fault, and one for each sound record. With -o it also writes the faults to
faults.csv. Finding a fault is no failure of the command, so the exit status is still 0.

examples:
  tfpol check data/kono.mseed
  tfpol check data/gr -o results
"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from itertools import groupby
from typing import Any

from obspy_tfpol.cli import flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import Job, add_geometry
from obspy_tfpol.errors import OptionError
from obspy_tfpol.files import write_csv
from obspy_tfpol.pipeline.checking import COLUMNS, fault_rows


def configure(parser: ArgumentParser) -> None:
    flags.add_files(parser, "a folder for the table, or a .csv file", required=False)
    add_geometry(parser)


def run(arguments: Namespace, console: Console) -> None:
    if arguments.ignore_faults:
        raise OptionError("--ignore-faults turns the check off. Leave it out.")
    job = Job(arguments, console, [".csv"])
    table: list[dict[str, Any]] = []
    for record in job.records():
        with console.attempt(record.id):
            rows = fault_rows(record.stream, job.geometry.get("inventory"))
            rows = [row | {"detail": console.worded(row["detail"])} for row in rows]
            # A fault of several channels has a row for each, and needs only one line.
            for (fault, detail), _ in groupby(rows, lambda row: (row["fault"], row["detail"])):
                console.say(f"{record.id}{record.stamp}  {fault}: {detail}")
            if not rows:
                console.say(f"{record.id}{record.stamp}  no fault found")
            table += rows
    if arguments.output and console.done:
        write_csv(job.file or job.out.path("faults.csv"), COLUMNS, table)
