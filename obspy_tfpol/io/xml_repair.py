"""Completing the StationXML and QuakeML of which ObsPy would leave out a part, or read nothing."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import Any

from lxml import etree  # type: ignore[import-untyped]
from obspy.core.event.header import EventType

from obspy_tfpol.io.decoding import decoded

#: The coordinates that a channel may take from its station, and a station from its channels.
_POSITION = ("Latitude", "Longitude", "Elevation")
_STATIONXML = "http://www.fdsn.org/xml/station/1"
#: XML has its first tag within so many bytes.
_FIRST_BYTES = 2048
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")
#: An ampersand that starts no entity, as in a name that was typed into the file.
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")
#: The time at which a file that does not say so is taken to have been made.
_UNKNOWN_TIME = "1970-01-01T00:00:00"


def repaired(document: bytes) -> bytes | None:
    """StationXML or QuakeML as ObsPy needs it; None if it is not XML, or is cut.

    Several documents in one file, as ``cat`` leaves them, become one.
    """
    if not (roots := _roots(document)) or len({root.tag for root in roots}) > 1:
        return None
    root, *others = roots
    if etree.QName(root).localname == "FDSNStationXML":
        root.extend([network for other in others for network in other.iterfind("{*}Network")])
        _complete_stations(root)
    else:
        events = [event for other in others for event in other.iterfind("*/{*}event")]
        if events:
            if (parameters := root.find("{*}eventParameters")) is None:
                return None
            parameters.extend(events)
        _replace_unknown_types(root)
        for value in root.iterfind(".//{*}value"):
            value.text = None if (value.text or "").strip().lower() == "nan" else value.text
    return etree.tostring(root, encoding="utf-8", xml_declaration=True)


def _roots(document: bytes) -> list[Any]:
    """The root of each document in a file, whatever its encoding; none if any is malformed."""
    if b"<" not in document[:_FIRST_BYTES]:
        return []
    text = decoded(document)
    if stated := re.match(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", document, re.I):
        with suppress(LookupError, UnicodeError):
            text = document.decode(stated[1].decode())
    text = _BARE_AMPERSAND.sub("&amp;", text)
    text = re.sub(r"<FDSNStationXML(?![^>]*\sxmlns\s*=)", rf'\g<0> xmlns="{_STATIONXML}"', text)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        return [etree.fromstring(x, parser) for x in _DECLARATION.split(text) if x.strip()]
    except etree.XMLSyntaxError:
        return []


def _replace_unknown_types(root: Any) -> None:
    """Make each type of event that QuakeML does not list an "other event"."""
    for element in root.iterfind(".//{*}event/{*}type"):
        name = (element.text or "").strip().replace("_", " ").lower()
        element.text = name if name in EventType else "other event"


def _complete_stations(root: Any) -> None:
    root.set("schemaVersion", root.get("schemaVersion", "1.0"))
    _child(root, "Source")
    created = _child(root, "Created")
    created.text = created.text or _UNKNOWN_TIME
    for station in root.iterfind("{*}Network/{*}Station"):
        _child(station, "Site")
        channels = [channel for channel in station.iterfind("{*}Channel") if channel.get("code")]
        for name in _POSITION:
            _fill(station, name, *(_value(channel, name) for channel in channels))
        _fill(station, "Elevation", 0.0)
        for channel in channels:
            channel.set("locationCode", channel.get("locationCode", ""))
            for name in _POSITION:
                _fill(channel, name, _value(station, name))
            _fill(channel, "Depth", 0.0)
            _wrap(channel, "Azimuth", 0)
        for node in (station, *channels):
            _wrap(node, "Longitude", -180)


def _child(node: Any, name: str) -> Any:
    """An element's child of this name, which is added if there is none."""
    child = node.find(f"{{*}}{name}")
    tag = etree.QName(etree.QName(node).namespace, name)
    return etree.SubElement(node, tag) if child is None else child


def _value(node: Any, name: str) -> float | None:
    try:
        value = float(node.findtext(f"{{*}}{name}", "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _fill(node: Any, name: str, *others: float | None) -> None:
    """Set a number to the first that is known, of its own value and some `others`."""
    if known := [value for value in (_value(node, name), *others) if value is not None]:
        _child(node, name).text = repr(known[0])


def _wrap(node: Any, name: str, lowest: float) -> None:
    """Bring an angle that is less than a turn outside into the 360 degrees from `lowest` on."""
    angle = _value(node, name)
    if angle is not None and -360 < angle - lowest < 720:
        inside = lowest <= angle <= lowest + 360
        _child(node, name).text = repr(angle if inside else (angle - lowest) % 360 + lowest)
