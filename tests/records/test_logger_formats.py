"""What loggers and engineers' programs write, beyond the one example of each that `test_formats` reads."""

import io
import struct
import zipfile

import h5py
import numpy as np
import pytest
import pyuff

from spanwatch.errors import InputError
from spanwatch.records import open_record, read_record
from spanwatch.records.reading import may_be_record
from tests.support import logger_files as files
from tests.support import needs
from tests.support.logger_files import IN_G, TIMES_S, moment
from tests.support.record_files import COUNT, M_S2, START_S, saved, table, zipped

BOTH = np.column_stack([M_S2, -M_S2])


def assert_motion(folder, content, names, start_s=0.0, **options):
    """The first channel is the motion, and any second its negative."""
    record = read_record(saved(folder, content), **options)
    assert [trace.name for trace in record.channels] == names
    for trace, expected in zip(record.channels, BOTH.T, strict=False):
        assert (trace.start_s, trace.rate_hz) == (pytest.approx(start_s, abs=1e-3), pytest.approx(100, rel=1e-5))
        np.testing.assert_allclose(trace.values_m_s2, expected, atol=2e-5)
    return record


@pytest.mark.parametrize("x_columns", ["One", "Multi", "No"])
@pytest.mark.parametrize(("segments", "mark"), [(1, ","), (4, ".")])
def test_lvm_reads_the_same_in_each_of_its_layouts(tmp_path, x_columns, segments, mark):
    record = assert_motion(tmp_path, files.lvm(x_columns, segments, mark), ["Deck"], START_S)
    assert record.left_out == ("Hammer is left out: it measures force.",)


def test_a_pause_between_lvm_segments_is_a_gap(tmp_path):
    values = (
        read_record(saved(tmp_path, files.lvm(segments=2).replace(b"12:00:02", b"12:00:05"))).channels[0].values_m_s2
    )
    np.testing.assert_allclose(values, np.insert(M_S2, 200, np.full(300, np.nan)), atol=1e-6)


def test_toa5_may_lack_its_timestamps(tmp_path):
    first, *rest = files.toa5().splitlines(keepends=True)
    assert_motion(tmp_path, b"".join([first, *(line.partition(b",")[2] for line in rest)]), ["Acc(1)"], rate_hz=100)


@pytest.mark.parametrize("lost", [b',5,"NAN"', b',5,"-INF"'])
def test_toa5_leaves_out_the_record_number_the_battery_and_failed_readings(tmp_path, lost):
    content = files.toa5().replace(f",5,{IN_G[5]:.8f}".encode(), lost)
    (trace,) = read_record(saved(tmp_path, content)).channels
    assert np.flatnonzero(np.isnan(trace.values_m_s2)).tolist() == [5]


def test_sensorconnect_says_whether_the_month_comes_first(tmp_path):
    assert_motion(tmp_path, files.sensorconnect("03/02/26"), ["7:ch1"], START_S - 14 * 86_400)


def test_dewesoft_s_later_tables_are_read_and_a_fault_has_the_file_s_own_line(tmp_path):
    assert open_record(saved(tmp_path, files.dewesoft())).temperatures[0].times_s[0] == START_S
    with pytest.raises(InputError, match="line 15: 'x' under 'AI 1'"):
        read_record(saved(tmp_path, files.dewesoft().replace(f"{IN_G[2]:.8f}".encode(), b"x", 1)))


@pytest.mark.parametrize(
    ("clock", "start_s"),
    [
        (("Time", TIMES_S * 1000, {"unit_string": "ms"}), 0),
        (("Stamp", np.array(list(map(moment, TIMES_S)), "datetime64[us]"), {}), START_S),
    ],
    ids=["numbers", "dates"],
)
def test_tdms_may_have_a_channel_of_times_and_the_same_names_in_two_groups(tmp_path, clock, start_s):
    content = files.tdms(("base", *clock), ("base", "y", M_S2, {}), ("cap", *clock), ("cap", "y", -M_S2, {}))
    assert_motion(tmp_path, content, ["base.y", "cap.y"], start_s)


def test_tdms_counts_are_scaled_as_its_properties_say(tmp_path):
    scale = {
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 1e-5,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }
    counts = np.rint(M_S2 * 1e5).astype(np.int32)
    assert_motion(tmp_path, files.tdms(("A", "y", counts, scale | {"NI_Number_Of_Scales": 1})), ["y"], rate_hz=100)


def test_a_tdms_file_that_was_never_closed_is_read_with_a_note(tmp_path):
    content = bytearray(files.tdms(("A", "y", M_S2, {"wf_increment": 0.01}), segments=1))
    content[12:20] = b"\xff" * 8
    assert_motion(tmp_path, bytes(content), ["y"])
    assert "did not close it" in open_record(tmp_path / "record").notes[0]


def test_uff_takes_its_unit_from_dataset_164_and_leaves_out_forces_and_spectra(tmp_path):
    millimetres = pyuff.prepare_164(
        units_code=5, units_description="mm", temp_mode=1, length=1000.0, force=1000.0, temp=1.0, temp_offset=0.0
    )
    unlabelled = {"data": M_S2 * 1000, "ordinate_axis_units_lab": "NONE"}
    uneven = {"data": -IN_G, "rsp_node": 8, "abscissa_spacing": 0}
    others = {"rsp_node": 1, "ordinate_spec_data_type": 13}, {"rsp_node": 2, "func_type": 4, "data": IN_G * 1j}
    record = assert_motion(
        tmp_path, files.uff(unlabelled, uneven, *others, before=[millimetres]), ["7.y", "8.y"], START_S
    )
    assert [sentence[:24] for sentence in record.left_out] == ["1.y is left out: it meas", "2.y is left out: it is a"]


MATLAB = {
    "rate": ({"Fs": 100.0, "acc": BOTH}, ["acc.1", "acc.2"]),
    "rows and a step": ({"dt": 0.01, "acc": BOTH.T}, ["acc.1", "acc.2"]),
    "times in the first column": ({"data": np.column_stack([TIMES_S, BOTH])}, ["data.1", "data.2"]),
    "labels": ({"fs": 100.0, "a": BOTH, "labels": np.array(["base.y", "cap.y"], object)}, ["base.y", "cap.y"]),
    "structs": ({"t": TIMES_S, "base": {"y": IN_G, "unit": "g"}, "cap": {"y": -M_S2}}, ["base.y", "cap.y"]),
    "simulink": ({"out": {"time": TIMES_S, "signals": {"values": M_S2, "label": "cap.y"}}}, ["cap.y"]),
    "other quantities": ({"t": TIMES_S, "acc_g": IN_G, "disp": M_S2, "K": np.eye(5), "z": M_S2 * 1j}, ["acc"]),
}


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("layout", MATLAB)
def test_matlab_variables_are_understood_in_their_usual_arrangements(tmp_path, layout, version):
    assert_motion(tmp_path, files.matlab(MATLAB[layout][0], version), MATLAB[layout][1])


def test_matlab_date_numbers_are_dates(tmp_path):
    record = read_record(saved(tmp_path, files.matlab({"time": (START_S + TIMES_S) / 86_400 + 719_529, "a": M_S2})))
    assert record.channels[0].start_s == pytest.approx(START_S, abs=1e-3)


def test_a_matlab_file_cannot_name_another_file(tmp_path):
    other = saved(tmp_path, M_S2.tobytes(), "other")
    with h5py.File(path := saved(tmp_path, files.matlab(version="7.3")), "a") as file:
        file.create_dataset("elsewhere", (COUNT,), "f8", external=[(other, 0, COUNT * 8)])
    assert [trace.name for trace in read_record(path).channels] == ["acc"]


def test_sheets_with_the_same_headings_lend_their_names(tmp_path):
    sheets = {name: [["t", "y"], *zip(TIMES_S, M_S2 * sign, strict=True)] for name, sign in (("base", 1), ("cap", -1))}
    assert_motion(tmp_path, files.xlsx(sheets | {"peaks": [[value] for value in M_S2]}), ["base.y", "cap.y"])


def test_a_fault_in_a_workbook_is_placed_by_sheet_and_row(tmp_path):
    rows = [["t", "y"], *zip(TIMES_S, [*M_S2[:5], "x", *M_S2[6:]], strict=True)]
    with pytest.raises(InputError, match="sheet Run, line 9: 'x' under 'y'"):
        read_record(saved(tmp_path, files.xlsx({"Run": rows})))


def with_sheet(change):
    with zipfile.ZipFile(io.BytesIO(files.xlsx())) as book:
        return zipped({name: (change if "sheet2" in name else bytes)(book.read(name)) for name in book.namelist()})


def nested(depth):
    return {"a": nested(depth - 1) if depth else M_S2}


def with_empty_dataset():
    with h5py.File(buffer := io.BytesIO(files.matlab(version="7.3")), "a") as file:
        file.create_dataset("huge", (10**6, 10**6), "f8", chunks=(100, 100))
    return buffer.getvalue()


def with_many_cells():
    content = files.matlab({"c": np.array([1.0, "a"], object)}, "6")
    return content.replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 10**5, 10**5), 1)


OVERSIZED = {
    "xlsx bomb": (lambda: with_sheet(lambda xml: xml + b" " * 40_000_000), "zip bomb"),
    "xlsx far cell": (lambda: with_sheet(lambda xml: xml.replace(b'r="C9"', b'r="XFD1048576"')), "span more than"),
    "matlab bomb": (lambda: files.matlab({"a": np.zeros(5_000_000)}), "far more than its size"),
    "matlab cells": (with_many_cells, "more than 10,000 arrays"),
    "matlab nesting": (lambda: files.matlab(nested(12)), "more than 8 deep"),
    "matlab 7.3 nesting": (lambda: files.matlab(nested(12), "7.3"), "more than 8 deep"),
    "matlab 7.3 size": (with_empty_dataset, "far more than its size"),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_a_small_file_that_would_fill_the_memory_is_refused(tmp_path, kind):
    write, message = OVERSIZED[kind]
    with pytest.raises(InputError, match=message):
        read_record(saved(tmp_path, write()))


def test_other_tables_and_copies_in_a_download_are_not_further_channels(tmp_path):
    spectrum = "".join(f"{0.05 * row:.2f} {row % 7}\n" for row in range(40))
    members = {"a.csv": table(), "copy.xlsx": files.xlsx(), "spectrum.txt": spectrum, "peaks.txt": "1.5\n2.5\n" * 20}
    record = assert_motion(tmp_path, zipped(members), ["footing.y", "cap.y"], START_S)
    assert all(name in " ".join(record.left_out) for name in list(members)[1:])


def test_only_a_workbook_with_samples_may_be_a_record(tmp_path):
    assert may_be_record(saved(tmp_path, files.xlsx()))
    assert not may_be_record(saved(tmp_path, files.xlsx({"Notes": [["Inspected", "yes"]]})))


@pytest.mark.parametrize(("option", "names"), [("-file", ["1", "2"]), ("-csv", ["1", "2"]), ("-xml", ["1.A1", "2.A1"])])
def test_opensees_recorders_give_what_opensees_computed(tmp_path, option, names):
    """The recorder also sees the gravity analysis, and one time step that is taken in parts."""
    try:
        from openseespy import opensees as ops
    except (ImportError, RuntimeError):
        needs.missing("openseespy cannot be loaded")
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Elastic", 1, 400.0)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.timeSeries("Path", 1, "-dt", 0.01, "-values", *M_S2, 0.0, 0.0)
    ops.recorder("Node", option, str(tmp_path / "out"), "-timeSeries", 1, "-time", "-node", 1, 2, "-dof", 1, "accel")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    ops.analyze(10)
    ops.loadConst("-time", 0.0)
    ops.wipeAnalysis()
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.analysis("Transient")
    relative = []
    for step in range(1, COUNT):
        ops.analyze(*((4, 0.0025) if step == 150 else (1, 0.01)))
        relative.append(ops.nodeAccel(2, 1))
    ops.wipe()
    ground, top = read_record(tmp_path / "out").channels
    assert ([ground.name, top.name], top.start_s, top.rate_hz) == (names, 0.01, 100)
    np.testing.assert_allclose([ground.values_m_s2, top.values_m_s2], [M_S2[1:], M_S2[1:] + relative], atol=2e-5)
