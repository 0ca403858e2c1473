"""The faults of each sensor, as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from obspy import Inventory, Stream

from obspy_tfpol.interface import public
from obspy_tfpol.pipeline.checking import COLUMNS, fault_rows

if TYPE_CHECKING:
    import pandas as pd


@public
def check(stream: Stream, inventory: Inventory | None = None) -> pd.DataFrame:
    """Find the faults of each sensor: in its samples, and in its metadata.

    Every other method makes the same checks, and warns of what they find. This one lists it all,
    and neither warns nor refuses a sensor. A sensor that is turned or has a reversed channel looks
    sound in one record; `orientation` finds those from many earthquakes.

    Parameters
    ----------
    stream : Stream
        One or more sensors. It is not changed.
    inventory : Inventory, optional
        The channels' sensitivities, responses and directions. They are checked too, and the
        channels are compared after their stated gains have been applied.

    Returns
    -------
    pandas.DataFrame
        A row for each fault of each channel, and none if all is sound. The columns are:

        - ``sensor``: its id.
        - ``channel``: the channel's code. It is empty for a fault of the whole sensor.
        - ``fault``: "dead" for a channel that is constant, stuck or only flickers. "weak" for one
          that is far weaker than the others. "copied" for two that are proportional. "clipped" for
          one that reaches its limit. "glitch" for a spike or a jump of a few samples. "fill" for a
          gap that was filled with made-up samples. "response" if the channels' responses differ.
          "metadata" for metadata that are missing, unknown or in disagreement.
        - ``start``, ``end``: the times between which it lies, as UTCDateTime.
        - ``detail``: what was seen, what the methods do about it, and what you can do.

    See Also
    --------
    orientation : Find turned sensors and reversed channels from a survey.

    Examples
    --------
    >>> st = obspy.read()
    >>> len(st.tfpol.check())
    0
    >>> st[2].data /= 50
    >>> st.tfpol.check()[["channel", "fault"]].values.tolist()
    [['EHE', 'weak']]
    """
    import pandas as pd

    return pd.DataFrame(fault_rows(stream, inventory), columns=list(COLUMNS))
