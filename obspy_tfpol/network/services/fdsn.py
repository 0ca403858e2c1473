"""ObsPy's FDSN clients, made to obey rate limits, retry, and split requests that are too large."""

from __future__ import annotations

import copy
import functools
import io
import os
import platform
import random
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from time import sleep
from typing import Any, TypeVar
from urllib.parse import urlsplit

import obspy
from obspy import Catalog, Inventory, Stream, UTCDateTime
from obspy.clients.fdsn import Client, RoutingClient, header
from obspy.clients.fdsn.routing.routing_client import BaseRoutingClient

from obspy_tfpol import checks, obspy_private
from obspy_tfpol.errors import ObsPyVersionError, OptionError, ServiceError, TfpolError
from obspy_tfpol.io.obspy_readers import merged_events, read_whole
from obspy_tfpol.io.read_waveforms import read_records
from obspy_tfpol.messages import message
from obspy_tfpol.network.services.rate_limits import (
    Quota,
    RateLimiter,
    rate_limiter_of,
    wait_in_text,
)
from obspy_tfpol.network.services.replies import (
    SERVER_SAID,
    BrokenAnswerError,
    TooLargeError,
    advice_for,
    http_status,
    is_rate_limited,
    is_too_large,
    is_transient,
    reason_of,
    says_no_data,
)
from obspy_tfpol.network.services.routing import Login, ask_router
from obspy_tfpol.network.services.transport import Transport
from obspy_tfpol.recordings.codes import is_seismic
from obspy_tfpol.recordings.geometry import timed_origin

Answer = TypeVar("Answer")

#: The names of ObsPy's routing clients.
ROUTERS = ("eida-routing", "earthscope-federator")
#: EarthScope's former address, which older scripts still give.
_IRIS_URL = "https://service.iris.edu"
#: Seconds. A request for a shorter time is not split again.
_SHORTEST_REQUEST = 10.0
#: Seconds. The wait before a retry doubles until it is this long.
_LONGEST_BACKOFF = 60
#: The HTTP statuses with which a host answers for the description of a service that it lacks.
_NO_SUCH_SERVICE = (204, 400, 404, 405, 410, 501)
#: FDSN's three services, and the function that reads the answer of each.
_READERS: dict[str, Callable[[io.BytesIO], Any]] = {
    "dataselect": read_records,
    "station": functools.partial(
        read_whole, obspy.read_inventory, subject="the stations", format="STATIONXML"
    ),
    "event": functools.partial(
        read_whole, obspy.read_events, subject="the events", format="QUAKEML"
    ),
}


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@dataclass(frozen=True)
class Service:
    """An FDSN data centre or routing service. It connects when first used, in whichever process.

    "No data" gives an empty result, and every failure raises a `ServiceError`.

    Attributes
    ----------
    provider : a provider's name, a URL, or an ObsPy Client or RoutingClient.
    retries : how many more tries follow a transient failure.
    backoff : the seconds before the first retry. Each later wait is twice as long.
    timeout : the seconds of silence that count as a failure, unless `provider` is a client.
    requests_per_second : replaces the rate limit that the host publishes.
    sharers : the number of simultaneous tasks in other processes that share the rate limit.
    home : the host name and id of the process that made this object.
    """

    provider: Any
    retries: int = 5
    backoff: float = 0.5
    timeout: float = 120.0
    requests_per_second: float | None = None
    n_sharing_tasks: int = 1
    home: tuple[str, int] = field(default_factory=_this_process)

    def __post_init__(self) -> None:
        checks.count("retries", self.retries, 0)
        checks.number("backoff", self.backoff, 0)
        checks.positive("timeout", self.timeout)
        if self.requests_per_second is not None:
            checks.number("requests_per_second", self.requests_per_second, 1e-3, 1e4)

    @property
    def name(self) -> str:
        """The provider's name or URL as it was given, or the URL of a client."""
        return _name_of(self.provider)

    @property
    def _client(self) -> Any:
        if isinstance(self.provider, str):
            url = header.URL_MAPPINGS.get(self.provider.upper())
            return _shared_client(self.provider, url, self.timeout)
        return self.provider

    @property
    def rate_limiter(self) -> RateLimiter:
        return rate_limiter_of(_name_of(self._client))

    def at(self, url: str, login: Login = ()) -> Service:
        """A service with the same options at another host."""
        other = replace(self, provider=url)
        return replace(self, provider=_logged_in_client(other, login)) if login else other

    def for_events(self) -> Service:
        """This service; or the USGS's in place of EarthScope, which has no event service."""
        return self.at("USGS") if _asks_earthscope_for_events(self._client) else self

    def request_slot(self, limiter: RateLimiter) -> AbstractContextManager[None]:
        """Wait until a request may be sent.

        Tasks in other processes cannot see each other's requests. Each therefore waits before every
        request, for long enough to use only its own share of the quotas.
        """
        if self.home != _this_process():
            quotas = limiter.quotas(self.requests_per_second)
            sleep(max(_seconds_between_requests(quota, self.n_sharing_tasks) for quota in quotas))
        return limiter.request_slot(self.requests_per_second)

    def retrying(self, request: Callable[[], Answer]) -> Answer:
        """The answer to a request, which is repeated after each transient failure."""
        attempt = 0
        while True:
            try:
                return request()
            except (header.FDSNNoDataException, TooLargeError, TfpolError):
                raise
            except Exception as error:
                reason = reason_of(error)
                if "asks for a pause" in reason:  # ObsPy has wrapped the rate limiter's error
                    raise ServiceError(f"{reason}.") from None
                if says_no_data(error):
                    raise header.FDSNNoDataException(reason) from error
                if is_too_large(error):
                    raise TooLargeError(reason) from error
                rate_limited = is_rate_limited(error)
                transient = is_transient(error) or rate_limited
                # The random factor keeps connections that failed together from retrying together.
                wait = min(self.backoff * 2**attempt, _LONGEST_BACKOFF) * random.uniform(0.8, 1.2)
                if transient:  # the other connections must wait too
                    self.rate_limiter.pause(max(wait_in_text(reason), wait if rate_limited else 0))
                if not transient or attempt == self.retries:
                    advice = "Try again later" if transient else advice_for(error)
                    tries = f" {attempt + 1} times" if attempt else ""
                    raise ServiceError(f"{self.name} failed{tries}: {reason}. {advice}.") from error
            sleep(wait)
            attempt += 1

    def rate_limited_client(self) -> Client:
        """A copy of the client that obeys the rate limit."""
        client = copy.copy(self._client)
        obspy_private.wrap_url_opener(client, lambda opener: Transport(opener, self.request_slot))
        return client

    def _client_for(self, service: str) -> Client | None:
        """The same, for one `service`; None if the host lacks that."""
        client = self.rate_limited_client()
        known = obspy_private.knows_service(client, service)
        if not known and not obspy_private.is_service_disabled(client, service):
            self.retrying(lambda: _discover(client, service))
        return client if obspy_private.knows_service(client, service) else None

    def client(self) -> Any:
        """The ObsPy client, once its host has shown that it has an FDSN service.

        The service for waveforms is looked for first. The others are then left until they are
        needed, so that a broken one holds nothing up.
        """
        if isinstance(self._client, Client) and not any(map(self._client_for, _READERS)):
            raise ServiceError(f"{self.name} has no FDSN service. Check the address.")
        return self._client

    def ask(self, service: str, method: str, **query: Any) -> Any:
        """What a `method` of the client gets from an FDSN `service`; None if there are no data."""
        is_router = not isinstance(self._client, Client)
        try:
            if is_router and service != "event":
                return self.retrying(lambda: ask_router(self._client, self, method, query))
            client = None if is_router else self._client_for(service)
            if client is None:
                raise ServiceError(
                    f"{self.name} has no {service} service.",
                    message("Name one that has with {event_provider}.")
                    if service == "event"
                    else "Choose another.",
                )

            def request() -> Any:
                body = io.BytesIO()
                getattr(client, method)(filename=body, **query)
                return _parsed(_READERS[service], body)

            return self.retrying(request)
        except header.FDSNNoDataException:
            return None

    def _too_large_error(self, error: TooLargeError, advice: str) -> ServiceError:
        return ServiceError(f"{self.name} finds the request too large ({error}).", advice)

    def waveforms(
        self, codes: Sequence[str], channels: Sequence[str], start: UTCDateTime, end: UTCDateTime
    ) -> Stream:
        """Some `channels` of one sensor, whose network, station and location are the `codes`.

        A request that is too large is split by channel, and then by time.
        """
        query = dict(zip(("network", "station", "location"), codes), starttime=start, endtime=end)
        query["location"] = query["location"] or "--"
        same_band = len(channels) > 1 and len({channel[:-1] for channel in channels}) == 1
        query["channel"] = f"{channels[0][:-1]}?" if same_band else ",".join(channels)
        try:
            traces = self.ask("dataselect", "get_waveforms", **query) or ()
            return Stream(list(filter(is_seismic, traces))).trim(start, end)
        except TooLargeError as error:
            if end - start < _SHORTEST_REQUEST:
                raise self._too_large_error(error, f"It refuses even {end - start:g} s.") from None
        if len(channels) == 1:
            middle = start + (end - start) / 2
            halves = [(start, middle), (middle, end)]
            parts = [self.waveforms(codes, channels, *half) for half in halves]
        else:
            parts = [self.waveforms(codes, [channel], start, end) for channel in channels]
        return Stream([trace for part in parts for trace in part]).merge(-1)

    def events(self, **query: Any) -> Catalog:
        """All events of a query, in as many requests as the service needs."""
        start, end = query.get("starttime"), query.get("endtime") or UTCDateTime()
        divisible = (
            start is not None and end - start >= _SHORTEST_REQUEST and "eventid" not in query
        )
        try:
            catalog = self._ask_events(query)
        except TooLargeError as error:
            if not divisible:
                advice = message("Give {starttime} and {endtime}, or raise {minmagnitude}.")
                raise self._too_large_error(error, advice) from None
            return self._events_by_halves(query, start, end)
        except ServiceError as error:
            if not divisible or not self._failed_by_size(error, query, end):
                raise
            return self._events_by_halves(query, start, end)
        if not divisible or len(catalog) < 2:
            return catalog
        return self._with_omitted_events(catalog, query, start, end)

    def _ask_events(self, query: dict[str, Any]) -> Catalog:
        return self.ask("event", "get_events", **query) or Catalog()

    def _events_by_halves(
        self, query: dict[str, Any], start: UTCDateTime, end: UTCDateTime
    ) -> Catalog:
        return merged_events(self.events(**half) for half in _halves(query, start, end))

    def _failed_by_size(self, error: ServiceError, query: dict[str, Any], end: UTCDateTime) -> bool:
        """Whatever the error says, a query was too large if it works for its last second alone."""
        cause = error.__cause__
        if not isinstance(cause, Exception) or is_rate_limited(cause):
            return False
        try:
            replace(self, retries=0)._ask_events(query | {"starttime": end - 1, "endtime": end})
        except (ServiceError, TooLargeError):
            return False
        return True

    def _with_omitted_events(
        self, catalog: Catalog, query: dict[str, Any], start: UTCDateTime, end: UTCDateTime
    ) -> Catalog:
        """Complete an answer that a service's default limit may have cut short without a word."""
        times = [origin.time for event in catalog if (origin := timed_origin(event))]
        if times in (sorted(times), sorted(times, reverse=True)) and times[:1] != times[-1:]:
            # The events are in the order of time, so ask for those that would come next.
            if not start < times[-1] < end:
                return catalog
            bound = "starttime" if times[0] < times[-1] else "endtime"
            return merged_events([catalog, self.events(**query | {bound: times[-1]})])
        # In any other order, the answer was cut short if the two halves of the time hold more.
        halves = [self._ask_events(half) for half in _halves(query, start, end)]
        if len(merged_events([catalog, *halves])) > len(catalog):
            return self._events_by_halves(query, start, end)
        return catalog

    def stations(self, **query: Any) -> Inventory:
        """The stations of a query with their responses, one by one if all at once are too many."""

        def ask(**changes: Any) -> Inventory:
            return self.ask("station", "get_stations", **query | changes) or Inventory()

        try:
            return ask(level="response")
        except TooLargeError:
            inventory = Inventory()
        try:
            listed = ask(level="station")
            codes = {(network.code, station.code) for network in listed for station in network}
            for network, station in sorted(codes):
                part = ask(level="response", network=network, station=station)
                inventory.networks += part.networks
        except TooLargeError as error:
            advice = "Choose fewer networks, stations or channels."
            raise self._too_large_error(error, advice) from None
        return inventory


def _name_of(provider: Any) -> str:
    if isinstance(provider, BaseRoutingClient):
        return obspy_private.router_url(provider)
    return str(getattr(provider, "base_url", provider))


def _asks_earthscope_for_events(client: Any) -> bool:
    """Whether a client is EarthScope's, and has not been pointed to another event service."""
    if not isinstance(client, Client):
        return False
    if obspy_private.is_service_disabled(client, "event"):
        url = f"{client.base_url}/fdsnws/"
    else:
        url = obspy_private.wadl_url(client, "event")
    addresses = (header.URL_MAPPINGS["EARTHSCOPE"], _IRIS_URL)
    is_earthscope = _host_of(url) in map(_host_of, addresses)
    return is_earthscope and urlsplit(url).path.startswith("/fdsnws/")  # PH5 has its own shots


def _host_of(url: str) -> str:
    return urlsplit(url).netloc.lower().removesuffix(":443").removesuffix(":80")


def _seconds_between_requests(quota: Quota, tasks: int) -> float:
    """How long each of some `tasks` must wait before every request, to share a quota."""
    if quota.requests >= tasks:
        return quota.period / (quota.requests // tasks)
    return quota.period * tasks


def _halves(query: dict[str, Any], start: UTCDateTime, end: UTCDateTime) -> list[dict[str, Any]]:
    """An event query for the later half of its time, and one for the earlier half."""
    middle = start + (end - start) / 2
    return [query | {"starttime": middle}, query | {"endtime": middle}]


def _new_client(provider: str, timeout: float, **login: Any) -> Client:
    """A client that has sent no request yet.

    ObsPy's own discovery of services takes any failure for a missing service, and remembers that
    for good. `_discover` does its work instead.
    """
    name = "EARTHSCOPE" if provider.upper() == "IRIS" else provider
    try:
        return obspy_private.client_without_discovery(name, timeout=timeout, **login)
    except ValueError:
        known = ", ".join([*sorted(header.URL_MAPPINGS), *ROUTERS])
        raise OptionError(
            f"the provider {provider!r} is unknown. Give a URL with http:// or https://, or one of "
            f"{known}."
        ) from None


@functools.lru_cache(maxsize=64)
def _shared_client(provider: str, url: str | None, timeout: float) -> Any:
    """This process's one client for a provider, so that each service is discovered only once.

    The `url` that a name stands for is part of the cache's key, since a user may change it.
    """
    if provider.lower() in ROUTERS:
        return RoutingClient(provider.lower(), timeout=timeout)
    return _new_client(provider, timeout)


@functools.lru_cache(maxsize=64)
def _logged_in_client(service: Service, login: Login) -> Client:
    keywords = dict(login)
    token = keywords.pop("eida_token", None)
    client = _new_client(service.provider, service.timeout, **keywords)
    centre = replace(service, provider=client)
    if token and obspy_private.accepts_eida_token(centre.client()):
        client = centre.rate_limited_client()  # which sends the token to no other host
        centre.retrying(lambda: client.set_eida_token(token))  # and that replaces its opener
    return client


def _discover(client: Client, service: str) -> None:
    """Ask a host for the description of a service, and tell the client if there is one."""
    try:
        wadl = obspy_private.download_wadl(client, service)
    except header.FDSNException as error:
        if http_status(error) in _NO_SUCH_SERVICE:
            return
        raise
    _parsed(lambda body: obspy_private.add_service(client, service, body.read()), io.BytesIO(wadl))


def _parsed(read: Callable[[io.BytesIO], Answer], body: io.BytesIO) -> Answer:
    """What `read` makes of the body of a reply. If it fails, the error quotes any text in it."""
    try:
        body.seek(0)
        return read(body)
    except ObsPyVersionError:
        raise
    except Exception as error:
        text = body.getvalue()[:2000].decode("utf-8", "replace")
        is_prose = text.strip() and " ".join(text.split()).isprintable() and "<?xml" not in text
        reason = f"{SERVER_SAID} {text}" if is_prose else "the answer is empty or cut short"
        raise BrokenAnswerError(reason) from error
