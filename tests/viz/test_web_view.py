"""The browser view: who may use it, and what a real browser makes of it."""

import http.client
import json
import signal
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import psutil
import pytest
from geometry_msgs.msg import Point
from rclpy.qos import DurabilityPolicy, QoSProfile
from sentient_msgs.msg import Alarms, Contact, FloorState, People, Person
from sentient_msgs.srv import AnswerAlarm

from sentient_core.block import Block
from sentient_core.devices.images import to_image
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.protocols.alarms import (
    ALARMS_TOPIC,
    ANSWER_SERVICE,
    ANSWERS,
    Alarm,
    to_alarm_message,
)
from sentient_core.samples import to_samples
from sentient_core.stamps import header
from sentient_room.simulated_week import write_simulated_week
from sentient_viz.web.access import TOKEN_VARIABLE, refusal_reason
from sentient_viz.web.config import WebViewParameters
from sentient_viz.web.model import RoomModel
from sentient_viz.web.server import ViewServer
from sentient_viz.web.site import Site
from sentient_viz.web.stage import WebView
from tests.automation.bench import Bench
from tests.viz.browser import CHROMIUM, Browser
from tests.viz.test_report import WEEK_NOTES

MARKUP = '<img src=x onerror="document.body.dataset.ran=1"> \u8df3'
ANSWER, JSON = json.dumps({"id": "a", "answer": "false"}), {"Content_Type": "application/json"}


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.close()


def serve(host="127.0.0.1", port=0):
    settings = WebViewParameters()
    return closing(ViewServer(host, port, Site(settings, RoomModel(settings))))


def ask(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(*server.server_address, timeout=30)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, named)
    with closing(connection), connection.getresponse() as response:
        return response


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


def test_every_path_is_guarded_and_only_loopback_listens():
    with serve() as server:
        port = server.server_address[1]
        listening = {c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == port}
        assert listening == {"127.0.0.1"} and server.url == f"http://127.0.0.1:{port}/"
        for path in ("/", "/view.js", "/state", "/day", "/trends", "/lately"):
            assert ask(server, path).status == 200
            assert ask(server, path, Host=f"pages.example:{port}").status == 403
            assert ask(server, path, Origin="http://pages.example").status == 403
        for path in ("/now.html", "/images/north", "/answer?id=a&answer=false"):
            assert ask(server, path).status == 404
        with serve(port=port) as second:
            assert second.server_address[1] > port


def test_an_answer_is_refused_from_another_page_or_when_malformed():
    with serve() as server:
        assert ask(server, "/answer", ANSWER, Origin="http://pages.example", **JSON).status == 403
        assert ask(server, "/answer", ANSWER, Content_Type="text/plain").status == 415
        # An empty id would answer every alarm.
        for body in ("", "[]", ANSWER.replace('"a"', '""'), ANSWER.replace("false", "delete")):
            assert ask(server, "/answer", body, **JSON).status == 400
        assert server.site.answers.empty()


def test_beyond_loopback_all_needs_the_token_which_outlives_a_restart(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    monkeypatch.setattr("sentient_viz.web.access.is_loopback", lambda _name: False)
    with serve() as server:
        (kept,) = tmp_path.glob("*/*")
        token = kept.read_text()
        assert kept.stat().st_mode & 0o077 == 0
        assert str(kept) in server.announcement() and token not in server.announcement()
        for path in ("/", "/state", "/day", "/?token=wrong"):
            assert ask(server, path, Cookie="sentient_view=").status == 401
        assert ask(server, "/answer", ANSWER, **JSON).status == 401
        cookie = ask(server, f"/?token={token}").getheader("Set-Cookie").partition(";")[0]
    with serve() as server:
        assert ask(server, "/state", Cookie=cookie).status == 200
        assert ask(server, "/state", Authorization=f"Bearer {token}").status == 200
    monkeypatch.setenv(TOKEN_VARIABLE, "short")
    with pytest.raises(InputError, match="at least 16"):
        serve()


def test_an_address_that_cannot_be_listened_on_is_refused():
    with pytest.raises(InputError, match="cannot listen on"):
        serve("no..name")


LOADED_TILE = """(() => {
  const canvas = document.getElementById('scene');
  const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, n) => n % 4 == 0 && red > data[n + 1] + 60 && data[n + 1] > 120).length;
})()"""
SMALLEST_TEXT = """Math.min(...[...document.querySelectorAll('svg text')].map(
  (text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""


@pytest.mark.live
@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not installed")
def test_a_phone_shows_the_room_and_its_week_and_answers_an_alarm(bench, tmp_path, capsys):
    write_simulated_week(tmp_path / "m.db", time.time())
    settings = {
        "topics": ["floor/state", "floor/grf", "room/people", ALARMS_TOPIC, "room/events"],
        "tile_centres": [[0, 0], [1, 0]],
        "tile_size": [1, 1],
        "title": MARKUP,
        "images": {"north": "north/image"},
        "repository": str(tmp_path / "m.db"),
    }
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    alarms = bench.node.create_publisher(Alarms, ALARMS_TOPIC, latched)
    alarm, clock = Alarm("a", "fall alarm", 10, 11, text=MARKUP), count(10, 0.05)

    def on_answer(request, response):
        answered = replace(alarm, id=request.id, state=ANSWERS[request.answer])
        alarms.publish(Alarms(alarms=[to_alarm_message(answered)]))
        response.success = True
        return response

    def stand():
        now, place = next(clock), Point(x=0.2)
        state = FloorState(header=header(now), tile_loads=[800.0, 0.0])
        state.contacts = [Contact(position=place, force=800.0)]
        person = Person(id="resident", position=place, posture="standing", activity=MARKUP)
        force = Block(now + np.arange(40) / 1000, np.full((40, 1), 800.0), ("force_1",))
        bench.publish("floor/state", state)
        bench.publish("floor/grf", to_samples(force))
        bench.publish("room/people", People(header=header(now), people=[person]))
        bench.publish("north/image", to_image(np.zeros((24, 32, 3), np.uint8), header(now)))
        return now

    def announce(label):
        now = stand()
        event = Event("room", label, now - 2, now, person="resident")
        bench.publish("room/events", to_event_message(event, now))

    def text(selector):
        return browser.evaluate(f"document.querySelector('{selector}')?.textContent") or ""

    def shows(selector, words, meanwhile=stand):
        bench.until(lambda: words in text(selector), meanwhile)

    bench.node.create_service(AnswerAlarm, ANSWER_SERVICE, on_answer)
    alarms.publish(Alarms(alarms=[to_alarm_message(alarm)]))  # before the view starts
    host = bench.start(WebView, port=0, **settings)
    url = capsys.readouterr().err.split()[-1]
    announce(MARKUP)
    with Browser(tmp_path / "profile", (390, 800)) as browser:
        browser.send("Page.navigate", url=url)
        shows("#people", f"Resident is standing, {MARKUP}")
        shows("#newtons", "800 N")
        assert text("h1") == text(".account .event") == MARKUP
        bench.until(lambda: browser.evaluate(LOADED_TILE) > 300, stand)
        assert browser.evaluate("document.images.length + (document.body.dataset.ran ?? '')") == "0"

        shows("title", f"Alarm: {MARKUP}")
        browser.evaluate("document.querySelector('[value=acknowledge]').click()")
        bench.until(lambda: "Acknowledge" not in text("#alarms"), stand)
        assert MARKUP in text("#alarms")
        browser.evaluate("confirm = () => true; document.querySelector('[value=false]').click()")
        bench.until(lambda: not text("#alarms") and "Alarm" not in text("title"), stand)

        assert not any("images/" in address for address in browser.requested())
        browser.evaluate("document.getElementById('show-images').click()")
        bench.until(lambda: browser.evaluate("document.images[0]?.naturalWidth") == 32, stand)
        shows("#nodes", "no data on /waist", partial(host.warn, "silent", "no data on /waist"))

        browser.signal(signal.SIGSTOP)
        announce("fall")
        bench.pause(0.3)
        browser.signal(signal.SIGCONT)
        shows("#people .urgent", "Resident has fallen")

        for page in ("day", "trends", ""):
            browser.send("Page.navigate", url=url + page)
            shows("main", "worn or watched" if page == "day" else WEEK_NOTES[1])
            assert page == "day" or all(note in text(".notes:not([id])") for note in WEEK_NOTES)
            assert browser.evaluate("document.documentElement.scrollWidth") <= 390
            assert not page or browser.evaluate(SMALLEST_TEXT) >= 12

        bench.stop_nodes()
        bench.until(lambda: "not connected" in text("#link") and "Not known" in text("#people"))
        bench.start(WebView, port=int(url.rstrip("/").rpartition(":")[2]), **settings)
        shows("#people", "Resident is standing")
        assert text("#link") == "live" and not text("#falls")
        assert all(a.startswith((url, "data:", "about:")) for a in browser.requested())
        assert not browser.errors()
