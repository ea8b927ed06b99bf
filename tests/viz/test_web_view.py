"""The browser view: who may read it, and what a real browser makes of it."""

import http.client
import signal
from functools import partial
from itertools import count

import cv2
import numpy as np
import psutil
import pytest
import viser
from geometry_msgs.msg import Point
from sentient_msgs.msg import Contact, FloorState, People, Person
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from sentient_core.block import Block
from sentient_core.devices.images import to_image
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.samples import to_samples
from sentient_core.stamps import header
from sentient_viz.web.access import refusal_reason
from sentient_viz.web.model import MAX_EVENTS, RoomModel
from sentient_viz.web.server import PrivateServer
from sentient_viz.web.stage import WebView
from tests.automation.bench import Bench
from tests.viz.browser import CHROMIUM, Browser

MARKUP = '<img src=x onerror="document.body.dataset.ran=1"> \u8df3'


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.close()


def get(port, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


@pytest.mark.parametrize(
    ("listening_on", "host", "origins", "allowed"),
    [
        ("127.0.0.1", "localhost:9000", ["http://localhost:9000"], True),
        ("127.0.0.1", "[::1]:8470", [], True),
        ("127.0.0.1", "127.0.0.1:8470", ["http://127.0.0.1:3000"], False),
        ("127.0.0.1", "127.0.0.1:8470", ["null"], False),
        ("127.0.0.1", "pages.example:8470", ["http://pages.example:8470"], False),
        ("127.0.0.1", "localhost.pages.example", [], False),
        ("127.0.0.1", "pages.example@localhost", [], False),
        ("127.0.0.1", "192.0.2.7:8470", [], False),
        ("0.0.0.0", "192.0.2.7:8470", ["http://192.0.2.7:8470"], True),
        ("0.0.0.0", "pages.example:8470", [], False),
    ],
)
def test_only_the_views_own_names_and_page_are_answered(listening_on, host, origins, allowed):
    assert (refusal_reason(listening_on, [host], origins) == "") == allowed


def test_every_path_and_the_socket_are_guarded_and_only_loopback_listens(capsys):
    server = PrivateServer("127.0.0.1", 0, {"/state": ("application/json", b"{}")}.get)
    try:
        port = server.get_port()
        listening = {c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == port}
        assert listening == {"127.0.0.1"} and server.url == f"http://127.0.0.1:{port}/"
        for path in ("/", "/view.js", "/state", "/scene"):
            assert get(port, path)[0] == 200
            assert get(port, path, Host=f"pages.example:{port}")[0] == 403
            assert get(port, path, Origin="http://pages.example")[0] == 403
        assert get(port, "/index.html")[0] == get(port, "/images/north")[0] == 404

        options = {"subprotocols": [f"viser-v{viser.__version__}"]}
        with connect(f"ws://127.0.0.1:{port}/scene", origin=server.url[:-1], **options) as own:
            assert own.recv(30)
        with pytest.raises(InvalidStatus, match="403"):
            connect(f"ws://127.0.0.1:{port}/scene", origin="http://pages.example", **options)
    finally:
        server.stop()
    assert not capsys.readouterr().out


def test_an_address_that_cannot_be_listened_on_is_refused():
    with pytest.raises(InputError, match="cannot listen on"):
        PrivateServer("no..name", 0, lambda _path: None)


def test_the_model_keeps_revisions_once_and_stays_bounded():
    model = RoomModel()
    model.advance(10.0)
    for label, attributes in (("jump", {}), ("crouch", {})):
        model.add_event(Event("room", label, 1, 2, attributes=attributes))
    assert [event["label"] for event in model.summary()["events"]] == ["crouch"]
    model.add_event(Event("room", "unknown", 1, 2, attributes={"withdrawn": "crouch"}))
    assert not model.summary()["events"]
    for number in range(2 * MAX_EVENTS):
        model.add_event(Event("floor", "step", number / 1000, 10))
    assert len(model.summary()["events"]) == MAX_EVENTS
    model.advance(50.0)
    model.forget_old()
    assert not model.summary()["events"]


@pytest.mark.live
@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
def test_a_browser_shows_the_room_as_text_and_fetches_nothing_else(bench, tmp_path, capsys):
    topics = ["floor/state", "floor/grf", "floor/events", "room/people", "room/events"]
    layout = {"tile_centres": [[0, 0], [1, 0]], "tile_size": [1, 1], "title": MARKUP}
    host = bench.start(WebView, port=0, topics=topics, images={"north": "north/image"}, **layout)
    url = capsys.readouterr().err.split()[-1]
    port, clock = int(url.rstrip("/").rpartition(":")[2]), count(10, 0.2)

    def stand():
        now, place = next(clock), Point(x=0.2)
        state = FloorState(header=header(now), tile_loads=[800.0, 0.0])
        state.contacts = [Contact(position=place, force=800.0)]
        person = Person(id="resident", position=place, head=Point(x=0.2, z=1.7), movement=MARKUP)
        force = Block(now + np.arange(200) / 1000, np.full((200, 1), 800.0), ("force_1",))
        bench.publish("floor/state", state)
        bench.publish("floor/grf", to_samples(force))
        bench.publish("room/people", People(header=header(now), people=[person]))
        return now

    def announce(label):
        now = stand()
        bench.publish("room/events", to_event_message(Event("room", label, now - 2, now), now))

    def text(selector):
        return browser.evaluate(f"document.querySelector('{selector}')?.textContent") or ""

    def loaded_tile_is_drawn():
        bench.pause(0.5)
        picture = cv2.imdecode(np.frombuffer(browser.screenshot(), np.uint8), cv2.IMREAD_COLOR)
        blue, green, red = picture[50:280, :480].astype(int).transpose(2, 0, 1)
        return ((red > green + 30) & (green > blue + 30)).sum() > 300

    bench.publish("north/image", to_image(np.zeros((24, 32, 3), np.uint8), header(10)))
    announce(MARKUP)
    with Browser(tmp_path / "profile", (800, 480)) as browser:
        browser.send("Page.navigate", url=url)
        bench.until(lambda: text(".account .event") == MARKUP and "node0" in text("#healthy"))
        assert text("h1") == MARKUP and MARKUP in text("#people") and text("#newtons") == "800 N"
        bench.until(loaded_tile_is_drawn)
        assert browser.evaluate("document.images.length + (document.body.dataset.ran ?? '')") == "0"

        assert not any("images/" in address for address in browser.requested())
        browser.evaluate("document.getElementById('show-images').click()")
        bench.until(lambda: browser.evaluate("document.images[0]?.naturalWidth") == 32)

        complain = partial(host.warn, "silent", "no data on /waist")
        bench.until(lambda: "no data on /waist" in text("#problems"), complain)

        browser.signal(signal.SIGSTOP)
        for _ in range(20):
            stand()
            bench.pause(0.02)
        announce("jump")
        bench.until(lambda: b'"jump"' in get(port, "/state")[1])
        browser.signal(signal.SIGCONT)
        bench.until(lambda: "jump" in text("#latest"))

        assert all(a.startswith((url, "data:", "blob:", "about:")) for a in browser.requested())
        assert not browser.errors()
        bench.stop_nodes()
        bench.until(lambda: "not connected" in text("#link"))
