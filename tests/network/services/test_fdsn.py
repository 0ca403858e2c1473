"""Which of a host's services are asked, and who is asked for events in place of EarthScope."""

import pytest
from obspy.clients.fdsn import Client, header

from obspy_tfpol import ServiceError, fetch
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.obspy_private import client_without_discovery
from tests.fdsn_server import serving


@pytest.mark.parametrize(
    "provider",
    [
        *("EARTHSCOPE", "iris", "IRISDMC", "https://service.earthscope.org/"),
        *("http://service.iris.edu", "https://Service.EarthScope.org:443"),
    ],
)
def test_the_usgs_stands_in_for_earthscope(provider):
    assert Service(provider, retries=2).for_events() == Service("USGS", retries=2)


@pytest.mark.filterwarnings("ignore:EarthScope PH5")
def test_an_event_service_of_the_users_choice_is_kept():
    def client(events):
        return client_without_discovery("EARTHSCOPE", service_mappings={"event": events})

    for provider in ("GEOFON", "IRISPH5", "eida-routing", client("https://quakes.example/1")):
        assert Service(provider).for_events().provider is provider
    assert Service(client(None)).for_events().provider == "USGS"


def test_a_login_at_earthscope_gets_its_events_from_the_usgs(server, tmp_path, monkeypatch):
    del server.faults["event"]
    with serving(server.stream, server.inventory, server.catalog) as usgs:
        monkeypatch.setitem(header.URL_MAPPINGS, "EARTHSCOPE", server.url)
        monkeypatch.setitem(header.URL_MAPPINGS, "USGS", usgs.url)
        client = Client("EARTHSCOPE", user="me", password="secret")
        for events_from in (None, "EARTHSCOPE"):
            query = {"event_provider": events_from, "network": "CX", "starttime": "2011-05-14"}
            assert fetch(client, tmp_path, **query).coverage[0] > 0
    assert usgs.count("event") == 2 and usgs.authorizations == [] and server.authorizations


@pytest.mark.parametrize("fault", [(403,), (502,), (503, b"", {"Retry-After": "7200"}), (200,)])
def test_waveforms_come_although_the_other_services_are_broken(server, fault):
    server.divert = lambda path: "/dataselect/" not in path and fault
    service, start = Service(server.url), server.stream[0].stats.starttime
    service.client()
    assert len(service.waveforms(("CX", "PB01", ""), ["BHZ"], start, start + 10)) == 1
    assert len(server.times) == 2


def test_a_host_without_any_service_is_refused(server):
    server.divert = lambda path: (404,)
    with pytest.raises(ServiceError, match="has no FDSN service"):
        Service(client_without_discovery(server.url)).client()
