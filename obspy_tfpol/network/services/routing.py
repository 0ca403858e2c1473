"""ObsPy's routing clients, changed so that they ask each data centre through a `fdsn.Service`.

A routing client first asks a routing service which centres hold the data, and then asks those. Left
to itself it keeps to no rate limit, and takes the failure of a centre for "no data".
"""

from __future__ import annotations

import copy
import gzip
import io
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import partial
from http import HTTPStatus
from typing import Any, Protocol
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, build_opener

from obspy import Inventory, Stream
from obspy.clients.fdsn.header import FDSNNoDataException
from obspy.clients.fdsn.routing.routing_client import BaseRoutingClient

from obspy_tfpol import obspy_private
from obspy_tfpol.errors import OptionError, ServiceError, TfpolError, warn
from obspy_tfpol.messages import Message
from obspy_tfpol.network.services.rate_limits import RateLimiter
from obspy_tfpol.network.services.replies import has_routes
from obspy_tfpol.network.services.transport import Transport

#: The keywords that log an ObsPy client in, as pairs of name and value so that they can be hashed.
Login = tuple[tuple[str, str], ...]


class ServiceLike(Protocol):
    """What a routing client needs of a `fdsn.Service`, which this module cannot import."""

    def request_slot(self, limiter: RateLimiter) -> AbstractContextManager[None]: ...
    def at(self, url: str, login: Login = ()) -> ServiceLike: ...
    def ask(self, service: str, method: str, **query: Any) -> Any: ...


class _CentreLeftOut(Message):
    """The warning that an answer lacks what a failed data centre holds."""


class _RoutingTransport(Transport):
    """Checks a routing service's answers. ObsPy takes a web page for a list without routes."""

    def open(self, request: Request, data: bytes | None = None, **options: Any) -> Any:
        reply = super().open(request, data, **options)
        body = reply.fp.getvalue()
        if body and reply.headers.get("Content-Encoding") == "gzip":
            body = gzip.decompress(body)
        if not has_routes(body.decode("utf-8-sig", "replace")):
            raise HTTPError(reply.url, HTTPStatus.NO_CONTENT, "", reply.headers, io.BytesIO())
        return reply


def routed(router: Any, service: ServiceLike, failures: list[TfpolError] | None = None) -> Any:
    """A copy of a routing client that finds the data centres, and has `service` ask them.

    The failure of a centre is added to `failures`, or raised if there is no such list. An object
    that is no routing client is returned as it is.
    """
    if not isinstance(router, BaseRoutingClient):
        return router
    changed = copy.copy(router)
    obspy_private.send_routing_requests(
        changed, _RoutingTransport(build_opener(), service.request_slot)
    )
    ask_centres = partial(_ask_centres, router, service, failures)
    obspy_private.replace_centre_downloads(changed, ask_centres)
    return changed


def ask_router(router: Any, service: ServiceLike, method: str, query: dict[str, Any]) -> Any:
    """What a `method` of a routing client gets from the centres that answer.

    Each centre that fails gets a warning. If the others have nothing, its error is raised instead,
    since that answer must not be taken for "no data".
    """
    failures: list[TfpolError] = []
    try:
        answer = getattr(routed(router, service, failures), method)(**query)
    except FDSNNoDataException:
        if failures:
            raise failures[0] from None
        raise
    for text in dict.fromkeys(failure.message for failure in failures):
        warn(_CentreLeftOut("the data of one centre are left out, since ", text))
    return answer


def lacks_a_centre(notes: Iterable[str]) -> bool:
    """Whether the warnings that came with an answer say that a data centre has failed."""
    parts = (part for note in notes for part in Message(note).walk())
    return any(isinstance(part, _CentreLeftOut) for part in parts)


def _ask_centres(
    router: Any,
    service: ServiceLike,
    failures: list[TfpolError] | None,
    requests: dict[str, str],
    data_type: str,
    **options: Any,
) -> Stream | Inventory:
    """The joined answers to bulk `requests`, which are listed under their centres' URLs."""
    if data_type == "waveform":
        service_name, method, answers = "dataselect", "get_waveforms_bulk", Stream()
    else:
        service_name, method, answers = "station", "get_stations_bulk", Inventory()
    option_lines = "".join(f"{key}={value}\n" for key, value in options.items())
    for url, lines in sorted(obspy_private.allowed_requests(router, requests).items()):
        try:
            centre = service.at(url, _login(router, url))
            if answer := centre.ask(service_name, method, bulk=option_lines + lines):
                answers += answer
        except (ServiceError, OptionError) as error:  # the latter, if the URL is malformed
            if failures is None:
                raise
            failures.append(error)
    if not answers:
        raise FDSNNoDataException("No data.")
    return answers


def _login(router: Any, url: str) -> Login:
    """The router's credentials for one centre, or else its EIDA token, which serves them all."""
    token = router.credentials.get("EIDA_TOKEN")
    default = {"eida_token": token} if token else {}
    return tuple(sorted(router.credentials.get(urlsplit(url).netloc, default).items()))
