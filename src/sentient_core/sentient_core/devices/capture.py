"""Frames from videos, image files, folders of numbered images, and camera devices."""

import math
import os
import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.devices.sources import full_address, hide_secrets, is_device
from sentient_core.errors import InputError
from sentient_core.secrets import SecretSource
from sentient_core.signals.clock.frame_clock import FrameClock

IMAGE_SUFFIXES = frozenset(
    {".bmp", ".jpeg", ".jpg", ".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)
DEFAULT_RATE = 25.0
RETRY_SECONDS = 1.0
_STREAM_TIMEOUT_MS = 3000
_HELD_FRAMES = 4
_SMALL_PIXELS = 500_000

# Our own messages say what is wrong with a file.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
# The function moved within OpenCV 4.
getattr(cv2.utils, "logging", cv2).setLogLevel(0)


class Frame(NamedTuple):
    """One image, with its time."""

    time: float
    """Seconds."""
    pixels: Array
    """(height, width, 3) BGR bytes, or (height, width) where grey was asked for."""


class DeviceMode(NamedTuple):
    """What to ask of a camera device. What is left out is the device's own choice."""

    size: tuple[int, int] | None = None
    """Width and height."""
    format: str = ""
    """A V4L2 pixel format, such as MJPG."""
    password: SecretSource | None = None
    """Of a stream."""


def read_image(path: Path, grey: bool = False) -> Array:
    """(height, width, 3) BGR bytes, or (height, width) with `grey`, turned as its EXIF tag says."""
    try:
        encoded = np.fromfile(path, np.uint8)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    with suppress(cv2.error):
        pixels = cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE if grey else cv2.IMREAD_COLOR)
        if pixels is not None:
            return pixels
    raise InputError(f"{path}: is not an image, or is damaged")


def image_files(folder: Path) -> list[Path]:
    """A folder's images in the order of their numbers: 9 before 10."""
    found = [
        path
        for path in folder.iterdir()
        if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")
    ]
    if not found:
        raise InputError(f"{folder}: holds no images")
    return sorted(found, key=_natural_order)


def read_frames(path: Path, rate: float | None = None, grey: bool = False) -> Iterator[Frame]:
    """The frames of a video, an image or a folder, upright and from time 0.

    A video's frames keep their presentation times, even at a variable frame rate, unless `rate`
    (Hz) spaces them evenly.
    """
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir() and path.suffix.lower() not in IMAGE_SUFFIXES:
        return _video_frames(path, rate, grey)
    files = image_files(path) if path.is_dir() else [path]
    times = _image_times(files, rate or DEFAULT_RATE)
    return (Frame(at, read_image(file, grey)) for at, file in zip(times, files, strict=True))


class Capture:
    """Reads a device in a thread, and reconnects. A file plays once, at its own pace."""

    def __init__(
        self,
        source: str,
        warn: Callable[[str, str], None],
        rate: float | None = None,
        mode: DeviceMode | None = None,
    ) -> None:
        self._source = hide_secrets(source)
        self._mode = mode or DeviceMode()
        self._rate = rate
        self._warn = warn
        self._frames: deque[Frame] = deque(maxlen=_HELD_FRAMES)
        self._trouble = self._refusal = ""
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def read(self, now: float) -> list[Frame]:
        """The newest few frames since the last call, timed on the clock that reads `now`.

        Never blocks. The first call opens the source.
        """
        if self._thread is None:
            work = self._follow_device if is_device(self._source) else self._play_file
            self._thread = threading.Thread(target=work, daemon=True)
            self._thread.start()
        if self._trouble:
            self._warn(f"capture {self._source}", self._trouble)
        if self._refusal:
            self._warn(f"mode {self._source}", self._refusal)
        frames = [self._frames.popleft() for _ in range(len(self._frames))]
        offset = now - time.monotonic()
        return [Frame(frame.time + offset, frame.pixels) for frame in frames]

    def close(self) -> None:
        """Stop the thread, which releases the device."""
        self._closed.set()
        if self._thread is not None:
            self._thread.join(RETRY_SECONDS)

    def _follow_device(self) -> None:
        while not self._closed.is_set():
            try:
                self._read_device(self._address())
                self._trouble = f"camera {self._source} is not connected; trying again"
            except InputError as error:
                self._trouble = str(error)
            self._closed.wait(RETRY_SECONDS)

    def _address(self) -> str:
        secret = self._mode.password
        return full_address(self._source, secret.read() if secret else "")

    def _read_device(self, address: str) -> None:
        is_stream = "://" in address
        device = _open_stream(address) if is_stream else _open_usb(address, self._rate, self._mode)
        if not is_stream and device.isOpened():
            refused = _refused(device, self._rate, self._mode)
            self._refusal = refused and f"camera {self._source} gives {refused}"
        while not self._closed.is_set() and device.grab():
            taken = time.monotonic()
            decoded, pixels = device.retrieve()
            if decoded:
                self._frames.append(Frame(taken, pixels))
                self._trouble = ""
        device.release()

    def _play_file(self) -> None:
        begun = time.monotonic()
        try:
            for frame in read_frames(Path(self._source), self._rate):
                if self._closed.wait(max(begun + frame.time - time.monotonic(), 0)):
                    return
                self._frames.append(Frame(begun + frame.time, frame.pixels))
            self._trouble = f"{self._source} has ended"
        except InputError as error:
            self._trouble = str(error)


def _open_stream(address: str) -> cv2.VideoCapture:
    """With one decoder thread: each further one holds a frame back, and so stamps all late."""
    limits = (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC)
    settings = [value for limit in limits for value in (limit, _STREAM_TIMEOUT_MS)]
    return cv2.VideoCapture(address, cv2.CAP_FFMPEG, [*settings, cv2.CAP_PROP_N_THREADS, 1])


def _open_usb(source: str, rate: float | None, mode: DeviceMode) -> cv2.VideoCapture:
    """The format comes first, since it decides which sizes and rates there are."""
    device = cv2.VideoCapture(int(source) if source.isdigit() else source)
    if mode.format:
        device.set(cv2.CAP_PROP_FOURCC, _fourcc(mode.format))
    if mode.size:
        device.set(cv2.CAP_PROP_FRAME_WIDTH, mode.size[0])
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, mode.size[1])
    if rate:
        device.set(cv2.CAP_PROP_FPS, rate)
    return device


def _refused(device: cv2.VideoCapture, rate: float | None, mode: DeviceMode) -> str:
    """What the device gives in place of what was asked, since drivers choose silently."""
    size = int(device.get(cv2.CAP_PROP_FRAME_WIDTH)), int(device.get(cv2.CAP_PROP_FRAME_HEIGHT))
    own_rate, refused = device.get(cv2.CAP_PROP_FPS), []
    if mode.format and device.get(cv2.CAP_PROP_FOURCC) != _fourcc(mode.format):
        refused.append(f"another format than {mode.format}")
    if mode.size and size != mode.size:
        refused.append("{}x{} and not {}x{}".format(*size, *mode.size))
    if rate and own_rate > 0 and not math.isclose(own_rate, rate, rel_tol=0.05):
        refused.append(f"{own_rate:g} frames a second and not {rate:g}")
    return ", and ".join(refused)


def _fourcc(name: str) -> int:
    return int.from_bytes(name.encode(), "little")


def _open_video(path: str) -> cv2.VideoCapture:
    """A small one is decoded on one thread: handing its frames round costs as much as they do."""
    video = cv2.VideoCapture(path, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
    pixels = video.get(cv2.CAP_PROP_FRAME_WIDTH) * video.get(cv2.CAP_PROP_FRAME_HEIGHT)
    return video if 0 < pixels <= _SMALL_PIXELS else cv2.VideoCapture(path)


def _video_frames(path: Path, rate: float | None, grey: bool) -> Iterator[Frame]:
    video = _open_video(str(path.resolve()))
    # Whether a phone's rotation tag is honoured by default depends on the version of OpenCV.
    video.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    own_rate = video.get(cv2.CAP_PROP_FPS)
    clock = FrameClock(1 / (rate or (own_rate if 0 < own_rate <= 1000 else DEFAULT_RATE)))
    try:
        while (pixels := video.read()[1]) is not None:
            stamp = math.nan if rate else video.get(cv2.CAP_PROP_POS_MSEC) / 1e3
            shown = cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY) if grey else pixels
            yield Frame(clock.time(stamp), shown)
    finally:
        video.release()
    if not clock.frames:
        raise InputError(f"{path}: is not a video that OpenCV can read")


def _natural_order(path: Path) -> list[int | str]:
    parts = re.split(r"([0-9]+)", path.name.lower())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _image_times(files: list[Path], rate: float) -> Array:
    """A frame missing from consecutive numbers leaves a gap, so that cameras stay in step."""
    numbers = [re.findall(r"[0-9]{1,12}", file.stem) for file in files]
    steps = np.diff([int(found[-1]) if found else 0 for found in numbers])
    if not len(steps) or steps.min() < 1 or np.median(steps) != 1:
        steps = np.ones(len(files) - 1)
    return np.concatenate([[0], np.cumsum(steps)]) / rate
