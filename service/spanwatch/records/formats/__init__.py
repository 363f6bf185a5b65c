"""One module for each file format."""

import re

from spanwatch.records.formats import (
    cosmos,
    csmip,
    csv_table,
    cwb,
    dewesoft,
    epson,
    esm,
    geonet,
    jma,
    knet,
    lvm,
    matlab,
    miniseed,
    openeew,
    opensees_xml,
    peer,
    plain_numbers,
    sac,
    sensorconnect,
    shake,
    smc,
    stationxml,
    tdms,
    toa5,
    uff,
    xlsx,
)
from spanwatch.records.source import SourceFile
from spanwatch.text import listed, quoted

# The first that recognises a file reads it, so the least particular comes last.
FORMATS = (
    tdms.FORMAT,
    xlsx.FORMAT,
    matlab.FORMAT,
    cosmos.FORMAT,
    geonet.FORMAT,
    csmip.FORMAT,
    epson.FORMAT,
    esm.FORMAT,
    jma.FORMAT,
    knet.FORMAT,
    miniseed.FORMAT,
    openeew.FORMAT,
    peer.FORMAT,
    sac.FORMAT,
    shake.FORMAT,
    smc.FORMAT,
    stationxml.FORMAT,
    cwb.FORMAT,
    dewesoft.FORMAT,
    lvm.FORMAT,
    opensees_xml.FORMAT,
    sensorconnect.FORMAT,
    toa5.FORMAT,
    uff.FORMAT,
    csv_table.FORMAT,
    plain_numbers.FORMAT,
)

_WORKBOOKS = (b"PK", b"\xd0\xcf\x11\xe0")


def why_unrecognised(source: SourceFile) -> str:
    known = f"The formats that can be read are {listed((format.name for format in FORMATS), limit=len(FORMATS))}"
    text = source.head_text.strip()
    if not text:
        return "the file is empty. Export or copy the record again"
    if source.head.startswith(_WORKBOOKS):
        return "it is a spreadsheet or office document of an older kind. Save the sheet as xlsx or CSV"
    if re.search("[\x00-\x08\x0e-\x19]", text):
        return f"it is a binary file of an unknown kind. {known}"
    first_line = quoted(text.partition("\n")[0])
    return f"it begins with {first_line} and has no column named 'time', nor rows of numbers alone. {known}"
