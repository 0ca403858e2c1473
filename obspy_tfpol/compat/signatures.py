"""Released functions and classes whose successors take other arguments."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from obspy import Stream

from obspy_tfpol.interface import P, R, public
from obspy_tfpol.kernel.direction.estimate import DirectionEstimate, Wave
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.wavefield.noise_model import noise_spectra, typical_powers
from obspy_tfpol.kernel.wavefield.spectra import Spectra
from obspy_tfpol.network.measuring import SurveyOptions
from obspy_tfpol.network.running import RunOptions
from obspy_tfpol.network.sources import Source
from obspy_tfpol.network.store import Store
from obspy_tfpol.network.survey import run_survey
from obspy_tfpol.pipeline import muting
from obspy_tfpol.pipeline.direction import unknown_source
from obspy_tfpol.pipeline.direction.interfering_events import CatalogEvent
from obspy_tfpol.pipeline.direction.measurement import Measurement, check_interference
from obspy_tfpol.pipeline.direction.station_faults import despite_faults, spoiling
from obspy_tfpol.pipeline.options.groups import names_of, pick
from obspy_tfpol.pipeline.options.rotation_options import RotationOptions
from obspy_tfpol.pipeline.options.transform_options import Kind, TransformOptions, wavelet_of
from obspy_tfpol.recordings.geometry import Geometry, SourcePath
from obspy_tfpol.recordings.segments import Segment
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor


def takes(*groups: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Accept the options of some groups, each a dataclass or a list of names, and no others."""
    shared: dict[str, Any] = {}
    for group in groups:
        if dataclasses.is_dataclass(group):
            shared |= {field.name: field.default for field in dataclasses.fields(group)}
        else:
            shared |= dict.fromkeys(group)

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(function)
        own = {k: p for k, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
        for name, default in shared.items():
            own.setdefault(
                name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            )
        vars(function)["__signature__"] = signature.replace(parameters=list(own.values()))
        return public(function)

    return decorate


BANK_OPTIONS = names_of(TransformOptions, without=["transform"])


def voices_of(kind: object, options: dict[str, Any]) -> TransformOptions:
    return pick(TransformOptions, options | {"transform": wavelet_of(kind)})


def known_or_estimated(stream: Stream, **options: Any) -> dict[str, Any]:
    geometry, rotations = pick(Geometry, options), pick(RotationOptions, options)
    analysis = pick(TransformOptions, options)
    return unknown_source.known_or_estimated(stream, geometry, rotations, analysis)


def fill(
    store: Store, source: Source, inventory: Any, catalog: Any, executor: Any, options: Any
) -> None:
    groups = pick(SurveyOptions, options), pick(RunOptions, options)
    run_survey(store, source, inventory, catalog, executor, *groups)


def unless_outshone(
    found: Measurement, sensor: Sensor, own: CatalogEvent | None, others: Sequence[CatalogEvent]
) -> Measurement:
    wave: Wave = "p" if "p" in found.estimates else "rayleigh"
    return found if own is None else check_interference(found, sensor, wave, [own, *others])


def unless_dead(estimates: Any, sensor: Sensor, spectra: Spectra) -> dict[Any, DirectionEstimate]:
    return despite_faults(estimates, sensor, spectra)


def has_dead_channel(sensor: Sensor, spectra: Spectra) -> bool:
    return any(finding.fault in ("dead", "weak", "copied") for finding in spoiling(sensor))


class Band(muting.MuteBand):
    """`muting.MuteBand`, whose `of` takes a dict of options."""

    @classmethod
    def of(cls, frequency: Any, transform: Kind, options: Any) -> muting.MuteBand:
        return super().of(frequency, transform, voices_of(transform, options))


class Recording(OrientedSegment):
    """Makes an `OrientedSegment` from a `Segment`, as `OrientedSegment.of` does."""

    def __new__(
        cls, span: Segment, frame: Frame, mixing: RealArray | None, path: SourcePath, *more: Any
    ) -> Any:
        return OrientedSegment.of(span, frame, mixing, path, *more)


def _noise(self: Spectra, steady_waves: bool = True) -> RealArray:
    return typical_powers(noise_spectra(self))


#: The members that today's classes lack. `arguments` adds them.
MEMBERS = {
    (SurveyOptions, "voices"): SurveyOptions.transform_options,
    (Spectra, "noise"): _noise,
    (OrientedSegment, "span"): property(lambda self: self),
}
