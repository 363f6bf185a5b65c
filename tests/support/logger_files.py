"""The small record of `record_files`, as loggers and engineers' programs save it. Binary ones use their own writers."""

import io
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import hdf5storage
import nptdms
import numpy as np
import pyuff
import scipy.io
import xlsxwriter

from spanwatch.units import G_M_S2
from tests.support import record_files
from tests.support.record_files import COUNT, M_S2, START_S, fields

TIMES_S = np.arange(COUNT) / 100
IN_G = M_S2 / G_M_S2


def moment(time_s):
    return datetime.fromtimestamp(START_S + time_s, UTC).replace(tzinfo=None)


def lines(*rows):
    return "\r\n".join([*rows, ""]).encode()


def _through_a_file(write):
    with tempfile.TemporaryDirectory() as folder:
        write(str(path := Path(folder) / "record.mat"))
        return path.read_bytes()


def toa5():
    head = ['"TOA5","Bridge","CR6","1","CR6.Std.12","CPU:a.CR6","2","Fast"']
    head += ['"TIMESTAMP","RECORD","Acc(1)","BattV"', '"TS","RN","g\'s","Volts"', '"","","Smp","Smp"']
    return lines(*head, *(f'"{moment(TIMES_S[row])}",{row},{IN_G[row]:.8f},12.6' for row in range(COUNT)))


def sensorconnect(day="03/16/26"):
    head = ["FILE_INFO", "ListSeparator=,", "DecimalSeparator=.", "", "SESSION_INFO", "TimeZone,UTC"]
    head += ["DateTimeFormat,MM/DD/YY h:mm:ss.nnnnnnnnn", "", "CHANNEL_INFO"]
    head += ["Channel,Type,SampleRate,Equation,Coefficients,Unit,UnitSymbol,WhereApplied,WhenApplied"]
    head += ["7:ch1,Timeseries,100Hz,,,G,g,,", "7:ch2,Timeseries,100Hz,,,Microstrain,µε,,", "", "DATA_START"]
    rows = (f"{day} 12:00:{time_s:012.9f},{value:.8f},3" for time_s, value in zip(TIMES_S, IN_G, strict=True))
    return lines(*head, "Time,7:ch1,7:ch2", *rows)


def dewesoft():
    head = ["Data info", "File name: test.dxd", "Start time: 3/16/2026 12:00:00.000", "Sample rate: 100", ""]
    head += ["Events", "Event Type\tEvent\tTime\tComment", "1\tstoring started\t0\t", "2\tstoring stopped\t4\t", ""]
    rows = (f"{time_s:g}\t{value:.8f}\t5" for time_s, value in zip(TIMES_S, IN_G, strict=True))
    slow = ["", "Data2", "Time (s)\tcap temp (°C)", "0\t20", "2\t21"]
    return lines(*head, "Data1", "Time (s)\tAI 1 (g)\tAI 2 (kN)", *rows, *slow)


def lvm(x_columns="One", segments=1, mark="."):
    text = ["LabVIEW Measurement\t", "Separator\tTab", f"X_Columns\t{x_columns}", "***End_of_Header***\t"]
    gap = "\t\t" if x_columns == "Multi" else "\t"
    for values in IN_G.reshape(segments, -1):
        start = moment(sum(line.startswith("Channels") for line in text) * len(values) / 100)
        header = {"Date": f"{start:%Y/%m/%d}", "Time": f"{start:%H:%M:%S.%f}123456789", "X_Dimension": "Time"}
        header |= {"X0": "0.0000000000000000E+0", "Delta_X": "0.010000"}
        text += ["\t", "Channels\t2", *(f"{key}\t{value}{gap}{value}\t" for key, value in header.items())]
        text += [f"Y_Unit_Label\tNewtons{gap}g\t", "***End_of_Header***"]
        text += ["X_Value\tHammer" + gap.replace("\t\t", "\tX_Value\t") + "Deck\tComment"]
        for row, value in enumerate(values):
            time = "" if x_columns == "No" else f"{row / 100:.6f}"
            text.append("\t".join([time, "1.0", *[time] * (x_columns == "Multi"), f"{value:.8f}"]))
    return lines(*text).replace(b".", mark.encode())


def tdms(*channels, segments=2):
    """Each channel is its group, name, values and properties."""
    timing = {"wf_increment": 0.01, "wf_start_time": np.datetime64(moment(0))}
    channels = channels or [("A", "cap.y", IN_G, timing | {"unit_string": "g"}), ("A", "S", IN_G, {"unit_string": "N"})]
    with nptdms.TdmsWriter(buffer := io.BytesIO()) as writer:
        for part in range(segments):
            writer.write_segment(
                [nptdms.ChannelObject(*one[:2], np.array_split(one[2], segments)[part], one[3]) for one in channels]
            )
    return buffer.getvalue()


def uff(*changes, before=()):
    """Each change makes one dataset 58."""
    function = {"type": 58, "func_type": 1, "rsp_node": 7, "rsp_dir": 2, "ref_node": 0, "ref_dir": 0, "binary": 0}
    function |= {"data": IN_G, "x": TIMES_S, "abscissa_spacing": 1, "id3": "16-Mar-26 12:00:00"}
    function |= {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 12, "orddenom_spec_data_type": 0}
    sets = [*before, *(function | {"ordinate_axis_units_lab": "g"} | change for change in changes or [{}])]
    return b"".join(_through_a_file(lambda path, one=one: pyuff.UFF(path).write_sets(one, mode="add")) for one in sets)


def matlab(variables=None, version="7"):
    variables = variables or {"t": TIMES_S + START_S, "acc": IN_G, "units": "g"}
    if version == "7.3":
        return _through_a_file(lambda path: hdf5storage.savemat(path, variables, store_python_metadata=False))
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, format="4" if version == "4" else "5", do_compression=version == "7")
    return buffer.getvalue()


def xlsx(sheets=None, corner=(2, 1)):
    rows = [["Time", "cap.y [g]"], *zip(map(moment, TIMES_S), IN_G, strict=True)]
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss.000"}
    with xlsxwriter.Workbook(buffer := io.BytesIO(), options) as book:
        book.set_properties({"created": moment(0)})
        for name, own in (sheets or {"Notes": [["River Bridge"]], "Record": rows}).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(own):
                sheet.write_row(corner[0] + number, corner[1], row)
    return buffer.getvalue()


EXAMPLES = record_files.EXAMPLES | {
    "toa5": (toa5(), "Acc(1)", None),
    "sensorconnect": (sensorconnect(), "7:ch1", None),
    "dewesoft": (dewesoft(), "AI 1", None),
    "lvm": (lvm(), "Deck", None),
    "tdms": (tdms(), "cap.y", None),
    "uff": (uff(), "7.y", None),
    "uff-binary": (uff({"binary": 1}), "7.y", None),
    "matlab-4": (matlab(version="4"), "acc", None),
    "matlab-6": (matlab({"run": {"t": TIMES_S + START_S, "acc": IN_G, "units": "g"}}, "6"), "run.acc", None),
    "matlab-7": (matlab(), "acc", None),
    "matlab-7.3": (matlab(version="7.3"), "acc", None),
    "xlsx": (xlsx(), "cap.y", None),
    "numbers": (lines(*fields(np.column_stack([TIMES_S, M_S2]).ravel(), "12.5f", 2)), "1", None),
    "numbers-in-lines": (lines("Acceleration in g, dt = 0.01 s", *fields(IN_G, "15.7E", 7)), "1", None),
}
UNDATED = ("peer", "numbers", "numbers-in-lines")
