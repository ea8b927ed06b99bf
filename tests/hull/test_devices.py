import base64
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import cv2
import numpy as np
import pytest

from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.room import Room, load_room, room_text
from sentient_bringup.systems.hull import SYSTEM
from sentient_core.devices.images import to_pixels
from sentient_core.devices.sources import full_address, hide_secrets
from sentient_core.errors import InputError
from sentient_core.offline import OfflineGraph
from tests.hull.scene import MATRIX, wall, write_room, write_silhouettes
from visual_hull.cameras.camera_input import lens_of_info
from visual_hull.cameras.reader import capture_of
from visual_hull.config import Camera


def first_frame(camera):
    warnings, frames, deadline = [], [], time.monotonic() + 30
    capture = capture_of(camera, lambda _key, text: warnings.append(text))
    while not (frames or warnings) and time.monotonic() < deadline:
        frames = capture.read(0)
        time.sleep(0.01)
    capture.close()
    return frames, warnings


@pytest.mark.parametrize(
    "source",
    [
        "rtsp://admin:hunter2@127.0.0.1:554/stream?channel=1",
        "rtsp://admin:h@u/n?t#er2hunter2@127.0.0.1/stream",
        "http://127.0.0.1/video.cgi?user=admin&p=hunter2",
        "rtsp://127.0.0.1/user=admin_password=hunter2_channel=1.sdp",
        "rtsp://admin:***hunter2@127.0.0.1/stream",
    ],
)
def test_a_literal_password_reaches_the_camera_and_nothing_else(tmp_path, source):
    room = load_room(write_room(tmp_path, [{"name": "hall", "source": source, "publish": True}]))
    parameters = json.dumps([node.ros_parameters() for node in SYSTEM.nodes(room)])
    assert "hunter2" not in parameters + room_text(room) + repr(room)
    assert full_address(Camera(name="again", source=room.cameras[0].source).source) == source


def test_cameras_that_differ_only_in_a_token_stay_apart_and_stars_are_no_password():
    sources = [f"http://127.0.0.1/live?token={token}" for token in ("first", "second")]
    assert [full_address(hide_secrets(source)) for source in sources] == sources
    with pytest.raises(InputError, match="stars"):
        full_address("rtsp://admin:***@127.0.0.1/from_a_bag")


class GuardedCamera(BaseHTTPRequestHandler):
    def do_GET(self):
        admitted = (
            self.headers["Authorization"] == f"Basic {base64.b64encode(b'me:a@b/c').decode()}"
        )
        self.send_response(200 if admitted else 401)
        self.send_header("WWW-Authenticate", 'Basic realm="camera"')
        self.end_headers()
        self.wfile.write(cv2.imencode(".jpg", wall())[1].tobytes() * 3 * admitted)

    def log_message(self, *_):
        pass


def test_a_streams_password_comes_from_the_environment(monkeypatch):
    opened, real = [], cv2.VideoCapture
    monkeypatch.setattr(cv2, "VideoCapture", lambda *given: opened.append(given) or real(*given))
    with HTTPServer(("127.0.0.1", 0), GuardedCamera) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        source = f"http://me@127.0.0.1:{server.server_port}/video.mjpg"
        camera = Camera(name="hall", source=source, password={"env": "HALL_PASSWORD"})
        assert "HALL_PASSWORD is not set" in first_frame(camera)[1][0]
        monkeypatch.setenv("HALL_PASSWORD", "wrong")
        assert first_frame(camera)[1][0] == f"camera {source} is not connected; trying again"
        monkeypatch.setenv("HALL_PASSWORD", "a@b/c")
        assert first_frame(camera)[0][0].pixels.shape == wall().shape
        server.shutdown()
    assert opened[-1][2][-2:] == [cv2.CAP_PROP_N_THREADS, 1]


class UsbCamera(dict):
    """Has 720p only as MJPG, and no more than 30 frames a second."""

    def set(self, key, value):
        packed = self.get(cv2.CAP_PROP_FOURCC) == cv2.VideoWriter_fourcc(*"MJPG")
        width, height = (1280, 720) if packed else (640, 480)
        most = {cv2.CAP_PROP_FRAME_WIDTH: width, cv2.CAP_PROP_FRAME_HEIGHT: height}
        self[key] = min(value, {cv2.CAP_PROP_FPS: 30, **most}.get(key, value))

    def grab(self):
        time.sleep(0.01)
        return True

    def retrieve(self):
        return True, np.zeros((self[cv2.CAP_PROP_FRAME_HEIGHT], self[cv2.CAP_PROP_FRAME_WIDTH], 3))

    isOpened = release = grab


def test_a_usb_camera_is_asked_for_its_calibrated_size_and_a_refusal_is_told(monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", lambda _number: UsbCamera())
    keys = {"name": "hall", "source": 0, "matrix": MATRIX.tolist(), "size": (1280, 720)}
    frames, warnings = first_frame(Camera(**keys, format="mjpeg", rate=30))
    assert (frames[0].pixels.shape, warnings) == ((720, 1280, 3), [])
    refusal = "camera 0 gives 640x480 and not 1280x720, and 30 frames a second and not 60"
    assert first_frame(Camera(**keys, rate=60))[1] == [refusal]


class PersonSeenError(Exception):
    pass


def stop_at_a_person(frame):
    if frame.volume > 0.08:
        raise PersonSeenError


def test_published_cameras_reach_the_hull_and_anyone_else(tmp_path):
    cameras = write_silhouettes(tmp_path, frames=12)
    for camera, transport in zip(cameras, ("raw", "compressed", True, "raw"), strict=True):
        camera["publish"] = transport
    room = load_room(write_room(tmp_path, cameras))
    graph, heard = OfflineGraph(SYSTEM.nodes(room)), {}
    topics = ("north/image_raw", "east/image_raw/compressed", "east/camera_info")
    for topic in topics:
        graph.listen(f"cameras/{topic}", heard.setdefault(topic.rpartition("/")[2], []).append)
    graph.listen("hull/frames", stop_at_a_person)
    with pytest.raises(PersonSeenError):
        graph.run_devices(300)
    assert to_pixels(heard["image_raw"][0]).shape == to_pixels(heard["compressed"][0]).shape
    assert heard["camera_info"][0].header == heard["compressed"][0].header
    assert lens_of_info(heard["camera_info"][0]).matrix == pytest.approx(MATRIX, abs=1e-6)
    alone = plan_room(room, None, RunOptions(only=["east_camera"])).nodes
    assert [node.executable for node in alone] == ["camera_driver"]


def test_a_password_needs_a_place_in_the_address():
    with pytest.raises(ValueError, match="USER@HOST"):
        Room(cameras=[{"name": "a", "source": "rtsp://127.0.0.1/a", "password": {"env": "A"}}])
