"""Filtering an archive into an SDS tree, one day of one sensor at a time.

A day is read with a margin that no wavelet reaches across, and its cells stay on the time grid of
the day before. A filter therefore gives what it would give on the whole record. `separate` fits a
model to each day, so the first minutes of a day are cross-faded from the model of the day before.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime

from obspy_tfpol.errors import OptionError, RecordingError
from obspy_tfpol.io.read_waveforms import read_waveforms
from obspy_tfpol.io.writing import write_mseed
from obspy_tfpol.kernel.filterbank.block_processor import cell_step
from obspy_tfpol.kernel.filterbank.wavelets import NEGLIGIBLE
from obspy_tfpol.messages import message, remedy
from obspy_tfpol.network import sds
from obspy_tfpol.network.measuring import waveforms_or_status
from obspy_tfpol.network.pairs import Pair, Site
from obspy_tfpol.network.sources import Source, UtcWindow
from obspy_tfpol.pipeline.options.polarization_options import PolarizationOptions
from obspy_tfpol.pipeline.options.transform_options import TransformOptions
from obspy_tfpol.recordings.codes import of_sensor
from obspy_tfpol.recordings.continuous import between, sensors_by_epoch
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.response import continuous_in_ground_units, require_inventory
from obspy_tfpol.recordings.sensor import Sensor

#: The default band is that of a nominal record, which is the longest of these: so many seconds, so
#: many samples, and so many periods of any `freqmax`.
_NOMINAL_SECONDS, _NOMINAL_SAMPLES, _NOMINAL_PERIODS = 3600.0, 4096, 100
#: The cross-fade lasts so many seconds, or so many of the longest periods if that is more.
_FADE_SECONDS, _FADE_PERIODS = 600.0, 5
#: The margin is as in `BlockProcessor`. It has so many times the reach of the longest wavelet,
#: since the dual wavelets ring longer, and so many spare periods beyond the covariance's window.
_MARGIN_REACHES, _MARGIN_PERIODS = 3, 8
#: The seconds that are read first to learn the sampling rate.
_PROBE_SECONDS = 60
#: Single precision holds all whole numbers up to this, and so the counts of a 24-bit digitizer.
_LARGEST_EXACT_FLOAT32 = 2**24

#: Takes a sensor and the transform's options, and returns a Stream under the name of each tree.
Method = Callable[[Sensor, Any], Mapping[str, Stream]]


@dataclass(eq=False)
class ArchiveFilter:
    """Filters the days of one sensor, which must be given in the order of time.

    Attributes
    ----------
    source, site : where the waveforms come from, and the sensor to take.
    geometry : the direction of the source, and the inventory.
    transform_options : the transform, and for a filter the covariance too.
    method : the filter or the separation.
    output_path : gives the file to write, from a tree's name and a path within that tree.
    prepare : may correct a day's traces after they are read.
    output : "DISP", "VEL" or "ACC" if the responses are then to be removed.
    """

    source: Source
    site: Site
    geometry: Geometry
    transform_options: TransformOptions
    method: Method
    output_path: Callable[[str, str], Path]
    prepare: Callable[[Stream], Stream] = lambda stream: stream
    output: str | None = None
    #: For each tree, the results of the previous day beyond its end, from which the next fades in.
    _overlaps: dict[str, list[Trace]] = field(default_factory=dict)
    #: For each sampling rate, the start of the latest segment, and how far it has been read.
    _latest_segment: dict[float, UtcWindow] = field(default_factory=dict)

    def filter_day(self, start: UTCDateTime, end: UTCDateTime) -> int:
        """Filter and write a day or a part of one, and return the number of files written."""
        previous_overlaps, self._overlaps = self._overlaps, {}
        sampling_rate = self._lowest_rate(start, end)
        if sampling_rate is None:
            return 0
        margin, fade = self._margin_and_fade(sampling_rate)
        # The second margin at the start leaves room to begin on the time grid of the day before.
        first, last = start - 2 * margin, end + fade + margin
        taper_margin = margin if self.output else 0.0  # for the taper of the response removal
        traces = raw_traces = self._load(first - taper_margin, last + taper_margin)
        if not between(traces, start.ns, end.ns):
            return 0
        if self.output:
            inventory = require_inventory(self.geometry.inventory)
            traces = continuous_in_ground_units(
                self.site.id, raw_traces, inventory, self.output, taper_margin
            )
            traces = between(traces, first.ns, last.ns)
        as_float32, n_files = _fit_float32(raw_traces), 0
        for tree, results in self._apply_method(traces, start, end, margin).items():
            for overlap in previous_overlaps.get(tree, ()):
                cross_fade(results, overlap)
            beyond_end = between(results, end.ns, (end + fade).ns)
            self._overlaps[tree] = [trace.copy() for trace in beyond_end]
            n_files += self._write(tree, between(results, start.ns, end.ns), start, end, as_float32)
        if not n_files:
            raise RecordingError("there is no time at which all components have samples.")
        return n_files

    def _load(self, start: UTCDateTime, end: UTCDateTime) -> list[Trace]:
        request = self.source.order(Pair(self.site, {}), (start, end))
        stream_or_status = waveforms_or_status(request.load)
        if isinstance(stream_or_status, str):
            raise RecordingError(stream_or_status)
        traces = of_sensor(filter(len, stream_or_status), self.site.id)
        return list(self.prepare(Stream(traces))) if traces else []

    def _lowest_rate(self, start: UTCDateTime, end: UTCDateTime) -> float | None:
        """The lowest sampling rate of the earlier days, or else of this one; None without data."""
        if self._latest_segment:
            return min(self._latest_segment)
        traces = self._load(start, start + _PROBE_SECONDS) or self._load(start, end)
        return min((trace.stats.sampling_rate for trace in traces), default=None)

    def _options_for(self, sampling_rate: float) -> TransformOptions:
        """The transform's options, with a band that is the same however short a day's data are."""
        options = self.transform_options
        if options.freqmin or options.frequencies is not None:
            return options
        if options.transform == "hilbert":
            raise OptionError(
                message('on an archive, {transform="hilbert"} needs a band.'),
                remedy("Pass {freqmin=}."),
            )
        duration = max(
            _NOMINAL_SECONDS,
            _NOMINAL_SAMPLES / sampling_rate,
            _NOMINAL_PERIODS / (options.freqmax or math.inf),
        )
        return replace(options, freqmin=options.bank(sampling_rate, duration).lowest)

    def _margin_and_fade(self, sampling_rate: float) -> tuple[float, float]:
        """The length of the margin and that of the cross-fade, in seconds."""
        options = self._options_for(sampling_rate)
        bank = options.bank(sampling_rate, math.inf)
        margin = _MARGIN_REACHES * bank.wavelet.reach(NEGLIGIBLE) / bank.frequencies[0]
        cycles: float = 0
        if isinstance(options, PolarizationOptions):
            margin += options.window_length or 0
            cycles = options.cycles
        margin += (cycles + _MARGIN_PERIODS) / bank.lowest
        return float(margin), max(_FADE_SECONDS, _FADE_PERIODS / bank.lowest)

    def _apply_method(
        self, traces: list[Trace], start: UTCDateTime, end: UTCDateTime, margin: float
    ) -> dict[str, list[Trace]]:
        """The results for each tree, margins included. The rate or the metadata may change."""
        results: dict[str, list[Trace]] = {}
        for sensor in sensors_by_epoch(self.site.id, traces, self.geometry):
            if sensor.cut(start - sensor.starttime, end - sensor.starttime).segments:
                aligned = self._on_time_grid(sensor, start - margin)
                options = self._options_for(sensor.sampling_rate)
                for tree, stream in self.method(aligned, options).items():
                    results.setdefault(tree, []).extend(stream)
        return results

    def _on_time_grid(self, sensor: Sensor, needed_from: UTCDateTime) -> Sensor:
        """The sensor, cut so that its cells fall at the same times as those of the days before.

        Each voice is computed every so many samples, counted from the start of its segment. A
        segment that began on an earlier day must therefore resume a whole number of the longest
        step after its true start. Only samples before `needed_from` are dropped for that.
        """
        rate, segments = sensor.sampling_rate, []
        bank = self._options_for(rate).bank(rate, math.inf)
        step = max(cell_step(bank, frequency).numerator for frequency in bank.frequencies.tolist())
        true_start, end = self._latest_segment.get(rate, (None, None))
        for segment in sensor.segments:
            if true_start is None or end is None or not true_start < segment.starttime <= end:
                true_start = segment.starttime  # it does not continue the segment before it
            end = segment.starttime + segment.duration
            n_dropped = -round((segment.starttime - true_start) * rate) % step
            if n_dropped < len(segment) and segment.starttime + n_dropped / rate <= needed_from:
                segment = segment.part(n_dropped, len(segment))
            if end > needed_from:
                segments.append(segment)
            self._latest_segment[rate] = true_start, end
        return sensor.keeping(segments)

    def _write(
        self, tree: str, traces: list[Trace], start: UTCDateTime, end: UTCDateTime, as_float32: bool
    ) -> int:
        """Write a day file for each channel, and return their number.

        What an earlier run left in such a file before `start` or after `end` is kept.
        """
        by_channel: dict[str, list[Trace]] = {}
        for trace in traces:
            if as_float32:
                trace.data = trace.data.astype(np.float32)
            by_channel.setdefault(trace.id, []).append(trace)
        for channel_traces in by_channel.values():
            stats = channel_traces[0].stats
            codes = (stats.network, stats.station, stats.location, stats.channel)
            path = self.output_path(tree, sds.day_file(sds.written_codes(codes), start))
            if path.exists() and end - start < sds.DAY:
                earlier = read_waveforms(path)
                channel_traces += between(earlier, -math.inf, start.ns)
                channel_traces += between(earlier, end.ns, math.inf)
            write_mseed(path, Stream(channel_traces).sort(["starttime"]))
        return len(by_channel)


def _fit_float32(traces: Iterable[Trace]) -> bool:
    """Whether single precision holds these samples. Their results have no more digits than that."""
    return all(
        trace.data.itemsize < 8
        and max(trace.data.max(), -trace.data.min()) <= _LARGEST_EXACT_FLOAT32
        for trace in traces
    )


def cross_fade(traces: Iterable[Trace], overlap: Trace) -> None:
    """Fade from the previous day's `overlap` into the trace that contains its times, in place.

    The weight of the overlap falls from one to zero over its length, as a squared cosine.
    """
    for trace in traces:
        rate = trace.stats.sampling_rate
        first = round((overlap.stats.starttime - trace.stats.starttime) * rate)
        same_channel = trace.id == overlap.id and rate == overlap.stats.sampling_rate
        if same_channel and 0 <= first <= len(trace) - len(overlap):
            samples = trace.data[first : first + len(overlap)]
            taper = np.cos(np.linspace(0, math.pi / 2, len(overlap))) ** 2
            samples += (overlap.data - samples) * taper
