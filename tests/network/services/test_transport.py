"""Logins and redirects: each request keeps the pace, and a login stays with its host."""

from urllib.error import HTTPError
from urllib.request import Request, build_opener

import obspy
import pytest
from obspy.clients.fdsn import Client, RoutingClient

from obspy_tfpol import fetch
from obspy_tfpol.network.services.fdsn import Service
from obspy_tfpol.network.services.transport import Transport, keeps_login
from tests.fdsn_server import serving


@pytest.fixture
def old(server):
    """A second host, with the same data."""
    with serving(server.stream, server.inventory, server.catalog) as running:
        yield running


@pytest.fixture
def statuses(server, tmp_path):
    def run(provider, count=1, **options):
        given = {"catalog": server.catalog[:count], "inventory": server.inventory, "backoff": 0}
        given |= {"connections": 1, "requests_per_second": 1000}
        return fetch(provider, tmp_path, **given | options).status.tolist()

    return run


def logged_in(server, password="secret", **options):
    return Client(server.url, user="me", password=password, **options)


def move(old, url, status=308):
    old.divert = lambda path: (status, b"", {"Location": url + path})


@pytest.mark.parametrize("refusal", [403, 204, 503, 401])
def test_a_login_still_works_after_many_refusals(server, statuses, refusal):
    server.faults["dataselect"] += [refusal] * 8
    found = statuses(logged_in(server), 10, retries=0)
    assert "downloaded" not in found[:8] and found[8:] == ["downloaded"] * 2


def test_a_wrong_password_is_tried_once_and_named(server, statuses):
    (status,) = statuses(logged_in(server, "wrong"))
    assert "401" in status and "Check the login" in status and len(server.authorizations) == 1


def test_a_login_is_sent_again_if_its_challenge_has_expired(server, statuses):
    challenge = {"WWW-Authenticate": 'Digest realm="FDSN", nonce="m", qop="auth", stale=TRUE'}
    server.faults["dataselect"].append((401, b"", challenge))
    assert statuses(logged_in(server)) == ["downloaded"] and 'nonce="m"' in server.authorizations[1]


@pytest.mark.parametrize("kind", ["login", "redirect"])
def test_every_request_of_a_query_counts_against_the_rate_limit(server, statuses, kind):
    client = logged_in(server) if kind == "login" else Client(server.url)
    if kind == "redirect":
        server.divert = lambda path: "&new" not in path and (307, b"", {"Location": f"{path}&new"})
    server.stream, server.times = obspy.Stream(), []
    assert statuses(client, 5, connections=3, requests_per_second=6) == ["no data"] * 5
    assert len(server.times) == 10 and server.times[6] - server.times[0] >= 1


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_query_follows_a_service_that_has_moved(server, old, statuses, status):
    move(old, server.url, status)
    assert statuses(old.url) == ["downloaded"] and not old.queries


@pytest.mark.parametrize("status", [301, 308])
@pytest.mark.parametrize("kind", ["eida-routing", "earthscope-federator"])
def test_a_bulk_request_keeps_its_body_when_the_router_and_the_centre_have_moved(
    server, old, statuses, kind, status
):
    move(old, server.url, status)
    server.url = old.url  # the routes still name the old address
    assert statuses(RoutingClient(kind, url=f"{old.url}/routing/1")) == ["downloaded"]
    assert server.queries[-1][1]["station"] == "PB01" and not old.queries


def test_a_loop_of_redirects_fails_at_once(server, old, statuses):
    move(old, server.url)
    move(server, old.url)
    (status,) = statuses(old.url)
    assert "loop" in status and len(old.times + server.times) == 11


def test_a_redirect_to_a_file_is_not_followed(server, statuses, tmp_path):
    server.faults["dataselect"].append((302, b"", {"Location": (tmp_path / "a").as_uri()}))
    assert "not http or https" in statuses(server.url)[0]


def test_a_login_follows_a_redirect_within_its_host(server, statuses):
    client = logged_in(server)
    server.divert = lambda path: (
        path.startswith("/fdsnws/") and (308, b"", {"Location": path.replace("fdsnws", "new")})
    )
    assert statuses(client) == ["downloaded"] and 'uri="/new/' in server.authorizations[0]


@pytest.mark.parametrize("force", [False, True])
def test_a_login_is_not_sent_to_another_host(server, old, statuses, force):
    client = logged_in(old, force_redirect=force)
    client.request_headers["Authorization"] = "Bearer token"
    move(old, server.url)
    (status,) = statuses(client, inventory=None, network="CX")
    assert f"moved to {server.url}, where the login is not sent" in status
    assert server.count("station") == 1 and server.authorizations == []


def test_an_eida_token_is_not_sent_to_another_host(server, old):
    move(old, server.url, 307)
    move(server, old.url)  # so that any request there is counted
    transport = Transport(build_opener(), Service(old.url).request_slot)
    with pytest.raises(HTTPError, match="login is not sent"):
        transport.open(Request(f"{old.url}/fdsnws/dataselect/1/auth"), data=b"token", timeout=5)
    assert server.times == []


def test_a_router_logs_in_at_a_centre(server, statuses):
    credentials = {server.url: {"user": "me", "password": "secret"}}
    router = RoutingClient("eida-routing", url=f"{server.url}/routing/1", credentials=credentials)
    assert statuses(router) == ["downloaded"] and len(server.authorizations) == 1


@pytest.mark.parametrize(
    ("url", "new_url", "kept"),
    [
        ("https://a.example/x", "https://A.example:443/y", True),
        ("http://a.example/x", "https://a.example/x", True),
        ("https://a.example/x", "http://a.example/x", False),
        ("https://a.example:8443/x", "http://a.example:8443/x", False),
        ("https://a.example/x", "https://a.example:8443/x", False),
        ("http://a.example/x", "https://b.example/x", False),
        ("https://a.example/x", "https://data.a.example/x", False),
    ],
)
def test_where_a_login_may_follow(url, new_url, kept):
    assert keeps_login(url, new_url) == kept
