"""Following redirects and answering a digest challenge, one rate-limited request at a time.

urllib does both inside a single call, where the further requests escape the rate limit. Its digest
handler also counts the challenges of all queries together, and gives up for good after six
refusals. ObsPy's redirect handler lacks the status 308.
"""

from __future__ import annotations

import copy
import io
import string
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urljoin, urlsplit
from urllib.request import (
    HTTPDigestAuthHandler,
    HTTPErrorProcessor,
    HTTPPasswordMgrWithDefaultRealm,
    OpenerDirector,
    Request,
    parse_http_list,
    parse_keqv_list,
)

from obspy_tfpol.network.services.rate_limits import RateLimitedOpener, RateLimiter

#: The statuses of a redirect. As in ObsPy, each keeps the method and the body of a bulk request.
_REDIRECTS = (301, 302, 303, 307, 308)
#: As in urllib. A longer chain of redirects is taken for a loop.
_MOST_REDIRECTS = 10
_DEFAULT_PORTS = {"http": 80, "https": 443}
#: The headers that may hold a login, in lower case.
_SECRET_HEADERS = ("authorization", "cookie")


class Transport:
    """Takes the place of an ObsPy client's urllib `opener`, whose login and proxies it uses.

    A login goes only to the host that a query is first sent to, and never from https to http.
    """

    def __init__(
        self, opener: Any, request_slot: Callable[[RateLimiter], AbstractContextManager[None]]
    ) -> None:
        self._passwords = HTTPPasswordMgrWithDefaultRealm()
        # Without its error processor, an opener returns every reply as it is.
        plain = OpenerDirector()
        for handler in opener.handlers:
            if isinstance(handler, HTTPDigestAuthHandler):
                self._passwords = handler.passwd  # type: ignore[attr-defined]
            elif not isinstance(handler, HTTPErrorProcessor):
                plain.add_handler(copy.copy(handler))
        self._opener = RateLimitedOpener(plain, request_slot)

    def open(self, request: Request, data: bytes | None = None, **options: Any) -> Any:
        """The successful reply to a request. Any other raises an HTTPError, as in urllib."""
        url, headers = request.full_url, dict(request.headers)
        login = self._passwords.find_user_password("", url)
        has_token = urlsplit(url).path.endswith("/auth")  # EIDA's token is that request's body
        is_login_withheld = False
        for _ in range(_MOST_REDIRECTS + 1):
            sent = Request(url, data, headers)
            reply = self._send(sent, (None, None) if is_login_withheld else login, options)
            if reply.status not in _REDIRECTS or "Location" not in reply.headers:
                break
            location = quote(reply.headers["Location"], string.punctuation, "iso-8859-1")
            new_url = urljoin(url, location)
            if urlsplit(new_url).scheme not in _DEFAULT_PORTS:
                raise _error(reply, "it redirects to an address that is not http or https")
            if not keeps_login(url, new_url):
                if has_token:
                    raise _error(reply, _moved(new_url))
                headers = {k: v for k, v in headers.items() if k.lower() not in _SECRET_HEADERS}
                is_login_withheld = True
            url = new_url
        else:
            raise _error(reply, "its redirects go round in a loop")
        if reply.status == 401 and is_login_withheld and login[0] is not None:
            raise _error(reply, _moved(url))
        if not 200 <= reply.status < 300:
            raise HTTPError(url, reply.status, reply.msg, reply.headers, reply)
        return reply

    def _send(
        self, request: Request, login: tuple[str | None, str | None], options: dict[str, Any]
    ) -> Any:
        """The reply to a request, which is sent again with the `login` if the host asks for one."""
        url, headers = request.full_url, dict(request.headers)
        reply = self._opener.open(request, **options)
        user, password = login
        if user is None or password is None:
            return reply
        passwords = HTTPPasswordMgrWithDefaultRealm()
        passwords.add_password(None, url, user, password)
        digest = HTTPDigestAuthHandler(passwords)
        # A second challenge refuses the login, unless it says that the first has only expired.
        for only_if_stale in (False, True):
            authorization = _authorization(digest, request, reply, only_if_stale)
            if authorization is None:
                break
            request = Request(url, request.data, headers | {"Authorization": authorization})
            reply = self._opener.open(request, **options)
        return reply


def keeps_login(url: str, new_url: str) -> bool:
    """Whether a redirect stays with the same server, or only changes from its http to its https."""
    old, new = (
        (parts.hostname, parts.scheme, parts.port or _DEFAULT_PORTS[parts.scheme])
        for parts in map(urlsplit, (url, new_url))
    )
    return old == new or (old, new) == ((old[0], "http", 80), (old[0], "https", 443))


def _authorization(
    digest: HTTPDigestAuthHandler, request: Request, reply: Any, only_if_stale: bool
) -> str | None:
    """The answer to the first of a reply's digest challenges that urllib can meet, if any."""
    for challenge in reply.headers.get_all("WWW-Authenticate", []) if reply.status == 401 else ():
        scheme, _, text = challenge.partition(" ")
        with suppress(ValueError, IndexError):  # it is malformed, or has an unknown algorithm
            fields = parse_keqv_list(list(filter(None, parse_http_list(text))))
            is_stale = fields.get("stale", "").lower() == "true"
            is_wanted = scheme.lower() == "digest" and (is_stale or not only_if_stale)
            if is_wanted and (answer := digest.get_authorization(request, fields)):
                return f"Digest {answer}"
    return None


def _moved(url: str) -> str:
    scheme, host = urlsplit(url)[:2]
    return (
        f"it has moved to {scheme}://{host}, where the login is not sent. If you trust that "
        "address, log in there"
    )


def _error(reply: Any, reason: str) -> HTTPError:
    return HTTPError(reply.url, reply.status, reason, reply.headers, io.BytesIO())
