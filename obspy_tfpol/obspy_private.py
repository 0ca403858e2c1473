"""Every private or undocumented name of ObsPy that this package uses.

ObsPy may change these names in any release, so no other module touches them. Each function here
says what a name is needed for, and raises `ObsPyVersionError` if the installed ObsPy lacks it. That
includes the names that are only overwritten: ObsPy would ignore the replacement without a word.
After an upgrade of ObsPy, tests/test_obspy_private.py shows whether they all still work.

ObsPy's subpackages are imported when a function needs them, since some are slow to load.
"""

from __future__ import annotations

import inspect
import io
from collections.abc import Callable
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import obspy
from obspy import Trace

from obspy_tfpol.errors import ObsPyVersionError

#: The releases of ObsPy that are known to have all the names in this module, as pip takes them.
KNOWN_OBSPY = "obspy<1.6"

#: Takes one of ObsPy's functions, and returns the function to call in its place.
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _missing(name: str, purpose: str) -> ObsPyVersionError:
    return ObsPyVersionError(
        f"ObsPy {obspy.__version__} has no {name}, which obspy-tfpol needs to {purpose}.",
        "Upgrade obspy-tfpol, or install an ObsPy that has it:",
        f'pip install "{KNOWN_OBSPY}".',
    )


def _attribute(owner: object, name: str, purpose: str) -> Any:
    try:
        return getattr(owner, name)
    except AttributeError:
        raise _missing(f"{type(owner).__name__}.{name}", purpose) from None


def _imported(module: str, name: str, purpose: str) -> Any:
    try:
        return getattr(import_module(module), name)
    except (ModuleNotFoundError, AttributeError):
        raise _missing(f"{module}.{name}", purpose) from None


# FDSN clients


def client_without_discovery(provider: str, **keywords: Any) -> Any:
    """An FDSN client that has sent no request yet, and knows of no service until `add_service`."""
    from obspy.clients.fdsn import Client

    purpose = "make a client that does not ask for the services at once"
    if "_discover_services" not in inspect.signature(Client).parameters:
        raise _missing("Client(_discover_services=...)", purpose)
    client = Client(provider, _discover_services=False, **keywords)
    _attribute(client, "services", purpose)
    client.services = {}  # in place of ObsPy's guess that the host has all of them
    return client


def knows_service(client: Any, service: str) -> bool:
    """Whether a client has found "dataselect", "station" or "event" at its host."""
    return service in _attribute(client, "services", "tell which services a host has")


def is_service_disabled(client: Any, service: str) -> bool:
    """Whether the client's user has turned a service off, by mapping it to None."""
    mappings = _attribute(client, "_service_mappings", "tell which services are turned off")
    return mappings.get(service, "") is None


def wadl_url(client: Any, service: str) -> str:
    """The address of the WADL file in which a service describes itself, after any mapping."""
    return str(_attribute(client, "_build_url", "find a service")(service, "application.wadl"))


def download_wadl(client: Any, service: str) -> bytes:
    """The WADL file of a service. A failure raises ObsPy's usual errors."""
    url = wadl_url(client, service)
    return _attribute(client, "_download", "ask a host for its services")(url, return_string=True)


def add_service(client: Any, service: str, wadl: bytes) -> None:
    """Let a client, and any shallow copy of it, use the service that a WADL file describes."""
    purpose = "read the description of a service"
    description = _imported("obspy.clients.fdsn.wadl_parser", "WADLParser", purpose)(wadl)
    services = _attribute(client, "services", purpose)
    if service == "dataselect" and _attribute(description, "_has_eida_auth", purpose):
        services["eida-auth"] = True
    services[service] = _attribute(description, "parameters", purpose)


def accepts_eida_token(client: Any) -> bool:
    """Whether the dataselect service that a client has found takes an EIDA token as a login."""
    return bool(_attribute(client, "_has_eida_auth", "log in with an EIDA token"))


def wrap_url_opener(client: Any, wrap: Callable[[Any], Any]) -> None:
    """Send all requests of a client through ``wrap(opener)``, in place of its urllib opener."""
    client._url_opener = wrap(_attribute(client, "_url_opener", "keep to a host's rate limit"))


# Routing clients


def router_url(router: Any) -> str:
    """The address of the routing service that a routing client asks."""
    return str(_attribute(router, "_url", "name a routing service"))


def send_routing_requests(router: Any, opener: Any) -> None:
    """Have a routing client ask the routing service through a urllib `opener`, as a Client would.

    By itself it uses the library requests, which drops the body of a query at a redirect.
    """
    purpose = "keep to a routing service's rate limit"
    _attribute(router, "_download", purpose)
    timeout, agent = (_attribute(router, name, purpose) for name in ("_timeout", "_user_agent"))
    download_url = _imported("obspy.clients.fdsn.client", "download_url", purpose)
    raise_on_error = _imported("obspy.clients.fdsn.client", "raise_on_error", purpose)

    def download(url: str, data: bytes | None = None, content_type: str = "text/plain") -> Any:
        headers = {"User-Agent": agent, "Content-Type": content_type}
        status, body = download_url(url, opener, timeout=timeout, headers=headers, data=data)
        raise_on_error(status, body)
        return SimpleNamespace(content=body)

    router._download = download


def replace_centre_downloads(router: Any, download: Callable[..., Any]) -> None:
    """Have a routing client call `download` where it would ask the data centres itself.

    The call is ``download(requests, data_type=..., **options)``. `requests` has the lines of a bulk
    request under each centre's URL, and `data_type` is "waveform" or "station".
    """
    _attribute(router, "_download_parallel", "report the failure of a data centre")
    router._download_parallel = download


def allowed_requests(router: Any, requests: dict[str, str]) -> dict[str, str]:
    """Those requests, by URL, that ``include_providers`` and ``exclude_providers`` leave."""
    return _attribute(router, "_filter_requests", "choose among the data centres")(requests)


# Waveform files


def wrap_libmseed_calls(decorator: Decorator) -> None:
    """Decorate every function that ObsPy calls in the C library libmseed, in this whole process."""
    purpose = "read miniSEED safely on threads"
    wrapper_class: Any = type(_imported("obspy.io.mseed.headers", "clibmseed", purpose))
    look_up = vars(wrapper_class).get("__getattr__")
    if look_up is None:
        raise _missing("clibmseed.__getattr__", purpose)
    wrapper_class.__getattr__ = lambda wrapper, name: decorator(look_up(wrapper, name))


def format_of(trace: Trace) -> str | None:
    """The format of the file that a trace came from, such as "MSEED"; None if it came from none."""
    return trace.stats.get("_format")


def detected_format(trace: Trace) -> str:
    """`format_of` for a trace that is known to come from a file."""
    return _attribute(trace.stats, "_format", "tell the format of a file")


def set_format(trace: Trace, format: str) -> None:
    """Mark a trace as coming from a file of some format, as ``obspy.read`` does."""
    trace.stats._format = format


def lazy_segy_trace_header(packed: bytes, endian: str) -> Any:
    """A SEG-Y trace header of 240 bytes, as an AttribDict that unpacks a field when it is used."""
    purpose = "read SEG-Y trace headers"
    return _imported("obspy.io.segy.core", "LazyTraceHeaderAttribDict", purpose)(packed, endian)


def unpack_ibm_floats(packed: bytes, endian: str) -> Any:
    """IBM floating-point numbers of four bytes each, as a float32 array."""
    unpack = _imported("obspy.io.segy.unpack", "unpack_4byte_ibm", "read IBM floats")
    return unpack(io.BytesIO(packed), len(packed) // 4, endian)


def pack_ibm_floats(samples: Any, endian: str) -> bytes:
    """A float32 array as IBM floating-point numbers of four bytes each."""
    file = io.BytesIO()
    _imported("obspy.io.segy.pack", "pack_4byte_ibm", "write IBM floats")(file, samples, endian)
    return file.getvalue()
