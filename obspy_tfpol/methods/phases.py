"""When the P wave and the surface waves arrive over a known path, and the bands that suit them."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

from obspy import UTCDateTime
from obspy.geodetics import kilometers2degrees

from obspy_tfpol.errors import RecordingError
from obspy_tfpol.recordings.geometry import SourcePath

#: Metres: the depth of an event that states none, and the deepest that the model takes.
_DEPTHS = (10e3, 800e3)


@dataclass(frozen=True)
class Phase:
    """A time window, and a band in Hz."""

    start: UTCDateTime
    end: UTCDateTime
    freqmin: float
    freqmax: float


@functools.cache
def earth() -> Any:
    """The travel-time model, loaded once."""
    from obspy.taup import TauPyModel

    return TauPyModel("iasp91")


@functools.lru_cache(maxsize=64)
def _first_arrivals(distance: float, depth: float | None) -> tuple[float, float]:
    """Seconds to the first P and the first S wave in iasp91."""
    kilometres = min(max(_DEPTHS[0] if depth is None else depth, 0), _DEPTHS[1]) / 1000
    degrees = kilometers2degrees(distance / 1000)
    phases = ["p", "P", "Pdiff", "PKIKP", "s", "S", "SKS", "SKIKS"]
    # Rounded depths share TauP's cached models, and a loose ray parameter is several times faster.
    grain = 1 if kilometres < 40 else 5
    arrivals = earth().get_travel_times(
        grain * round(kilometres / grain), degrees, phases, ray_param_tol=1.0
    )
    times = [[a.time for a in arrivals if a.name[0].upper() == kind] for kind in "PS"]
    if not all(times):
        raise RecordingError(f"iasp91 has no P wave at {degrees:.1f} degrees. Pass time=.")
    return float(min(times[0])), float(min(times[1]))


def whole_window(path: SourcePath) -> tuple[UTCDateTime, UTCDateTime]:
    """The times that hold both waves and the noise before them, found without a ray tracer."""
    rayleigh = predict("rayleigh", path)
    if rayleigh is None or path.distance is None or path.origin_time is None:
        raise RecordingError("the event has no origin time, or the station no coordinates.")
    noise = min(60 + path.distance / 15e3, 300)
    return path.origin_time + path.distance / 17e3 - noise, rayleigh.end + 2 / rayleigh.freqmin


def predict(wave: str, path: SourcePath) -> Phase | None:
    """The window and band of a wave; None without a distance and an origin time.

    Rayleigh and Love waves share theirs, since each is measured with the other.
    """
    if path.distance is None or path.origin_time is None:
        return None
    kilometres = max(path.distance / 1000, 1.0)
    if wave == "p":
        p, s = _first_arrivals(path.distance, path.depth)
        lead = max(s - p, 0.2)
        # Real crusts are up to a fifth faster than the model's, and origin times are a little off.
        start, end = p - min(0.5 + 0.18 * p, 7), p + min(lead / 2, 40)
        # The lowest wavelet must not reach the S wave; the highest not be all scattering.
        low = max(2.4 / lead, 0.02)
        band = (low, max(2.0 if kilometres < 2000 else 1.0, 8 * low))
    else:
        low = min(max(0.6 / kilometres**0.5, 0.01), 0.5)
        band = (low, 4 * low)
        slowest = 2.0 if kilometres < 1000 else 2.6
        start, end = kilometres / 4.6 - 0.5 / low, kilometres / slowest + 1 / low
    return Phase(path.origin_time + start, path.origin_time + end, *band)
