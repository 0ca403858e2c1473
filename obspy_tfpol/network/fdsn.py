"""ObsPy's FDSN client, with patience: it retries what passes and splits what is too large."""

from __future__ import annotations

import functools
import io
import random
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from http.client import HTTPException
from time import sleep
from typing import Any, TypeVar

import obspy
from obspy import Catalog, Inventory, Stream, UTCDateTime
from obspy.clients.fdsn import Client, header

from obspy_tfpol import checks
from obspy_tfpol.errors import OptionError, ServiceError
from obspy_tfpol.recordings.damage import whole_records
from obspy_tfpol.recordings.reading import merged_events

Answer = TypeVar("Answer")

#: Faults that are worth another try, beside a plain FDSNException for 504 or a lost connection.
_PASSING = (
    header.FDSNTooManyRequestsException,
    header.FDSNServiceUnavailableException,
    header.FDSNInternalServerException,
    header.FDSNBadGatewayException,
    header.FDSNTimeoutException,
    header.FDSNNoServiceException,
    HTTPException,
    OSError,
    EOFError,
    zlib.error,
)
#: Seconds: a request this short is not split again.
_SHORTEST = 10.0


class _BrokenAnswerError(HTTPException):
    """A body that is empty or cut, although the server said that all was well."""


def _passing(error: Exception) -> bool:
    plain = type(error) is header.FDSNException
    return isinstance(error, _PASSING) or (
        plain and any(x in str(error) for x in ("code: 504", "code: 408", "Unknown Error"))
    )


def _briefly(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:160].rstrip(". ")


@functools.lru_cache(maxsize=8)
def _connect(provider: str, timeout: float) -> Client:
    try:
        return Client("EARTHSCOPE" if provider.upper() == "IRIS" else provider, timeout=timeout)
    except ValueError as error:
        known = ", ".join(sorted(header.URL_MAPPINGS))
        raise OptionError(
            f"{_briefly(error)}. Give a URL with http:// or https://, or one of {known}."
        ) from None


@dataclass(frozen=True)
class Service:
    """A provider's name or URL, or a Client; it connects when first used, in whichever process.

    A passing fault is tried `retries` more times, after `backoff` seconds and then twice as long
    each time. "No data" is an empty result, and every failure a `ServiceError`.
    """

    provider: Any
    retries: int = 5
    backoff: float = 0.5
    timeout: float = 120.0

    def __post_init__(self) -> None:
        checks.count("retries", self.retries, 0)
        checks.number("backoff", self.backoff, 0)
        checks.positive("timeout", self.timeout)

    @property
    def name(self) -> str:
        return str(getattr(self.provider, "base_url", self.provider))

    def _retrying(self, request: Callable[[], Answer]) -> Answer:
        attempt = 0
        while True:
            try:
                return request()
            except (header.FDSNNoDataException, header.FDSNRequestTooLargeException, OptionError):
                raise
            except Exception as error:
                if not _passing(error) or attempt == self.retries:
                    remedy = "Try again later" if _passing(error) else "Check the address and query"
                    tries = f" {attempt + 1} times" if attempt else ""
                    raise ServiceError(
                        f"{self.name} failed{tries}: {_briefly(error)}. {remedy}."
                    ) from error
            sleep(min(self.backoff * 2**attempt, 60) * random.uniform(0.8, 1.2))
            attempt += 1

    def client(self) -> Client:
        if not isinstance(self.provider, str):
            return self.provider
        return self._retrying(lambda: _connect(self.provider, self.timeout))

    def _ask(
        self, service: str, method: str, parse: Callable[[io.BytesIO], Answer], **query: Any
    ) -> Answer | None:
        client = self.client()
        if service not in client.services:
            other = " Name one that has with event_provider." if service == "event" else ""
            raise ServiceError(
                f"{self.name} has no {service} service.{other or ' Choose another.'}"
            )

        def request() -> Answer:
            body = io.BytesIO()
            getattr(client, method)(filename=body, **query)
            body.seek(0)
            try:
                return parse(body)
            except Exception as error:
                raise _BrokenAnswerError("the answer is empty or cut short") from error

        try:
            return self._retrying(request)
        except header.FDSNNoDataException:
            return None

    def _too_large(self, remedy: str) -> ServiceError:
        return ServiceError(f"{self.name} finds the request too large. {remedy}.")

    def waveforms(
        self, codes: Sequence[str], channels: Sequence[str], start: UTCDateTime, end: UTCDateTime
    ) -> Stream:
        """Some channels of one network, station and location (`codes`), all of one band."""
        query = dict(zip(("network", "station", "location"), codes), starttime=start, endtime=end)
        pattern = channels[0] if len(channels) == 1 else f"{channels[0][:-1]}?"
        try:
            found = self._ask("dataselect", "get_waveforms", _miniseed, channel=pattern, **query)
            return (found or Stream()).trim(start, end)
        except header.FDSNRequestTooLargeException:
            middle = start + (end - start) / 2
            parts = [([channel], start, end) for channel in channels]
            if len(channels) == 1:
                parts = [(parts[0][0], start, middle), (parts[0][0], middle, end)]
            if end - start < _SHORTEST:
                raise self._too_large(f"It refuses even {end - start:g} s") from None
            return Stream([t for part in parts for t in self.waveforms(codes, *part)]).merge(-1)

    def events(self, **query: Any) -> Catalog:
        read = functools.partial(obspy.read_events, format="QUAKEML")
        try:
            return self._ask("event", "get_events", read, **query) or Catalog()
        except header.FDSNRequestTooLargeException:
            start, end = query.get("starttime"), query.get("endtime") or UTCDateTime()
            if start is None or end - start < _SHORTEST:
                raise self._too_large("Give starttime and endtime, or raise minmagnitude") from None
            middle = start + (end - start) / 2
            halves = [
                self.events(**query | {"endtime": middle}),
                self.events(**query | {"starttime": middle}),
            ]
            return merged_events(halves)

    def stations(self, **query: Any) -> Inventory:
        """With responses; station by station if all at once is too much."""
        read = functools.partial(obspy.read_inventory, format="STATIONXML")

        def ask(**more: Any) -> Inventory:
            return self._ask("station", "get_stations", read, **query | more) or Inventory()

        try:
            try:
                return ask(level="response")
            except header.FDSNRequestTooLargeException:
                whole = Inventory()
                for network, station in sorted(
                    {(n.code, s.code) for n in ask(level="station") for s in n}
                ):
                    whole.networks += ask(
                        level="response", network=network, station=station
                    ).networks
                return whole
        except header.FDSNRequestTooLargeException:
            raise self._too_large("Choose fewer networks, stations or channels") from None


def _miniseed(body: io.BytesIO) -> Stream:
    stream = obspy.read(body, format="MSEED")
    if not whole_records(body, stream):
        raise EOFError
    return stream
