"""The orientation of each sensor, from the directions in which it saw all its events.

A sensor whose horizontals are turned clockwise by an angle measures every back-azimuth too small by
that angle, so ``great circle - measured`` is the same for all events. Reversing one horizontal, or
swapping the two, makes a mirror image instead, in which ``great circle + measured`` is the same for
all. Both models are fitted with a robust circular mean, and compared by the events that they fit.
"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError
from obspy_tfpol.interface import public
from obspy_tfpol.kernel import fitted
from obspy_tfpol.kernel.direction.path_deviation import crowding, deviation_patterns
from obspy_tfpol.kernel.numerics.circular import difference, robust_mean
from obspy_tfpol.kernel.numerics.quality import USABLE
from obspy_tfpol.kernel.numerics.types import RealArray
from obspy_tfpol.network.store import FAULTY

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    *("sensor", "misorientation", "uncertainty", "events", "flag"),
    *("low", "high", "epoch", "mirror"),
)
#: The flags of a sensor whose orientation could not be told.
TOO_FEW, SCATTERED = "too few events", "inconsistent directions"

_WAVES = ("p", "rayleigh", "love")
#: Degrees. A misorientation is flagged from here on, if its 95 % interval leaves out zero.
_SMALLEST_FLAGGED = 5.0
#: Degrees. A larger misorientation is more likely a reversed polarity than a turned sensor.
_NEARLY_OPPOSITE = 165
#: The sum of great-circle and measured back-azimuth, in degrees, under each fault of the wiring.
_WIRING_FAULTS = {
    180: "north reversed",
    0: "east reversed",
    90: "horizontals swapped",
    -90: "horizontals swapped and reversed",
}
#: Degrees. A mirror image that is further than this from all of those is turned as well.
_WIRING_TOLERANCE = 25
#: One model is preferred if it fits more events than the other: by this number, so that a single
#: outlier cannot decide, and also by this fraction of all events.
_DECISIVE_EVENTS, _DECISIVE_FRACTION = 1.5, 0.15
#: The fraction of the events that a rotation must fit to be believed, and that a mirror image must.
_ROTATION_FRACTION, _MIRROR_FRACTION = 0.45, 0.5


class UsableDirections(NamedTuple):
    """The usable directions of one sensor. Each array has an entry for each event and wave.

    Attributes
    ----------
    event_index : the event's number. The waves of one event share part of their error.
    great_circle : the event's back-azimuth from its coordinates, in degrees.
    measured : the back-azimuth that the wave gave, in degrees.
    sigma : its standard deviation in degrees, with the wave's own off-great-circle deviation.
    distance_km : the event's distance.
    """

    event_index: RealArray
    great_circle: RealArray
    measured: RealArray
    sigma: RealArray
    distance_km: RealArray


@public
def orientation(table: pd.DataFrame, *, min_events: int = 4) -> pd.DataFrame:
    """Estimate how each sensor is misoriented, from the directions that a `survey` measured.

    The usable directions of all P, Rayleigh and Love waves are compared with the great circles,
    and their differences are averaged in a way that ignores outliers. Events from one side
    share their off-great-circle deviation, so only events from more sides make the estimate
    much more certain.

    Parameters
    ----------
    table : pandas.DataFrame
        The table that `survey` or `read_survey` returns, with its angles in degrees.
    min_events : int
        A sensor with fewer usable events than this is flagged as "too few events".

    Returns
    -------
    pandas.DataFrame
        A row for each sensor and metadata epoch, with these columns:

        - ``sensor``, ``epoch``: the sensor's id, and the start of the epoch (UTC, as text).
        - ``misorientation``: the angle in degrees, from -180 to 180, clockwise from where the
          metadata say that the north component points to where it does.
        - ``uncertainty``: the standard deviation of that angle, or of ``mirror``, in degrees.
        - ``low``, ``high``: the ends of the misorientation's 95 % interval, in degrees.
        - ``events``: the number of events with a usable direction of any wave.
        - ``flag``: "ok" if the misorientation is under 5° or its interval includes zero. Else
          it is "misoriented", "too few events" or "inconsistent directions", or it names the
          channels that are reversed or swapped. It also says if the events lie too nearly on
          one line through the station to rule out a mirror image, and which fault of the sensor
          has left too few events.
        - ``mirror``: NaN, unless one reversed horizontal or two swapped ones make a mirror
          image, which no rotation describes. It is then the sum of true and measured
          back-azimuth in degrees, and ``misorientation``, ``low`` and ``high`` are NaN.

    Examples
    --------
    >>> inventory = obspy.read_inventory("data/pb01/stations.xml")
    >>> catalog = obspy.read_events("data/pb01/events.xml")
    >>> table = obspy_tfpol.survey("data/pb01", inventory, catalog)
    >>> sensors = obspy_tfpol.orientation(table)
    >>> sensors.flag[0], bool(abs(sensors.misorientation[0]) < 6)
    ('ok', True)
    """
    import pandas as pd

    min_events = checks.count("min_events", min_events)
    columns = set(getattr(table, "columns", ()))
    waves = [wave for wave in _WAVES if f"{wave}_back_azimuth" in columns]
    if not waves or not {"sensor", "back_azimuth"} <= columns:
        raise OptionError(
            "the table lacks the columns sensor, back_azimuth and p_back_azimuth or "
            "rayleigh_back_azimuth. Pass what survey() or read_survey() returns."
        )
    table = table.assign(epoch=table["epoch"].fillna("") if "epoch" in columns else "")
    # Events from outside all of a sensor's epochs do not make an epoch of their own.
    has_epoch = table.epoch != ""
    sensor_has_epochs = table.sensor.isin(table.sensor[has_epoch])
    groups = table[has_epoch | ~sensor_has_epochs].groupby(["sensor", "epoch"])
    rows = [
        {"sensor": sensor, "epoch": epoch}
        | _fit_orientation(usable_directions(_each_event_once(group, waves), waves), min_events)
        for (sensor, epoch), group in groups
    ]
    for row, (_, group) in zip(rows, groups):
        if row["flag"] == TOO_FEW and (faults := _commonest_faults(group)):
            row["flag"] = f"{TOO_FEW} ({faults})"
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _commonest_faults(rows: pd.DataFrame) -> str:
    """The commonest status of a sensor's faulty pairs; empty if it has none."""
    statuses = [str(status) for status in rows.get("status", ())]
    counts = Counter(status for status in statuses if status.startswith(FAULTY))
    return counts.most_common(1)[0][0] if counts else ""


def _each_event_once(rows: pd.DataFrame, waves: list[str]) -> pd.DataFrame:
    """One sensor's rows, less those that repeat a measurement, as those of joined surveys do."""
    if "origin_time" not in rows:
        return rows
    directions = [f"{wave}_back_azimuth" for wave in waves]
    return rows[~rows.duplicated(["origin_time", "back_azimuth", *directions])]


def usable_directions(rows: pd.DataFrame, waves: list[str]) -> UsableDirections:
    """The usable directions in one sensor's rows. One without a quality is taken to be usable."""
    parts = []
    for wave in waves:
        wave_columns = [f"{wave}_{name}" for name in ("back_azimuth", "uncertainty", "quality")]
        columns = rows.reindex(columns=["back_azimuth", "distance_km", *wave_columns])
        great_circle, distance_km, measured, uncertainty, quality = columns.to_numpy(float).T
        is_usable = np.isfinite(great_circle + measured) & ~(quality < USABLE)
        sigma = np.hypot(np.nan_to_num(uncertainty), fitted.OWN_DEVIATION)
        fields = [np.arange(len(rows)), great_circle, measured, sigma, distance_km]
        parts.append(np.array(fields)[:, is_usable])
    return UsableDirections(*np.hstack(parts))


def _fit_orientation(directions: UsableDirections, min_events: int) -> dict[str, Any]:
    """The columns of one sensor, from the better of the two models: rotation or mirror image."""
    event_index, great_circle, measured, sigma, distance_km = directions
    n_events = len(np.unique(event_index))
    if not n_events:
        return {"events": 0, "flag": TOO_FEW}
    patterns = deviation_patterns(great_circle, distance_km)
    shared_variance = crowding(great_circle, distance_km)
    rotation = robust_mean(great_circle - measured, sigma, event_index, patterns, shared_variance)
    mirror = robust_mean(great_circle + measured, sigma, event_index, patterns, shared_variance)

    # Events on one line through the station fit both models alike, and then neither is preferred.
    mirror_lead = mirror.support - rotation.support
    decisive_lead = max(_DECISIVE_EVENTS, _DECISIVE_FRACTION * n_events)
    angle = float(difference(rotation.angle, 0))
    if n_events < min_events:
        flag = TOO_FEW
    elif mirror_lead > decisive_lead and mirror.support >= _MIRROR_FRACTION * n_events:
        return {
            "mirror": mirror.angle,
            "uncertainty": mirror.uncertainty,
            "events": n_events,
            "flag": _wiring_fault(mirror.angle),
        }
    elif rotation.support < _ROTATION_FRACTION * n_events:
        flag = SCATTERED
    else:
        flag = _rotation_flag(angle, rotation.half_interval, mirror_lead < -decisive_lead)
    return {
        "misorientation": angle,
        "uncertainty": rotation.uncertainty,
        "events": n_events,
        "flag": flag,
        "low": angle - rotation.half_interval,
        "high": angle + rotation.half_interval,
    }


def _wiring_fault(mirror_angle: float) -> str:
    """The flag of a mirror image, from the sum of great-circle and measured back-azimuth."""
    for fault_angle, fault in _WIRING_FAULTS.items():
        if abs(float(difference(mirror_angle, fault_angle))) < _WIRING_TOLERANCE:
            return fault
    return "one horizontal reversed or both swapped, and turned"


def _rotation_flag(angle: float, half_interval: float, mirror_ruled_out: bool) -> str:
    """The flag of a misorientation, from its angle and half its 95 % interval in degrees."""
    if abs(angle) < max(_SMALLEST_FLAGGED, half_interval):
        return "ok"
    is_opposite = abs(angle) > _NEARLY_OPPOSITE
    flag = "vertical or both horizontals reversed" if is_opposite else "misoriented"
    return flag if mirror_ruled_out else f"{flag} (the events cannot rule out a mirror)"
