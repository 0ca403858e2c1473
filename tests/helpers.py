import functools
import inspect
import pickle
import warnings
from pathlib import Path

import numpy as np
import obspy
from obspy.core.inventory import (
    Channel,
    InstrumentSensitivity,
    Inventory,
    Network,
    PolesZerosResponseStage,
    Response,
    Station,
)

import obspy_tfpol
from obspy_tfpol import synthetic
from obspy_tfpol.errors import collecting

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
KONO_BACK_AZIMUTH = 283.8
KONO_ORIGIN = obspy.UTCDateTime("2001-01-13T17:33:32")


@functools.cache
def _pickled_set(name):
    folder = DATA / name
    known = obspy.read_inventory(folder / "stations.xml"), obspy.read_events(folder / "events.xml")
    return pickle.dumps((obspy.read(folder / "waveforms.mseed"), *known))


_NAMED = [getattr(obspy_tfpol, name) for name in obspy_tfpol.__all__]
#: The functions of the package's top level; and with those, its result classes and `synthetic`.
FUNCTIONS = list(filter(inspect.isfunction, _NAMED))
PUBLIC = [*FUNCTIONS, obspy_tfpol.Arrival, obspy_tfpol.Location] + [
    function
    for name, function in inspect.getmembers(obspy_tfpol.synthetic, inspect.isfunction)
    if function.__module__ == "obspy_tfpol.synthetic" and name[0] != "_"
]


def read_set(name):
    """The waveforms, inventory and catalog of a folder in data/, each time a copy."""
    return pickle.loads(_pickled_set(name))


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


ZNE = [("Z", 0, -90), ("N", 0, 0), ("E", 90, 0)]
#: The direction and the H/V of `counts`.
SOURCE, HV = 250.0, 0.7


def counts(angles=ZNE, names=None, wave=None):
    """A Rayleigh wave in noise, as a digitizer would give it on channels (letter, azimuth, dip)."""
    wave = noisy(wave or synthetic.rayleigh_packet(SOURCE), 25)
    stream = project(wave, angles)[: len(angles)]
    for trace, name in zip(stream, names or [t.stats.channel for t in stream]):
        trace.data = np.rint(1e5 * trace.data).astype(np.int32)
        trace.stats.channel = name
    return stream


def heard(call, *arguments, **options):
    """What a call returns, and its warnings as one text."""
    with collecting() as notes:
        return call(*arguments, **options), " ".join(notes)


def miss(stream, **options):
    """By how many degrees a usable Rayleigh direction misses `SOURCE`."""
    row = stream.tfpol.back_azimuth(freqmin=0.03, freqmax=0.08, **options).iloc[0]
    assert row.quality > 0.5
    return abs(float(turn(row.back_azimuth, SOURCE)))


def at_peak(stream, variable="ellipticity", **options):
    pol = stream.tfpol.attributes(variables=variable, frequencies=[0.05], **options)
    return float(pol[variable].sel(time=500, method="nearest").squeeze())


def with_sensitivities(stream, values, angles=ZNE, units=("M/S",) * 3):
    inventory = inventory_for(stream, angles)
    for channel, value, unit in zip(inventory[0][0], values, units):
        overall = InstrumentSensitivity(value, 1, unit, "COUNTS")
        channel.response = Response(instrument_sensitivity=overall) if value else None
    return inventory


#: The corner periods of Z, N and E. At 20 s, E has half the gain and leads by 100 degrees.
PERIODS = (120, 120, 15)


def seismometer(period, gain=1e9, units="M/S"):
    """The StationXML of a damped pendulum, and its closed form; flat without a `period`."""
    poles = [2 * np.pi / period * (-1 + sign * 1j) / 2**0.5 for sign in (1, -1) if period]
    zeros = [0j] * len(poles)

    def shape(f):
        s = 2j * np.pi * f
        return s**2 / (s - poles[0]) / (s - poles[1]) if poles else 1 + 0 * s

    a0, kind = 1 / abs(shape(1.0)), "LAPLACE (RADIANS/SECOND)"
    stage = PolesZerosResponseStage(1, gain, 1, units, "COUNTS", kind, 1, zeros, poles, a0)
    overall = InstrumentSensitivity(gain, 1, units, "COUNTS")
    response = Response(instrument_sensitivity=overall, response_stages=[stage])
    return response, lambda f: gain * a0 * shape(f)


def recorded(ground, instruments=None):
    """The counts and the inventory for a ground motion."""
    stream = ground.copy()
    inventory = inventory_for(stream, ZNE * 2)
    instruments = instruments or map(seismometer, PERIODS)
    for trace, channel, (response, transfer) in zip(stream, inventory[0][0], instruments):
        f = np.fft.rfftfreq(2 * len(trace), trace.stats.delta)
        data = np.fft.irfft(np.fft.rfft(trace.data, 2 * len(trace)) * transfer(f))[: len(trace)]
        trace.data, channel.response = np.rint(data + 500).astype(np.int32), response
    return stream, inventory


def through(stream, format, folder):
    """A Stream written to a file a trace, and read again in its order."""
    paths = [str(folder / f"{number}.{format.lower()}") for number in range(len(stream))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for trace, path in zip(stream, paths):
            trace.write(path, format)
        return obspy.Stream([obspy.read(path)[0] for path in paths])


#: The fundamental mode's H/V in the SESAME benchmark M2.1, by frequency.
SESAME = {1.2: 1.34, 1.5: 2.04, 2.6: 2.95, 3: 1.69, 3.4: 0.82, 4.2: 0.39, 5: 0.52, 6: 0.57}
SESAME |= {7: 0.58, 8: 0.59, 10: 0.6}


def two_storms(seed, hours=24):
    """A steady and a moving source under Love waves, with an earthquake 60 dB above them.

    Returns the record, and the true back-azimuth of each hour at a frequency of each source.
    """

    def track(seconds):
        return 320 + 5 * seconds / 3600

    steady = synthetic.microseisms(110, (0.05, 0.1), hours=hours, seed=[seed, 0])
    moving = synthetic.microseisms(track, (0.14, 0.3), hours=hours, seed=[seed, 1])
    rows = samples(noisy(steady, 10, seed)) + 5 * samples(moving)
    quake = samples(synthetic.microseisms(215, (0.02, 0.4), hours=0.25, love=0.5, seed=[seed, 2]))
    at = rows.shape[1] // 2 + 2000
    rows[:, at : at + quake.shape[1]] += 1000 * quake * np.hanning(quake.shape[1])
    truths = {0.075: np.full(hours, 110), 0.2: track((np.arange(hours) + 0.5) * 3600)}
    return synthetic.as_stream(rows, 2.0), truths
