"""Archives, binary formats, several sensors in one export, and the public exports."""

import json
import zipfile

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
    rows = exports.index_rows()
    assert len(rows) > 40
    assert not [row["format"] for row in rows if not exports.is_right(row, exports.measure(row))]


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


def test_a_format_that_is_not_read_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Xsens MT binary log.*ASCII from MT Manager"):
        read(write(tmp_path / "walk.mtb", b"\xfa\xff"))
