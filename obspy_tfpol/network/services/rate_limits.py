"""Keeping to a host's rate limits: those that it publishes, and those that its replies state."""

from __future__ import annotations

import io
import math
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.response import addinfourl

from obspy_tfpol.errors import ServiceError


class Quota(NamedTuple):
    """A limit of so many `requests` in any `period` of so many seconds."""

    requests: int
    period: float


@dataclass(frozen=True)
class Limits:
    """What a host allows: quotas of `requests` that all apply, and simultaneous `connections`."""

    requests: tuple[Quota, ...] = (Quota(10, 1.0),)
    connections: int = 5


#: From the data centres' usage guidelines. The defaults of `Limits` are EarthScope's.
_PUBLISHED_LIMITS = {
    "ws.ipgp.fr": Limits((Quota(5, 1.0),), connections=2),
    "webservices.ingv.it": Limits((Quota(4, 1.0),)),
    "data.raspberryshake.org": Limits((Quota(5, 1.0), Quota(30, 60.0))),
}
#: The seconds in each period that a header such as ``X-RateLimit-Limit-Minute`` may name.
_PERIODS = {"second": 1.0, "minute": 60.0, "hour": 3600.0}
#: Seconds. A service that asks for a longer pause is given up for this run.
_LONGEST_PAUSE = 900.0
#: A header's number above this is a date in seconds since 1970, and not a duration.
_SMALLEST_TIMESTAMP = 1e9


class RateLimiter:
    """Spaces out the requests that all threads of this process send to one host.

    A request counts against a quota from when it is sent until one period after its answer. Delays
    in the network can then never make requests arrive at the server too close together.
    """

    def __init__(self, host: str, limits: Limits) -> None:
        self.host, self.limits = host, limits
        #: The number of requests that replies have allowed, by the length of the period.
        self._stated_quotas: dict[float, int] = {}
        self._answer_times: list[float] = []
        self._open_requests = 0
        self._paused_until = 0.0
        self._changed = threading.Condition()

    def remaining_pause(self) -> float:
        """The seconds that are left of any pause that the host has asked for."""
        return max(self._paused_until - time.monotonic(), 0.0)

    def pause(self, seconds: float) -> None:
        """Hold back all requests for at least this long from now."""
        with self._changed:
            self._paused_until = max(self._paused_until, time.monotonic() + seconds)

    def quotas(self, per_second: float | None) -> list[Quota]:
        """The quotas in force. A rate `per_second` replaces those that the host publishes."""
        quotas = list(self.limits.requests)
        if per_second is not None:
            requests = max(math.floor(per_second), 1)
            quotas = [Quota(requests, requests / per_second)]
        return quotas + [Quota(n, period) for period, n in self._stated_quotas.items()]

    def _seconds_to_wait(self, per_second: float | None) -> float:
        """Zero if a request may be sent now, and else the time after which to look again."""
        if (pause := self.remaining_pause()) > _LONGEST_PAUSE:
            raise ServiceError(
                f"{self.host} asks for a pause of {pause / 60:.0f} minutes. Try again then."
            )
        waits, now = [pause], time.monotonic()
        for requests, period in self.quotas(per_second):
            free = requests - self._open_requests
            if free <= 0:
                waits.append(period)
            elif len(self._answer_times) >= free:
                waits.append(self._answer_times[-free] + period - now)
        if self._open_requests >= self.limits.connections:
            waits.append(1.0)  # any length will do, since the end of a request interrupts the wait
        return max(waits)

    @contextmanager
    def request_slot(self, per_second: float | None = None) -> Iterator[None]:
        """Wait until one more request may be sent, and count the ``with`` block as that request."""
        with self._changed:
            while (wait := self._seconds_to_wait(per_second)) > 0:
                self._changed.wait(wait)
            self._open_requests += 1
        try:
            yield
        finally:
            with self._changed:
                self._open_requests -= 1
                keep = max(quota.requests for quota in self.quotas(per_second))
                self._answer_times = [*self._answer_times[-keep:], time.monotonic()]
                self._changed.notify_all()

    def obey(self, headers: Mapping[str, str]) -> None:
        """Apply a reply's ``Retry-After`` header, and its ``RateLimit`` headers in any spelling."""
        fields = {re.sub("^x|-", "", key.lower()): str(value) for key, value in headers.items()}
        # One header may hold several fields, as in 'RateLimit: "default";r=0;t=30'.
        fields |= dict(re.findall(r"(\w+)=([\d.]+)", fields.get("ratelimit", "")))

        def field(*spellings: str) -> str:
            return next((fields[name] for name in spellings if name in fields), "")

        self.pause(_wait_in_header(field("retryafter"), field("date")))
        if field("ratelimitremaining", "remaining", "r").strip() == "0":
            reset = field("ratelimitresetafter", "ratelimitreset", "reset", "t")
            self.pause(_wait_in_header(reset, field("date")))
        for word, period in _PERIODS.items():
            if (requests := field(f"ratelimitlimit{word}")).isdigit() and int(requests):
                with self._changed:
                    self._stated_quotas = self._stated_quotas | {period: int(requests)}


def _wait_in_header(text: str, server_date: str) -> float:
    """The seconds to wait, from a header that holds a duration, a timestamp or an HTTP date.

    Dates are compared with the server's own date, in case one of the two clocks is off.
    """
    now = time.time()
    with suppress(ValueError, TypeError):
        now = parsedate_to_datetime(server_date).timestamp()
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            if number > 1000 * _SMALLEST_TIMESTAMP:  # a timestamp in milliseconds
                number /= 1000
            return number - now if number > _SMALLEST_TIMESTAMP else number
    with suppress(ValueError, TypeError):
        return parsedate_to_datetime(text).timestamp() - now
    return 0.0


def wait_in_text(text: str) -> float:
    """The seconds that an error's text asks to wait, as in "try again in 30 seconds", or zero."""
    match = re.search(r"(?i)(?:retry|again|wait)\D{0,20}(\d+(?:\.\d+)?) ?(s\b|sec|min)", text)
    return float(match[1]) * (60 if match[2].lower() == "min" else 1) if match else 0.0


_limiters: dict[str, RateLimiter] = {}
if hasattr(os, "register_at_fork"):  # their locks and open requests belong to the parent
    os.register_at_fork(after_in_child=_limiters.clear)


def rate_limiter_of(url: str) -> RateLimiter:
    """The one `RateLimiter` that this process has for a URL's host."""
    host = urlsplit(url).netloc.rpartition("@")[2].lower()
    if host not in _limiters:  # setdefault, since another thread may be here too
        _limiters.setdefault(host, RateLimiter(host, _PUBLISHED_LIMITS.get(host, Limits())))
    return _limiters[host]


@dataclass(frozen=True)
class RateLimitedOpener:
    """Wraps a urllib `opener` that sends one request at a time, and obeys each reply's headers."""

    opener: Any
    request_slot: Callable[[RateLimiter], AbstractContextManager[None]]

    def open(self, request: Any, **options: Any) -> Any:
        limiter = rate_limiter_of(request.full_url)
        with self.request_slot(limiter):
            reply = self.opener.open(request, **options)
            limiter.obey(dict(reply.headers))
            try:
                body = reply.read()  # the connection stays open until the body is read
            except (HTTPException, OSError):
                if reply.status == 200:
                    raise
                body = b""  # any other status says enough by itself
            finally:
                reply.close()
        whole: Any = addinfourl(io.BytesIO(body), reply.headers, reply.url, reply.status)
        whole.msg = reply.msg
        return whole
