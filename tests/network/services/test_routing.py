"""A routing service's "no data", and the failure of one of its data centres."""

import obspy
import pytest
from obspy.clients.fdsn import RoutingClient

from obspy_tfpol import ServiceError, TfpolWarning, fetch, survey
from tests.fdsn_server import serving

QUICK = {"retries": 0, "requests_per_second": 1000}


@pytest.fixture(params=["eida-routing", "earthscope-federator"])
def router(request, server):
    return RoutingClient(request.param, url=f"{server.url}/routing/1")


@pytest.fixture
def other(server):
    """A second centre with the same data, which is down. Every route names both."""
    with serving(server.stream, server.inventory, server.catalog) as centre:
        lines = [
            f"{service.upper()}SERVICE={url}/fdsnws/{service}/1/\n"
            for url in (server.url, centre.url)
            for service in ("station", "dataselect")
        ]
        rows = "CX PB01 -- BH? 2011-01-01 2012-01-01\n\n"
        route = (lines[0] + lines[1] + rows + lines[2] + lines[3] + rows).encode()
        server.divert = lambda path: path.startswith("/routing") and (200, route)
        centre.divert = lambda path: (503,)
        yield centre


@pytest.fixture
def federator(server, other):
    return RoutingClient("earthscope-federator", url=f"{server.url}/routing/1")


def fetched(router, server, folder, **options):
    given = {"catalog": server.catalog[:1], "inventory": server.inventory, "window": (400, 500)}
    return fetch(router, folder, **given | QUICK | options).iloc[0]


@pytest.mark.parametrize(
    ("text", "means_no_data"),
    [
        (b"Error 404: No data matched request.\n\nRequest:\n/query", True),
        (b"Error 404: Not Found\n\nNo matching stations were found", True),
        (b"<html><h1>Not Found</h1></html>", False),
        (b'{"message": "no Route matched with those values"}', False),
        (b"", False),
    ],
)
def test_a_404_means_no_data_only_if_it_says_so(router, server, tmp_path, text, means_no_data):
    server.routing_faults.append((404, text))
    server.faults["dataselect"].append((404, text))
    for provider in (router, server.url):
        status = fetched(provider, server, tmp_path, retry=True).status
        assert status == "no data" if means_no_data else "status 404" in status


def test_a_routing_service_is_asked_again_after_a_failure(router, server, tmp_path):
    server.routing_faults.append((503,))
    assert fetched(router, server, tmp_path, retries=1, backoff=0).status == "downloaded"


def test_the_stations_of_the_other_centres_are_kept(federator, server, other, tmp_path):
    with pytest.warns(TfpolWarning, match=f"left out, since {other.url} failed: status 503"):
        row = fetched(federator, server, tmp_path, inventory=None, network="CX")
    assert obspy.read_inventory(tmp_path / "stations.xml")[0].code == "CX"
    assert (row.status, row.coverage) == ("downloaded", 1) and other.url in row.note


def test_a_centre_that_is_down_is_not_taken_for_one_without_data(
    federator, server, other, tmp_path
):
    server.stream, server.faults["station"] = obspy.Stream(), [204]
    with pytest.raises(ServiceError, match="503"):
        fetched(federator, server, tmp_path, inventory=None, network="CX")
    assert "503" in fetched(federator, server, tmp_path).status
    other.divert = lambda path: None
    assert fetched(federator, server, tmp_path).status == "downloaded"


def test_a_later_run_gets_the_channel_that_a_failed_centre_holds(
    federator, server, other, tmp_path
):
    server.stream, other.stream = (server.stream.select(channel=c) for c in ("BH[NE]", "BHZ"))
    for status in ("downloaded", "present"):
        row = fetched(federator, server, tmp_path)
        assert (row.status, row.coverage) == (status, pytest.approx(2 / 3))
    other.divert = lambda path: None
    row = fetched(federator, server, tmp_path)
    assert (row.status, row.coverage, row.note) == ("downloaded", 1, "")


def test_a_later_run_gets_the_stations_of_a_centre_that_was_down(
    federator, server, other, tmp_path
):
    other.inventory = server.inventory.copy()
    other.inventory[0][0].code = "PB02"
    with pytest.warns(TfpolWarning, match="left out"):
        fetched(federator, server, tmp_path, inventory=None, network="CX")
    other.divert = lambda path: None
    other.answer = lambda service, query, answer=other.answer: answer(service, {})
    fetched(federator, server, tmp_path, inventory=None, network="CX")
    assert obspy.read_inventory(tmp_path / "stations.xml").select(station="PB02")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_survey_measures_again_what_lacked_a_centre(federator, server, other, tmp_path, workers):
    server.stream, other.stream = (server.stream.select(channel=c) for c in ("BH[NE]", "BHZ"))
    other.divert = lambda path: (403,)  # which is not tried again
    arguments = federator, server.inventory, server.catalog[:1], tmp_path / "store"
    assert survey(*arguments, workers=workers).status[0] != "ok"
    other.divert = lambda path: None
    assert survey(*arguments, workers=workers).status[0] == "ok"


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (b"<html><body>Down for maintenance, no data today</body></html>", "Down for maintenance"),
        (b'{"error": "database is locked"}', "database is locked"),
        (b"level=channel\n\n", "no data"),
        (b"", "no data"),
    ],
)
def test_a_web_page_from_a_routing_service_is_a_failure(router, server, tmp_path, text, status):
    server.routing_faults.append((200, text))
    assert status in fetched(router, server, tmp_path).status
