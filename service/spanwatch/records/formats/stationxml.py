"""FDSN StationXML, for the overall sensitivity of each channel."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from spanwatch.records.findings import Finding, Format, InstrumentResponse
from spanwatch.records.source import SourceFile
from spanwatch.text import printable, quoted
from spanwatch.times import parse_time

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_DEPTH = 32


def _read(source: SourceFile) -> Iterator[Finding]:
    from defusedxml.ElementTree import ParseError, iterparse

    parents: list[Element] = []
    with source.open() as stream:
        try:
            for event, element in iterparse(stream, events=("start", "end"), forbid_dtd=True):
                if event == "start":
                    parents.append(element)
                    if len(parents) > MAX_DEPTH:
                        raise source.error(f"its elements nest more than {MAX_DEPTH} deep. Download it again")
                elif parents.pop().tag.endswith("Channel") and len(parents) > 2:
                    yield from _response(source, parents[-2], parents[-1], element)
                    element.clear()
        except ParseError as error:
            raise source.error("the XML is damaged or cut off. Download it again", error.position[0]) from None
        except (ValueError, LookupError):
            raise source.error("it declares entities or an odd encoding. Download a plain StationXML") from None


def _response(
    source: SourceFile, network: "Element", station: "Element", channel: "Element"
) -> Iterator[InstrumentResponse]:
    sensitivity = channel.find("{*}Response/{*}InstrumentSensitivity")
    if sensitivity is None:
        return
    location = channel.get("locationCode", "").strip(" -")
    name = ".".join([network.get("code", ""), station.get("code", ""), location, channel.get("code", "")])
    try:
        counts = float(sensitivity.findtext("{*}Value", ""))
        start_s = parse_time(channel.attrib["startDate"]) if "startDate" in channel.attrib else -math.inf
        end_s = parse_time(channel.attrib["endDate"]) if "endDate" in channel.attrib else math.inf
    except (ValueError, OverflowError):
        raise source.error(f"the sensitivity or dates of {quoted(name)} cannot be read. Correct them") from None
    if 1e-15 < abs(counts) < math.inf:
        yield InstrumentResponse(
            channel=name,
            start_s=start_s,
            end_s=end_s,
            input_unit=sensitivity.findtext("{*}InputUnits/{*}Name", ""),
            counts_per_unit=counts,
            description=printable(channel.findtext("{*}Description", "").strip()),
        )


FORMAT = Format(
    name="StationXML",
    recognises=lambda source: source.head_text.lstrip().startswith("<") and "FDSNStationXML" in source.head_text,
    read=_read,
)
