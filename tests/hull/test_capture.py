import struct
import time

import cv2
import numpy as np
import pytest

from sentient_core.devices.capture import Capture, read_frames
from sentient_core.errors import InputError
from sentient_core.signals.clock.frame_clock import FrameClock


def write_images(folder, numbers):
    for number in numbers:
        cv2.imwrite(str(folder / f"cam2_{number}.png"), np.full((16, 16), number, np.uint8))


def test_images_come_in_the_order_of_their_numbers_and_a_missing_one_leaves_a_gap(tmp_path):
    write_images(tmp_path, [8, 9, 10, 12, 13])
    frames = list(read_frames(tmp_path, rate=10, grey=True))
    assert [frame.pixels[0, 0] for frame in frames] == [8, 9, 10, 12, 13]
    assert [frame.time for frame in frames] == pytest.approx([0, 0.1, 0.2, 0.4, 0.5])


@pytest.mark.parametrize("name", ["empty.mp4", "empty.png", "missing.avi", "folder"])
def test_an_unreadable_source_is_named(tmp_path, name):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "empty.png").touch()
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=name):
        list(read_frames(tmp_path / name))


def read_until_warned(source, rate=None):
    warnings, frames = [], []
    capture = Capture(source, lambda _key, text: warnings.append(text), rate)
    deadline = time.monotonic() + 20
    while not warnings and time.monotonic() < deadline:
        frames += capture.read(time.monotonic() + 500)
        time.sleep(0.01)
    capture.close()
    return frames, warnings


def test_a_file_plays_at_its_rate_on_the_callers_clock(tmp_path):
    write_images(tmp_path, [1, 2, 3])
    frames, warnings = read_until_warned(str(tmp_path), rate=20)
    assert [frame.pixels[0, 0, 0] for frame in frames] == [1, 2, 3]
    assert frames[0].time > time.monotonic() + 470
    assert "has ended" in warnings[0]


def test_an_unplugged_device_warns():
    frames, warnings = read_until_warned("/dev/video-unplugged")
    assert not frames
    assert "not connected" in warnings[0]


def write_video(path, frames=8):
    """An MP4 of 64 by 32 at 25 fps, with a white left half, as bytes to be edited."""
    picture = np.zeros((32, 64, 3), np.uint8)
    picture[:, :32] = 255
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"mp4v"), 25, (64, 32))
    for _ in range(frames):
        writer.write(picture)
    writer.release()
    return bytearray(path.read_bytes())


def test_a_video_keeps_its_times_when_its_rate_changes(tmp_path):
    data = write_video(path := tmp_path / "a.mp4")
    # The table of durations has one entry. Halve the first four frames' with a second.
    table = data.rindex(b"stts")
    (ticks,) = struct.unpack_from(">I", data, table + 16)
    data[table + 8 : table + 20] = struct.pack(">5I", 2, 4, ticks // 2, 4, ticks)
    for box in (b"stts", b"stbl", b"minf", b"mdia", b"trak", b"moov"):
        at = data.rindex(box, 0, table + 4) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + 8)
    path.write_bytes(data)
    times = [0, 0.02, 0.04, 0.06, 0.08, 0.12, 0.16, 0.2]
    assert [frame.time for frame in read_frames(path)] == pytest.approx(times)
    assert [frame.time for frame in read_frames(path, 10)] == pytest.approx(np.arange(8) / 10)


def test_a_phones_rotation_tag_turns_the_frames(tmp_path):
    data = write_video(path := tmp_path / "a.mp4")
    quarter_turn_clockwise = (0, 1 << 16, 0, -1 << 16, 0, 0)
    struct.pack_into(">6i", data, data.rindex(b"tkhd") + 44, *quarter_turn_clockwise)
    path.write_bytes(data)
    pixels = next(read_frames(path, grey=True)).pixels
    assert pixels.shape == (64, 32)
    assert pixels[:28].min() > 200 > 50 > pixels[36:].max()


def test_the_nominal_rate_bridges_stamps_that_say_nothing():
    clock = FrameClock(0.04)
    stamps = [5, 5.04, 5.04, 0, 0.1, np.nan, 0.3]
    times = [0, 0.04, 0.08, 0.12, 0.22, 0.26, 0.3]
    assert [clock.time(stamp) for stamp in stamps] == pytest.approx(times)
