"""Waves of known polarization, for trying methods out and for testing them.

Three-component waves come as Streams with the channels Z, N and E, and carry no back-azimuth.
Angles are in degrees, times in seconds, frequencies in Hz, distances in metres.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.kernel.types import Array, RealArray

#: The first sample of every synthetic, and the origin time of those that have one.
START = UTCDateTime(2020, 1, 1)

Curve = float | Callable[[RealArray], RealArray]


def as_stream(
    rows: Iterable[Array], sampling_rate: float, components: Iterable[str] = "ZNE"
) -> Stream:
    """Rows of samples as the sensor ``XX.SYN..BH``.

    >>> obspy_tfpol.synthetic.as_stream(np.zeros((2, 100)), 20.0, "ZR")[1].id
    'XX.SYN..BHR'
    """
    header = {"network": "XX", "station": "SYN", "starttime": START, "sampling_rate": sampling_rate}
    return Stream(
        [
            Trace(np.array(row, np.float64), {**header, "channel": f"BH{code}"})
            for row, code in zip(rows, components)
        ]
    )


def add(*streams: Stream) -> Stream:
    """The sum of Streams, trace by trace, with the headers of the first.

    >>> wave = obspy_tfpol.synthetic.love_packet()
    >>> bool(obspy_tfpol.synthetic.add(wave, wave)[2].max() == 2 * wave[2].max())
    True
    """
    total = streams[0].copy()
    for index, trace in enumerate(total):
        trace.data = np.sum([stream[index].data for stream in streams], axis=0)
    return total


def _samples(data: Stream | Trace | Array) -> RealArray:
    if isinstance(data, Stream):
        return np.array([trace.data for trace in data], np.float64)
    return np.asarray(data.data if isinstance(data, Trace) else data, np.float64)


def sdr(truth: Stream | Trace | Array, output: Stream | Trace | Array) -> float:
    """Signal-to-distortion ratio in dB, ``10 log10(|truth|^2 / |output - truth|^2)``.

    >>> round(obspy_tfpol.synthetic.sdr(np.ones(4), np.full(4, 1.1)))
    20
    """
    error = float(np.sum((_samples(output) - _samples(truth)) ** 2))
    return 10 * math.log10(float(np.sum(_samples(truth) ** 2)) / error) if error else math.inf


def noise(like: Stream, snr: float = 10.0, seed: int = 0) -> Stream:
    """White noise on the traces of `like`, with `snr` dB less energy than they have.

    >>> wave = obspy_tfpol.synthetic.love_packet()
    >>> noisy = obspy_tfpol.synthetic.add(wave, obspy_tfpol.synthetic.noise(wave, snr=10))
    >>> round(obspy_tfpol.synthetic.sdr(wave, noisy))
    10
    """
    signal = _samples(like)
    rows = np.random.default_rng(seed).standard_normal(signal.shape)
    rows *= math.sqrt(np.sum(signal**2) / np.sum(rows**2)) * 10 ** (-snr / 20)
    out = like.copy()
    for trace, row in zip(out, rows):
        trace.data = row
    return out


def _from_zrt(z: Array, r: Array, t: Array, back_azimuth: float, sampling_rate: float) -> Stream:
    cosine, sine = math.cos(math.radians(back_azimuth)), math.sin(math.radians(back_azimuth))
    return as_stream([z, -r * cosine + t * sine, -r * sine - t * cosine], sampling_rate)


def packet(
    polarization: Sequence[complex],
    back_azimuth: float = 60.0,
    frequency: float = 0.05,
    time: float = 500.0,
    cycles: float = 3.0,
    duration: float = 1000.0,
    sampling_rate: float = 1.0,
) -> Stream:
    """A Gaussian packet with the complex amplitudes `polarization` on Z, R and T.

    It is centred on `time`, and its envelope has a standard deviation of `cycles` periods.

    >>> p_wave = obspy_tfpol.synthetic.packet((0.8, 0.6, 0), back_azimuth=270)
    >>> round(float(p_wave.select(component="E")[0].data[500]), 3)
    0.6
    """
    turns = (np.arange(round(duration * sampling_rate)) / sampling_rate - time) * frequency
    wave = np.exp(-0.5 * (turns / cycles) ** 2 + 2j * np.pi * turns)
    z, r, t = ((amplitude * wave).real for amplitude in polarization)
    return _from_zrt(z, r, t, back_azimuth, sampling_rate)


def rayleigh_packet(back_azimuth: float = 60.0, hv: float = 0.7, **shape: float) -> Stream:
    """A retrograde `packet`: Z = cos(wt), R = -hv sin(wt). A negative `hv` makes it prograde.

    >>> len(obspy_tfpol.synthetic.rayleigh_packet(duration=800, sampling_rate=5)[0])
    4000
    """
    return packet((1, 1j * hv, 0), back_azimuth, **shape)


def love_packet(back_azimuth: float = 60.0, **shape: float) -> Stream:
    """A `packet` of transverse motion.

    >>> float(abs(obspy_tfpol.synthetic.love_packet()[0].data).max())
    0.0
    """
    return packet((0, 0, 1), back_azimuth, **shape)
