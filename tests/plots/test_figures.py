import numpy as np
import obspy
import pytest
from matplotlib import pyplot
from matplotlib.collections import QuadMesh

import obspy_tfpol
from obspy_tfpol import TfpolError, TfpolWarning, synthetic
from obspy_tfpol.plots import canvas
from tests.helpers import noisy, samples, turn

pytestmark = pytest.mark.figures


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def colour_at(axes, time, frequency):
    mesh = next(c for c in axes.collections if isinstance(c, QuadMesh))
    corners = mesh.get_coordinates()
    row, column = (
        np.searchsorted(corners[:, 0, 1], frequency),
        np.searchsorted(corners[0, :, 0], time),
    )
    return np.asarray(mesh.get_array()[row - 1, column - 1])


def test_retrograde_is_blue_prograde_red_and_weak_cells_white(tmp_path):
    waves = synthetic.add(
        synthetic.rayleigh_packet(time=300), synthetic.rayleigh_packet(hv=-0.7, time=700)
    )
    figure = waves.tfpol.plot(back_azimuth=60, outfile=tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF") and not pyplot.get_fignums()
    panel = figure.axes[4]
    assert panel.get_yscale() == "log" and panel.get_ylabel() == "frequency (Hz)"
    (red, _, blue), (other_red, _, other_blue) = (
        colour_at(panel, 300, 0.05),
        colour_at(panel, 700, 0.05),
    )
    assert blue > red + 0.3 and other_red > other_blue + 0.3
    assert colour_at(panel, 500, 0.2).tolist() == [1, 1, 1]
    assert any(c.get_hatch() for c in panel.collections)


@pytest.mark.parametrize(
    ("letters", "options", "panels"),
    [
        ("ZNE", {"transform": "hilbert"}, 7),
        ("ZNE", {"frequencies": [0.05], "time": (300, 700)}, 7),
        ("Z12", {"frequencies": np.linspace(0.01, 0.2, 30)}, 6),
        ("XY", {"transform": "stockwell"}, 5),
        ("ZR", {}, 5),
    ],
)
def test_a_sensor_gets_the_panels_that_it_can_fill(letters, options, panels):
    stream = synthetic.as_stream(samples(synthetic.rayleigh_packet()), 1.0, letters)
    figure = stream.tfpol.plot(**options)
    figure.canvas.draw()
    assert len(figure.axes) == panels and "(s)" in figure.axes[-1].get_xlabel()
    assert figure.axes[-1].get_xlim() == pytest.approx(options.get("time", (0, 999)))


def test_zeros_and_odd_codes_can_be_drawn(tmp_path):
    stream = synthetic.as_stream(np.zeros((3, 300)), 1.0)
    for trace in stream:
        trace.stats.station = r"$\nope$"
    with pytest.warns(TfpolWarning, match="dead"):
        figure = stream.tfpol.plot(back_azimuth=0)
    figure.savefig(tmp_path / "later.png")
    assert r"$\nope$" in figure.axes[0].get_title()


def test_a_retrograde_orbit_runs_counter_clockwise():
    wave = synthetic.packet((1, 0.7j, 0.01))
    figure = wave.tfpol.plot_filter(wave.copy().tfpol.filter("elliptical"), back_azimuth=60)
    orbit = next(axes for axes in figure.axes if axes.get_xlabel().startswith("BHR"))
    x, y = orbit.lines[1].get_data()
    assert (
        orbit.get_ylabel().startswith("BHZ")
        and (x[:-1] * np.diff(y) - y[:-1] * np.diff(x) > 0).all()
    )


@pytest.mark.parametrize("wave", ["rayleigh", "p"])
def test_the_density_peaks_at_the_back_azimuth(wave):
    stream = synthetic.overlap_scene(4, snr=20)["total"]
    for axes in stream.tfpol.plot_back_azimuth(wave=wave).axes[1:]:
        density = axes.collections[0].get_array().sum(axis=1)
        assert abs(turn((density.argmax() + 0.5) * 4, stream[0].stats.true_back_azimuth)) < 12


def test_the_map_has_a_ray_for_each_usable_estimate(gr_survey):
    rays = {line.get_label(): line for line in obspy_tfpol.plot_survey(gr_survey).axes[0].lines}
    x, y = (np.reshape(values, (-1, 3)) for values in rays["from P waves"].get_data())
    east = (x[:, 1] - x[:, 0]) * np.cos(np.radians(50))
    usable = gr_survey[gr_survey.p_quality >= 0.5]
    assert (
        np.abs(turn(np.degrees(np.arctan2(east, y[:, 1] - y[:, 0])), usable.p_back_azimuth)).max()
        < 1
    )


@pytest.mark.parametrize("old_store", [False, True])
def test_the_map_has_each_event_at_its_distance_and_direction(pb01_survey, old_store):
    table = pb01_survey.assign(event_latitude=np.nan) if old_store else pb01_survey
    x, y = np.vstack(
        [c.get_offsets() for c in obspy_tfpol.plot_survey(table).axes[1].collections]
    ).T
    order, expected = np.argsort(np.arctan2(x, y) % (2 * np.pi)), table.sort_values("back_azimuth")
    assert np.abs(turn(np.degrees(np.arctan2(x, y))[order], expected.back_azimuth)).max() < 0.5
    assert np.allclose(np.sort(np.hypot(x, y)) * 111.2, np.sort(table.distance_km), rtol=0.01)


def test_the_map_has_the_coast_of_chile_and_says_so_if_it_cannot(pb01_survey, monkeypatch):
    east, north = obspy_tfpol.plot_survey(pb01_survey).axes[0].lines[-1].get_data()
    assert np.nanmin(np.hypot(east + 70.15, north + 20.22)) < 0.05  # Iquique
    monkeypatch.setattr("obspy_tfpol.plots.globe.coastlines", lambda radius: None)
    assert "maps" in obspy_tfpol.plot_survey(pb01_survey).axes[1].texts[0].get_text()


def test_a_wrong_format_is_named(kono, tmp_path):
    with pytest.raises(TfpolError, match="figure format 'docx'"):
        kono.tfpol.plot(outfile=tmp_path / "a.docx")
    assert not list(tmp_path.iterdir())


def test_a_trace_is_drawn_over_its_transform():
    trace = synthetic.rayleigh_packet()[0]
    panel = trace.tfpol.plot(transform="stockwell", time=(300, 700)).axes[1]
    assert panel.get_yscale() == "linear" and panel.get_xlim() == pytest.approx((300, 700), abs=1)
    assert colour_at(panel, 500, 0.05).sum() < 0.3 and colour_at(panel, 500, 0.3).sum() == 3


def test_the_azimuth_panel_shows_a_rayleigh_wave_with_a_vertical_axis_as_radial():
    panel = synthetic.rayleigh_packet(hv=0.6).tfpol.plot(back_azimuth=60).axes[5]
    assert np.allclose(colour_at(panel, 500, 0.05), canvas.CYCLIC(0.5)[:3], atol=0.03)


def test_the_figure_of_a_love_wave_shows_the_transverse_and_both_ends_of_its_axis():
    love = synthetic.surface_wave("love", back_azimuth=110)
    figure = synthetic.add(love, synthetic.noise(love, 20)).tfpol.plot_back_azimuth(wave="love")
    assert figure.axes[0].get_ylabel() == "BHT" and " or " in figure.get_suptitle()
    lines = sorted(line.get_ydata()[0] for line in figure.axes[1].lines)
    assert lines == pytest.approx([110, 290], abs=1)
    density = np.asarray(figure.axes[1].collections[0].get_array())
    assert abs(turn(4 * density.sum(axis=1).argmax() + 2, 110, 180)) <= 4


def test_a_gathers_figure_shows_the_spectra_before_and_after(tmp_path):
    gather = synthetic.shot_gather()
    figure = gather["total"].tfpol.plot_gather(gather["reflections"], outfile=tmp_path / "a.png")
    peaks = {
        line.get_label(): line.get_xdata()[line.get_ydata().argmax()]
        for line in figure.axes[3].lines
    }
    assert peaks == pytest.approx({"before": 9, "after": 30, "difference": 9}, abs=3)


@pytest.mark.filterwarnings("ignore:.*has a glitch")
def test_a_long_record_gets_dates_and_no_more_cells_than_pixels(tmp_path):
    day = synthetic.microseisms(hours=30, sampling_rate=1)
    day[0].data[54321] = 99
    figure = day.tfpol.plot(freqmin=0.05, outfile=tmp_path / "day.png")
    assert {"12:00", "Jan-02"} <= {text.get_text() for text in figure.axes[-1].get_xticklabels()}
    for axes in figure.axes:
        width, height = axes.get_window_extent().size
        for mesh in (c for c in axes.collections if isinstance(c, QuadMesh)):
            rows, columns = mesh.get_array().shape[:2]
            assert height / 2 < rows <= height and width / 2 < columns <= width
        assert all(len(line.get_xdata()) <= 2 * width for line in axes.lines)
    assert figure.axes[0].lines[0].get_ydata().max() == pytest.approx(99, abs=0.1)
    figure.axes[-1].set_xlim(3600, 3900)
    assert "01:03" in {text.get_text() for text in figure.axes[-1].get_xticklabels()}


def test_a_large_gather_is_drawn_on_its_pixels_and_loses_no_spike(tmp_path):
    rows = np.random.default_rng(0).normal(size=(500, 6001))
    rows[333, 4000] = -99
    gather = obspy.Stream([obspy.Trace(row, {"sampling_rate": 1000}) for row in rows])
    figure = obspy_tfpol.plot_gather(gather, gather, outfile=tmp_path / "a.png")
    panel = next(axes for axes in figure.axes if axes.get_title() == "before")
    pixels = np.asarray(panel.images[0].get_array())
    assert (pixels.shape[::-1] <= panel.get_window_extent().size).all()
    place = np.add(np.unravel_index(pixels.argmin(), pixels.shape), 0.5) / pixels.shape
    assert place == pytest.approx([4000 / 6001, 333.5 / 500], abs=0.003)
    spectra = next(axes for axes in figure.axes if axes.lines)
    assert len(spectra.lines[0].get_xdata()) <= 2 * spectra.get_window_extent().width


@pytest.mark.parametrize(("wave", "true"), [("rayleigh", 220), ("love", 160)])
def test_with_rotation_the_density_follows_each_of_two_waves_that_overlap(wave, true):
    stream = synthetic.add(
        synthetic.six_component_wave("rayleigh", back_azimuth=220),
        synthetic.six_component_wave("love", back_azimuth=160),
    )
    figure = noisy(stream, 20).tfpol.plot_back_azimuth(wave=wave, rotation=True)
    density = np.asarray(figure.axes[1].collections[0].get_array()).sum(axis=1)
    assert density @ (np.abs(turn(4 * np.arange(90) + 2, true)) < 15) > 0.7 * density.sum()


def test_one_earthquake_does_not_pale_a_day_of_noise(tmp_path):
    day = synthetic.microseisms(hours=24, sampling_rate=1)
    day[0].data[50000:51000] *= 1e4
    panel = day.tfpol.plot(freqmin=0.05, outfile=tmp_path / "day.png").axes[3]
    assert colour_at(panel, 20000, 0.2).sum() < 2.5


def test_the_horizontal_orbit_is_seen_from_above():
    wave = synthetic.packet((1, 0.7j, 0.01))
    figure = wave.tfpol.plot_filter(wave)
    assert (figure.axes[-1].get_xlabel()[2], figure.axes[-1].get_ylabel()[2]) == ("E", "N")
