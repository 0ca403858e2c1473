import dataclasses
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
import xarray as xr
from scipy.io import netcdf_file

import obspy_tfpol
from obspy_tfpol import FileError, OptionError, load, save, synthetic
from tests.helpers import noisy

BAND = {"freqmin": 0.02, "freqmax": 0.1}
WAVE = noisy(synthetic.surface_wave(), 20)
SIX = noisy(synthetic.six_component_wave("love"), 20)
LABELLED = {
    "attributes": lambda: WAVE.tfpol.attributes(variables=["major", "major_vector"], **BAND),
    "one variable": lambda: WAVE.tfpol.attributes(back_azimuth=60, **BAND).signed_ellipticity,
    "one time": lambda: WAVE.tfpol.attributes(**BAND).isel(time=7),
    "hilbert": lambda: WAVE.tfpol.attributes(transform="hilbert"),
    "wave types": lambda: SIX.tfpol.attributes(rotation=True, **BAND),
    "covariance": lambda: WAVE.tfpol.covariance(**BAND),
    "phase velocity": lambda: SIX.tfpol.phase_velocity(**BAND),
    "H/V": lambda: WAVE.tfpol.ellipticity_curve(**BAND),
    "noise": lambda: synthetic.microseisms(hours=2).tfpol.noise_polarization(freqmin=0.1),
    "dispersion": lambda: WAVE[0].tfpol.group_velocity(distance=2.5e6, origin_time=0, **BAND),
    "transform": lambda: WAVE[0].tfpol.transform("stockwell", **BAND),
    "edited transform": lambda: (WAVE[0].tfpol.transform(**BAND) * 2).rename(None),
    "complex signal": lambda: WAVE[1:].tfpol.transform("synchrosqueezed", **BAND),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a result é.nc"


@pytest.mark.parametrize("kind", LABELLED)
def test_a_labelled_result_comes_back_identical_and_can_be_saved_again(kind, path):
    result = LABELLED[kind]()
    before = result.copy(deep=True)
    for _ in range(2):
        save(result, path)
        result = load(path)
        xr.testing.assert_identical(result, before)
    datasets = (
        x if isinstance(x, xr.Dataset) else x.to_dataset(name="x") for x in (result, before)
    )
    new, old = ({name: v.dtype.type for name, v in one.variables.items()} for one in datasets)
    assert new == old
    assert xr.load_dataset(path, engine="scipy").attrs["format_version"] == 1


@pytest.mark.parametrize("data", [WAVE[0], WAVE[1:]], ids=["real", "complex"])
def test_a_loaded_transform_inverts_and_draws(data, path):
    tf = data.tfpol.transform(**BAND)
    save(edited := tf.where(tf.time > 700, 0), path)
    assert obspy_tfpol.inverse(load(path)) == obspy_tfpol.inverse(edited)
    assert obspy_tfpol.plot_transform(load(path), outfile=path.with_suffix(".png")).axes


def test_a_users_own_attributes_and_times_survive(path):
    attrs = {"yes": True, "none": None, "one": [1.0], "big": 2**40, "words": ["é", "=b"]}
    times = np.array(["2020-01-01T00:00:00.25", "NaT", "2023-05-06"], "datetime64[ns]")
    result = xr.Dataset({"x": ("t", [1.0, 2, 3], attrs)}, {"when": ("t", times)}, attrs)
    save(result, path)
    xr.testing.assert_identical(load(path), result)
    assert load(path).attrs == attrs == result.attrs


@pytest.mark.parametrize("unit", ["ns", "s"])
@pytest.mark.parametrize(
    "dates", [["NaT", "2020-01-01", "2023-05-06"], ["2020-01-01", "NaT", "NaT"], ["NaT"] * 3]
)
@pytest.mark.filterwarnings("ignore:Converting non-nanosecond")
def test_missing_dates_survive_wherever_they_are(dates, unit, path):
    times = np.array(dates, f"datetime64[{unit}]")
    result = xr.Dataset({"picked": ("t", times), "first": times[0]}, {"t": times})
    table = pd.DataFrame({"naive": times, "utc": pd.to_datetime(times, utc=True)})
    for _ in range(2):
        save(result, path)
        xr.testing.assert_identical(result, result := load(path))
    save(table, path)
    pd.testing.assert_frame_equal(load(path), table)


def test_a_file_names_its_places_and_axes_as_the_cf_conventions_do(path):
    save(LABELLED["noise"](), path)
    with netcdf_file(path, mmap=False) as file:
        latitude, longitude = file.variables["latitude"], file.variables["longitude"]
        assert (latitude.units, latitude.standard_name) == (b"degrees_north", b"latitude")
        assert (longitude.units, longitude.standard_name) == (b"degrees_east", b"longitude")
        filled = {name for name, x in file.variables.items() if hasattr(x, "_FillValue")}
    assert "hv" in filled and not filled & {"frequency", "time", "utc", "direction"}
    assert "latitude" in filled  # since this sensor's place is not known


@pytest.mark.parametrize("kind", ["attributes", "table"])
def test_a_cut_file_is_refused_whichever_library_xarray_prefers(kind, path):
    save(LABELLED[kind]() if kind in LABELLED else pd.DataFrame({"x": np.ones(900)}), path)
    whole = path.read_bytes()
    for length in [*range(0, len(whole), len(whole) // 23), len(whole) - 4]:
        path.write_bytes(whole[:length])
        with pytest.raises(FileError, match="damaged"):
            load(path)


def test_netcdf_4_is_read_with_its_library_and_named_without(path, monkeypatch):
    pytest.importorskip("netCDF4")
    (pol := LABELLED["hilbert"]()).to_netcdf(path, engine="netcdf4")
    xr.testing.assert_equal(load(path), pol)
    monkeypatch.setattr(xr.backends, "list_engines", lambda: {"scipy": None})
    with pytest.raises(FileError, match="Install netCDF4"):
        load(path)


def test_tables_keep_their_types_index_and_places(pb01_survey, path):
    stream = WAVE.copy()
    stream[0].stats.coordinates = {"latitude": 1.5, "longitude": 2.5}
    directions = stream.tfpol.back_azimuth()
    dated = pb01_survey.assign(when=pd.to_datetime(pb01_survey.origin_time))
    tables = [directions, pb01_survey[:0], pb01_survey[3::2], obspy_tfpol.orientation(pb01_survey)]
    for table in (*tables, dated.set_index(["sensor", "event"])):
        save(table, path)
        pd.testing.assert_frame_equal(load(path), table, check_exact=True)
        assert load(path).attrs == table.attrs
    assert directions.attrs["places"]


def test_arrivals_and_a_location(path):
    arrival = synthetic.puzyrev_pulse().tfpol.arrival_time(freqmin=14, freqmax=54)
    save([arrival], path)
    np.testing.assert_equal(dataclasses.asdict(load(path)[0]), dataclasses.asdict(arrival))
    bearings = {"latitude": [0, 0, 9], "longitude": [-9, 9, 0], "back_azimuth": [88, 270, 181]}
    place = obspy_tfpol.locate(bearings)
    save(place, path)
    back = load(path)
    assert (str(back), back.confidence(0.5, 0)) == (str(place), place.confidence(0.5, 0))
    assert back.bearings.equals(place.bearings)


def test_a_file_of_the_first_release_loads():
    stored = Path(__file__).parent.parent / "stored" / "attributes_v1.nc"
    xr.testing.assert_identical(load(stored), xr.load_dataset(stored))


def test_what_cannot_be_saved_or_loaded_is_named_and_nothing_is_lost(path):
    save(pol := LABELLED["hilbert"](), path)
    whole = path.read_bytes()
    with pytest.raises(OptionError, match="Streams with their own"):
        save(obspy.read(), path)
    with pytest.raises(OptionError, match="and then a file name"):
        save(path, pol)
    with pytest.raises(FileError, match="cannot hold"):
        save(pol.assign(count=2**40), path)
    with pytest.raises(OptionError, match="holds no time"):
        save(pol.sel(time=slice(-9, -1)), path)
    assert path.read_bytes() == whole and list(path.parent.iterdir()) == [path]
    save(pol.assign_attrs(format_version=99), path)
    with pytest.raises(FileError, match="Upgrade"):
        load(path)
    for content in (b"", b"text", whole[:200], whole[:-200]):
        path.write_bytes(content)
        with pytest.raises(FileError, match="damaged"):
            load(path)
    with pytest.raises(FileError, match="no file"):
        load(path.with_name("absent.nc"))
