"""A small sound input for each parser, and a way to read any bytes in its place."""

import gzip
import io
import json
import struct
import zipfile
from contextlib import suppress
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np

from sentient_bags.open_input import open_recording
from sentient_core.devices.line_format import parse_line
from sentient_core.devices.sensor_logger import PhoneStream
from sentient_core.errors import InputError
from tests.bags.others import foreign_bag, imus
from tests.tables.reading import nodding, table
from tests.tables.test_labels import EXPORTS

TIMES, SI = nodding(seconds=1.2, rate=50)
COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")
TEXT = table(",".join(COLUMNS), TIMES, SI.round(3))


def specimens(folder):
    """Each input's bytes, by a file name that selects its parser. `folder` is for scratch."""
    dated = (f"2024-07-15T06:30:{t:06.3f}+02:00;{700 + 9 * t:.1f}" for t in TIMES)
    batches = [{"time": at / 50, "acc": SI[at : at + 6, :3].tolist()} for at in range(0, 60, 6)]
    pushed = [
        {"name": name, "time": int(1.7e18 + 1e9 * t), "values": {"x": 0.1, "y": 0.2, "z": 9.8}}
        for t in TIMES[:5]
        for name in ("totalacceleration", "gyroscope")
    ]
    texts = {
        "waist.csv": TEXT,
        "floor.csv": "Plate 1\nTime;Fz (N)\n" + "\n".join(dated).replace(".", ","),
        "bare.txt": table("", 1e3 * TIMES, SI.round(2), delimiter=" "),
        "batches.json": json.dumps({"rate": 50, "data": batches}),
        "board.line": "t:12,ax:0.1,ay=0.2 g,az:9.8\n1,2,3,4,5,6,7\nacc: 1,2,3 gyro: 4,5,6",
        "phone.push": json.dumps({"messageId": 1, "sessionId": "a", "payload": pushed}),
        **{f"{name.replace('.', '/labels.')}": text for name, text in EXPORTS.items()},
    }
    bags = {
        f"{kind}{compression or ''}{file.suffix}": file.read_bytes()
        for kind, compression in (
            ("sqlite3", None),
            ("mcap", None),
            ("ros1", None),
            ("ros1", "lz4"),
        )
        for bag in [
            foreign_bag(folder / f"{kind}{compression}.bag", list(imus())[:12], kind, compression)
        ]
        for file in ([bag] if bag.is_file() else bag.iterdir())
        if file.suffix != ".yaml"
    }
    return {
        **{name: text.encode() for name, text in texts.items()},
        **bags,
        **binary_specimens(folder),
        "ours.mcap": (Path(__file__).parents[1] / "bags/version_1/version_1_0.mcap").read_bytes(),
        "waist.csv.gz": gzip.compress(TEXT.encode(), mtime=0),
        "export.zip": zipped({"waist.csv": TEXT}),
    }


def binary_specimens(folder):
    import h5py
    from edfio import Edf, EdfSignal
    from scipy.io import savemat

    arrays = {"time": TIMES, "acc": SI[:, :3].astype("f4")}
    savemat(folder / "a.mat", {"trial": arrays})
    np.savez(folder / "a.npz", **arrays)
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(arrays)
    axes = zip("xyz", SI[:50].T, strict=False)
    signals = [EdfSignal(x, 50, label=f"a{axis}", physical_dimension="m/s2") for axis, x in axes]
    counts = np.round(SI[:, :3] / 9.80665 * 256).astype("<i2")
    records = [
        struct.pack("<BBIH", 30, 26, 1_700_000_000 + n, 180) + counts[30 * n :][:30].tobytes()
        for n in (0, 1)
    ]
    log = b"".join(record + bytes([0xFF ^ reduce(xor, record)]) for record in records)
    packets = (
        struct.pack(
            "<2s9h6BH", b"\x55\x61", *(8 * row), *[0] * 6, 24, 7, 15, 6, 30, *divmod(20 * n, 1000)
        )
        for n, row in enumerate(counts)
    )
    return {
        **{name: (folder / name).read_bytes() for name in ("a.mat", "a.npz", "a.h5")},
        "a.edf": Edf(signals).to_bytes(),
        "a.gt3x": zipped({"info.txt": "Sample Rate: 30\nAcceleration Scale: 256", "log.bin": log}),
        "WIT1.TXT": b"".join(packets),
    }


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return content.getvalue()


def read_whole(folder, name, content):
    """The number of messages, labels or lines that the bytes give; None for an `InputError`."""
    if name.endswith(".line"):
        return sum(parse_line(line, COLUMNS) is not None for line in content.split(b"\n"))
    if name.endswith(".push"):
        phone = PhoneStream(lambda _key, _text: None)
        phone.push(content, 0.0)
        return len(phone.pop(100.0)[0])
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    with suppress(InputError):
        recording = open_recording(path)
        return len(recording.labels) + sum(1 for _ in recording.records())
