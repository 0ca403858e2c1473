"""The flags that name files, an SDS archive or a service, whose data are read in chunks."""

from __future__ import annotations

from argparse import Namespace
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy import Inventory

from obspy_tfpol.cli import flags
from obspy_tfpol.cli.console import Console
from obspy_tfpol.cli.job import metadata
from obspy_tfpol.errors import FileError, OptionError
from obspy_tfpol.io.inputs import Inputs
from obspy_tfpol.network import executors
from obspy_tfpol.network.scope import as_time
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.sources import Source, source_of
from obspy_tfpol.pipeline.options.groups import pick


def configure(group: Any) -> None:
    group.add_argument("--waveforms", nargs="+", metavar="PATH", help="files, globs or folders")
    group.add_argument("--sds", type=Path, metavar="ROOT", help="an SDS archive")
    group.add_argument("--fdsn", metavar="PROVIDER_OR_URL", help="an FDSN service")


def given_sources(arguments: Namespace) -> list[str]:
    """Those of --waveforms, --sds and --fdsn that are on the command line."""
    return [flags.flag(name) for name in ("waveforms", "sds", "fdsn") if getattr(arguments, name)]


def require_one(arguments: Namespace) -> None:
    """Refuse a command line with no source of waveforms, or with several."""
    if len(given_sources(arguments)) + bool(arguments.files) != 1:
        raise OptionError(
            "the waveforms need one source. Give files, --waveforms, --sds or --fdsn."
        )


def source(arguments: Namespace, inputs: Inputs, console: Console) -> Source:
    """The source that the flags name. Each file that cannot be read is reported as skipped."""
    waveforms = _waveforms(arguments, inputs)
    named_source = source_of(waveforms, **flags.given(arguments, ["connections"]))
    if not (arguments.sds or arguments.fdsn or named_source.traces):
        raise next(iter(inputs.failures), FileError("no file holds waveforms. Check their names."))
    for failure in inputs.failures:
        console.skip(failure)
    return named_source


def inventory(arguments: Namespace, inputs: Inputs) -> Inventory | None:
    """The inventory, if there is one.

    It comes from --inventory, or else from StationXML among the files or at the root of the SDS
    archive, or else from the FDSN service.
    """
    if arguments.sds and not arguments.inventory:
        inputs = Inputs.find(sorted(arguments.sds.glob("*.xml")))
    from_files = metadata(replace(inputs, catalogs=[]), arguments.inventory, None).get("inventory")
    if from_files is not None or not arguments.fdsn:
        return from_files
    return _inventory_from_service(arguments)


def _inventory_from_service(arguments: Namespace) -> Inventory:
    codes = (arguments.select or "").split(".")
    if len(codes) != 4 or not (arguments.starttime and arguments.endtime):
        raise OptionError(
            "a service needs the sensors and the times. Give --starttime and --endtime, and "
            "--inventory or --select 'NET.STA.LOC.BH?'."
        )
    network, station, location, channel = codes
    return service_of(arguments).stations(
        network=network,
        station=station,
        location=location or "--",
        channel=channel.ljust(3, "?"),
        starttime=as_time("starttime", arguments.starttime),
        endtime=as_time("endtime", arguments.endtime),
    )


def executor(arguments: Namespace) -> AbstractContextManager[Executor | None]:
    """The Dask cluster of --scheduler; or None, which lets a survey start local processes."""
    return executors.cluster(arguments.scheduler) if arguments.scheduler else nullcontext()


def service_of(arguments: Namespace) -> Service:
    return pick(Service, vars(arguments), provider=arguments.fdsn)


def _waveforms(arguments: Namespace, inputs: Inputs) -> Any:
    """The service, the SDS client or the files, as `source_of` takes them."""
    if arguments.fdsn:
        service = service_of(arguments)
        service.client()  # so that a wrong address fails once, and not for every pair
        return service
    if not arguments.sds:
        return inputs
    if not arguments.sds.is_dir():
        raise FileError(f"the SDS archive {arguments.sds} is not a folder. Check the name.")
    from obspy.clients.filesystem.sds import Client

    return Client(str(arguments.sds.resolve()))
