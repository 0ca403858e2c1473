from pathlib import Path

import numpy as np
import obspy
from obspy.core.inventory import Channel, Inventory, Network, Station

from obspy_tfpol import synthetic

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
KONO_BACK_AZIMUTH = 283.8
KONO_ORIGIN = obspy.UTCDateTime("2001-01-13T17:33:32")


def read_set(name):
    """The waveforms, inventory and catalog of a folder in data/."""
    folder = DATA / name
    return (
        obspy.read(folder / "waveforms.mseed"),
        obspy.read_inventory(folder / "stations.xml"),
        obspy.read_events(folder / "events.xml"),
    )


def samples(stream):
    return np.array([trace.data for trace in stream], float)


def rms_difference(a, b):
    return np.linalg.norm(a - b) / np.linalg.norm(b)


def turn(a, b, period=360):
    """The smallest angle from b to a."""
    return (np.asarray(a) - b + period / 2) % period - period / 2


def noisy(stream, snr, seed=0):
    return synthetic.add(stream, synthetic.noise(stream, snr, seed))


def project(stream, angles):
    """What channels with these (letter, azimuth, dip) would record of a ZNE Stream."""
    out = stream.copy()
    for trace, (letter, azimuth, dip) in zip(out, angles):
        a, d = np.radians([azimuth, dip])
        trace.data = [-np.sin(d), np.cos(d) * np.cos(a), np.cos(d) * np.sin(a)] @ samples(stream)
        trace.stats.channel = trace.stats.channel[:-1] + letter
    return out


def inventory_for(stream, angles, place=(10, 20), **epoch):
    stats = stream[0].stats
    channels = [
        Channel(t.stats.channel, stats.location, *place, 0, 0, azimuth=a % 360, dip=d, **epoch)
        for t, (_, a, d) in zip(stream, angles)
    ]
    return Inventory([Network(stats.network, [Station(stats.station, *place, 0, channels)])])


def with_horizontals(stream, matrix):
    """A copy of many events' ZNE traces with (N, E) multiplied by a matrix."""
    out = stream.copy().sort()
    for north, east in zip(out.select(component="N"), out.select(component="E")):
        north.data, east.data = np.array(matrix, float) @ [north.data, east.data]
    return out


def turned(stream, degrees):
    """As recorded by a sensor whose north points to `degrees`."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return with_horizontals(stream, [[c, s], [-s, c]])
