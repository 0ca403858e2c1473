"""Which event a record gets, and which events of a catalog are one earthquake."""

import pytest
from obspy import Catalog
from obspy.core.event import CreationInfo, Event, Magnitude, Origin

from obspy_tfpol import RecordingError, synthetic
from obspy_tfpol.recordings.catalogs import distinct_events
from obspy_tfpol.recordings.geometry import Geometry
from obspy_tfpol.recordings.segments import common_segments
from tests.helpers import ZNE, counts, heard, inventory_for

START = synthetic.START
MONTH = 30 * 86400


def quake(seconds=0, north=0.0, size=5.5, agency=None, **more):
    """An event that lies due north of the station at 10 N 20 E, or south if `north` is -20."""
    time = None if seconds is None else START + seconds
    info = CreationInfo(agency_id=agency)
    origin = Origin(time=time, latitude=20 + north, longitude=20, creation_info=info)
    return Event(origins=[origin], magnitudes=[Magnitude(mag=size)], **more)


def rotated_by(event):
    stream = counts()
    stream, said = heard(
        stream.tfpol.rotate, "ZRT", event=event, inventory=inventory_for(stream, ZNE)
    )
    return stream[1].stats.back_azimuth, said


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: x.origins[0], lambda x: Catalog([x])])
@pytest.mark.parametrize(
    ("seconds", "words"),
    [(-MONTH, "30 days before"), (9 * 3600, "hours after"), (-3600, ""), (0, ""), (None, "")],
)
def test_a_single_event_is_used_with_a_warning_if_it_is_of_another_time(wrap, seconds, words):
    back_azimuth, said = rotated_by(wrap(quake(seconds, -20)))
    assert back_azimuth == pytest.approx(180) and (words in said if words else not said)


@pytest.mark.parametrize(
    "other",
    [
        quake(None, -20),
        Event(),
        quake(0, -20, event_type="not existing"),
        quake(-MONTH, -20, resource_id="one"),
        quake(2, 0.3, 5.7),
        quake(-2, 0.3, 5.7),
    ],
)
def test_a_record_gets_its_event_whatever_else_the_catalog_holds(other):
    assert rotated_by(Catalog([other, quake(resource_id="one")])) == (0, "")


def test_an_origin_with_a_time_is_taken_before_one_without():
    event = quake(None, -20)
    event.origins += quake().origins
    assert rotated_by(Catalog([event, quake(MONTH)])) == (0, "")


def test_a_doublet_is_two_events():
    with pytest.raises(RecordingError, match="2 of the catalog's 3 events"):
        rotated_by(Catalog([quake(), quake(), quake(20)]))


@pytest.mark.parametrize(
    ("first", "second", "count"),
    [
        (quake(), quake(), 1),
        (quake(agency="us"), quake(4, 0.4, 5.9, "GFZ"), 1),
        (quake(size=6.8), quake(3, 0.3, 8.8), 1),
        (quake(size=None), quake(2, 0.2, None), 1),
        (quake(), quake(15, 0.1), 2),
        (quake(), quake(0, 3), 2),
        (quake(), quake(5, 0.1, 4.0), 2),
        (quake(size=1.2), quake(2, 0.01, 1.3), 2),
        (quake(agency="us"), quake(5, 0.1, agency="us"), 2),
    ],
)
def test_two_solutions_are_one_earthquake_and_an_aftershock_is_another(first, second, count):
    events, said = heard(distinct_events, [first, second])
    assert events == [first, second][:count] and ("listed twice" in said) == (count == 1)


def test_a_centroid_is_matched_by_its_hypocentre():
    centroid = quake(40, 0.9, 8.0)
    centroid.origins += quake(1, 0.1).origins
    assert len(heard(distinct_events, [quake(size=8.0), centroid])[0]) == 1


def test_events_under_one_id_get_their_own_and_the_catalog_is_not_changed():
    catalog = [quake(n * MONTH, resource_id="1") for n in range(3)]
    assert len({str(event.resource_id) for event in distinct_events(catalog)}) == 3
    assert {str(event.resource_id) for event in catalog} == {"1"}


@pytest.mark.parametrize(("seconds", "n_warnings"), [(0, 0), (MONTH, 0), (MONTH / 2, 1)])
def test_a_single_event_need_fit_only_one_segment_of_a_sensor(seconds, n_warnings):
    first, second = counts(), counts()
    for trace in second:
        trace.stats.starttime += MONTH
    segments, _ = common_segments(list(zip(first, second)))
    paths, said = heard(Geometry(event=quake(seconds)).paths, segments)
    assert [path.origin_time for path in paths] == [START + seconds] * 2
    assert said.count("is used all the same") == n_warnings
