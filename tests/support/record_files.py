"""One small record, written out in each format. Every writer returns the bytes of its file."""

import io
import json
import struct
import zipfile

import numpy as np
import pymseed

from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template
from spanwatch.units import G_M_S2

START_S = 1_773_662_400.0  # 2026-03-16 12:00:00 UTC
COUNT = 400
M_S2 = np.round(np.sin(np.arange(COUNT) * 0.11) * 1.5, 5)
SITE_TEXT = site_template("pier")
SITE = parse_site(SITE_TEXT)


def saved(folder, content, name="record"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return buffer.getvalue()


def table(heading="time,footing.y,cap.y", stamp=lambda time_s: f"{time_s:.2f}", scale=1.0, times_s=None):
    """`cap.y` is the negative of `footing.y`."""
    times_s = START_S + np.arange(COUNT) / 100 if times_s is None else times_s
    rows = (f"{stamp(time_s)},{value:.7f},{-value:.7f}" for time_s, value in zip(times_s, M_S2 * scale, strict=False))
    return "\n".join([heading, *rows, ""])


def fields(values, spec, per_line):
    cells = [format(value, spec) for value in values]
    return ["".join(cells[first : first + per_line]) for first in range(0, len(cells), per_line)]


def _text(*lines, encoding="ascii"):
    return "\r\n".join([*lines, ""]).encode(encoding)


def peer(third_line="ACCELERATION TIME SERIES IN UNITS OF G"):
    header = ["PEER NGA STRONG MOTION DATABASE RECORD", "Test, 3/16/2026, Station, 090", third_line]
    return _text(*header, f"NPTS= {COUNT}, DT= .0100 SEC,", *fields(M_S2 / G_M_S2, "14.7E", 5))


def csmip(channel="Chan  1:  Tran    (Sta Chn:  7)", time="3/16/26, 12:00:00.0 UTC (GPS)", corrected=True):
    lead = (
        f"{COUNT} points of accel data equally spaced at  .010 sec, in cm/sec2. (8f10.5)"
        if corrected
        else f"{COUNT} Accelerogram points at 100 pts/sec in units of g .      Format: (8f9.6)"
    )
    values = fields(M_S2 * 100, "10.5f", 8) if corrected else fields(M_S2 / G_M_S2, "9.6f", 8)
    first = "Corrected accelerogram" if corrected else "Uncorrected Accelerogram Data"
    return _text(first, f"Start time: {time}", channel, *[""] * 20, lead, *values, "/&  End of data")


def cosmos():
    integers, reals = np.full(100, -999), np.full(100, -999.0)
    integers[[0, 1, 39, 41, 42, 43, 44, 49]] = 0, 1, 2026, 3, 16, 12, 0, 4
    reals[[21, 29, 41, 46, 61]] = 0.5, 0, 2.5, 2, 10
    return _text(
        "Raw acceleration counts   (Format v01.20 with 13 text lines)",
        *[""] * 12,
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *fields(integers, "8d", 10),
        " 100 Real-header values follow on  20 lines, Format= (5F15.6)",
        *fields(reals, "15.6f", 5),
        '   0 Comment line(s) follow, each starting with a "|":',
        f"  {COUNT} raw accel.   pts, approx  4 secs, units= counts(50),Format=(10I8)",
        *fields(np.rint(M_S2 / G_M_S2 * 2.5 * 2 / 0.5e-6).astype(int), "8d", 10),
        "End-of-data for Chan 4",
    )


def smc(high_precision=False):
    integers, reals = np.full(48, -32768), np.full(50, 1.7e38)
    integers[[1, 2, 3, 4, 5, 15, 16]] = 2026, 75, 12, 0, 0, 1, COUNT
    reals[1] = 100
    integers[46] = 8 if high_precision else -32768
    values = fields(M_S2 * 100, "14.7E", 5) if high_precision else fields(M_S2 * 100, "10.5f", 8)
    text = ["2 CORRECTED ACCELEROGRAM", *"****", "station = Test component=    360", *"*****"]
    return _text(*text, *fields(integers, "10d", 8), *fields(reals, "15.7E", 5), "|", *values)


def cwb():
    header = ["#Station Information", "#StationCode: TST", "#StationName: Test", "#RecordLength(sec): 4"]
    header += ["#StartTime(GMT+08): 2026/03/16-20:00:00.000", "#SampleRate(Hz): 100"]
    header += ["#AmplitudeUnit:  gal. DCoffset(corr)", "#DataSequence: Time U(+); N(-); E(+)", "#Data: 4F10.3"]
    rows = np.column_stack([np.arange(COUNT) / 100, M_S2 * 100, M_S2, M_S2])
    return _text(*header, *fields(rows.ravel(), "10.3f", 4))


def geonet():
    integers = np.zeros(40, int)
    integers[[8, 9, 18, 19, 38, 39]] = 2026, 3, 16, 12, 0, 0
    text = ["Uncorrected accelerogram 20260316_120000_TEST_20 GNS Science", "Site TEST", "Test Bridge", *[""] * 6]
    text += [f"Number of points  {COUNT}", "Raw readings in units of 1.00 mm/s/s  at intervals of 0.010 s", ""]
    text += ["Component S16W", "", "", ""]
    return _text(*text, *fields(integers, "8d", 10), *fields(np.zeros(60), "8.1f", 10), *fields(M_S2 * 1e3, "8.2f", 10))


def renadic(times_s=None, values_m_s2=M_S2):
    times_s = np.arange(COUNT) / 100 if times_s is None else times_s
    text = ["UNCORRECTED ACCELEROGRAM DATA", "", "", "TRIGGER TIME: 03/16/2026 12:00:00.000 GMT", "", ""]
    text += ["CHAN  1: EW       (STA CHN:  1)", "", "", "", f"NO. OF POINTS =   {COUNT}"]
    text += ["UNITS OF UNCOR ACCEL ARE SEC AND G/10.", *[""] * 15]
    pairs = np.column_stack([times_s, values_m_s2 / G_M_S2 * 10])
    return _text(*text, *fields(pairs.ravel(), "9.5f", 10), "/&  END OF DATA")


def esm():
    header = {"EVENT_NAME": "TEST", "NETWORK": "XX", "STATION_CODE": "BR", "STREAM": "HNE", "UNITS": "cm/s^2"}
    header |= {"DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": "20260316_120000.000", "SAMPLING_INTERVAL_S": 0.01}
    header |= {"NDATA": COUNT, "DATA_TYPE": "ACCELERATION"}
    return _text(*(f"{key}: {value}" for key, value in header.items()), *fields(M_S2 * 100, ".5f", 1))


def knet(direction="E-W"):
    header = {"Origin Time": "2026/03/16 21:00:00", "Lat.": 35, "Long.": 135, "Depth. (km)": 7, "Mag.": 5}
    header |= {"Station Code": "TST001", "Station Lat.": 35, "Station Long.": 135, "Station Height(m)": 3}
    header |= {"Record Time": "2026/03/16 21:00:15", "Sampling Freq(Hz)": "100Hz", "Duration Time(s)": COUNT // 100}
    header |= {"Dir.": direction, "Scale Factor": "3920(gal)/6182761", "Max. Acc. (gal)": 150}
    header |= {"Last Correction": "2026/03/16 21:00:00", "Memo.": ""}
    counts = np.rint(M_S2 * 100 * 6182761 / 3920).astype(int)
    return _text(*(f"{label:18}{value}" for label, value in header.items()), *fields(counts, "9d", 8))


def jma():
    header = ["SITE CODE= 000試験観測点,35.0,135.0, 10,6.0", " LAT.=   35.1", " LON.=  135.1", " SAMPLING RATE= 100Hz "]
    header += [" UNIT  = gal(cm/s/s)", "INITIAL TIME = 2026 03 16 21 00 00", " NS,EW,UD"]
    return _text(*header, *(f"{value:.3f},0.000,{-value:.3f}" for value in M_S2 * 100), encoding="cp932")


def sac(order="<", component="HNE", quantity=8):
    reals, integers = [-12345.0] * 70, [-12345] * 40
    reals[0], reals[5] = 0.01, 0.0
    integers[:7] = 2026, 75, 12, 0, 0, 0, 6
    integers[9], integers[15], integers[16], integers[35] = COUNT, 1, quantity, 1
    strings = "BR".ljust(160) + component.ljust(8) + "XX".ljust(24)
    return struct.pack(f"{order}70f40i", *reals, *integers) + strings.encode() + M_S2.astype(f"{order}f4").tobytes()


def miniseed(version=2, code="HNE", start_s=START_S, rate_hz=100.0, values_m_s2=M_S2):
    """In counts of 1e-5 m/s2."""
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.formatversion = "FDSN:XX_BR__" + "_".join(code), version
    record.starttime_seconds, record.samprate = start_s, rate_hz
    return b"".join(record.generate(np.rint(values_m_s2 * 1e5).astype(np.int32), "i"))


def stationxml(*channels):
    """Each channel is its attributes, its sensitivity and the unit of that."""
    entries = "".join(
        f"<Channel {attributes} locationCode=''><Response><InstrumentSensitivity><Value>{value}</Value>"
        f"<InputUnits><Name>{unit}</Name></InputUnits></InstrumentSensitivity></Response></Channel>\n"
        for attributes, value, unit in channels or [("code='HNE'", 1e5, "M/S**2")]
    )
    station = f"<Network code='XX'><Station code='BR'>\n{entries}</Station></Network>"
    return f"<FDSNStationXML xmlns='http://www.fdsn.org/xml/station/1'>{station}</FDSNStationXML>".encode()


def epson(unit="mG"):
    values = M_S2 / G_M_S2 * (1000 if unit == "mG" else 2**24)
    header = ["#Log esensorlib,,,Output Rate,100.0,,,", "#Creation Date:,2026-03-16 12:00:00.000000,,", "#Data"]
    rows = (f"{number},24.9,{value:.6f},0,0" for number, value in enumerate(values))
    return _text(*header, f"Sample No.,Ts[degC],Ax[{unit}],Ty[rad],Az[{unit}]", *rows, "#Log End,,")


def openeew(true_rate_hz=100.0, claimed_rate_hz=100.0):
    lines = []
    for first in range(0, COUNT, 25):
        gal = np.round(M_S2[first : first + 25] * 100, 3).tolist()
        time_s = START_S + (first + 24) / true_rate_hz
        lines.append(json.dumps({"x": gal, "y": gal, "z": gal, "device_t": time_s, "sr": claimed_rate_hz}))
    return _text(*lines)


def shake():
    """In counts of 1e-5 m/s2."""
    counts = np.rint(M_S2 * 1e5).astype(int)
    lines = (
        f"{{'{code}', {START_S + first / 100:.3f}, {', '.join(map(str, counts[first : first + 25]))}}}"
        for first in range(0, COUNT, 25)
        for code in ("EHZ", "ENE")
    )
    return _text(*lines, "TERM")


# The file, the name of its first channel, and what `--units` it needs.
EXAMPLES = {
    "csv": (table().encode(), "footing.y", None),
    "peer": (peer(), "090", None),
    "csmip-v1": (csmip(corrected=False), "7", None),
    "csmip-v2": (csmip(), "7", None),
    "cosmos": (cosmos(), "4", None),
    "smc": (smc(), "360", None),
    "smc-high-precision": (smc(True), "360", None),
    "cwb": (cwb(), "U", None),
    "geonet": (geonet(), "S16W", None),
    "renadic": (renadic(), "1", None),
    "esm": (esm(), "XX.BR..HNE", None),
    "knet": (knet(), "EW", None),
    "kik-net": (knet("4"), "NS2", None),
    "jma": (jma(), "NS", None),
    "sac": (sac(), "XX.BR..HNE", "m/s2"),
    "sac-big-endian": (sac(">"), "XX.BR..HNE", "m/s2"),
    "miniseed-2": (miniseed(2), "XX.BR..HNE", "counts:1e5"),
    "miniseed-3": (miniseed(3), "XX.BR..HNE", "counts:1e5"),
    "epson": (epson(), "Ax", None),
    "epson-raw": (epson("dec"), "Ax", None),
    "openeew": (openeew(), "x", None),
    "shake": (shake(), "ENE", "counts:1e5"),
    "zip": (zipped({"a/x.mseed": miniseed(), "a/station.xml": stationxml(), "read-me.txt": "Hi"}), "XX.BR..HNE", None),
}
