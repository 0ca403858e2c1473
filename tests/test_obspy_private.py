"""ObsPy's private names: each still does what we rely on, and only one module uses them."""

import ast
import copy
import io
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from urllib.request import build_opener, urlopen

import numpy as np
import obspy
import pytest
from obspy.clients.fdsn import Client, RoutingClient
from obspy.clients.fdsn.header import FDSNException
from obspy.clients.fdsn.routing.routing_client import BaseRoutingClient
from obspy.io.mseed.headers import clibmseed
from obspy.io.segy.segy import SEGYTraceHeader

import obspy_tfpol
from obspy_tfpol import obspy_private as private
from obspy_tfpol.errors import ObsPyVersionError
from tests.fdsn_server import wadl
from tests.helpers import DATA

PACKAGE = Path(obspy_tfpol.__file__).parent
TIMES = {"starttime": obspy.UTCDateTime(2011, 5, 1), "endtime": obspy.UTCDateTime(2011, 6, 1)}


@pytest.fixture(params=["eida-routing", "earthscope-federator"])
def router(request, server):
    return RoutingClient(request.param, url=f"{server.url}/routing/1")


def test_a_client_without_discovery_asks_nothing_until_it_is_told_of_a_service(server):
    client = private.client_without_discovery(server.url)
    assert not server.times and not private.knows_service(client, "station")
    private.add_service(copy.copy(client), "station", private.download_wadl(client, "station"))
    assert private.knows_service(client, "station") and not private.knows_service(client, "event")
    assert client.get_stations(network="CX")[0].code == "CX"


def test_a_failed_download_of_a_wadl_file_raises_obspys_error(server):
    server.discovery.append((503,))
    with pytest.raises(FDSNException):
        private.download_wadl(private.client_without_discovery(server.url), "event")


def test_the_address_of_a_service_follows_the_clients_mapping(server):
    mappings = {"event": f"{server.url}/quakes"}
    client = private.client_without_discovery(server.url, service_mappings=mappings)
    assert private.wadl_url(client, "event") == f"{server.url}/quakes/application.wadl"
    assert private.wadl_url(client, "station") == f"{server.url}/fdsnws/station/1/application.wadl"


def test_a_service_that_is_mapped_to_none_is_disabled(server):
    client = private.client_without_discovery(server.url, service_mappings={"event": None})
    assert private.is_service_disabled(client, "event")
    assert not private.is_service_disabled(client, "station")


@pytest.mark.parametrize("has_login", [False, True])
def test_the_wadl_file_tells_whether_an_eida_token_is_accepted(server, has_login):
    client = private.client_without_discovery(server.url)
    private.add_service(client, "dataselect", wadl(server.url, "dataselect", eida_auth=has_login))
    assert private.accepts_eida_token(client) == has_login


def test_a_wrapped_opener_sees_every_request_of_a_client(server):
    client, urls = Client(server.url), []

    def recording(opener):
        def open_url(request, **options):
            urls.append(request.full_url)
            return opener.open(request, **options)

        return SimpleNamespace(open=open_url)

    private.wrap_url_opener(client, recording)
    server.times.clear()
    client.get_stations(network="CX")
    assert len(urls) == len(server.times) == 1 and "network=CX" in urls[0]


def test_a_router_asks_for_the_route_through_our_opener_and_leaves_the_centres_to_us(
    router, server
):
    urls, downloads = [], []

    def open_url(request, **options):
        urls.append(request.full_url)
        return urlopen(request, **options)

    private.send_routing_requests(router, SimpleNamespace(open=open_url))
    private.replace_centre_downloads(
        router, lambda requests, data_type, **_: downloads.append((requests, data_type)) or "ours"
    )
    assert router.get_stations(network="CX", level="station", **TIMES) == "ours"
    assert private.router_url(router) == f"{server.url}/routing/1"
    assert urls == [f"{server.url}/routing/1/query"] and not server.queries
    ((requests, data_type),) = downloads
    assert data_type == "station" and requests[server.url].startswith("CX ")


def test_a_failed_reply_of_the_routing_service_raises_obspys_error(router, server):
    private.send_routing_requests(router, build_opener())
    server.routing_faults.append((429, b"Slow down"))
    with pytest.raises(FDSNException, match="Slow down") as caught:
        router.get_stations(network="CX", level="station", **TIMES)
    assert caught.value.status_code == 429


def test_a_router_leaves_out_the_providers_that_its_user_excludes(router, server):
    requests = {server.url: "CX PB01"}
    assert private.allowed_requests(router, requests) == requests
    router.exclude_providers = [server.url]
    assert private.allowed_requests(router, requests) == {}


def test_reading_and_writing_miniseed_go_through_the_decorator(monkeypatch):
    wrapper_class, calls = type(clibmseed), []
    monkeypatch.setattr(wrapper_class, "__getattr__", wrapper_class.__getattr__)  # to restore it
    private.wrap_libmseed_calls(lambda function: lambda *a: calls.append(a) or function(*a))
    stream = obspy.read(DATA / "kono.mseed", format="MSEED")
    n_reading = len(calls)
    stream.write(io.BytesIO(), "MSEED")
    assert 0 < n_reading < len(calls)


def test_a_trace_knows_the_format_that_it_was_read_from():
    read, made = obspy.read(DATA / "kono.mseed")[0], obspy.Trace()
    assert private.format_of(read) == private.detected_format(read) == "MSEED"
    assert private.format_of(made) is None
    private.set_format(made, "SEGY")
    assert private.detected_format(made.copy()) == "SEGY"


@pytest.mark.parametrize("endian", "<>")
def test_a_lazy_trace_header_has_the_fields_that_were_packed_also_in_a_copy(endian):
    header, file = SEGYTraceHeader(), io.BytesIO()
    header.group_coordinate_x = 1234
    header.write(file, endian=endian)
    lazy = private.lazy_segy_trace_header(file.getvalue(), endian)
    assert copy.deepcopy(lazy).group_coordinate_x == lazy.group_coordinate_x == 1234
    assert lazy.unpacked_header == file.getvalue()


def test_ibm_floats():
    packed, samples = bytes.fromhex("c276a000 41100000"), np.array([-118.625, 1], np.float32)
    assert private.unpack_ibm_floats(packed, ">").tolist() == samples.tolist()
    assert private.pack_ibm_floats(samples, ">") == packed


def ignored(*arguments, **options):
    pass


def assert_is_explained(caught, name):
    words = (f"ObsPy {obspy.__version__} has no", name, 'pip install "obspy<')
    assert all(word in str(caught.value) for word in words), caught.value


@pytest.mark.parametrize(
    ("name", "function", "arguments"),
    [
        ("services", private.knows_service, ["event"]),
        ("_service_mappings", private.is_service_disabled, ["event"]),
        ("_build_url", private.download_wadl, ["event"]),
        ("_has_eida_auth", private.accepts_eida_token, []),
        ("_url_opener", private.wrap_url_opener, [ignored]),
        ("_url", private.router_url, []),
        ("_download", private.send_routing_requests, [None]),
        ("_download_parallel", private.replace_centre_downloads, [ignored]),
        ("_filter_requests", private.allowed_requests, [{}]),
    ],
)
def test_a_missing_attribute_is_named_and_is_not_set(name, function, arguments):
    later_client = SimpleNamespace()
    with pytest.raises(ObsPyVersionError) as caught:
        function(later_client, *arguments)
    assert_is_explained(caught, f".{name},")
    assert not vars(later_client)


@pytest.mark.parametrize(
    ("path", "function", "arguments"),
    [
        ("clients.fdsn.wadl_parser.WADLParser", private.add_service, [None, "event", b""]),
        ("io.mseed.headers.clibmseed", private.wrap_libmseed_calls, [ignored]),
        ("io.segy.core.LazyTraceHeaderAttribDict", private.lazy_segy_trace_header, [b"", ">"]),
        ("io.segy.unpack.unpack_4byte_ibm", private.unpack_ibm_floats, [b"", ">"]),
        ("io.segy.pack.pack_4byte_ibm", private.pack_ibm_floats, [None, ">"]),
    ],
)
def test_a_missing_name_in_a_module_is_named(path, function, arguments, monkeypatch):
    module, _, name = f"obspy.{path}".rpartition(".")
    monkeypatch.delattr(import_module(module), name)
    with pytest.raises(ObsPyVersionError) as caught:
        function(*arguments)
    assert_is_explained(caught, path)


def test_a_missing_keyword_a_missing_hook_and_a_missing_format_are_named(server, monkeypatch):
    monkeypatch.setattr(Client, "__init__", lambda self, base_url, **options: None)
    monkeypatch.delattr(type(clibmseed), "__getattr__")
    for name, function, argument in [
        ("_discover_services", private.client_without_discovery, server.url),
        ("clibmseed.__getattr__", private.wrap_libmseed_calls, ignored),
        ("_format", private.detected_format, obspy.Trace()),
    ]:
        with pytest.raises(ObsPyVersionError) as caught:
            function(argument)
        assert_is_explained(caught, name)


def test_fetch_does_not_take_a_later_obspy_for_a_failure_of_the_service(
    server, router, tmp_path, monkeypatch
):
    monkeypatch.delattr(BaseRoutingClient, "_download_parallel")
    with pytest.raises(ObsPyVersionError, match="_download_parallel"):
        obspy_tfpol.fetch(router, tmp_path, catalog=server.catalog[:1], network="CX")
    monkeypatch.delattr("obspy.clients.fdsn.wadl_parser.WADLParser")
    client = private.client_without_discovery(server.url)
    with pytest.raises(ObsPyVersionError, match="WADLParser"):
        obspy_tfpol.fetch(client, tmp_path, catalog=server.catalog[:1], network="CX")
    assert len(server.times) == 1


def test_importing_the_module_loads_no_more_of_obspy():
    code = """if True:
        import sys, obspy_tfpol
        before = set(sys.modules)
        import obspy_tfpol.obspy_private
        print([name for name in set(sys.modules) - before if name.startswith("obspy.")])
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


#: ObsPy's internals that have no underscore.
INTERNALS = {
    *("clibmseed", "LazyTraceHeaderAttribDict", "WADLParser"),
    *("pack_4byte_ibm", "unpack_4byte_ibm"),
}
#: What the standard library has too, such as the methods of a named tuple.
STANDARD = {"_asdict", "_fields", "_make", "_replace", "_exit", "_getframe"}


def names_reached_for(source):
    """Other objects' attributes, keywords, imports from ObsPy, and strings that may be either."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            if getattr(node.value, "id", None) not in ("self", "cls"):
                yield node.attr
        elif isinstance(node, ast.keyword):
            yield node.arg
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "obspy":
            yield from (*node.module.split("."), *(alias.name for alias in node.names))
        elif isinstance(node, ast.Call | ast.Dict | ast.Subscript):
            children = ast.iter_child_nodes(node)
            yield from (child.value for child in children if isinstance(child, ast.Constant))


def test_no_other_module_uses_a_private_name_of_obspy():
    forbidden = set(INTERNALS)
    for path in Path(obspy.__file__).parent.rglob("*.py"):
        if "tests" not in path.parts[-3:]:
            text = path.read_text(encoding="utf-8", errors="replace")
            for before in (r"\.", "def ", "class "):
                forbidden.update(re.findall(before + r"(_[A-Za-z]\w*)", text))
    forbidden -= STANDARD
    uses = {}
    for path in PACKAGE.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        if forbidden.isdisjoint(re.findall(r"\w+", source)):  # quicker than parsing it
            continue
        names = forbidden.intersection(names_reached_for(source))
        if names:
            uses[path.name] = names
    assert {"_url_opener", "_discover_services", "_format"} < uses.pop("obspy_private.py")
    assert uses == {}
