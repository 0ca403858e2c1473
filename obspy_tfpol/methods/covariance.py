"""The time-frequency covariance of any number of channels, and its principal axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

import numpy as np
from obspy import Stream, Trace

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, RecordingError, warn
from obspy_tfpol.interface import options_as_in, public
from obspy_tfpol.kernel.numerics.frames import Frame
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.kernel.polarization.adaptive_covariance import WindowRule
from obspy_tfpol.kernel.polarization.estimators import CovarianceMethod
from obspy_tfpol.kernel.variables import MATRICES
from obspy_tfpol.methods.attributes import attributes
from obspy_tfpol.pipeline.attribute_grid import sensor_attributes
from obspy_tfpol.pipeline.options.limits import MAX_BYTES
from obspy_tfpol.pipeline.options.polarization_options import PolarizationOptions
from obspy_tfpol.pipeline.options.transform_options import Frequencies, Transform
from obspy_tfpol.recordings.codes import traces_of
from obspy_tfpol.recordings.faults import check_health
from obspy_tfpol.recordings.sensor import OrientedSegment, Sensor, shared_segments

if TYPE_CHECKING:
    import xarray as xr

#: The limit on the number of channels. The work on a cell grows as the cube of their number.
_MAX_CHANNELS = 24
#: A channel that is this many times weaker than another has no effect on the axes.
_NEGLIGIBLE_RATIO = 1000


@public
@options_as_in(attributes)
def covariance(
    stream: Stream,
    *,
    weights: Mapping[str, float] | None = None,
    step: float | None = None,
    variables: str | Sequence[str] | None = None,
    max_bytes: float = MAX_BYTES,
    transform: Transform = "morlet",
    width: float | None = None,
    freqmin: float | None = None,
    freqmax: float | None = None,
    voices_per_octave: float | None = None,
    frequencies: Frequencies | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    method: CovarianceMethod = "adaptive",
    cycles: float = 3,
    window: WindowRule = "pair",
    window_length: float | None = None,
) -> xr.Dataset:
    """Compute the covariance of any channels, and its principal axes, at each frequency and time.

    The channels are aligned in time, but they are not rotated or corrected for their gains.

    Parameters
    ----------
    stream : Stream
        From 2 to 24 channels of any kind, each with an id of its own. It is not changed.
    weights : dict of str to float, optional
        Positive factors that bring the channels to one unit. Each key is a pattern for channel
        codes or trace ids, and other channels get 1. For rotation rate beside acceleration the
        factor is a speed in m/s, as in ``{"?J?": 3000}``.
    variables : str or list of str, optional
        Some of "covariance", "semi_axes" and "axes". By default all are computed.

    Returns
    -------
    xarray.Dataset
        Each variable is over ``frequency`` (Hz) and ``time`` (seconds after the first sample, with
        a ``utc`` coordinate), and the further dimensions below. The labels of ``component`` and
        ``other`` are the traces' ids. ``attrs["weights"]`` has each channel's factor.

        - ``covariance``: the matrix over ``component`` and ``other``, in the weighted data's units
          squared. It is scaled so that its eigenvalues are the squared semi-axes.
        - ``semi_axes``: their lengths over ``axis``, longest first, in the weighted data's units.
        - ``axes``: their unit vectors, over ``axis`` and ``component``.
        - ``edge``: True where the wavelet reaches past an end of the data.

    See Also
    --------
    attributes : Ellipticity and angles for the two or three components of a sensor.

    Examples
    --------
    >>> st = obspy_tfpol.synthetic.six_component_wave()
    >>> st.tfpol.covariance(weights={"?J?": 3000}, frequencies=[0.05]).covariance.shape[:3]
    (6, 6, 1)
    """
    options = PolarizationOptions(
        transform,
        width,
        freqmin,
        freqmax,
        voices_per_octave,
        frequencies,
        workers,
        progress,
        method,
        cycles,
        window,
        window_length,
    )
    requested = [variables] if isinstance(variables, str) else variables or list(MATRICES)
    names = [checks.choice("variable", name, MATRICES) for name in requested]
    channels: dict[str, list[Trace]] = {}
    for trace in traces_of(stream):
        channels.setdefault(trace.id, []).append(trace)
    if not 2 <= len(channels) <= _MAX_CHANNELS:
        raise RecordingError(
            f"the Stream has {len(channels)} channel(s). Select from 2 to {_MAX_CHANNELS}, each "
            "with an id of its own."
        )
    factors = _channel_factors(list(channels), weights or {})
    name, frame = f"{len(channels)} channels", Frame("?" * len(channels))
    aligned = shared_segments(name, list(channels.values()), frame.names)
    check_health(name, aligned)
    segments = [OrientedSegment.of(segment, frame, np.diag(factors)) for segment in aligned]
    sensor = Sensor(name, traces_of(stream), segments, aligned[0].starttime)
    if not weights:
        amplitudes = np.array([samples.std(dtype=float) for samples in sensor.longest.channels])
        _warn_if_unbalanced(list(channels), amplitudes)
    dataset = sensor_attributes(sensor, options, names, step, max_bytes)
    del dataset.attrs["frame"]
    labels = {dim: list(channels) for dim in ("component", "other") if dim in dataset.dims}
    return dataset.assign_coords(labels).assign_attrs(weights=factors)


def _warn_if_unbalanced(ids: list[str], amplitudes: RealArray) -> None:
    if 0 < _NEGLIGIBLE_RATIO * amplitudes.min() < amplitudes.max():
        warn(
            f"{ids[amplitudes.argmin()]} is {amplitudes.max() / amplitudes.min():.0f} times weaker "
            f"than {ids[amplitudes.argmax()]}, and has no part in the axes. Pass weights=."
        )


def _channel_factors(ids: Sequence[str], weights: Mapping[str, float]) -> RealArray:
    """For each trace id, the weight of the last pattern that matches it or its channel code."""
    if not hasattr(weights, "items"):
        raise OptionError('weights is no mapping. Give factors by pattern, as in {"?J?": 3000}.')
    factors = np.ones(len(ids))
    for pattern, factor in weights.items():
        upper_pattern = str(pattern).upper()
        matches = [
            fnmatchcase(name, upper_pattern) or fnmatchcase(name.split(".")[-1], upper_pattern)
            for name in map(str.upper, ids)
        ]
        if not any(matches):
            raise OptionError(f"the weight for {pattern!r} fits none of {', '.join(ids)}.")
        factors[matches] = checks.positive(f"the weight for {pattern!r}", factor)
    return factors
