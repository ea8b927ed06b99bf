"""Archives, binary formats, several sensors in one export, and the public exports."""

import json
import zipfile
from datetime import date

import numpy as np
import pytest

from benchmarks import exports
from sentient_bags.merge import merge_recordings
from sentient_bags.open_input import open_recording, open_together
from sentient_bags.recording import ReadOptions
from sentient_bags.tables.formats import actigraphy
from sentient_core.errors import InputError
from sentient_core.events import Label
from tests.tables.reading import nodding, read, signal, table, write

TIMES, SI = nodding(amplitude=0.6)
HEADER = "time,ax,ay,az,gx,gy,gz"


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def test_every_public_export_gives_its_rate_duration_and_value(shared_data):
    shared_data("exports")
    verdicts = {row["format"]: exports.judge(row) for row in exports.index_rows()}
    assert "no calibration" in verdicts.pop("cortex_anc")[1] and len(verdicts) > 50
    assert not {name: found for name, (verdict, found) in verdicts.items() if verdict != "right"}


def test_mixed_units_and_batches_keep_their_peaks(shared_data):
    airpods = read(next(shared_data("exports/sensor_logger_airpods").iterdir()))
    assert np.linalg.norm(airpods.values[:, :3], axis=1).std() == pytest.approx(0.136, abs=0.005)
    movesense = read(shared_data("exports/movesense_json/MovesenseLog.json"))
    assert np.linalg.norm(movesense.values[:, 3:], axis=1).max() == pytest.approx(20.2, abs=0.2)


@pytest.mark.parametrize(
    "name",
    [
        "actigraph_gt3x/actigraph_testfile.gt3x",
        "axivity_cwa/ax6_testfile.cwa",
        "geneactiv_bin/GENEActiv_testfile.bin",
    ],
)
def test_a_logger_reads_the_same_in_pieces(shared_data, monkeypatch, name):
    whole = read(shared_data(f"exports/{name}"))
    monkeypatch.setattr(actigraphy, "PIECE_BYTES", 1 << 14)
    pieces = read(shared_data(f"exports/{name}"))
    np.testing.assert_array_equal(pieces.values, whole.values)
    np.testing.assert_allclose(pieces.times - whole.times, 0, atol=1e-4)


def test_a_zip_is_read_like_a_folder(tmp_path):
    files = {
        "monday/waist.csv": table(HEADER, TIMES, SI),
        "monday/floor.csv": table("time,force", TIMES, 700 + TIMES),
        "monday/labels.csv": "start,end,label\n1,2,sit\n",
        "__MACOSX/monday/._waist.csv": "\0\5\x16\7",
    }
    recording = open_recording(zipped(tmp_path / "a.zip", files))
    assert set(recording.topics) == {"floor/strain", "waist/imu/samples"}
    assert recording.labels == [Label(1, 2, "sit")]


def test_named_arrays_are_columns(tmp_path):
    import h5py
    from scipy.io import savemat

    arrays = {"Accelerometer": SI[:, :3], "Gyroscope": SI[:, 3:].T, "SampleRate": 100.0}
    savemat(tmp_path / "a.mat", {"trial": arrays})
    np.savez(tmp_path / "a.npz", **arrays)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_group("Sensors/XI-1").update(arrays)
    rows = [{"t": t, "acc": v[:3], "gyro": v[3:]} for t, v in zip(TIMES, SI.tolist(), strict=True)]
    write(tmp_path / "a.json", json.dumps({"samples": rows}))
    for path in tmp_path.iterdir():
        block = read(path)
        np.testing.assert_allclose(block.values, SI, atol=1e-5)
        np.testing.assert_allclose(block.times, TIMES, atol=1e-6)


def test_a_gyroscope_at_its_own_rate_is_put_on_the_accelerometers_stamps(tmp_path, caplog):
    slow_times, slow = (part[:500] for part in nodding(rate=62.5, amplitude=0.6))
    files = [
        write(tmp_path / "hip_acc.csv", table("time,x,y,z", TIMES, SI[:, :3])),
        write(tmp_path / "hip_gyro.csv", table("time,x,y,z", slow_times, slow[:, 3:])),
    ]
    recordings = open_together(files, ReadOptions())
    block = signal(recordings[0], "hip/imu/samples")
    np.testing.assert_allclose(block.values[:798], SI[:798], atol=1e-3)
    assert "no values for 1.89 s" in caplog.text
    imus = [record.message for record in merge_recordings(recordings).records()]
    assert [imu.angular_velocity_covariance[0] for imu in (imus[0], imus[-1])] == [0, -1]
    with pytest.raises(InputError, match="name the folder that holds both"):
        read(files[1], sensor="head")


def test_rows_that_each_fill_one_quantity(tmp_path):
    rows = SI.copy()
    rows[::2, 3:] = rows[1::2, :3] = np.nan
    block = read(write(tmp_path / "a.csv", table(HEADER, TIMES, rows).replace("nan", "")))
    np.testing.assert_allclose(block.values[1:], SI[2::2], atol=1e-3)


def test_several_sensors_each_get_a_topic_and_a_system_is_told_which_it_reads(tmp_path, caplog):
    header = "time," + ",".join(f"{at} acc {axis}" for at in ("hip", "arm") for axis in "xyz")
    path = write(tmp_path / "a.csv", table(header, TIMES, SI[:, :3], -SI[:, :3]))
    assert list(open_recording(path).topics) == ["hip/imu/samples", "arm/imu/samples"]
    chosen = open_recording(path, ReadOptions(sensor="head", hints={"sensor": "Arm"}))
    assert signal(chosen, "head/imu/samples").column("az").max() < 0
    assert not caplog.text
    assert read(path, sensor="head").column("az").min() > 0
    assert "hip, arm, and only the first is read" in caplog.text


STILL = np.tile([0, 0, 1, 0.02, 0.01, 0.3], (len(TIMES), 1))


@pytest.mark.parametrize(
    ("name", "text", "cause", "units", "first"),
    [
        ("a.csv", table("time,Fz", TIMES, 70 + 0 * TIMES), "--units kgf", "kgf", 686.47),
        ("a.csv", table("t,accX,accY,accZ,gyrX,gyrY,gyrZ", TIMES, STILL), "deg/s or", "deg/s", 0),
        ("a.csv", table("t,ax,ay,az", TIMES, STILL[:, 2::-1] * 4096), "g/4096", "g/4096", 9.807),
    ],
    ids=["force", "angular rate", "counts"],
)
def test_a_unit_that_physics_leaves_open_is_asked_for(tmp_path, name, text, cause, units, first):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / name, text))
    assert read(tmp_path / name, units=units).values[0, 0] == pytest.approx(first, abs=0.01)


def test_a_total_that_is_not_the_sum_of_its_parts_is_reported(tmp_path, caplog):
    text = table("time,left,right,total", TIMES, np.tile([300, 300, 700], (len(TIMES), 1)))
    assert read(write(tmp_path / "a.csv", text)).values[0].tolist() == [700]
    assert "'total' is not the sum" in caplog.text


def test_counts_with_an_offset_need_it_stated(tmp_path):
    path = write(tmp_path / "a.csv", table("t,ax,ay,az", TIMES, SI[:, :3] / 9.80665 * 67 + 338))
    for hints in ({}, {"units": "g/67"}):
        with pytest.raises(InputError, match=r"counts with an offset.*g/64@128"):
            read(path, **hints)
    np.testing.assert_allclose(read(path, units="g/67@338").values, SI[:, :3], atol=1e-4)


def test_gravity_need_not_have_the_unit_of_the_acceleration_beside_it(tmp_path):
    header = "t," + ",".join(f"{kind} {x}" for kind in ("linear acc", "gravity") for x in "xyz")
    path = write(tmp_path / "a.csv", table(header, TIMES, 0 * SI[:, :3] + 0.1, SI[:, :3]))
    np.testing.assert_allclose(read(path, units="g").values, SI[:, :3] + 0.980665, atol=1e-4)


@pytest.mark.parametrize(
    "header",
    [
        "ax (100 Hz),ay (100 Hz),az (100 Hz)",
        "acc_x_100Hz,acc_y_100Hz,acc_z_100Hz",
        "Acc X [m/s^2] @ 100Hz,Acc Y [m/s^2] @ 100Hz,Acc Z [m/s^2] @ 100Hz",
        "ax,ay,az\n100 Hz,100 Hz,100 Hz",
        "sample,ax,ay,az\nRate,100,100,100\nRange,16,16,16",
    ],
)
def test_a_rate_may_stand_in_or_under_the_titles(tmp_path, caplog, header):
    counts = [np.arange(len(TIMES))] if header.startswith("sample") else []
    block = read(write(tmp_path / "a.csv", table(header, *counts, SI[:, :3])))
    np.testing.assert_allclose(
        np.column_stack([block.times, block.values]),
        [*zip(TIMES, *SI.T[:3], strict=True)],
        atol=1e-5,
    )
    assert not caplog.text


@pytest.mark.parametrize(
    ("title", "value", "share"),
    [("temperature", "21.5", 0.02), ("event", "tap", 0.02), ("P", "7", 0.3), ("P", "7", 0.7)],
)
def test_rows_may_lack_an_optional_last_field(tmp_path, caplog, title, value, share):
    rows = table("", TIMES, SI).split()
    whole = np.random.default_rng(0).random(len(rows)) < share
    rows = [row + f",{value}" * int(has) for row, has in zip(rows, whole, strict=True)]
    block = read(write(tmp_path / "a.csv", "\n".join([f"{HEADER},{title}", *rows])))
    np.testing.assert_allclose(block.values, SI, atol=1e-5)
    assert not caplog.text


@pytest.mark.parametrize(
    "packet",
    [
        lambda t, v: {"acc": v[:, :3].tolist(), "gyro": v[:, 3:].tolist(), "timestamp": t},
        lambda t, v: {"time": t, **dict(zip(HEADER.split(",")[1:], v.T.tolist(), strict=True))},
        lambda t, v: {
            name: {"samples": [dict(zip("xyz", x, strict=True)) for x in own.tolist()], "time": t}
            for name, own in (("acc", v[:, :3]), ("gyro", v[:, 3:]))
        },
    ],
    ids=["rows", "axes", "a stamp each"],
)
def test_json_in_batches_of_several_sensors(tmp_path, packet):
    packets = [packet(TIMES[at], SI[at : at + 8]) for at in range(0, len(SI), 8)]
    block = read(write(tmp_path / "a.json", json.dumps({"data": packets})))
    np.testing.assert_allclose(block.values, SI, atol=1e-4)
    np.testing.assert_allclose(np.diff(block.times), 0.01, atol=1e-4)


def test_edf_with_signals_at_several_rates(tmp_path):
    from edfio import Edf, EdfSignal, Recording

    axes = zip("XYZ", SI.T / 9.80665e-3, strict=False)
    signals = [EdfSignal(x, 100, label=f"Acc_{axis}", physical_dimension="mg") for axis, x in axes]
    signals.append(EdfSignal(np.arange(2500.0), 250, label="ECG", physical_dimension="uV"))
    Edf(signals, recording=Recording(startdate=date(2024, 7, 15))).write(tmp_path / "a.edf")
    block = signal(open_recording(tmp_path / "a.edf", ReadOptions(timezone="+02:00")))
    np.testing.assert_allclose(block.values, SI[:, :3], atol=1e-3)
    np.testing.assert_allclose(block.times - 1_720_994_400, TIMES, atol=1e-5)


def test_a_matlab_array_of_structures(tmp_path):
    from scipy.io import savemat

    samples = np.array(
        [(t, v[:3], v[3:]) for t, v in zip(TIMES, SI, strict=True)],
        [(name, object) for name in ("time", "acc", "gyro")],
    )
    savemat(
        tmp_path / "a.mat", {"study": {"trials": np.array([{"imu": samples}, "notes"], object)}}
    )
    np.testing.assert_allclose(read(tmp_path / "a.mat").values, SI, atol=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_timetables(tmp_path, version):
    matio, pandas = map(pytest.importorskip, ("matio", "pandas"))
    stamps = pandas.Index(np.datetime64("2024-07-15") + (TIMES * 1e9).astype("m8[ns]"), name="Time")
    content = {
        name: pandas.DataFrame(values, stamps, list("XYZ"))
        for name, values in (("Acceleration", SI[:, :3]), ("AngularVelocity", SI[:, 3:]))
    }
    matio.save_to_mat(str(tmp_path / "a.mat"), content, version=version)
    block = signal(open_recording(tmp_path / "a.mat", ReadOptions(timezone="+02:00")))
    np.testing.assert_allclose(block.values, SI, atol=1e-4)
    np.testing.assert_allclose(block.times - 1_720_994_400, TIMES, atol=1e-5)


def test_an_hdf5_array_that_is_not_stored_is_refused(tmp_path):
    import h5py

    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("acc", (10**12, 3), "f4", chunks=True)
    with pytest.raises(InputError, match="times its size"):
        read(tmp_path / "a.h5", rate=100)


def test_a_format_that_is_not_read_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Xsens MT binary log.*ASCII from MT Manager"):
        read(write(tmp_path / "walk.mtb", b"\xfa\xff"))
