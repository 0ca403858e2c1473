"""Whatever says that a channel is scaled or reversed is applied, and only once."""

import numpy as np
import obspy
import pytest
from obspy.core.inventory import PolesZerosResponseStage

import obspy_tfpol
from obspy_tfpol import synthetic
from tests.helpers import (
    HV,
    SOURCE,
    at_peak,
    counts,
    heard,
    miss,
    samples,
    through,
    with_sensitivities,
)

GAINS = np.array([1, -2, 5])
BAND = {"freqmin": 0.02, "freqmax": 0.1}


def scaled(gains=GAINS, dtype=np.int32, **more):
    stream = counts(**more)
    for trace, gain in zip(stream, gains):
        # The digitizer's own noise keeps the counts from being multiples of the gain.
        trace.data = (trace.data * gain + np.arange(len(trace)) % 2).astype(dtype)
    return stream


def stating(stream, where, gains=GAINS):
    """Puts the gains where a format has them, and returns the options that go with that."""
    if where == "inventory":
        return {"inventory": with_sensitivities(stream, 3e8 * np.array(gains))}
    for index, (trace, gain) in enumerate(zip(stream, gains)):
        response = with_sensitivities(stream, [3e8 * gain] * 3)[0][0][0].response
        weights = tuple(f"{1.6 / abs(g):.4f} uV" for g in gains)
        trace.stats.update(
            {
                "calib": {"calib": 0.3 / gain},
                "attached": {"response": response},
                "AH": {"ah": {"station": {"gain": 4e9 * gain}}},
                "Reftek": {
                    "reftek130": {"channel_true_bit_weights": weights, "channel_number": index}
                },
                "SEG-2": {"calib": 1 / abs(gain), "seg2": {"POLARITY": str(np.sign(gain))}},
                "SEG-2 stack": {"seg2": {"STACK": str(abs(gain)), "POLARITY": str(np.sign(gain))}},
            }[where]
        )
    return {}


def test_unequal_gains_that_nothing_states_bend_the_direction():
    assert miss(scaled([1, 1, 0.5])) > 15


@pytest.mark.parametrize("dtype", [np.int32, np.float32])
@pytest.mark.parametrize("where", ["inventory", "calib", "attached", "AH", "SEG-2", "SEG-2 stack"])
def test_a_stated_gain_is_applied_to_counts(where, dtype):
    stream = scaled(dtype=dtype)
    options, before = stating(stream, where), stream.copy()
    assert miss(stream, **options) < 1 and stream == before
    assert at_peak(stream, "major", **options) == pytest.approx(
        at_peak(counts(), "major"), rel=1e-3
    )


def test_a_recorders_bit_weights_are_applied():
    stream = scaled([1, 8, 1])
    stating(stream, "Reftek", [1, 8, 1])
    assert miss(stream) < 1


def test_a_reversed_vertical_and_a_sign_that_only_a_stage_has():
    stream = scaled([-1, 1, 1])
    assert miss(stream, inventory=with_sensitivities(stream, [-1e9, 1e9, 1e9])) < 1
    inventory = with_sensitivities(stream, [1e9] * 3)
    stage = PolesZerosResponseStage(
        1, -1e9, 1, "M/S", "COUNTS", "LAPLACE (RADIANS/SECOND)", 1, [], []
    )
    inventory[0][0][0].response.response_stages = [stage]
    assert miss(stream, inventory=inventory) < 1


def test_sensitivities_in_other_units_of_length_are_the_same_gain():
    stream = counts()
    inventory = with_sensitivities(stream, [1e9, 1.0, 1e6], units=["M/S", "nm/s", "MM/SEC"])
    assert miss(stream, inventory=inventory) < 1


def test_the_inventory_and_the_header_are_one_statement():
    stream = scaled()
    assert miss(stream, **stating(stream, "inventory"), **stating(stream, "calib")) < 1
    stream[2].stats.calib *= 2
    error, said = heard(miss, stream, **stating(stream, "inventory"))
    assert error < 1 and "disagree" in said


@pytest.mark.parametrize("how", ["history", "by hand", "nanometres", "apply_calib"])
def test_corrected_samples_are_not_corrected_again(how, tmp_path):
    stream = scaled(dtype=float)
    options = stating(stream, "calib" if how == "apply_calib" else "inventory")
    for trace, gain in zip(stream, GAINS):
        if how == "apply_calib":  # ObsPy leaves stats.calib as it was
            trace.data = trace.data * trace.stats.calib
            continue
        trace.detrend().data /= gain * {"by hand": 3e8}.get(how, 0.3)
        trace.stats.processing = ["ObsPy 1.5: remove_response()"] if how == "history" else []
    error, said = heard(miss, stream, **options)
    assert error < 1 and ("It is not applied" in said if how == "nanometres" else not said)


def test_detrended_counts_are_known_by_their_encoding_and_else_get_a_warning(tmp_path):
    stream = through(scaled(), "MSEED", tmp_path).detrend()
    options = stating(stream, "inventory")
    assert miss(stream, **options) < 1
    for trace in stream:
        del trace.stats.mseed
    error, said = heard(miss, stream, **options)
    assert error < 1 and "It is applied" in said


@pytest.mark.parametrize(
    ("scales", "gains", "verdict"),
    [
        (6e8 * GAINS, GAINS, "taken for a sensitivity"),
        (0.4 * GAINS, GAINS, "taken for a sensitivity"),
        (2e-6 / GAINS, GAINS, "It is applied"),
        (1 / GAINS, GAINS, "It is applied"),
        (6e8 * np.array([1, 4, 4]), [1, 1, 1], "It is not applied"),
        ([6e8, 1, 1], [1, 1, 1], "It is not applied"),
    ],
)
def test_sacs_scale_is_read_in_the_way_that_fits_the_samples(scales, gains, verdict, tmp_path):
    stream = scaled(gains)
    for trace, scale in zip(stream, scales):
        trace.stats.calib = scale
    stream = through(stream, "SAC", tmp_path)
    error, said = heard(miss, stream)
    assert error < 1 and verdict in said
    # A result has no background to judge by, so it remembers.
    assert miss(heard(stream.tfpol.filter, "elliptical", **BAND)[0]) < 1


@pytest.mark.parametrize("where", ["inventory", "calib"])
def test_results_keep_their_channels_units(where):
    stream, clean = scaled(), counts()
    options = stating(stream, where) | BAND | {"back_azimuth": SOURCE}
    calibs = [trace.stats.calib for trace in stream]
    rayleigh = stream.tfpol.separate(**options)["rayleigh"]
    kept = stream.tfpol.filter("retrograde", taper=0.3, **options)
    expected = clean.tfpol.filter("retrograde", taper=0.3, back_azimuth=SOURCE, **BAND)
    assert synthetic.sdr(samples(expected), samples(kept) / GAINS[:, None]) > 60
    assert synthetic.sdr(samples(expected), samples(rayleigh) / GAINS[:, None]) > 20
    assert [trace.stats.calib for trace in kept] == calibs
    options.pop("freqmin"), options.pop("freqmax")
    assert miss(kept, **options) < 1


@pytest.mark.parametrize("frame", ["ZNE", "ZRT"])
@pytest.mark.parametrize("where", ["inventory", "calib", "SEG-2"])
def test_rotation_puts_all_channels_on_the_verticals_scale(where, frame):
    stream = scaled([-1, 2, 5])
    options = stating(stream, where, [-1, 2, 5])
    _, said = heard(stream.tfpol.rotate, frame, back_azimuth=SOURCE, **options)
    assert synthetic.sdr(counts().tfpol.rotate(frame, back_azimuth=SOURCE), stream) > 80
    assert len({trace.stats.calib for trace in stream}) == 1 and stream[0].stats.calib > 0
    assert miss(stream, **options) < 1 and ("no longer fits" in said) == (where == "inventory")


def test_a_gain_that_changes_between_files_parts_them():
    whole = counts()
    start = whole[0].stats.starttime
    early, late = whole.slice(endtime=start + 299).copy(), whole.slice(start + 300).copy()
    early[1].data *= 8
    early[1].stats.calib = 1 / 8
    found, said = heard((early + late).tfpol.rotate, "ZNE")
    assert "2 segment(s)" in said and np.allclose(
        samples(found.merge().sort()), samples(whole.sort())
    )


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda st: st.normalize(), "normalized alone"),
        (lambda st: st[0].stats.update({"processing": ["remove_response"]}), "only some channels"),
        (lambda st: st[0].stats.update({"calper": 5.0}), "different periods"),
    ],
)
def test_a_scaling_that_cannot_be_undone_gets_a_warning(spoil, warning):
    stream = counts()
    spoil(stream)
    assert warning in heard(at_peak, stream)[1]


def test_counts_that_obspy_has_rotated_have_their_parents_sensitivity():
    stream = scaled([1, 3, 3], dtype=float)
    equal, unequal = (with_sensitivities(stream, [1e9, 3e9, e]) for e in (3e9, 4e9))
    stream.rotate("NE->RT", back_azimuth=SOURCE)
    assert heard(at_peak, stream, inventory=equal)[0] == pytest.approx(HV, abs=0.02)
    assert "rotated before" in heard(at_peak, stream, inventory=unequal)[1]


@pytest.mark.parametrize("where", ["inventory", "calib"])
@pytest.mark.parametrize("remove_response", [False, True])
def test_a_survey_applies_gains_once(pb01, where, remove_response):
    stream, inventory, catalog = pb01
    options = {"workers": 1, "remove_response": remove_response}
    expected = obspy_tfpol.survey(stream, inventory, catalog[1:2], **options)
    for trace in stream.select(component="E"):
        trace.data *= -4
        trace.stats.calib = -0.25 if where == "calib" else 1
    if where == "inventory":
        east = next(c for c in inventory[0][0] if c.code == "BHE").response
        east.instrument_sensitivity.value *= -4
        for stage in east.response_stages[:1]:
            stage.stage_gain *= -4
    found = obspy_tfpol.survey(stream, inventory, catalog[1:2], **options)
    assert found.p_back_azimuth[0] == pytest.approx(expected.p_back_azimuth[0], abs=0.1)


@pytest.mark.parametrize("format", ["mseed", "sac"])
@pytest.mark.parametrize("source", ["GSE2", "SAC"])
def test_files_that_a_command_writes_have_true_relative_amplitudes(tfpol, tmp_path, source, format):
    stream = scaled([1, 2, 5])
    for trace, calib in zip(stream, [1, 0.5, 0.2]):
        trace.stats.calib = calib
    through(stream, source, tmp_path)
    flags = ["--preset", "elliptical", "--format", format, "-o", "out"]
    assert tfpol("filter", f"*.{source.lower()}", *flags)[0] == 0
    written = obspy.read("out/*", apply_calib=True).sort(reverse=True)
    assert synthetic.sdr(counts().tfpol.filter("elliptical"), written) > 30
    assert heard(miss, obspy.read("out/*"))[0] < 1


@pytest.mark.parametrize("step", ["normalize", "simulate"])
def test_steps_that_remove_no_sensitivity_do_not_hide_it(step):
    stream = scaled()
    options = stating(stream, "inventory")
    flat = {"poles": [], "zeros": [], "gain": 1.0, "sensitivity": 1e-7}
    stream.normalize(global_max=True) if step == "normalize" else stream.simulate(paz_simulate=flat)
    error, said = heard(miss, stream, **options)
    assert error < 1 and "It is applied" in said
